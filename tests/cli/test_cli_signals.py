"""A signal ends the process at once, and leaves no partial file."""

import os
import signal
import stat
from pathlib import Path

import pytest
from harness import (
    INTERRUPTED,
    PATIENCE,
    TEXT,
    before,
    listing,
    posix,
    run,
    start,
    succeed,
    temporary_file,
    unpacked,
    wait_for,
    write,
)

from tests.samples import text

CTRL_C = "import signal; signal.raise_signal(signal.SIGINT)"
FATAL = "INT TERM HUP QUIT USR1 USR2 ALRM VTALRM PROF XCPU PWR RTMIN"


@posix
@pytest.mark.parametrize(
    ("name", "threads"), [("INT", "-T1"), *((name, "-T2") for name in FATAL.split())]
)
def test_a_signal_ends_the_process_and_leaves_nothing(name, threads):
    number = getattr(signal, f"SIG{name}", None) or pytest.skip("no such signal here")
    write("out", b"precious")
    with start("-f", threads, "--block-size=4k", "-o", "out") as child:
        child.stdin.write(text(200_000))
        child.stdin.flush()
        wait_for(lambda: temporary_file().stat().st_size)
        child.send_signal(number)
        assert child.wait(PATIENCE) == -number
        assert child.stderr.read() == b""
    assert listing() == ["out"]
    assert Path("out").read_bytes() == b"precious"


def test_ctrl_c_removes_a_temporary_file_that_is_open():
    write("a")
    result = run("--rm", "a", prelude=before("write", f"{CTRL_C}; __import__('time').sleep(999)"))
    assert (result.returncode, result.stderr) == (INTERRUPTED, b"")
    assert listing() == ["a"]


@posix
def test_a_signal_does_not_wait_for_a_call_into_c():
    write("a")
    endless = "import hashlib; hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)"
    with start("a", prelude=before("write", f"os.mkdir('busy'); {endless}")) as child:
        wait_for(Path("busy").exists)
        child.terminate()
        assert child.wait(PATIENCE) == -signal.SIGTERM
    assert listing() == ["a", "busy"]


def test_input_that_ends_with_a_signal_is_not_taken_for_whole():
    write("out", b"precious")
    unnoticed = before("fsync", CTRL_C)
    assert run("-f", "-o", "out", input=TEXT, prelude=unnoticed).returncode == INTERRUPTED
    assert Path("out").read_bytes() == b"precious"
    assert listing() == ["out"]


@posix
def test_nohup_is_respected():
    nohup = "import signal; signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    with start("-o", "out", prelude=nohup) as child:
        temporary_file()
        child.send_signal(signal.SIGHUP)
        child.communicate(TEXT, timeout=PATIENCE)
    assert child.returncode == 0
    assert unpacked("out") == TEXT


@posix
def test_sigkill_leaves_only_a_private_temporary_file():
    write("a").chmod(0o640)
    with start("--rm", "a", prelude=before("write", "os.read(0, 1)"), umask=0) as child:
        temporary = temporary_file()
        child.kill()
    assert listing() == [temporary.name, "a"]
    assert stat.S_IMODE(os.stat(temporary).st_mode) == 0o600
    succeed("a")
