"""Runs the command line as real processes, in the current folder."""

import contextlib
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import iswzip
from tests.samples import text

_ROOT = str(Path(iswzip.__file__).parents[1])
PATIENCE = 120  # seconds; a cold kernel cache on a busy machine
COMMAND = [sys.executable, "-m", "iswzip"]
TEXT = text(20_000)

WINDOWS = sys.platform == "win32"
posix = pytest.mark.skipif(WINDOWS, reason="needs the signals, modes or special files of POSIX")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
INTERRUPTED = 0xC000013A if WINDOWS else -signal.SIGINT  # the status after Ctrl-C
# The call of `os` that gives a new output its name.
NAMING = "rename" if WINDOWS else "link"


def environment(**extra):
    return {**os.environ, "PYTHONPATH": _ROOT, **extra}


def _default_signals():
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)


@contextlib.contextmanager
def start(*args, prelude=None, env=None, **streams):
    """A running `iswzip`. `prelude` is Python that runs first in its process, to stage a fault."""
    command = COMMAND
    if prelude:
        script = f"import errno, os\n{textwrap.dedent(prelude)}\n"
        command = [sys.executable, "-c", script + "from iswzip._cli import main; main()"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*command, *args],
        env=environment(**(env or {})),
        preexec_fn=None if WINDOWS else _default_signals,
        **{**pipes, **streams},
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def run(*args, input=None, **options):
    with start(*args, **options) as child:
        out, err = child.communicate(input, timeout=PATIENCE)
    return subprocess.CompletedProcess(args, child.returncode, out, err)


def succeed(*args, **options):
    """Run, check that it succeeds in silence, and return its stdout."""
    result = run(*args, **options)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def fail(*args, status=1, **options):
    """Run, check that it fails with one line, and return the line."""
    result = run(*args, **options)
    lines = result.stderr.decode().splitlines()
    assert (result.returncode, len(lines)) == (status, 1), result
    assert lines[0].startswith("iswzip: ")
    assert "unexpected" not in lines[0].replace("unexpected extra", "")
    return lines[0]


def write(name, content=TEXT):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def archive(name, content=TEXT, **options):
    return write(name, iswzip.compress(content, **options))


def unpacked(name):
    return iswzip.decompress(Path(name).read_bytes())


def listing(folder="."):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*"))


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def temporary_file():
    return wait_for(lambda: next(Path().glob(".iswzip-*"), None))


def before(function, action):
    """A prelude that runs `action` before each call of `os.function`, which has `args`."""
    return f"""
def staged(*args, real=os.{function}, **options):
    {action}
    return real(*args, **options)
os.{function} = staged
"""


def failing(function, code):
    return before(function, f"raise OSError(errno.{code}, os.strerror(errno.{code}))")
