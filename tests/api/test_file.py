"""iswzip.open and IswFile."""

import contextlib
import csv
import errno
import gc
import io
import os
import pickle
import subprocess
import sys
import tarfile
import weakref
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip import IswError, IswFile
from iswzip._models.windows.model import Isw
from tests.samples import QUICK, Pipe, blocks_of, flip, flushed, lines, noise, text

BLOCK = 20_000  # well over a reader's buffer


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.isw"


@pytest.fixture
def decoded(monkeypatch):
    """Gains an item for each block that is decoded."""
    blocks, decoder = [], Isw.decoder
    monkeypatch.setattr(Isw, "decoder", lambda model: blocks.append(model) or decoder(model))
    return blocks


@pytest.mark.parametrize("spell", [str, os.fsencode, lambda path: path])
def test_modes(path, spell):
    name = spell(path)
    with iswzip.open(name, "x") as file:
        assert (file.write(np.arange(2, dtype="<u2")), file.tell()) == (4, 4)
        assert (file.mode, file.name) == ("wb", os.fspath(name))
    with pytest.raises(FileExistsError):
        iswzip.open(name, "xt")
    with iswzip.open(name, "at", encoding="utf-8", newline="\r\n", level=1) as file:
        file.write("é\n")
    with iswzip.open(name) as file:
        assert file.read() == b"\0\0\1\0\xc3\xa9\r\n"
    iswzip.open(name, "w").close()
    assert path.read_bytes() == iswzip.compress(b"")


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("w+", {}, ValueError),
        ("wbt", {}, ValueError),
        ("w", {"level": 10}, ValueError),
        ("w", {"threads": -1}, ValueError),
        ("w", {"executor": 3}, TypeError),
        ("w", {"memory_limit": 1000}, IswError),
        ("w", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "no such"}, LookupError),
        ("wt", {"newline": "?"}, ValueError),
        ("r", {"level": 1}, TypeError),
    ],
)
def test_bad_arguments_leave_the_file_alone(path, mode, options, error):
    path.write_bytes(b"precious")
    with pytest.raises(error):
        iswzip.open(path, mode, **options)
    assert path.read_bytes() == b"precious"


@pytest.mark.parametrize("file", [3, None, io.StringIO()])
def test_only_paths_and_binary_files_are_taken(file):
    with pytest.raises(TypeError):
        IswFile(file)


def test_closing_is_safe_twice_and_spares_the_callers_file():
    writer = IswFile(sink := io.BytesIO(), "w")
    writer.write(b"content")
    with pytest.raises(io.UnsupportedOperation):
        writer.read()
    writer.close()
    writer.close()
    assert sink.getvalue() == iswzip.compress(b"content")
    with IswFile(io.BytesIO(sink.getvalue())) as reader, pytest.raises(io.UnsupportedOperation):
        reader.write(b"")
    for call in writer.tell, writer.flush, reader.read, reader.seekable, lambda: writer.write(b""):
        with pytest.raises(ValueError, match="closed"):
            call()


def test_a_forgotten_file_is_finished(path):
    iswzip.open(path, "w").write(b"content")
    gc.collect()
    assert iswzip.decompress(path.read_bytes()) == b"content"


@pytest.mark.parametrize(("mode", "unit", "threads"), [("wb", b"x", 1), ("wt", "x", 2)])
def test_a_file_left_open_is_finished_when_python_exits(path, mode, unit, threads):
    script = f"""if True:
        import iswzip
        file = iswzip.open({str(path)!r}, {mode!r}, threads={threads}, block_size=600)
        file.write({unit!r} * {500 * threads})
    """
    subprocess.run([sys.executable, "-c", script], check=True)
    assert iswzip.decompress(path.read_bytes()) == b"x" * 500 * threads


def test_flushing_a_frame_adds_no_empty_ones():
    with IswFile(sink := io.BytesIO(), "w") as file:
        for content in b"one", b"", b"two":
            file.write(content)
            file.flush(IswFile.FLUSH_FRAME)
    assert sink.getvalue() == iswzip.compress(b"one") + iswzip.compress(b"two")


