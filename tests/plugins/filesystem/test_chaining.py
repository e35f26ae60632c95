"""`isw` over other file systems: what a URL means, and what is fetched."""

import contextlib
import io
import pickle
import random
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import fsspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip.plugins.fsspec._names import resolve

BLOCK = 1 << 17
NOISE = random.Random(1).randbytes(24 * BLOCK)  # so that a block is as large stored as not


@pytest.mark.parametrize(
    "url",
    [
        "isw://a.csv.isw::{}://b/logs",
        "isw://logs/a.csv.isw::{}://b",
        "isw://b/logs/a.csv.isw::{}://",
        "isw://b/logs/a.csv.isw::{}://b",
        "isw://a.csv::{}://b/logs/a.csv.isw",
        "isw://a.csv.isw::{}://b/logs/a.csv.isw",
        "isw://::{}://b/logs/a.csv.isw",
        "isw::{}://b/logs/a.csv.isw",
    ],
)
@pytest.mark.parametrize("protocol", ["memory", "bucket"])
def test_the_ways_to_name_one_file(url, protocol, memory, bucket):
    with fsspec.open(url.format(protocol), "wb", level=1) as file:
        file.write(b"a,b")
    target = fsspec.filesystem(protocol)
    assert [name.lstrip("/") for name in target.find("")] == ["b/logs/a.csv.isw"]
    assert target.cat_file("b/logs/a.csv.isw") == iswzip.compress(b"a,b", 1)
    with pickle.loads(pickle.dumps(fsspec.open(url.format(protocol)))) as file:
        assert file.read() == b"a,b"


def test_a_url_that_names_two_files_is_refused(memory):
    with pytest.raises(ValueError, match="two files"):
        fsspec.open("isw://one.isw::memory://b/other.isw", "wb")


def test_a_url_that_names_no_file_is_refused(bucket):
    with pytest.raises(ValueError, match="no file is named"):
        fsspec.filesystem("isw", target_protocol="bucket", fo="b/a.isw").open("", "wb")
    assert not bucket.objects


PATHS = st.lists(st.sampled_from(["a", "b", "c"]), min_size=1, max_size=3).map("/".join)


@given(PATHS, PATHS, st.sampled_from(["", "/", "http://"]))
def test_a_name_is_resolved_only_once(name, folder, root):
    path = resolve(f"{name}.isw", root + folder)
    assert path.endswith(f"{name}.isw")
    assert resolve(path, root + folder) == path


def read_all(urls, **options):
    with fsspec.open_files(urls, **options) as files:
        return [file.read() for file in files]


@pytest.mark.parametrize(
    "urls",
    [
        "isw://*.isw::bucket://b/logs",
        "isw::bucket://b/logs/*.isw",
        "isw://**/*.isw::bucket://b",
        ["isw::bucket://b/logs/1.isw", "isw::bucket://b/logs/2.isw"],
    ],
)
def test_globs_and_lists(urls, bucket):
    bucket.objects["b/logs/1.isw"] = iswzip.compress(b"one")
    bucket.objects["b/logs/2.isw"] = iswzip.compress(b"two")
    bucket.objects["b/logs/notes.txt"] = b"plain"
    assert read_all(urls) == [b"one", b"two"]


@pytest.mark.parametrize("url", ["isw://*.isw::zip://::x.zip", "isw::zip://*::x.zip"])
def test_members_of_an_archive_that_is_rewritten(url):
    for content in b"old", b"new":
        with zipfile.ZipFile("x.zip", "w") as archive:
            archive.writestr("a.isw", iswzip.compress(content))
        assert read_all(url) == [content]


def test_the_other_file_system_gets_its_options(bucket):
    bucket.objects["b/a.isw"] = iswzip.compress(b"one")
    with pytest.raises(PermissionError, match="the key is wrong"):
        read_all("isw://a.isw::bucket://b", bucket={"key": "wrong"})


@pytest.mark.parametrize("tells_size", [True, False])
def test_a_web_server_that_serves_no_ranges(tells_size):
    pytest.importorskip("aiohttp")
    stored = iswzip.compress(NOISE[:20_000], 1)

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200)
            if tells_size:
                self.send_header("Content-Length", str(len(stored)))
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(stored)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            with fsspec.open(f"isw::http://127.0.0.1:{server.server_port}/a.isw") as file:
                file.seek(-9000, io.SEEK_END)
                assert file.read() == NOISE[11_000:20_000]
        finally:
            server.shutdown()


def test_two_readers_of_one_file_in_memory_do_not_meet(memory):
    memory.pipe_file("a.isw", iswzip.compress(NOISE[: 3 * BLOCK], 1, block_size=BLOCK))
    fs = fsspec.filesystem("isw", fs=memory, cache_size=0)
    with fs.open("a.isw") as one, fs.open("a.isw") as other:
        for start in range(0, 3 * BLOCK, BLOCK):
            assert one.read(BLOCK) == other.read(BLOCK) == NOISE[start : start + BLOCK]


def test_only_the_needed_blocks_are_fetched(bucket):
    def fetched():
        total = sum(map(len, bucket.fetched))
        bucket.fetched.clear()
        return total

    bucket.objects["b/a.isw"] = iswzip.compress(NOISE, 1, block_size=BLOCK)
    fs, path = fsspec.url_to_fs("isw://a.isw::bucket://b")
    assert fs.size(path) == len(NOISE)
    assert len(bucket.fetched) <= 3
    assert fetched() < 10_000
    start = 10 * BLOCK + 500
    assert fs.cat_file(path, start, start + 99) == NOISE[start : start + 99]
    assert BLOCK <= fetched() < 2 * BLOCK
    assert fs.cat_file(path, start + 999, start + 1099) == NOISE[start + 999 : start + 1099]
    assert fetched() < 10_000
    assert fs.cat_file(path) == NOISE
    assert fetched() < len(NOISE) + BLOCK
