"""Logs in the making: `--flush-interval` writes them, and `cat --follow` reads them."""

import contextlib
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import (
    INTERRUPTED,
    PATIENCE,
    TEXT,
    archive,
    fail,
    listing,
    posix,
    run,
    start,
    succeed,
    unpacked,
    wait_for,
    write,
)

import iswzip
from tests.samples import flushed, lines

LINES = lines(6)


def readable(name):
    """What a reader gets from a file that may be unfinished, or not there yet."""
    with contextlib.suppress(FileNotFoundError):
        return iswzip.Decompressor().decompress(Path(name).read_bytes())


def send(child, data):
    child.stdin.write(data)
    child.stdin.flush()


def expect(child, content):
    with ThreadPoolExecutor(1) as pool:
        try:
            assert pool.submit(child.stdout.read, len(content)).result(PATIENCE) == content
        except BaseException:
            child.kill()
            raise


@pytest.mark.parametrize("named", [False, True], ids=["stdout", "-o"])
def test_input_is_written_while_the_pipe_is_open_and_outlives_a_kill(named):
    args = ["-f", "-o", "log.isw"] if named else []
    with (
        write("other" if named else "log.isw", b"").open("wb") as stdout,
        start("--flush-interval", "0.05", *args, stdout=stdout) as child,
    ):
        for count, line in enumerate(LINES, 1):
            send(child, line)
            wait_for(lambda count=count: readable("log.isw") == b"".join(LINES[:count]))
        child.kill()
    assert readable("log.isw") == b"".join(LINES)
    assert not [name for name in listing() if name.endswith(".tmp")]


def test_a_live_output_needs_force_like_any_other():
    write("log.isw", b"precious")
    assert "already exists" in fail("--flush-interval=1", "-o", "log.isw", input=TEXT)
    assert Path("log.isw").read_bytes() == b"precious"
    succeed("--flush-interval=1", "-f", "-o", "log.isw", input=TEXT)
    assert unpacked("log.isw") == TEXT


def test_an_interval_costs_nothing_where_no_input_waits():
    write("a")
    assert succeed("--flush-interval=999", input=TEXT) == iswzip.compress(TEXT)
    assert succeed("--flush-interval=0.0001", "-c", "a") == iswzip.compress(TEXT)


@posix
@pytest.mark.parametrize("feeder_ends", [True, False])
def test_a_signal_finishes_the_log(feeder_ends):
    with start("--flush-interval=999", "--block-size=20000", "-T1", "-o", "log.isw") as child:
        send(child, TEXT + b"not yet written")
        wait_for(lambda: readable("log.isw") == TEXT)
        child.terminate(), child.terminate()  # twice, as `timeout` does
        if feeder_ends:
            child.stdin.close()
        assert child.wait(PATIENCE) == -signal.SIGTERM
    assert unpacked("log.isw") == TEXT + b"not yet written"


@pytest.mark.parametrize("busy", [0, 1.3], ids=["at once", "after long work"])
def test_ctrl_c_keeps_the_last_words_of_the_feeder(busy):
    ctrl_c_before_the_first_read = f"""
        import signal, time, iswzip._cli.sources as sources
        def read(source, size, real=sources.Source.read):
            if not source.bytes_read:
                signal.raise_signal(signal.SIGINT), time.sleep({busy})
            return real(source, size)
        sources.Source.read = read
    """
    with start(
        "--flush-interval=999", "-o", "log.isw", prelude=ctrl_c_before_the_first_read
    ) as child:
        child.communicate(b"shutting down\n", PATIENCE)
    assert child.returncode == INTERRUPTED
    assert unpacked("log.isw") == b"shutting down\n"


def test_follow_prints_each_flush_of_each_run():
    write("log.isw", b"")
    with start("cat", "--follow", "log.isw") as child:
        for batch in (LINES[:3], LINES[3:]):
            with iswzip.open("log.isw", "ab") as log:
                for line in batch:
                    log.write(line), log.flush()
                    expect(child, line)
        assert child.poll() is None