@pytest.mark.parametrize("size", [100, 30_000])
def test_the_flush_before_a_text_file_closes_is_free(size):
    with iswzip.open(sink := io.BytesIO(), "wt", encoding="ascii", newline="") as file:
        file.write(text(size).decode())
    assert len(sink.getvalue()) == len(iswzip.compress(text(size)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("first", [("wt", "één\n"), ("at", "één\n"), ("wt", "")])
def test_a_byte_order_mark_comes_once(tmp_path, encoding, first):
    for mode, line in first, ("at", "два\n"):
        with iswzip.open(tmp_path / "a.isw", mode, encoding=encoding, newline="") as file:
            assert not file.seekable()
            file.write(line)
    expected = first[1] + "два\n"
    assert iswzip.decompress((tmp_path / "a.isw").read_bytes()) == expected.encode(encoding)
    with iswzip.open(tmp_path / "a.isw", "rt", encoding=encoding) as file:
        assert file.read() == expected


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
def test_a_callers_own_text_wrapper_writes_the_mark_once(path, encoding):
    for _ in range(2):
        with io.TextIOWrapper(IswFile(path, "a"), encoding) as file:
            file.write("één")
    assert iswzip.decompress(path.read_bytes()) == "éénéén".encode(encoding)


def test_a_zip_file_can_be_written_into_it(path):
    with IswFile(path, "w") as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("name", text(500))
    with IswFile(path) as file, zipfile.ZipFile(file) as archive:
        assert archive.read("name") == text(500)


def test_ways_to_read():
    file = IswFile(io.BytesIO(iswzip.compress(b"one\ntwo\nthree\nfour\n", block_size=3)))
    assert file.peek()[:1] == b"o"
    assert (file.readline(), file.tell()) == (b"one\n", 4)
    assert (file.readinto(buffer := bytearray(5)), buffer) == (5, b"two\nt")
    assert file.read1(1) == b"h"
    assert list(file) == [b"ree\n", b"four\n"]
    assert file.read(None) == file.read1() == file.peek() == b""


@pytest.mark.parametrize("step", [1, 7])
def test_short_reads_and_writes(step):
    with IswFile(sink := Pipe(step=step), "w", block_size=500) as file:
        file.write(text(1200) + noise(600))
    with IswFile(Pipe(sink.inner.getvalue(), step)) as file:
        assert not file.seekable()
        assert (file.read(1800), file.tell()) == (text(1200) + noise(600), 1800)
        with pytest.raises(io.UnsupportedOperation):
            file.seek(0)


@pytest.mark.skipif(not hasattr(os, "set_blocking"), reason="needs non-blocking pipes")
@pytest.mark.parametrize("threads", [1, 2])
def test_a_pipe_is_read_to_each_flush_without_waiting(threads):
    read_end, write_end = os.pipe()
    os.set_blocking(read_end, False)  # so that a read too many fails, and does not hang
    with open(read_end, "rb") as source, open(write_end, "wb") as sink:
        reader = IswFile(source, threads=threads)
        with IswFile(sink, "w", block_size=len(lines(1)[0])) as writer:
            for line in lines(5):
                writer.write(line)
                writer.flush()
                assert reader.readline() == line
            with pytest.raises(BlockingIOError):
                reader.read()


@pytest.mark.parametrize("threads", [1, 3])
def test_a_killed_writers_log_reads_back_to_its_last_flush(threads):
    archive, got = flushed(lines(100), end=False, block_size=1000), []
    with iswzip.open(io.BytesIO(archive), "rt", threads=threads) as file:
        with pytest.raises(IswError, match="truncated") as caught:
            got.extend(line.encode() for line in file)
        assert isinstance(caught.value, EOFError)
        with pytest.raises(EOFError):
            file.read()
    assert tuple(got) == lines(100)


@pytest.mark.parametrize("offset", [0, 5, 20, -1])
def test_a_corrupt_second_frame_is_reported(offset):
    frame = iswzip.compress(text(300))
    with IswFile(io.BytesIO(frame + flip(frame, offset))) as file, pytest.raises(IswError):
        file.read()


def test_a_failed_write_is_never_passed_off_as_a_whole_file():
    class Full(io.BytesIO):
        full = True

        def write(self, data):
            if self.full:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    file = IswFile(sink := Full(), "w", block_size=100)
    for call in lambda: file.write(text(100)), lambda: file.write(b"more"), file.close:
        with pytest.raises(OSError, match="No space"):
            call()
        sink.full = False
    assert file.closed
    assert sink.getvalue() == b""


@pytest.fixture(scope="module")
def appended():
    """Content, and its frames of every shape after some bytes that belong to someone else."""
    frames = [
        iswzip.compress(text(3 * BLOCK), block_size=BLOCK, **QUICK),
        iswzip.compress(b""),
        iswzip.compress(noise(9000)),
        flushed(lines(500), block_size=BLOCK // 2, **QUICK),
    ]
    return text(3 * BLOCK) + noise(9000) + b"".join(lines(500)), b"prefix" + b"".join(frames)


@given(
    steps=st.lists(
        st.tuples(st.integers(-100_000, 100_000), st.integers(0, 2), st.integers(0, 30_000)),
        max_size=6,
    ),
    threads=st.integers(1, 2),
)
def test_seeking_matches_a_plain_file(appended, steps, threads):
    content, archive = appended
    source, position = io.BytesIO(archive), 0
    source.seek(len(b"prefix"))
    with IswFile(source, threads=threads) as file:
        for offset, whence, count in steps:
            position = min(max((0, position, len(content))[whence] + offset, 0), len(content))
            assert file.seek(offset, whence) == position
            piece = file.read(count)
            assert piece == content[position : position + count]
            position += len(piece)
            assert file.tell() == position
        assert file.read() == content[position:]


@pytest.mark.parametrize("threads", [1, 4])
def test_seeking_decodes_only_the_blocks_read(decoded, threads):
    content = text(8 * BLOCK)
    archive = iswzip.compress(content, block_size=BLOCK, **QUICK)
    with IswFile(io.BytesIO(archive * 2), threads=threads) as file:
        assert (file.seek(0, io.SEEK_END), file.read(), decoded) == (16 * BLOCK, b"", [])
        for target in 13 * BLOCK + 15_000, 13 * BLOCK, 3 * BLOCK - 10:
            file.seek(target)
            assert file.read(10) == content[target % len(content) :][:10]
        assert len(decoded) == 2


def test_seeking_reads_little_of_the_file():
    class Counting(io.BytesIO):
        total = 0

        def read(self, count):
            self.total += count
            return super().read(count)

    source = Counting(iswzip.compress(noise(100 * BLOCK), block_size=BLOCK))
    with IswFile(source) as file:
        file.seek(70 * BLOCK)
        file.read(10)
    assert source.total < 3 * BLOCK


def test_seeking_gets_past_a_damaged_block():
    content = text(3 * BLOCK)
    parts = blocks_of(iswzip.compress(content, block_size=BLOCK, **QUICK))
    parts[1] = flip(parts[1], 100)
    with IswFile(io.BytesIO(b"".join(parts))) as file:
        for _ in range(2):
            with pytest.raises(IswError):
                file.read(2 * BLOCK)
        file.seek(2 * BLOCK)
        assert file.read() == content[2 * BLOCK :]
        file.seek(0)
        assert file.read(BLOCK) == content[:BLOCK]


def test_seeking_in_a_log_that_is_still_being_written(path):
    content = text(3 * BLOCK)
    with iswzip.open(path, "w", block_size=BLOCK) as writer, iswzip.open(path) as reader:
        writer.write(content)
        writer.flush()
        reader.seek(BLOCK + 5)
        assert reader.read(10) == content[BLOCK + 5 :][:10]
        with pytest.raises(EOFError):
            reader.seek(0, io.SEEK_END)
        reader.seek(4 * BLOCK)
        with pytest.raises(EOFError):
            reader.read(1)
        writer.write(b"end")
        writer.close()
        reader.seek(-3, io.SEEK_END)
        assert reader.read() == b"end"


@pytest.mark.parametrize("style", [":", "|"])
def test_tarfile(path, style):
    members = {"a": text(50_000), "b": noise(30_000)}
    with IswFile(path, "w", block_size=BLOCK) as f, tarfile.open(None, "w" + style, f) as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    with IswFile(path) as file, tarfile.open(None, "r" + style, file) as tar:
        assert {member.name: tar.extractfile(member).read() for member in tar} == members


def test_a_member_of_a_streamed_tar_file():
    archive = iswzip.compress(text(500))
    with tarfile.open(None, "w", outer := io.BytesIO()) as tar:
        member = tarfile.TarInfo("a.isw")
        member.size = len(archive)
        tar.addfile(member, io.BytesIO(archive))
    with tarfile.open(None, "r|", Pipe(outer.getvalue())) as tar:
        assert IswFile(tar.extractfile(tar.next())).read() == text(500)


def test_csv(path):
    rows = [["name", "note"], ["é", "two\r\nlines"]]
    with iswzip.open(path, "wt", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    with iswzip.open(path, "rt", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == rows


def test_pickle_and_numpy(path):
    values = np.arange(30_000.0).reshape(100, -1).T
    with iswzip.open(path, "w", level=1) as file:
        np.save(file, values)
        pickle.dump(values, file, protocol=5)
        with pytest.raises(OSError, match=r"fileno|position"):
            values.tofile(file)
    with iswzip.open(path) as file:
        assert np.array_equal(np.load(file), values)
        assert np.array_equal(pickle.load(file), values)
        file.seek(0)
        with pytest.raises(OSError, match=r"fileno|position"):
            np.fromfile(file)


@pytest.mark.parametrize(("kind", "encoding"), [("b", None), ("t", None), ("b", "utf-16")])
def test_pandas(path, kind, encoding):
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"n": range(1000), "line": [line.decode() for line in lines(1000)]})
    with iswzip.open(path, "w" + kind) as file:
        table.to_csv(file, index=False, encoding=encoding)
    with iswzip.open(path, "r" + kind) as file:
        assert pandas.read_csv(file, encoding=encoding).equals(table)


@pytest.mark.parametrize("mode", ["rb", "rt", "wb", "wt"])
@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize("seekable", [False, True])
def test_closing_lets_go_of_the_file_at_once(mode, fails, seekable):
    """fsspec uploads a file only when its last reference goes."""

    class Under(io.BytesIO):
        def seekable(self):
            return seekable

        def write(self, data):
            if fails:
                raise OSError("no room")
            return super().write(data)

    packed = iswzip.compress(b"content", **QUICK)
    under = Under(packed[:-3] if fails else packed)
    alive = weakref.ref(under)
    gc.disable()
    try:
        file = iswzip.open(under, mode, **(QUICK if "w" in mode else {}))
        del under
        with contextlib.suppress(OSError, EOFError), file:
            file.read() if "r" in mode else file.write("text" if "t" in mode else b"bytes")
            file.flush()
        assert file.closed
        assert alive() is None
    finally:
        gc.enable()
