"""The live writer loses nothing that it accepts, whatever is done to its file."""

import contextlib
import errno
import io
import itertools
import logging
import os
import random
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._api import live, logfile
from iswzip._api.live import LiveWriter
from iswzip._api.logfile import open_log
from iswzip._frames.transfer import decompress_stream
from iswzip._frames.unpacker import DecodeOptions
from iswzip._options import Coding
from iswzip.plugins.logging import FileHandler
from tests.interrupts import at_line, press_ctrl_c
from tests.samples import QUICK, flushed, lines, noise, text

pytestmark = pytest.mark.skipif(os.name != "posix", reason="renames files that are open")

ROWS = lines(3)
OPTIONS = DecodeOptions.of()


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(live, "_CREATION_SECONDS", 0)
    monkeypatch.setattr(live, "_RETRY_SECONDS", 0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "app.log.isw"


def start(path, warn=pytest.fail, block_size=100):
    def reopen():
        return open_log(str(path), OPTIONS, warn)

    coding = Coding.choose(None, "isw", 0, None, block_size)
    return LiveWriter(reopen(), reopen, coding, OPTIONS, warn)


def whole(path):
    return iswzip.decompress(path.read_bytes())


def readable(data):
    """The content of a file whose last frame may be unfinished."""
    with contextlib.suppress(EOFError):
        decompress_stream(io.BytesIO(data), sink := io.BytesIO())
    return sink.getvalue()


class Disk:
    """Takes the place of the real one: a write stops short when `room` is used up."""

    def __init__(self, patch):
        self.room = None
        disk = self

        class File(io.FileIO):
            def write(self, data):
                if disk.room is None:
                    return super().write(data)
                if not disk.room:
                    raise OSError(errno.ENOSPC, "No space left on device")
                count = super().write(data[: disk.room])
                disk.room -= count
                return count

        patch.setattr(logfile, "io", type("io", (), {"FileIO": File, "SEEK_END": io.SEEK_END}))


@pytest.mark.parametrize("way", ["copytruncate", "rename"])
@pytest.mark.parametrize("flush", [True, False])
def test_a_rotation_at_any_line_loses_and_repeats_nothing(path, way, flush):
    old = path.with_name("old")

    def rotate():
        if way == "rename":
            path.rename(old)
        else:
            shutil.copy(path, old)
        path.write_bytes(b"")

    for number in itertools.count(0, 2):
        path.write_bytes(flushed([b"first\n", b"run\n"], end=False, **QUICK))
        writer = start(path)

        def write(writer=writer):
            for row in ROWS:
                writer.write(row, flush=flush)
            writer.close()

        if not at_line(number, rotate, write, ("iswzip._api",)):
            break
        later = whole(path) if path.stat().st_size else b""
        assert readable(old.read_bytes()) + later == b"first\nrun\n" + b"".join(ROWS)
    assert number > 100


def test_a_log_may_be_emptied_at_any_line_of_its_mending(path):
    for number in itertools.count():
        path.write_bytes(flushed(ROWS, end=False, **QUICK)[:-9])
        writers = []
        watched = ("iswzip._api.logfile", "iswzip._frames.mending")
        reached = at_line(
            number,
            lambda: path.write_bytes(b""),
            lambda writers=writers: writers.append(start(path)),
            watched,
        )
        writers[0].write(b"next\n")
        writers[0].close()
        if not reached:
            break
        assert whole(path) == b"next\n"
    assert number > 60


@pytest.mark.parametrize("event", ["ctrl-c", "close"])
def test_a_signal_at_any_line_of_a_record(path, event, monkeypatch):
    coding = Coding.choose(None, "isw", 0, None, None)
    monkeypatch.setattr(Coding, "choose", lambda *_: coding)
    for number in itertools.count():
        path.unlink(missing_ok=True)
        handler = FileHandler(path)
        handler.handleError = pytest.fail

        def log(word, handler=handler):
            handler.handle(logging.makeLogRecord({"msg": word}))

        def shut_down(handler=handler):
            log("signal")
            handler.close()
            assert {b"one", b"signal"} <= set(whole(path).split())

        log("one")
        reached = True
        with contextlib.suppress(KeyboardInterrupt):
            signal = press_ctrl_c if event == "ctrl-c" else shut_down
            reached = at_line(number, signal, lambda: log("two"), ("iswzip._api", "iswzip._frames"))
        log("three")
        handler.close()
        if not reached:
            break
        words = [word for word in whole(path).split() if word != b"signal"]
        assert words == [b"one", b"two", b"three"] or (
            event == "ctrl-c" and words == [b"one", b"three"]
        )
    assert number > 80


@pytest.mark.parametrize("room", [0, 3])
@pytest.mark.parametrize("remedy", ["room", "emptied", "removed"])
def test_a_full_disk_costs_no_coding_and_only_the_refused_records(path, monkeypatch, room, remedy):
    disk = Disk(monkeypatch)
    writer = start(path)
    writer.write(b"before\n", flush=True)
    disk.room = room
    with pytest.raises(OSError, match="No space"):
        writer.write(b"accepted\n", flush=True)
    with monkeypatch.context() as patch:
        patch.setattr(live, "Encoder", type("Unused", (), {"flush": None}))
        patch.setattr(logfile, "plan_repair", None)
        for _ in range(3):
            with pytest.raises(OSError, match="No space"):
                writer.write(b"refused\n", flush=True)
    disk.room = None
    {"room": str, "emptied": lambda path: os.truncate(path, 0), "removed": os.unlink}[remedy](path)
    writer.write(b"after\n", flush=True)
    writer.close()
    assert whole(path) == b"before\n" * (remedy == "room") + b"accepted\nafter\n"


def test_a_killed_log_is_mended_once_there_is_room(path, monkeypatch):
    path.write_bytes(flushed(ROWS, end=False, **QUICK))
    disk = Disk(monkeypatch)
    disk.room = 2
    writer = start(path)
    with pytest.raises(OSError, match="No space"):
        writer.write(b"refused\n", flush=True)
    disk.room = None
    writer.write(b"next\n")
    writer.close()
    assert whole(path) == b"".join(ROWS) + b"next\n"


def test_a_log_that_is_cut_short_is_mended_and_goes_on(path):
    writer = start(path, block_size=9999)
    for row in ROWS:
        writer.write(row, flush=True)
    os.truncate(path, path.stat().st_size - 20)
    writer.write(b"next\n")
    writer.close()
    assert whole(path) == b"".join(ROWS[:-1]) + b"next\n"


def test_a_name_that_cannot_be_opened_leaves_the_log_in_its_old_file(path):
    warnings = []
    writer = start(path, warnings.append)
    old = path.rename(path.with_name("old"))
    path.write_text("someone's notes")
    writer.write(b"one\n", flush=True)
    writer.write(b"two\n", flush=True)
    assert path.read_text() == "someone's notes"
    path.unlink()
    writer.write(b"three\n")
    writer.close()
    assert (whole(old), whole(path), len(warnings)) == (b"one\ntwo\n", b"three\n", 1)


def test_a_pipe_takes_a_log_too(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        writer = start(fifo)
        for row in ROWS:
            writer.write(row, flush=True)
        writer.close()
        assert iswzip.decompress(reader.read()) == b"".join(ROWS)


LOG = flushed(lines(300), end=False, **QUICK)
HEADLESS = {
    "zeros": bytes(5000),
    "one chunk": LOG[len(flushed(lines(299), end=False, **QUICK)) :],
    "chunks": LOG[len(flushed(lines(9), end=False, **QUICK)) :],
    "from inside a chunk": LOG[333:],
    "zeros, then chunks": bytes(333) + LOG[333:],
    "with its index": flushed(lines(300), **QUICK)[333:],
    "large chunks": flushed([text(9000, n) for n in range(3)], **QUICK)[333:],
    "a chunk, then a frame": LOG[-40:] + LOG,
}


@pytest.mark.parametrize("kind", HEADLESS)
def test_a_log_that_has_lost_its_start_is_kept_and_stops_nobody(path, kind):
    for number in 1, 2:
        path.write_bytes(HEADLESS[kind])
        path.chmod(0o600)
        warnings = []
        writer = start(path, warnings.append)
        writer.write(b"next\n")
        writer.close()
        assert path.with_name(f"app.log.damaged{number}.isw").read_bytes() == HEADLESS[kind]
        assert (whole(path), path.stat().st_mode & 0o777) == (b"next\n", 0o600)
        assert ["lost its start" in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    "foreign",
    [b"x", "журнал\n".encode() * 9, b"\x1f\x8b\x08", noise(50_000), b"name" + bytes(508) + LOG],
    ids=["letter", "text", "gzip", "noise", "tar"],
)
def test_a_foreign_file_is_refused_and_stays(path, foreign):
    path.write_bytes(foreign)
    with pytest.raises(iswzip.IswError, match="cannot append"):
        start(path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [foreign]


EVENTS = ["write"] * 8 + ["kill", "torn", "full", "copytruncate", "create", "rename", "restart"]


@settings(max_examples=25)
@given(st.integers(0, 1 << 32))
def test_every_record_is_accounted_for(tmp_path_factory, seed):
    """Each record that was accepted is in the files once, and in order."""
    rng = random.Random(seed)
    path = tmp_path_factory.mktemp("logs") / "app.log.isw"
    rotated, accepted, unsure = [], [], set()
    with pytest.MonkeyPatch.context() as patch:
        disk = Disk(patch)
        writer = start(path, block_size=1 << 20)
        for number in range(60):
            event = rng.choice(EVENTS)
            record = b"%d %s\n" % (number, rng.randbytes(rng.choice([0, 9, 150])).hex().encode())
            if event in ("write", "torn", "full"):
                disk.room = None if event == "write" else rng.randrange(30)
                try:
                    writer.write(record, flush=True)
                    accepted.append(record)
                except OSError:
                    unsure.add(record)
                disk.room = None
            if event in ("kill", "torn", "restart"):
                writer.close() if event == "restart" else writer.abandon()
                writer = start(path, block_size=1 << 20)
            elif event in ("copytruncate", "create", "rename") and path.exists():
                rotated.append(path.with_name(f"old{number}"))
                (shutil.copy if event == "copytruncate" else os.rename)(path, rotated[-1])
                if event != "rename":
                    path.write_bytes(b"")
        writer.write(b"last\n")
        writer.close()
    content = b"".join(readable(file.read_bytes()) for file in rotated) + whole(path)
    found = content.splitlines(keepends=True)
    sure = [record for record in found if record in accepted]
    assert (sure, found[-1]) == (accepted, b"last\n")
    assert all(record in accepted or record in unsure for record in found[:-1])