def test_follow_outlasts_a_writer_that_was_killed_in_mid_write():
    write("log.isw", flushed(LINES[:3], end=False)[:-9])
    with start("cat", "--follow", "log.isw") as child:
        expect(child, b"".join(LINES[:2]))
        with iswzip.open("log.isw", "ab") as log:
            log.write(LINES[3])
        expect(child, succeed("cat", "log.isw").removeprefix(b"".join(LINES[:2])))


def test_follow_goes_on_with_the_file_that_takes_the_name():
    archive("log.isw", LINES[0])
    with start("-dc", "--follow", "log.isw") as child:
        expect(child, LINES[0])
        with iswzip.open("log.isw", "ab") as log:
            log.write(LINES[1])
        os.rename("log.isw", "log.1.isw")
        archive("log.isw", LINES[2])
        expect(child, LINES[1] + LINES[2])
        assert b"following the new file" in child.stderr.readline()


@posix
def test_follow_ends_when_its_reader_leaves():
    archive("log.isw", LINES[0])
    with start("cat", "--follow", "log.isw") as child:
        expect(child, LINES[0])
        child.stdout.close()
        assert child.wait(PATIENCE) == -signal.SIGPIPE
        assert child.stderr.read() == b""


def test_follow_ends_with_a_pipe_and_at_foreign_data():
    assert succeed("cat", "--follow", input=iswzip.compress(TEXT)) == TEXT
    write("a")
    assert "not an iswzip file" in fail("cat", "--follow", "a")


@pytest.mark.parametrize("way", ["-o", ">", ">>"])
def test_a_live_output_is_locked_and_outlives_being_emptied(way):
    args = ["-f", "-o", "log.isw"] if way == "-o" else []
    with (
        open("other" if args else "log.isw", "ab" if way == ">>" else "wb") as stdout,
        start("--flush-interval", "0.01", *args, stdout=stdout) as child,
    ):
        for line in LINES[:2]:
            send(child, line)
            wait_for(lambda line=line: (readable("log.isw") or b"").endswith(line))
        with pytest.raises(BlockingIOError):
            iswzip.open("log.isw", "a")
        if args:
            assert "another writer" in fail("--flush-interval=1", *args, input=b"")
        os.truncate("log.isw", 0)
        child.communicate(LINES[2], PATIENCE)
    assert (child.returncode, unpacked("log.isw")) == (0, LINES[2])


@posix
def test_a_live_output_moves_on_after_a_rename():
    with start("--flush-interval=0.01", "--append", "-o", "log.isw") as child:
        send(child, LINES[0])
        wait_for(lambda: readable("log.isw") == LINES[0])
        os.rename("log.isw", "log.1.isw")
        child.communicate(LINES[1], PATIENCE)
    assert (unpacked("log.1.isw"), unpacked("log.isw")) == LINES[:2]


def test_append_mends_and_goes_on():
    write("log.isw", flushed(LINES[:3], end=False))
    succeed("--append", "-o", "log.isw", input=b"")
    assert unpacked("log.isw") == b"".join(LINES[:3])
    succeed("--append", "-f", "-o", "log.isw", write("more", LINES[3]))
    assert unpacked("log.isw") == b"".join(LINES[:4])


def test_append_refuses_a_foreign_file_and_one_that_is_taken():
    write("notes")
    assert "not an iswzip file" in fail("--append", "-o", "notes", input=b"x")
    assert Path("notes").read_bytes() == TEXT
    with iswzip.open("log.isw", "w"):
        assert "another writer" in fail("--append", "-o", "log.isw", input=b"x")


@pytest.mark.parametrize("piped", [False, True])
def test_cat_reads_on_past_killed_runs_and_says_so_once(piped):
    log = b"".join(flushed(LINES[n : n + 2], end=n == 4) for n in (0, 2, 4))
    result = run("cat", input=log) if piped else run("cat", write("log.isw", log))
    assert (result.returncode, result.stdout) == (1, b"".join(LINES))
    assert [b"truncated" in line for line in result.stderr.splitlines()] == [True]
