"""What `info` tells of a file."""

import json
import os

import pytest
from harness import (
    archive,
    fail,
    listing,
    run,
    succeed,
    write,
)

import iswzip
from iswzip._api.oneshot import compress_frame
from iswzip._models.default import Mix
from tests.samples import flip, flushed, markup, noise


def test_info():
    packed = archive("a.isw", order=1, window=512, block_size=8192).read_bytes()
    write("twice.isw", packed * 2)
    heading, row = succeed("info", "a.isw").decode().splitlines()
    assert heading.split()[:4] == ["Original", "Compressed", "Ratio", "Blocks"]
    assert row.split()[:4] == ["20000", str(len(packed)), f"{20000 / len(packed):.3f}", "3"]
    assert row.split()[-2:] == ["isw(order=1,window=512)", "a.isw"]

    lines = succeed("info", "--json", "twice.isw", "-", input=packed * 2).splitlines()
    named, piped = map(json.loads, lines)
    assert named == {**piped, "file": "twice.isw"}
    assert (named["original_size"], named["compressed_size"]) == (40000, 2 * len(packed))
    assert (named["frames"], named["blocks"], named["block_size"]) == (2, 6, 8192)
    assert named["models"] == [{"name": "isw", "order": 1, "window": 512}]


def test_info_names_the_level():
    write("a.isw", iswzip.compress(b"a", 1) + iswzip.compress(b"b"))
    assert succeed("info", "a.isw").split()[-2] == b"mix(level=1)+mix(level=6)"
    models = json.loads(succeed("info", "--json", "a.isw"))["models"]
    assert models == [{"name": "mix", "level": 1}, {"name": "mix", "level": 6}]


def test_long_finds_a_repeat_in_another_block_and_reading_needs_no_flag():
    content = noise(100_000) * 3
    write("a", content)
    succeed("--long", "--block-size=64k", "--rm", "a")
    assert os.path.getsize("a.isw") < 105_000
    assert succeed("cat", "a.isw") == content
    assert b" mix(level=6,long) " in succeed("info", "a.isw")
    assert json.loads(succeed("info", "--json", "a.isw"))["models"][0]["long"] == 1 << 30


@pytest.mark.parametrize(
    ("level", "parameters"),
    [
        (2, (0, 20, 6, 200, 160)),
        (3, (1, 19, 6, 160, 16)),
        (4, (1, 20, 5, 128, 16)),
        (5, (2, 19, 5, 220, 12)),
    ],
)
def test_info_names_the_level_that_an_earlier_release_wrote(level, parameters):
    write("a.isw", compress_frame(b"abc" * 100, Mix(*parameters), 1 << 20, threads=1))
    assert f" mix(level={level}) ".encode() in succeed("info", "a.isw")


def test_info_names_cells_and_copies():
    rows = b"".join(b"%d,%d\n" % divmod(n * n, 997) for n in range(9000))
    write("a.isw", iswzip.compress(rows, 1) + iswzip.compress(markup(8000), 1))
    lines = succeed("info", "-v", "a.isw").decode().splitlines()
    assert [line.split()[-1] for line in lines[2:]] == ["cells", "copies"]


def test_info_tells_how_each_block_was_coded():
    blocks = iswzip.compress(b"abc" * 1000 + noise(3000), block_size=3000)
    write("a.isw", blocks + flushed([b"abc" * 10] * 3))
    rows = [row.split() for row in succeed("info", "-v", "a.isw").decode().splitlines()[2:]]
    assert [(row[0], *row[3:]) for row in rows] == [
        ("3000", "#1", "bytes"),
        ("3000", "#2", "stored"),
        ("90", "#3", "bytes", "in", "3", "chunks"),
    ]
    assert int(rows[0][1]) < 100 < 3000 < int(rows[1][1])
    listed = json.loads(succeed("info", "-v", "--json", "a.isw"))["block_list"]
    assert listed[1] == {
        "original_size": 3000,
        "compressed_size": int(rows[1][1]),
        "coding": "stored",
        "chunks": 1,
    }


def test_test_decodes_and_info_does_not():
    packed = archive("good.isw").read_bytes()
    write("bad.isw", flip(packed, len(packed) // 2))
    assert succeed("test", "good.isw") == b""
    assert b"good.isw: OK" in run("test", "-v", "good.isw").stderr
    assert "bad.isw" in fail("test", "bad.isw", "good.isw")
    assert b"20000" in succeed("info", "bad.isw")
    assert listing() == ["bad.isw", "good.isw"]
