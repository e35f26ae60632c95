"""Mode "a" mends what a killed writer has left, and a reader follows a file as it grows."""

import contextlib
import io
import os
import sys

import pytest

import iswzip
from iswzip._frames.files import RandomAccess
from iswzip._frames.info import read_info
from iswzip._frames.unpacker import Unpacker
from tests import reference
from tests.samples import QUICK, flushed, lines, noise, text

MESSAGES = [*lines(3), text(700), lines(1, 1)[0], noise(200), *lines(2, 2)]
OPTIONS = {"block_size": 900, **QUICK}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.isw"


def append(path, content):
    with iswzip.open(path, "a", **QUICK) as file:
        file.write(content)


def recovered(data):
    iswzip.recover(io.BytesIO(data), sink := io.BytesIO())
    return sink.getvalue()


@pytest.mark.parametrize("zeros", [0, 700])
def test_a_log_that_was_cut_anywhere_is_mended(path, zeros):
    log, first = flushed(MESSAGES, **OPTIONS), iswzip.compress(b"first\n", **QUICK)
    ends = [len(flushed(MESSAGES[:n], end=False, **OPTIONS)) for n in range(len(MESSAGES) + 1)]
    for size in range(zeros % 3, len(log) + 1, 3):
        path.write_bytes(before := first + log[:size] + bytes(zeros))
        append(path, b"next\n")
        kept = b"first\n" + b"".join(MESSAGES[: sum(end <= size for end in ends) - 1])
        content = iswzip.decompress(after := path.read_bytes())
        assert content.startswith(kept)
        assert content == recovered(before)[: len(content) - 5] + b"next\n"
        assert recovered(after) == recovered(before) + b"next\n"
        assert read_info(io.BytesIO(after)).content_size == len(content)
        if size % 50 == 0:
            assert reference.decode(after) == content
            with iswzip.open(path) as file:
                assert (file.seek(len(content) - 6), file.read()) == (
                    len(content) - 6,
                    content[-6:],
                )


@pytest.mark.parametrize("zeros", [1, 2, 3])
def test_zeros_in_place_of_a_payloads_end_never_become_content(path, zeros):
    messages = lines(25)
    for count in range(2, len(messages)):
        log = flushed(messages[:count], end=False, level=1)
        path.write_bytes(log[: -2 - zeros] + bytes(zeros))  # a short chunk's check is 2 bytes
        append(path, b"")
        assert b"".join(messages).startswith(iswzip.decompress(path.read_bytes()))


def test_what_no_checksum_covers_stays_out_of_the_content(path):
    path.write_bytes(flushed([b"sound\n", text(5000)], end=False)[:-100])
    append(path, b"next\n")
    assert iswzip.decompress(path.read_bytes()) == b"sound\nnext\n"
    lost = iswzip.recover(path, sink := io.BytesIO())
    assert (lost, lost.unchecked) == ([(6, None)], [(None, None)])
    assert sink.getvalue().startswith(b"sound\n" + text(2000))


def test_a_cut_that_ends_in_an_inner_archive_is_not_taken_for_a_sound_end(path):
    inner = iswzip.compress(noise(500))
    outer = iswzip.compress(noise(9, 1) + inner, **QUICK)
    path.write_bytes(outer[: outer.index(inner) + len(inner)])
    append(path, b"next")
    assert iswzip.decompress(path.read_bytes()) == noise(9, 1) + inner + b"next"


@pytest.mark.parametrize(
    "damage",
    [
        lambda log: log + log,
        lambda log: log[:200] + bytes(700) + log[900:],
        lambda log: iswzip.compress(b"") + b"someone's notes",
    ],
)
def test_damage_before_the_end_is_left_as_it_is(path, damage):
    path.write_bytes(before := damage(flushed(lines(60), end=False, **OPTIONS)))
    with pytest.warns(RuntimeWarning, match="damaged"):
        append(path, b"next")
    assert path.read_bytes().startswith(before)
    assert recovered(path.read_bytes()) == recovered(before) + b"next"


