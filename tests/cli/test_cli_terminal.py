"""What a person at a terminal sees."""

import contextlib
import os
import pty
import re

import pytest
from harness import PATIENCE, TEXT, archive, before, listing, start, write

import iswzip
from tests.samples import text

SLOW_DISK = before("write", "args[0] > 2 and __import__('time').sleep(0.1)")


@pytest.fixture(autouse=True)
def _warm_kernel():
    iswzip.decompress(iswzip.compress(TEXT))


def on_terminal(*args, streams=("stderr",), **options):
    """The exit status, and all that reached a terminal on `streams`."""
    screen, device = pty.openpty()
    shown = b""
    with start(*args, **dict.fromkeys(streams, device), **options) as child:
        os.close(device)
        with contextlib.suppress(OSError):  # how Linux says that the other end has closed
            while more := os.read(screen, 1 << 16):
                shown += more
        os.close(screen)
        return child.wait(PATIENCE), shown.decode(errors="replace")


def test_short_work_prints_one_line():
    write("a")
    status, shown = on_terminal("a")
    assert status == 0
    assert re.fullmatch(r"a: 20\.0 kB -> [\d.]+ kB \([\d.]+%, .*/s\), a\.isw\r\n", shown)


@pytest.mark.parametrize("args", [["a"], ["-d", "b.isw"]])
def test_long_work_shows_a_bar_and_then_one_line(args):
    write("a", text(48_000)), archive("b.isw", text(48_000), block_size=4096)
    status, shown = on_terminal("-T1", "--block-size=4k", *args, prelude=SLOW_DISK)
    assert status == 0
    assert re.search(r"\d+% .*\dkB/s, \d\d:\d\d left", shown)
    assert shown.count("\n") == 1
    assert " -> " in shown.split("\r")[-2]


def test_quiet_means_quiet():
    write("a", text(32_000))
    assert on_terminal("-q", "-T1", "--block-size=4k", "a", prelude=SLOW_DISK) == (0, "")


def test_compressed_data_and_terminals_need_force():
    write("a"), archive("b.isw", b"hello")
    everything = ("stdin", "stdout", "stderr")
    for args in ([], ["-c", "a"], ["-d"], ["test"], ["info"]):
        status, shown = on_terminal(*args, streams=everything)
        assert (status, shown.count("\n")) == (1, 1)
        assert "terminal without -f" in shown
    assert on_terminal("-cf", "a", streams=everything)[0] == 0
    assert on_terminal("cat", "b.isw", streams=everything) == (0, "hello")


def test_a_first_run_says_that_it_compiles_and_a_second_does_not(tmp_path):
    write("a")
    cache = {"ISWZIP_CACHE_DIR": str(tmp_path / "cache")}
    assert "compiling" in on_terminal("--order=0", "a", env=cache)[1]
    assert listing("cache")
    assert "compiling" not in on_terminal("--order=0", "-f", "a", env=cache)[1]
