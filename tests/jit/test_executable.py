"""Kernels in a process that may not make memory executable, as systemd can arrange."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from iswzip._jit import cpu

pytestmark = pytest.mark.skipif(not cpu.LINUX_X86_64, reason="needs Linux on x86-64")
UNSUPPORTED = 77
PROGRAM = """
import ctypes, sys
PR_SET_MDWE = 65
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, (1, 0, 0, 0))):
    sys.exit({unsupported})
import tests
from iswzip._jit import executable, linker, loader

def refuse():
    raise PermissionError(1, "Operation not permitted")

{setting}
try:
    print(loader.load("tests.jit.probes:affine", 2)(1), "numba" in sys.modules)
except loader.CompileError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """All runs share a cache, which the first fills under the same ban."""
    cache = str(tmp_path_factory.mktemp("cache"))

    def run(setting=""):
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM.format(unsupported=UNSUPPORTED, setting=setting)],
            cwd=Path(__file__).resolve().parents[2],
            env=os.environ | {"ISWZIP_CACHE_DIR": cache},
            capture_output=True,
            text=True,
        )
        if done.returncode == UNSUPPORTED:
            pytest.skip("needs PR_SET_MDWE, of Linux 6.3")
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    return run


def test_a_kernel_is_compiled_and_then_found_in_the_cache(run):
    assert run() == "1002 False"
    assert run("loader.on_compile = refuse") == "1002 False"


@pytest.mark.parametrize("refused", ["_memory_file", "_temporary_file"])
def test_either_kind_of_file_serves(run, refused):
    assert run(f"executable.{refused} = refuse") == "1002 False"


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ("executable._memory_file = executable._temporary_file = refuse", "allow memfd_create"),
        ("linker.LINUX_X86_64 = False", "MemoryDenyWriteExecute=no"),
    ],
    ids=["no file", "LLVM's linker"],
)
def test_where_nothing_can_run_the_error_names_the_ban(run, setting, cure):
    message = run(setting)
    assert cure in message
    assert "install" not in message
