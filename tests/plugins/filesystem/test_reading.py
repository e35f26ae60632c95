"""Reading through `isw`: content, sizes, ranges, listings, the cache and bad files."""

import io
import os
import pickle
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fsspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._frames.decoder import Decoder
from iswzip.plugins.fsspec import IswFileSystem
from iswzip.plugins.fsspec._cache import ContentCache
from tests.samples import text

BLOCK = 1 << 14
CONTENT = text(5 * BLOCK + 9000)


def flushed(content):
    compressor = iswzip.Compressor(1, block_size=BLOCK)
    pieces = (content[start : start + 3000] for start in range(0, len(content), 3000))
    chunks = [compressor.compress(piece, compressor.FLUSH_BLOCK) for piece in pieces]
    return b"".join(chunks) + compressor.flush()


def in_blocks(content):
    return iswzip.compress(content, 1, block_size=BLOCK)


LAYOUTS = {
    "blocks": in_blocks,
    "flushed": flushed,
    "frames": lambda data: in_blocks(data[:777]) + in_blocks(b"") + in_blocks(data[777:]),
    "long": lambda data: iswzip.compress(data, 1, block_size=BLOCK, long=True),
}
POSITIONS = st.integers(0, len(CONTENT) + 10) | st.sampled_from([BLOCK - 1, BLOCK, len(CONTENT)])


@pytest.fixture
def fs():
    Path("a.isw").write_bytes(in_blocks(CONTENT))
    return fsspec.filesystem("isw")


@pytest.fixture
def decoded(monkeypatch):
    """The sizes of the pieces that decoders have given."""
    sizes = []
    pull = Decoder.pull

    def counting(*arguments):
        piece = pull(*arguments)
        sizes.append(len(piece))
        return piece

    monkeypatch.setattr(Decoder, "pull", counting)
    return sizes


@pytest.mark.parametrize("cache_size", [0, 2 * BLOCK, 1 << 20])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_seeks_and_reads_give_the_content(layout, cache_size):
    stored = LAYOUTS[layout](CONTENT)
    fs = IswFileSystem(cache_size=cache_size)

    @settings(max_examples=12)
    @given(st.lists(st.tuples(POSITIONS, st.integers(-1, 2 * BLOCK)), max_size=6))
    def check(reads):
        path = Path(f"{os.urandom(8).hex()}.isw")  # which the cache does not know
        path.write_bytes(stored)
        plain = io.BytesIO(CONTENT)
        with fs.open(path) as file:
            for position, count in reads:
                assert file.seek(position) == plain.seek(position)
                assert file.read(count) == plain.read(count)
                assert file.tell() == plain.tell()
            assert file.seek(0, io.SEEK_END) == file.size == len(CONTENT)

    check()


def test_a_range_is_a_slice(fs):
    bounds = st.none() | st.integers(-len(CONTENT) - 5, len(CONTENT) + 5)

    @given(bounds, bounds)
    def check(start, end):
        assert fs.cat_file("a.isw", start, end) == CONTENT[start:end]

    check()
    assert fs.cat_ranges(["a.isw"] * 2, [5, 70_000], [9, 70_003]) == [
        CONTENT[5:9],
        CONTENT[70_000:70_003],
    ]
    assert fs.tail("a.isw", 7) == CONTENT[-7:]


def test_listings_give_the_size_of_the_content(fs, decoded):
    Path("plain.txt").write_text("not compressed")
    Path("folder").mkdir()
    details = fs.info("isw://a.isw")
    assert (details["size"], details["stored_size"]) == (len(CONTENT), os.path.getsize("a.isw"))
    listed = {Path(each["name"]).name: each for each in fs.ls(".")}
    assert listed["a.isw"] == details
    assert listed["plain.txt"]["size"] is None
    assert listed["folder"]["type"] == "directory"
    assert fs.glob("isw://*.isw", detail=True) == {details["name"]: details}
    assert fs.find(".", detail=True)[details["name"]] == details
    assert not decoded


def test_scattered_reads_decode_each_block_once(fs, decoded):
    for position in random.Random(1).choices(range(len(CONTENT)), k=200):
        with fs.open("a.isw") as file:
            file.seek(position)
            assert file.read(50) == CONTENT[position : position + 50]
    assert sum(decoded) == len(CONTENT)


def test_threads_share_the_file_system(fs):
    starts = random.Random(2).choices(range(len(CONTENT)), k=60)
    small = IswFileSystem(cache_size=2 * BLOCK)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda start: small.cat_file("a.isw", start, start + 999), starts)
        assert list(found) == [CONTENT[start : start + 999] for start in starts]


