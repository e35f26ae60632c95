"""Compiles a kernel in a child process, for a parent in which numba refuses to start.

numba checks on import that it could run what it compiles. The child runs none of it, and only
hands over an object file, so it skips the check. The parent's numba stays as it is.
"""

import os
import subprocess
import sys

from . import cpu
from .linker import Code

_PROGRAM = f"from {__name__} import serve; serve()"


def compile_kernel(name: str, variant: tuple[int, ...]) -> Code:
    """Raises RuntimeError, with the child's last line, if it fails."""
    if getattr(sys, "frozen", False) or not sys.executable:
        raise RuntimeError("there is no Python to start")
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    done = subprocess.run(
        [sys.executable, "-c", _PROGRAM, name, *(str(int(number)) for number in variant)],
        cwd=os.sep,  # which comes first in its path
        env=os.environ | {"PYTHONPATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if done.returncode:
        lines = done.stderr.decode(errors="replace").strip().splitlines()
        raise RuntimeError(lines[-1] if lines else f"the compiler ended with {done.returncode}")
    code = bytes.fromhex(done.stdout.split()[-1].decode())
    return Code(code[0], code[1:])


def serve() -> None:
    import llvmlite.binding

    llvmlite.binding.check_jit_execution = lambda: None
    from . import compiler

    name, *variant = sys.argv[1:]
    with compiler.session():
        function = compiler.build(name, tuple(map(int, variant)))
        (code,) = compiler.to_codes(function, [cpu.chosen()])
    print(f"\n{code.arity:02x}{code.object_file.hex()}")  # after whatever start-up has printed