@pytest.mark.parametrize("foreign", [b"notes\n", b"B", bytes(99), b"x" + iswzip.compress(b"")])
def test_a_foreign_file_is_refused(path, foreign):
    path.write_bytes(foreign)
    with pytest.raises(iswzip.IswError, match=r"cannot append to .*log.isw: not an iswzip file"):
        iswzip.open(path, "at")
    assert path.read_bytes() == foreign


@pytest.mark.parametrize("end", [True, False])
def test_appending_reads_no_more_of_a_long_file_than_of_a_short_one(path, monkeypatch, end):
    def reads(count):
        path.write_bytes(
            iswzip.compress(noise(70_000), **QUICK) * count + flushed(lines(3), end=end)
        )
        calls.clear()
        append(path, b"")
        return len(calls)

    calls, read_at = [], RandomAccess.read_at
    monkeypatch.setattr(RandomAccess, "read_at", lambda *a: calls.append(a) or read_at(*a))
    assert 0 < reads(20) == reads(200)


@pytest.mark.parametrize("mode", "wax")
def test_a_second_writer_cannot_append(path, mode):
    with iswzip.open(path, mode, **QUICK) as first:
        first.write(b"one")
        first.flush()
        with pytest.raises(BlockingIOError, match="another writer"):
            iswzip.open(path, "a")
        first.write(b"two")
    append(path, b"three")
    assert iswzip.decompress(path.read_bytes()) == b"onetwothree"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the lock is an flock")
def test_a_users_own_flock_does_not_stand_in_the_way(path):
    import fcntl

    with open(path, "ab") as own:
        fcntl.flock(own, fcntl.LOCK_EX)
        append(path, b"content")
    assert iswzip.decompress(path.read_bytes()) == b"content"


def test_a_device_is_neither_locked_nor_mended():
    with iswzip.open(os.devnull, "a", **QUICK) as one, iswzip.open(os.devnull, "a") as other:
        assert (one.write(b"x"), other.write(b"")) == (1, 0)


READS = {
    "read": lambda file: file.read(50),
    "readinto": lambda file: bytes((buffer := bytearray(50))[: file.readinto(buffer)]),
    "read1": lambda file: file.read1(),
    "readline": lambda file: file.readline(),
    "all": lambda file: file.read(),
}


@pytest.mark.parametrize("way", READS)
@pytest.mark.parametrize("threads", [1, 2])
def test_reading_goes_on_where_it_stopped_and_decodes_nothing_twice(
    path, monkeypatch, way, threads
):
    log, got, sizes, content = flushed(MESSAGES, **OPTIONS) * 2, b"", [], Unpacker.content
    monkeypatch.setattr(Unpacker, "content", lambda *a: sizes.append(a[1].size) or content(*a))
    with open(path, "wb", buffering=0) as writer, iswzip.open(path, threads=threads) as file:
        for start in range(0, len(log), 7):
            writer.write(log[start : start + 7])
            with contextlib.suppress(EOFError):
                while part := READS[way](file):
                    got += part
            assert file.tell() == len(got)
    assert got == b"".join(MESSAGES) * 2
    assert sum(sizes) == len(got)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_line_of_text_that_is_still_being_written_comes_whole(path, encoding):
    writer = iswzip.open(path, "wt", encoding=encoding, **QUICK)
    with writer, iswzip.open(path, "rt", encoding=encoding) as reader:
        print("one\n" + "t" * 20_000, end="", file=writer, flush=True)
        assert next(reader) == "one\n"
        with pytest.raises(EOFError):
            next(reader)
        print("wo\nthree", end="", file=writer, flush=True)
        assert next(reader) == "t" * 20_000 + "wo\n"
        assert reader.read(2) == "th"
        writer.close()
        assert list(reader) == ["ree"]


def test_reading_characters_goes_on_where_it_stopped(path, monkeypatch):
    sizes, content, got = [], Unpacker.content, ""
    monkeypatch.setattr(Unpacker, "content", lambda *a: sizes.append(a[1].size) or content(*a))
    writer = iswzip.open(path, "wt", encoding="utf-8", **QUICK)
    with writer, iswzip.open(path, "rt", encoding="utf-8") as reader:
        for _ in range(10):
            print("één", end="", file=writer, flush=True)
            with contextlib.suppress(EOFError):
                got += reader.read(10)
    assert (got, sum(sizes)) == ("één" * 10, 50)