@pytest.mark.skipif(not getattr(sys, "_is_gil_enabled", lambda: True)(), reason="needs the GIL")
def test_a_thread_that_is_overtaken_after_its_seek_reads_what_it_sought(fs):
    def overtake():
        file.seek(50_000)
        return file.read(10)

    def at_the_start_of_the_call(frame, event, argument):
        sys.setprofile(None)
        theirs.append(pool.submit(overtake).result())

    theirs = []
    with fs.open("a.isw") as file, ThreadPoolExecutor(1) as pool:
        file.seek(100)
        sys.setprofile(at_the_start_of_the_call)
        ours = file.read(10)
    assert (ours, theirs) == (CONTENT[100:110], [CONTENT[50_000:50_010]])


def test_threads_that_call_one_after_another_have_one_position(fs):
    calls = st.lists(st.tuples(st.integers(0, 1), st.sampled_from(["seek", "read"]), POSITIONS))

    @settings(max_examples=30)
    @given(calls)
    def check(calls):
        plain = io.BytesIO(CONTENT)
        with fs.open("a.isw") as file:
            for thread, method, number in calls:
                found = threads[thread].submit(getattr(file, method), number).result()
                assert found == getattr(plain, method)(number)

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        threads = one, other
        check()


@given(st.lists(st.tuples(st.integers(0, 3 << 20), st.integers(1, 1 << 20)), max_size=8))
@settings(max_examples=25)
def test_the_cache_gives_what_it_was_given_and_keeps_its_size(spans):
    content = memoryview(random.Random(3).randbytes(4099) * 1100)
    cache = ContentCache(3 << 20)
    for start, length in spans:
        cache.add("key", start, content[start : start + length])
        assert cache.memory <= 3 << 20
        assert cache.get("other key", start) is None
    for start, _ in spans:
        found = bytes(cache.get("key", start) or b"")
        assert found == bytes(content[start : start + len(found)])
    assert not spans or cache.get("key", spans[-1][0])


def test_a_file_rewritten_with_the_same_size_and_date_is_read_anew(fs):
    for seed in range(3):
        content = random.Random(seed).randbytes(3 * BLOCK)
        Path("a.isw").write_bytes(in_blocks(content))
        os.utime("a.isw", (1e9, 1e9))
        assert fs.cat_file("a.isw") == content


def test_the_cache_lends_nothing_to_a_reader_without_the_dictionary():
    dictionary = iswzip.Dictionary.train(CONTENT[:5000].splitlines(), level=1)
    knowing = IswFileSystem(dictionary=dictionary)
    knowing.pipe_file("d.isw", CONTENT[:500])
    assert pickle.loads(pickle.dumps(knowing)).cat_file("d.isw") == CONTENT[:500]
    with pytest.raises(iswzip.IswError, match="dictionary"):
        IswFileSystem().cat_file("d.isw")


def test_an_open_file_pickles_with_its_position(fs):
    with fs.open("a.isw") as file:
        file.read(100)
        with pickle.loads(pickle.dumps(file)) as copy:
            assert copy.read() == CONTENT[100:]


def test_damage_is_an_error_that_names_the_file_and_spares_other_blocks(fs):
    stored = bytearray(in_blocks(CONTENT))
    stored[len(stored) // 2] ^= 1
    Path("bad.isw").write_bytes(stored)
    with fs.open("bad.isw") as file:
        for _ in range(2):
            file.seek(0)
            with pytest.raises(iswzip.IswError, match=r"bad\.isw"):
                file.read()
        file.seek(-50, io.SEEK_END)
        assert file.read() == CONTENT[-50:]


@pytest.mark.parametrize("stored", [b"plain text", in_blocks(CONTENT)[:-9]], ids=["foreign", "cut"])
def test_a_file_that_is_foreign_or_cut_short_has_no_size_and_no_end(fs, stored):
    Path("bad.isw").write_bytes(stored)
    for call in fs.size, fs.cat_file:
        with pytest.raises(iswzip.IswError, match=r"bad\.isw"):
            call("bad.isw")


def test_a_missing_file(fs):
    assert not fs.exists("none.isw")
    for call in fs.open, fs.info:
        with pytest.raises(FileNotFoundError, match=r"none\.isw"):
            call("none.isw")


def test_the_memory_limit_holds_for_what_another_reader_has_cached(fs):
    assert fs.cat_file("a.isw") == CONTENT
    with pytest.raises(iswzip.IswError, match="memory"):
        IswFileSystem(memory_limit=1000).cat_file("a.isw")


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"level": 10}, ValueError, "level"),
        ({"threads": -1}, ValueError, "threads"),
        ({"memory_limit": -1}, ValueError, "memory_limit"),
        ({"cache_size": -1}, ValueError, "cache_size"),
        ({"anon": True}, TypeError, "no option 'anon'"),
        ({"fs": fsspec.filesystem("file"), "target_protocol": "memory"}, TypeError, "either"),
    ],
)
def test_a_bad_option_is_refused_at_once(options, error, cause):
    with pytest.raises(error, match=cause):
        fsspec.filesystem("isw", **options)
