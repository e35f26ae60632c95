"""The container's layout, its overhead, and the faults that it must notice."""

import bz2
import gzip
import io
import lzma
import zipfile
from binascii import crc32, crc_hqx

import pytest
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip._container import records
from iswzip._container.frame import Chunk, FrameWriter
from iswzip._container.records import Cursor, Settings
from iswzip._frames.info import read_info
from iswzip._options import DEFAULT_MEMORY_LIMIT, Coding
from tests.samples import QUICK, Pipe, blocks_of, flushed, lines, noise, records_of, text

EVERY_MODEL = [
    *({"level": level} for level in range(1, 10)),
    *({"model": m, "order": k, "window": 1 << 20} for m in ("isw", "sw") for k in (0, 4)),
]


def test_a_frame_is_laid_out_as_documented():
    def sealed(head):
        return head + crc_hqx(head, 0xFFFF).to_bytes(2, "little")

    header = sealed(bytes.fromhex("f5495357 01 01 04 00ff0f00 14"))
    check = crc32(header + b"\x9c").to_bytes(4, "little")
    expected = header + sealed(b"\xf2\x01") + b"\x9c" + check + b"\xf3\x18"
    assert iswzip.compress(b"\x9c", block_size=1 << 20, **QUICK) == expected


@given(st.integers(1, records.MAX_BLOCK_SIZE), st.binary(max_size=255), st.integers(0, 2**63 - 1))
def test_headers_round_trip(block_size, parameters, place):
    settings, position = Settings(3, parameters, block_size), records.Position(place, place, 7)
    header = records.pack_start(settings, position)
    assert records.read_start(Cursor(header, 5)) == (5, settings, position)
    assert len(header) <= records.MAX_HEAD


@pytest.mark.parametrize("options", EVERY_MODEL, ids=str)
def test_an_empty_input_takes_at_most_24_bytes(options):
    archive = iswzip.compress(b"", block_size=records.MAX_BLOCK_SIZE - 1, **options)
    assert len(archive) <= 24
    assert iswzip.decompress(archive) == b""
    assert read_info(io.BytesIO(archive)).memory <= DEFAULT_MEMORY_LIMIT


def test_one_block_has_about_30_bytes_of_framing():
    archive = iswzip.compress(text(50_000))
    assert len(archive) - len(records_of(archive)[1].payload) <= 32


@pytest.mark.parametrize("options", [{}, {"level": 1}, QUICK], ids=str)
def test_random_data_grows_by_at_most_a_ten_thousandth(options):
    content = noise(10_000_000)
    archive = iswzip.compress(content, **options)
    assert len(archive) <= 10_001_000
    assert iswzip.decompress(archive) == content


def test_a_flushed_line_has_4_bytes_of_framing():
    archive = flushed(lines(50))
    _, _, *later, end = records_of(archive)
    assert end.offset - later[0].offset == sum(len(chunk.payload) + 4 for chunk in later)


@pytest.mark.parametrize("make", [text, noise])
@pytest.mark.parametrize(
    "order",
    ["1234", "0134", "0124", "0123", "04", "011234", "012334", "02134", "01324", "10234", "012344"],
)
def test_dropped_repeated_and_swapped_blocks_are_detected(make, order):
    parts = blocks_of(iswzip.compress(make(1000) * 4, block_size=1000, **QUICK))
    with pytest.raises(iswzip.IswError):
        iswzip.decompress(b"".join(parts[int(number)] for number in order))


@pytest.mark.parametrize("number", range(4))
def test_a_foreign_block_of_the_same_size_and_place_is_detected(number):
    ours = noise(3000)
    theirs = ours[: 1000 * min(number, 2)] + noise(3000, seed=1)[1000 * min(number, 2) :]
    parts, foreign = (blocks_of(iswzip.compress(c, block_size=1000)) for c in (ours, theirs))
    parts[number] = foreign[number]
    archive = b"".join(parts)
    with pytest.raises(iswzip.IswError, match="checksum"):
        iswzip.decompress(archive)
    with iswzip.open(io.BytesIO(archive)) as file:
        file.seek(1000 * min(number, 2) + 1)
        with pytest.raises(iswzip.IswError, match="index"):
            file.read(1)


def test_a_dropped_message_is_detected():
    archive = flushed([b"same\n"] * 20)
    *_, last, end = records_of(archive)
    with pytest.raises(iswzip.IswError, match="missing"):
        iswzip.decompress(archive[: last.offset] + archive[end.offset :])


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a", content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("gzip", gzip.compress),
        ("xz", lzma.compress),
        ("bzip2", bz2.compress),
        ("zstd", lambda content: b"\x28\xb5\x2f\xfd" + content),
        ("zip", zipped),
    ],
)
@pytest.mark.parametrize("step", [1, 1000])
def test_foreign_formats_are_named(name, make, step):
    with pytest.raises(iswzip.IswError, match=f"^not an iswzip file: this is {name} data$"):
        iswzip.open(Pipe(make(b"content"), step)).read()


@pytest.mark.parametrize(
    ("tail", "cause"),
    [(b"\0B", "trailing garbage"), (b"B", "trailing garbage"), (b"\xf5IS", "truncated")],
)
def test_nothing_but_a_frame_may_follow_a_frame(tail, cause):
    with pytest.raises(iswzip.IswError, match=cause):
        iswzip.decompress(iswzip.compress(b"content") + tail)


