"""Writing through `isw`: a file is there when it is closed, and whole."""

import os
import stat
from pathlib import Path

import fsspec
import pytest

import iswzip
from iswzip.plugins.fsspec import IswFileSystem
from tests.samples import noise, text

CONTENT = text(40_000)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")


@pytest.fixture(params=["file", "memory", "bucket"])
def target(request, memory, bucket):
    return fsspec.filesystem(request.param)


@pytest.fixture
def path(target):
    return "b/a.isw" if target.protocol == "bucket" else "a.isw"


def stored(target, path):
    return iswzip.decompress(target.cat_file(path))


def test_the_old_content_stays_until_the_file_closes(target, path):
    fs = IswFileSystem(fs=target, level=1, block_size=1 << 14)
    fs.pipe_file(path, b"old")
    with fs.open(path, "wb") as file:
        file.write(CONTENT)
        file.flush()
        assert fs.cat_file(path) == b"old"
    assert fs.cat_file(path) == CONTENT
    assert target.cat_file(path) == iswzip.compress(CONTENT, 1, block_size=1 << 14)
    assert set(os.listdir()) <= {"a.isw"}


def test_text_is_compressed_as_if_at_one_go(target, path):
    table = "".join(f"{row},{row * 7 % 13},x\n" for row in range(3000))
    with IswFileSystem(fs=target).open(path, "wt", newline="") as file:
        file.write(table)
    assert target.cat_file(path) == iswzip.compress(table.encode())


def test_an_empty_file(target, path):
    fs = IswFileSystem(fs=target)
    fs.touch(path)
    assert (fs.size(path), fs.cat_file(path), stored(target, path)) == (0, b"", b"")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_appending(target, path, encoding):
    for line in "one", "two":
        with IswFileSystem(fs=target).open(path, "at", encoding=encoding) as file:
            file.write(line)
    assert stored(target, path) == "onetwo".encode(encoding)


def test_nothing_is_appended_to_a_foreign_file(target, path):
    target.pipe_file(path, b"plain text")
    with pytest.raises(iswzip.IswError, match=r"a\.isw"):
        IswFileSystem(fs=target).open(path, "ab")
    assert target.cat_file(path) == b"plain text"


def test_a_transaction_commits_at_its_end_or_not_at_all(target, path):
    fs = IswFileSystem(fs=target)
    with fs.transaction:
        fs.pipe_file(path, b"first")
        assert not target.exists(path)

    def fail():
        with fs.transaction:
            fs.pipe_file(path, b"second")
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert stored(target, path) == b"first"
    assert set(os.listdir()) <= {"a.isw"}


def test_a_failed_write_keeps_the_old_file(target, path):
    resource = pytest.importorskip("resource")
    fs = IswFileSystem(fs=target, level=1)
    fs.pipe_file(path, b"old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            fs.pipe_file(path, noise(2 << 20))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert stored(target, path) == b"old"
    assert set(os.listdir()) <= {"a.isw"}


def test_exclusive_creation_loses_to_a_file_made_meanwhile():
    file = IswFileSystem().open("a.isw", "xb")
    Path("a.isw").write_text("theirs")
    with pytest.raises(FileExistsError):
        file.close()
    assert (os.listdir(), Path("a.isw").read_text()) == (["a.isw"], "theirs")


def test_a_missing_folder_is_named():
    with pytest.raises(FileNotFoundError, match=r"none/a\.isw"):
        IswFileSystem().open("none/a.isw", "wb")


def test_reading_and_writing_at_once_is_refused():
    with pytest.raises(ValueError, match="mode"):
        IswFileSystem().open("a.isw", "r+b")


@posix
def test_a_replaced_file_keeps_its_mode_and_its_symbolic_link():
    Path("a.isw").touch(0o640)
    os.symlink("a.isw", "link.isw")
    IswFileSystem().pipe_file("link.isw", b"new")
    assert os.path.islink("link.isw")
    assert stat.S_IMODE(os.stat("a.isw").st_mode) == 0o640
    assert iswzip.decompress(Path("a.isw").read_bytes()) == b"new"


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_commits_nothing():
    with IswFileSystem().open("a.isw", "wb") as file:
        file.write(b"one")
        if not (child := os.fork()):
            try:
                file.close()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        assert not os.path.exists("a.isw")
        file.write(b"two")
    assert iswzip.decompress(Path("a.isw").read_bytes()) == b"onetwo"


def test_register_does_not_compress_twice():
    iswzip.plugins.register()
    with fsspec.open("isw://a.isw", "wb", compression="infer") as file:
        file.write(CONTENT)
    assert iswzip.decompress(Path("a.isw").read_bytes()) == CONTENT
    with fsspec.open("isw://a.isw", compression="infer") as file:
        assert file.read() == CONTENT


def test_put_compresses_get_decompresses_and_a_move_keeps_the_bytes():
    fs = IswFileSystem(level=1)
    Path("plain").write_bytes(CONTENT)
    fs.put("plain", "a.isw")
    IswFileSystem(level=9).mv("a.isw", "b.isw")
    fs.get("b.isw", "back")
    assert Path("b.isw").read_bytes() == iswzip.compress(CONTENT, 1)
    assert Path("back").read_bytes() == CONTENT
