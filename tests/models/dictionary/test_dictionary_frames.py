"""Frames that need a dictionary."""

import functools
import io
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

import iswzip
from iswzip import _models
from iswzip._errors import DictionaryError, LimitError
from iswzip._frames.info import read_info
from iswzip._options import Coding
from tests.samples import blocks_of, flip, lines, noise, text

CONTENT = text(6000, 5)


@functools.cache
def trained(seed=0):
    return iswzip.Dictionary.train(lines(400, seed))


def packed(content=CONTENT, **options):
    return iswzip.compress(content, dictionary=trained(), block_size=1000, **options)


@pytest.mark.parametrize("content", [b"", b"x", noise(1500), CONTENT], ids=len)
def test_a_frame_comes_back(content):
    assert iswzip.decompress(packed(content), dictionary=trained()) == content


def test_every_block_starts_out_primed():
    assert len(packed()) < 0.6 * len(iswzip.compress(CONTENT, block_size=1000))


def test_a_large_block_is_coded_as_without():
    content = text(3000) * 350
    archive = iswzip.compress(content, 1, dictionary=trained())
    assert len(archive) - len(iswzip.compress(content, 1)) == 4 + 1
    assert iswzip.decompress(archive, dictionary=trained()) == content


def test_a_flushed_stream_starts_out_primed_and_leaves_the_dictionary_alone():
    before = trained().compress(CONTENT)
    sender = iswzip.Compressor(dictionary=trained())
    receiver = iswzip.Decompressor(dictionary=trained())
    for number, line in enumerate(lines(20, 5)):
        packet = sender.compress(line, sender.FLUSH_BLOCK)
        assert len(packet) < (14 if number else 40)
        assert receiver.decompress(packet) == line
        assert trained().compress(CONTENT) == before


def test_threads_and_processes_change_nothing():
    assert packed(threads=3) == packed()
    assert iswzip.decompress(packed(), dictionary=trained(), threads=3) == CONTENT
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert packed(executor=pool) == packed()
        assert iswzip.decompress(packed(), dictionary=trained(), executor=pool) == CONTENT


def test_a_file_seeks():
    with iswzip.open(io.BytesIO(packed()), dictionary=trained()) as file:
        for start in 5500, 10, 2990:
            file.seek(start)
            assert file.read(100) == CONTENT[start : start + 100]


def test_recovery_loses_only_the_damaged_block():
    blocks, target = blocks_of(packed()), io.BytesIO()
    blocks[0], blocks[2] = flip(blocks[0], 8), flip(blocks[2], 60)
    iswzip.recover(io.BytesIO(b"".join(blocks)), target, dictionary=trained())
    assert target.getvalue().startswith(CONTENT[:2000])
    assert target.getvalue().endswith(CONTENT[3000:])


@pytest.mark.parametrize(
    "read",
    [
        iswzip.decompress,
        lambda data, **given: iswzip.Decompressor(**given).decompress(data),
        lambda data, **given: iswzip.open(io.BytesIO(data), **given).read(),
        lambda data, **given: iswzip.recover(io.BytesIO(data), io.BytesIO(), **given),
    ],
)
def test_a_missing_or_wrong_dictionary_is_named(read):
    with pytest.raises(DictionaryError, match=f"missing dictionary.*{trained().id}"):
        read(packed())
    with pytest.raises(DictionaryError, match=f"wrong dictionary.*{trained().id}.*{trained(1).id}"):
        read(packed(), dictionary=trained(1))


def test_a_frame_that_needs_none_ignores_it():
    assert iswzip.decompress(iswzip.compress(CONTENT), dictionary=trained()) == CONTENT


def test_the_id_is_read_without_the_dictionary():
    (model,) = read_info(io.BytesIO(packed())).models
    assert (_models.dictionary_id(model), _models.level_of(model)) == (trained().id, 6)


def test_the_memory_limit_counts_the_dictionary():
    without = Coding.choose(None, None, None, None, 1000).memory
    with pytest.raises(LimitError):
        iswzip.decompress(packed(), dictionary=trained(), memory_limit=without)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="belongs to the model 'mix'"):
        packed(model="isw")
    with pytest.raises(TypeError, match=r"must be an iswzip\.Dictionary"):
        iswzip.compress(b"", dictionary=trained().to_bytes())