@pytest.mark.parametrize("zeros", [1, 3, 10_240, 3_000_000])
def test_zeros_may_follow_any_frame(zeros):
    frames = iswzip.compress(text(900), block_size=400, **QUICK), iswzip.compress(b"end")
    archive = b"".join(frame + bytes(zeros) for frame in frames)
    assert iswzip.decompress(archive) == text(900) + b"end"
    for source in io.BytesIO(archive), Pipe(archive):
        assert read_info(source)[1:4] == (903, len(archive), 2)
    with iswzip.open(io.BytesIO(archive)) as file:
        assert (file.seek(-5, io.SEEK_END), file.read()) == (898, text(900)[-2:] + b"end")
    with pytest.raises(iswzip.IswError, match="not an iswzip file"):
        iswzip.decompress(bytes(zeros) + archive)


def test_zeros_in_an_unfinished_frame_are_reported_at_once():
    log = flushed(lines(9), end=False)
    for read in read_info, lambda source: iswzip.open(source).read():
        source = Pipe(log + bytes(1 << 20))
        with pytest.raises(EOFError, match=f"stops at byte {len(log)}, where zeros begin"):
            read(source)
        assert source.inner.tell() < 1 << 16


@pytest.mark.parametrize("wrap", [io.BytesIO, Pipe])
def test_info_lists_how_blocks_were_coded(wrap):
    archive = flushed([text(500), text(500, 1), noise(1000)], block_size=1000)
    writer = FrameWriter(Coding.choose(None, None, None, None, None).settings)
    cells = writer.chunk(records.LAST, 70, b"\x40", 0, True)
    first, second, _ = map(len, blocks_of(archive))
    assert read_info(wrap(archive + cells + writer.end()), blocks=True).listed == (
        (1000, first, "bytes", 2),
        (1000, second, "stored", 1),
        (70, len(cells), "cells", 1),
    )


@pytest.mark.parametrize(
    ("offset", "byte", "cause"),
    [(4, 0x02, "version 2"), (4, 0x21, "flags 0x2"), (5, 99, "unsupported model"), (7, 9, "order")],
)
def test_a_newer_file_is_refused_clearly(offset, byte, cause):
    archive = bytearray(iswzip.compress(b"", **QUICK))
    archive[offset] = byte
    with pytest.raises(iswzip.IswError, match=cause):
        iswzip.decompress(records.seal(bytes(archive[:-4])) + archive[-2:])


def test_the_index_stays_bounded_and_still_finds_every_block(monkeypatch):
    monkeypatch.setattr(records, "MAX_INDEX_ENTRIES", 4)
    content = text(3700)
    archive = iswzip.compress(content, block_size=100, **QUICK)
    cursor = Cursor(blocks_of(archive)[-1], 0)
    entries = records.read_index_entries(cursor, records.read_index_head(cursor))
    assert [entry.content for entry in entries] == [800, 1600, 2400, 3200]
    with iswzip.open(io.BytesIO(archive)) as file:
        for start in range(3650, -1, -50):
            file.seek(start)
            assert file.read(70) == content[start : start + 70]


def test_sizes_past_4_gib_are_framed_and_indexed():
    coding = Coding.choose(None, "isw", 0, None, 1 << 30)
    writer = FrameWriter(coding.settings)
    archive = b"".join(writer.chunk(records.LAST, 1 << 30, b"?", 0, True) for _ in range(6))
    archive += writer.end()
    for source in io.BytesIO(archive), Pipe(archive):
        assert read_info(source)[1:5] == (6 << 30, len(archive), 1, 6)


@pytest.mark.parametrize("wrap", [io.BytesIO, Pipe])
def test_info_sums_up_frames_without_decoding(wrap, monkeypatch):
    frames = [
        iswzip.compress(text(2500), block_size=1000, **QUICK),
        iswzip.compress(b"", model="sw", block_size=5000),
        flushed(lines(3), block_size=1000, **QUICK),
        iswzip.compress(noise(10), block_size=1000, **QUICK),
    ]
    monkeypatch.setattr("iswzip._jit.loader.load", None)
    info = read_info(wrap(b"".join(frames)))
    assert info.content_size == 2510 + len(b"".join(lines(3)))
    assert (info.stored_size, info.frames, info.blocks) == (sum(map(len, frames)), 4, 5)
    assert (info.block_size, [model.name for model in info.models]) == (5000, ["isw", "sw"])


def test_a_file_cut_at_the_end_of_an_archive_inside_it_is_truncated():
    inner = iswzip.compress(noise(500))
    outer = iswzip.compress(inner, **QUICK)
    cut = outer[: outer.index(inner) + len(inner)]
    with pytest.raises(EOFError):
        read_info(io.BytesIO(cut))
    with pytest.raises(EOFError):
        iswzip.open(io.BytesIO(cut)).seek(0, io.SEEK_END)


def test_a_large_chunk_after_a_small_flush_starts_its_own_block():
    def firsts(*sizes):
        archive = flushed([text(size) for size in sizes], **QUICK)
        return [record.first for record in records_of(archive) if isinstance(record, Chunk)]

    assert firsts(100, 65536) == [True, True]
    assert firsts(100, 65535) == [True, False]
    assert firsts(10_000, 79_999) == [True, False]
