"""Files of the awkward kinds: sparse, linked, read-only, nameless, or named like a command."""

import os
import stat
from pathlib import Path

import pytest
from harness import (
    TEXT,
    WINDOWS,
    archive,
    fail,
    listing,
    run,
    start,
    succeed,
    unpacked,
    write,
)
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip._cli import holes
from iswzip._cli.targets import Target
from tests.samples import flip, noise

SPARSE = b"head" + bytes(3 << 20) + b"middle" + bytes(2 << 20)
RUNS = st.lists(
    st.tuples(st.sampled_from([b"\0", b"x"]), st.sampled_from([1, 100, 4095, 4096, 9000])),
    max_size=6,
).map(lambda runs: b"".join(byte * count for byte, count in runs))


def on_disk(name):
    return os.stat(name).st_blocks * 512


@pytest.fixture
def _holes():
    os.truncate(write("probe", b""), 1 << 20)
    if WINDOWS or on_disk("probe"):
        pytest.skip("needs a file system with holes")


@pytest.mark.usefixtures("_holes")
def test_a_sparse_file_comes_back_sparse():
    archive("a.isw", SPARSE, block_size=1_000_000)
    succeed("-d", "a.isw")
    with open("piped", "wb") as stdout:
        succeed("cat", "a.isw", "a.isw", stdout=stdout)
    succeed("-d", "--no-sparse", "a.isw", "-o", "dense")
    assert Path("a").read_bytes() == Path("dense").read_bytes() == SPARSE
    assert Path("piped").read_bytes() == SPARSE * 2
    assert max(on_disk("a"), on_disk("piped")) < len(SPARSE) / 20 < on_disk("dense")


@pytest.mark.parametrize(("mode", "kept"), [("ab", b"old" * 5000), ("r+b", b"")], ids=["a", "r+"])
def test_zeros_are_written_where_a_seek_would_not_leave_them(mode, kept):
    archive("a.isw", SPARSE)
    with write("out", b"old" * 5000).open(mode) as stdout:
        succeed("cat", "a.isw", stdout=stdout)
    assert Path("out").read_bytes() == kept + SPARSE


def test_zeros_before_damage_reach_standard_output():
    packed = iswzip.compress(bytes(8192) + noise(8192), block_size=8192)
    write("a.isw", flip(packed, len(packed) - 1000))
    with open("out", "wb") as stdout:
        fail("cat", "a.isw", stdout=stdout)
    assert Path("out").read_bytes() == bytes(8192)


@given(RUNS, st.integers(0, 10_000))
def test_every_whole_page_of_zeros_is_found(data, offset):
    runs = list(holes.split(memoryview(data), offset))
    assert b"".join(bytes(len(run)) if zeros else run for zeros, run in runs) == data
    written = b"".join(b"-" * len(run) if zeros else run for zeros, run in runs)
    assert bytes(4096) not in [
        written[n : n + 4096] for n in range(-offset % 4096, len(data), 4096)
    ]


def test_holes_never_change_the_content():
    @given(st.lists(RUNS, max_size=4))
    def check(pieces):
        with open("out", "wb") as file:
            target = Target("out", os.dup(file.fileno()))
        target.leave_holes()
        assert [target.write(piece) for piece in pieces] == list(map(len, pieces))
        target.commit()
        assert Path("out").read_bytes() == b"".join(pieces)

    check()


def test_rm_warns_of_other_hard_links():
    write("a"), os.link("a", "b"), os.link("a", "c")
    result = run("--rm", "a", "b", "c")
    assert result.returncode == 0
    assert result.stderr.decode().splitlines() == [
        "iswzip: a: removed, but 2 other hard links keep its content on the disk",
        "iswzip: b: removed, but another hard link keeps its content on the disk",
    ]
    assert listing() == ["a.isw", "b.isw", "c.isw"]


def test_a_folder_named_like_a_command_is_not_compressed_in_silence():
    write("test/a"), archive("backups/b.isw")
    succeed("test", "-r", "backups")
    assert listing("test") == ["a"]
    result = run("-r", "test", "backups")
    assert result.returncode == 0
    assert b"'test' is taken as a folder to compress" in result.stderr
    assert b"iswzip test [OPTIONS]" in result.stderr
    assert listing("test") == ["a", "a.isw"]
    succeed("-rf", "./test"), succeed("-rf", "--", "test")


def test_read_only_files_are_removed_and_replaced():
    write("a").chmod(stat.S_IREAD)
    os.utime("a", (0, 1_234_567_890))
    succeed("a")
    assert listing() == ["a", "a.isw"]
    succeed("-f", "--rm", "a")
    assert listing() == ["a.isw"]
    succeed("-d", "--rm", "a.isw")
    assert listing() == ["a"]
    assert Path("a").read_bytes() == TEXT
    assert not os.stat("a").st_mode & stat.S_IWRITE
    assert os.stat("a").st_mtime == 1_234_567_890


def test_the_null_device_is_no_terminal():
    write("a")
    succeed("--rm", "-o", os.devnull, "a")
    with open(os.devnull, "r+b") as null:
        succeed("-c", "a", stdout=null)
        assert "terminal" not in fail("-d", stdin=null)
    assert listing() == ["a"]


def test_one_iswzip_feeds_another():
    content = b"\r\n\x1a\n" + TEXT  # which a pipe in text mode would change or cut
    with write("a", content).open("rb") as stdin, start(stdin=stdin) as packer:
        assert succeed("-d", stdin=packer.stdout) == content


def test_an_input_is_protected_on_a_drive_that_numbers_no_files():
    unnumbered = """
        for name in ("stat", "fstat"):
            def staged(*args, real=getattr(os, name), **options):
                fields, named = real(*args, **options).__reduce__()[1]
                return os.stat_result((fields[0], 0, 0, *fields[3:]), named)
            setattr(os, name, staged)
    """
    write("a"), write("b")
    assert "same file" in fail("-f", "-o", "./a", "a", prelude=unnumbered)
    succeed("-f", "-o", "b", "a", prelude=unnumbered)
    assert succeed("-d", input=Path("b").read_bytes(), prelude=unnumbered) == TEXT


def test_wildcards_are_expanded_where_the_shell_does_not():
    write("a.txt"), write("b.txt"), write("c.log")
    assert run("*.txt").returncode == (0 if WINDOWS else 1)
    assert [name for name in listing() if name.endswith(".isw")] == [
        "a.txt.isw",
        "b.txt.isw",
    ] * WINDOWS


def test_a_name_that_looks_like_a_pattern_is_taken_as_it_is():
    write("a1"), write("a[1]", b"brackets"), write("~$a", b"tilde")
    succeed("a[1]", "~$a")
    assert (unpacked("a[1].isw"), unpacked("~$a.isw")) == (b"brackets", b"tilde")
    assert not os.path.exists("a1.isw")
