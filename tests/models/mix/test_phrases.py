"""The filter that gives common words codes."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._jit.buffers import Buffer
from iswzip._models.base import no_tick
from iswzip._models.mix import chunks, phrases, planner
from iswzip._models.mix.engine import Parameters
from iswzip._models.mix.filters import Phrases
from tests.models.mix.samples import prose
from tests.reference.mix import Model
from tests.samples import noise, text

FAST, USUAL = Parameters(0, 17, 4, 200, 160), Parameters(2, 20, 4, 220, 12)
AWKWARD = [b" ", b"  ", b"a", b"I", b"the", b"The", b"\xc3\xa9", b"w" * 31, b"w" * 30, b"\0", b"\f"]
AWKWARD += [b", ", b"\r\n", b"-" * 31, b"12", b"\t", b"@[`{", b"\x7f", b"\x80", b"\xff", b"z" * 12]


def rewritten(content, least=2):
    return phrases.rewrite(Buffer.holding(content), least, 2 * len(content), FAST)


def with_list(plain, leads=256):
    coded = phrases._list_engine(FAST, False).encode(Buffer.holding(plain), 1000, no_tick)
    return Phrases(leads, 1, len(plain), bytes(coded))


@settings(max_examples=100)
@given(
    st.lists(st.sampled_from(AWKWARD) | st.binary(min_size=1, max_size=3), min_size=1),
    st.integers(1, 40),
    st.integers(1, 3),
)
def test_any_text_comes_back(parts, times, least):
    content = b"".join(parts) * times
    chosen, codes = rewritten(content, least)
    assert phrases.expand(chosen, codes.view, len(content), FAST) == (content, True)


@pytest.mark.parametrize("content", [noise(600_000), prose(50_000) + noise(200_000) * 4])
def test_more_tokens_than_there_is_room_for_come_back(content):
    chosen, codes = rewritten(content, 1)
    assert phrases.expand(chosen, codes.view, len(content), FAST) == (content, True)


def test_a_word_and_its_space_take_one_code():
    _, codes = rewritten(b"to be or not to be " * 1000)
    assert 6000 <= codes.size < 6040  # the last few bytes are spelled


def test_text_whose_codes_are_too_long_is_left_alone():
    assert phrases.rewrite(Buffer.holding(noise(10_000)), 2, 9000, FAST) is None


@pytest.mark.parametrize("parameters", [FAST, USUAL])
def test_long_prose_gets_codes_and_is_smaller_for_them(parameters):
    content = memoryview(prose(planner.PHRASES_FROM + 1000))
    coded, plain = (
        chunks.ByteEncoder(parameters).encode(content, len(content), last=last)
        for last in (True, False)
    )
    assert len(coded) < 0.97 * len(plain)
    assert chunks.ByteDecoder(parameters).decode(memoryview(coded), len(content)) == content
    cut = memoryview(coded)[: len(coded) // 2]
    ((start, salvaged),) = chunks.ByteDecoder(parameters).salvage(cut, len(content))
    assert (start, salvaged) == (0, content[: len(salvaged)])
    assert len(salvaged) > len(content) // 10


def test_the_reference_reads_fresh_codes(monkeypatch):
    monkeypatch.setattr(planner, "PHRASES_FROM", 0)
    monkeypatch.setattr(planner, "_MOST_CODES", 100)
    content = prose(9000, 3)
    assert planner.plan(memoryview(content), FAST, no_tick).recipe.filter
    coded = chunks.ByteEncoder(FAST).encode(memoryview(content), len(content), last=True)
    assert Model(bytes(FAST)).decode(coded, len(content)) == content


def test_a_log_keeps_its_digits():
    content = memoryview(text(planner.PHRASES_FROM + 1000))
    assert planner.plan(content, USUAL, no_tick).recipe.filter is None


@pytest.mark.parametrize(
    "plain",
    [b"\1a\f", b"\0a", b"\0a\f\0", b"\0" + b"a" * 33 + b"\f", b"\0aa\f\2" + b"a" * 31 + b"\f"],
)
def test_a_malformed_list_is_refused(plain):
    with pytest.raises(iswzip.IswError, match="list of phrases is malformed"):
        phrases.expand(with_list(plain), memoryview(b"\0"), 1, FAST)


@pytest.mark.parametrize(
    ("codes", "size", "spelled"),
    [(b"\0\1\1", 9, b"ab"), (b"\0\1", 9, b"ab"), (b"\0\0", 3, b"ab"), (b"\0\1\0", 9, b"ab cd")],
)
def test_codes_stop_at_the_first_that_is_unsound(codes, size, spelled):
    chosen = replace(with_list(b"\0ab\f\0 cd\f"), leads=1)
    assert phrases.expand(chosen, memoryview(codes), size, FAST) == (spelled, False)
