"""Far repeats, from the finder to seeking and recovery."""

import contextlib
import io
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip import _models
from iswzip._api.oneshot import compress_frame
from iswzip._errors import LimitError
from iswzip._frames.recovery import Lost, recover
from iswzip._models.far import script
from iswzip._models.far.finder import Finder
from iswzip._models.far.history import History
from iswzip._models.far.model import Far
from iswzip._options import Coding
from tests import reference
from tests.samples import QUICK, blocks_of, flip, flushed, lines, noise, text

BLOCK = 8192
FIRST, SECOND, THIRD = (noise(BLOCK, seed) for seed in range(3))
# Blocks 3 and 4 repeat parts of blocks 0 and 1.
BACKUP = FIRST + SECOND + THIRD + FIRST[100:] + text(100) + text(2000, 1) + SECOND[:-2000]


def packed(content, **options):
    return iswzip.compress(content, long=True, block_size=BLOCK, **options)


def recovered(archive):
    found = list(recover(io.BytesIO(archive)))
    lost = [(each.start, each.end) for each in found if isinstance(each, Lost)]
    return b"".join(bytes(each) for each in found if not isinstance(each, Lost)), lost


@pytest.mark.parametrize("options", [{}, {"level": 1}, QUICK, {"model": "sw"}], ids=str)
def test_a_repeat_in_another_block_costs_next_to_nothing(options):
    archive = packed(BACKUP, **options)
    assert len(archive) < 3 * BLOCK + 1900 < 4 * BLOCK < len(BACKUP)
    assert iswzip.decompress(archive) == BACKUP


def test_an_edited_copy_costs_little_more_than_its_edits():
    original, rng = noise(200_000), random.Random(0)
    parts = [original[at : at + 2000] for at in range(0, len(original), 2000)]
    edited = b"".join(part[rng.randrange(9) :] + b"edit" for part in parts)
    archive = packed(original + edited)
    assert len(archive) < len(packed(original)) + 25 * 50 + 100 * 12
    assert iswzip.decompress(archive) == original + edited


