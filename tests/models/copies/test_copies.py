"""Bytes as literals and copies: they come back, and a repeat costs next to nothing."""

import lzma
import zlib

import pytest
from hypothesis import given, settings

import iswzip
from iswzip._models.copies import parts
from iswzip._models.copies.state import LONGEST_COPY
from tests import logs
from tests.fuzz.contents import collage
from tests.fuzz.copies import decode, encode
from tests.models.cells.sizes import coded_as
from tests.samples import flushed, markup, noise, text
from tests.tables import seeds

WEIGHTS = 57 + 64 + 256  # bytes, of the three streams


def size_of(content):
    payload = encode(content)
    assert decode(payload, len(content)) == content
    return len(payload)


@settings(max_examples=60)
@given(seeds)
def test_any_content_comes_back(rng):
    content = rng.choice([collage, logs.near_misses])(rng)
    assert size_of(content) < 1.1 * len(content) + WEIGHTS + 50


@pytest.mark.parametrize("size", [*range(1, 36), 63, 64, 65, 255, 256, 257])
def test_short_content_comes_back(size):
    for content in bytes(size), text(size), (b"abc" * size)[:size]:
        assert size_of(content) < size + WEIGHTS + 20


@pytest.mark.parametrize("period", [1, 2, 3, 31, 32, 33, 300])
def test_a_copy_may_overlap_its_source(period):
    assert size_of(noise(period) * (3 * LONGEST_COPY // period)) < 1.1 * period + WEIGHTS + 60


def test_noise_grows_little_and_its_repeat_is_free():
    once = size_of(noise(50_000))
    assert once < 1.05 * 50_000
    assert size_of(noise(50_000) * 3) < once + 100


def test_a_copy_goes_on_after_a_changed_byte_for_little_more_than_that_byte():
    changed = bytearray(noise(30_000))
    changed[50::100] = noise(300, seed=1)
    assert size_of(noise(30_000) + changed) < size_of(noise(30_000)) + 3 * 300


@pytest.mark.parametrize("make", [logs.service_log, markup])
def test_copies_are_about_as_small_as_xz_and_smaller_than_gzip(make):
    content = make(8000)
    assert size_of(content) < min(1.05 * len(lzma.compress(content)), len(zlib.compress(content)))


@pytest.mark.parametrize("size", [9999, 10_000, 10_001, 35_000])
def test_each_part_is_coded_without_the_others(monkeypatch, size):
    content = text(size)
    apart = [encode(content[start : start + 10_000])[1:] for start in range(0, size, 10_000)]
    monkeypatch.setattr(parts, "MAX_PART", 10_000)
    assert encode(content)[1:] == b"".join(apart)
    assert decode(encode(content), size) == content


def test_the_quickest_level_takes_copies_and_the_smallest_does_not():
    content = markup(8000)
    quick, small = (iswzip.compress(content, level) for level in (1, 9))
    assert (coded_as(quick), coded_as(small)) == ({"copies"}, {"bytes"})
    assert iswzip.decompress(quick) == content


def test_flushed_messages_stay_with_the_byte_model():
    assert coded_as(flushed([markup(9), markup(900), markup(9)], level=1)) == {"bytes"}


def test_a_part_of_too_many_letters_is_neither_written_nor_read(monkeypatch):
    content = markup(8000)
    payload = encode(content)
    monkeypatch.setattr(parts, "_MAX_LETTERS", 1000)
    with pytest.raises(iswzip.IswError, match="too many tokens"):
        decode(payload, len(content))
    archive = iswzip.compress(content, 1)
    assert coded_as(archive) == {"bytes"}
    assert iswzip.decompress(archive) == content