@pytest.mark.parametrize("start", [0, 30_000, 64_000, 3 * 65_536 - 1, 1_000_000])
def test_the_reach_slides_with_the_content(start):
    model, repeat = Far(_models.choose(1, None, None, None), 16), noise(8000, 1)
    for apart, found in (60_000, True), (66_000, False):
        content = noise(start) + repeat + noise(apart - 8000, 2) + repeat
        archive = compress_frame(content, model, 1 << 15)
        assert (len(archive) < len(content) - 5000) == found
        assert iswzip.decompress(archive) == content


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(12, 15))
def test_any_script_plays_back(seed, bits):
    rng, content = random.Random(seed), bytearray(noise(50, seed))
    while len(content) < 60_000:
        distance, length = (
            rng.randint(1, min(len(content), 9000)),
            rng.choice([40, 99, 1500, 6000]),
        )
        content += (content[-distance:] * (length // distance + 1))[:length]
        content += rng.randbytes(rng.choice([0, 1, 300]))
    finder, history, written = Finder(1 << bits), History(1 << bits), 0
    while chunk := content[history.end :][: rng.choice([1, 31, 700, 5000, 20_000])]:
        each = finder.script(chunk, rng.random() < 0.7)
        assert history.play(each, len(chunk)) == chunk
        history.add(chunk)
        written += len(each)
    assert written < len(content)


def test_threads_executors_and_slicing_change_nothing():
    archive, compressor = packed(BACKUP), iswzip.Compressor(long=True, block_size=BLOCK)
    sliced = [compressor.compress(BACKUP[at : at + 999]) for at in range(0, len(BACKUP), 999)]
    assert b"".join(sliced) + compressor.flush() == archive == packed(BACKUP, threads=3)
    with ThreadPoolExecutor(2) as pool:
        assert packed(BACKUP, executor=pool) == archive
        assert iswzip.decompress(archive, executor=pool) == BACKUP
    assert iswzip.decompress(archive + packed(BACKUP[::-1]), threads=3) == BACKUP + BACKUP[::-1]


def test_each_flush_decodes_at_once_and_may_repeat_any_earlier_one():
    messages = [*lines(5), FIRST, *lines(5, 1), SECOND, FIRST[:3000], b"x", SECOND + lines(1)[0]]
    sender, receiver = iswzip.Compressor(long=True, block_size=10_000), iswzip.Decompressor()
    packets = [sender.compress(message, sender.FLUSH_BLOCK) for message in messages]
    assert [receiver.decompress(packet) for packet in packets] == messages
    assert sum(map(len, packets[-3:])) < 300
    assert reference.decode(b"".join(packets) + sender.flush()) == b"".join(messages)


def test_a_new_frame_repeats_nothing_of_the_last():
    compressor = iswzip.Compressor(long=True)
    first, second = (compressor.compress(FIRST, compressor.FLUSH_FRAME) for _ in range(2))
    assert first == second


def test_it_goes_with_a_dictionary():
    dictionary = iswzip.Dictionary.train(lines(50))
    archive = packed(BACKUP, dictionary=dictionary)
    assert len(archive) < len(packed(BACKUP))
    assert iswzip.decompress(archive, dictionary=dictionary) == BACKUP
    with pytest.raises(iswzip.IswError, match="missing dictionary"):
        iswzip.decompress(archive)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("ended", [True, False])
def test_seeking_finds_the_content(threads, ended):
    last = flushed([BACKUP], end=ended, long=True, block_size=BLOCK)
    content = text(500) + 2 * BACKUP
    archive = iswzip.compress(text(500)) + packed(BACKUP) + last
    with iswzip.open(io.BytesIO(archive), threads=threads) as file:
        for start in random.Random(0).sample(range(len(content) - 300), 12):
            file.seek(start)
            assert file.read(300) == content[start : start + 300]


def test_the_memory_limit_counts_the_reach_once():
    with pytest.raises(LimitError, match="memory_limit"):
        iswzip.decompress(packed(b"x"), memory_limit=1 << 30)
    coding = Coding.choose(None, None, None, None, None, long=True)
    assert coding.threads_within(coding.memory) == 1
    assert coding.threads_within(2 << 30) >= 4


@pytest.mark.parametrize("offset", [5, 4000], ids=["header", "payload"])
def test_recovery_keeps_the_blocks_that_repeat_nothing_lost(offset):
    blocks = blocks_of(packed(BACKUP))
    blocks[2] = flip(blocks[2], offset)
    content, lost = recovered(b"".join(blocks))
    assert content.startswith(BACKUP[: 2 * BLOCK])
    assert content.endswith(BACKUP[3 * BLOCK :])
    assert lost in ([(2 * BLOCK, 3 * BLOCK)], [(2 * BLOCK, 2 * BLOCK)])


@pytest.mark.parametrize("damaged", range(5))
@pytest.mark.parametrize("offset", [5, 50], ids=["header", "payload"])
def test_damage_costs_its_block_and_only_the_bytes_that_repeat_it(damaged, offset):
    fresh = noise(BLOCK // 2, 9)
    content = FIRST + SECOND + (FIRST + SECOND)[2000 : 2000 + BLOCK] + fresh + SECOND[:4096]
    content += content[2 * BLOCK + 4096 :][:BLOCK]
    blocks, position, given = blocks_of(packed(content)), 0, 0
    blocks[damaged] = flip(blocks[damaged], min(offset, len(blocks[damaged]) - 1))
    for each in recover(io.BytesIO(b"".join(blocks))):
        if isinstance(each, Lost):
            assert each.start == position
            position = each.end
        else:
            assert each == content[position : position + len(each)]
            position, given = position + len(each), given + len(each)
    repeated = [6192 + 2096, 2000 + 4096 + 2000, 4096, 4096, 0][damaged]
    assert position == len(content)
    assert given >= len(content) - BLOCK - repeated


def test_a_cut_file_gives_up_the_copies_of_its_last_chunk():
    content = FIRST + SECOND + FIRST[:4000] + text(2000) + SECOND[:2000]
    found, _ = recovered(b"".join(blocks_of(packed(content))[:3])[:-60])
    assert found.endswith(SECOND[:2000])
    assert content.startswith(found[:-2000])
    assert 2 * BLOCK + 4000 < len(found) - 2000 < 2 * BLOCK + 6000


@pytest.mark.parametrize("cut", [0, 1, 3])
def test_appending_after_a_kill_keeps_the_flushed_repeats(tmp_path, cut):
    messages, path = [FIRST, SECOND, FIRST[:2000], SECOND[:2000]], tmp_path / "log.isw"
    archive = flushed(messages, end=False, long=True, block_size=BLOCK)
    path.write_bytes(archive[: len(archive) - cut])
    with iswzip.open(path, "ab") as file:
        file.write(b"more")
    kept = iswzip.decompress(path.read_bytes())
    assert kept in (b"".join(messages[: 4 - lost]) + b"more" for lost in {0, cut > 2})


def test_reading_takes_no_option():
    with pytest.raises(TypeError, match="only for writing"):
        iswzip.open(io.BytesIO(), long=True)


@pytest.mark.parametrize(
    "listed", [b"\0\0\0", b"\0\0\x16", b"\0\x7f\2", b"\x7f\0\2", b"\0\0", b"\0\0\x82", b"\xff" * 9]
)
def test_a_copy_outside_the_chunk_or_the_frame_is_refused(listed):
    history = History(4096)
    history.add(b"0123456789")
    assert history.play(script.join(b"\0\0\x14", [b"ab"]), 34) == b"0123456789" * 3 + b"01ab"
    with pytest.raises(iswzip.IswError, match="corrupt data"):
        history.play(script.join(listed, [b"ab"]), 34)


@settings(max_examples=300)
@given(st.binary(max_size=30), st.integers(1, 300))
def test_any_payload_gives_content_of_its_size_or_an_error(payload, size):
    model, history = Far(_models.choose(None, "isw", 0, None), 12), History(4096)
    history.add(text(300))
    with contextlib.suppress(iswzip.IswError):
        assert len(history.play(model.decoder().decode(memoryview(payload), size), size)) == size
    for at, content in history.salvage(model.decoder().salvage(memoryview(payload), size), size):
        assert 0 <= at < at + len(content) <= size


@pytest.mark.parametrize(
    ("payload", "coding"),
    [
        (b"\0\0\x40", "cells"),
        (b"\6\x09\0abc\0\x40", "cells"),
        (b"\0\1\x40", "bytes"),
        (b"\1\0\x40", "bytes"),
        (b"\6", "bytes"),
    ],
)
def test_a_blocks_coding_is_read_behind_its_copies_and_its_dictionary(payload, coding):
    model = _models.unpack(6, bytes([30, 5, 0, 0, 0, 0, 2, 20, 4, 220, 12]))
    assert _models.block_coding(model, memoryview(payload)) == coding
