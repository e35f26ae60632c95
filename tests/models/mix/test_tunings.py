"""A first chunk's own tables and stripes, and the marks and spans that a tuning can ask for."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._jit.buffers import Buffer
from iswzip._models.base import no_tick
from iswzip._models.mix import tree, tunings
from iswzip._models.mix.engine import Engine, Parameters
from iswzip._models.mix.recipe import Recipe, Tuning, default_contexts
from tests.samples import noise

USUAL = Parameters(2, 20, 4, 220, 12)


def engine_for(tuning, decoding=False, design=2):
    recipe = Recipe(tree.TEXT, default_contexts(design), None, tuning)
    return Engine.following(USUAL._replace(design=design), recipe, decoding)


def records(count):
    """Long fields from a stock: a match is sure within each, and fails at each one's end."""
    rng = random.Random(0)
    stock = [bytes(rng.choices(b"abcdefghijklmnop", k=rng.randrange(20, 90))) for _ in range(400)]
    return b"".join(rng.choices(stock, k=count))


@settings(max_examples=60)
@given(
    st.sampled_from([0, 2]),
    st.integers(0, 255),
    st.lists(st.integers(0, 100), max_size=7),
    st.lists(st.tuples(st.binary(min_size=1, max_size=50), st.integers(1, 200)), max_size=5),
)
def test_any_stripes_with_marks_round_trip(design, miss_limit, shares, runs):
    first = b"".join(pattern * times for pattern, times in runs * 2)
    tuning = Tuning(12, miss_limit, tuple(len(first) * share // 700 for share in shares), True)
    encoder, decoder = engine_for(tuning, False, design), engine_for(tuning, True, design)
    for chunk in first, first[::2] + b"!" + first:
        coded = encoder.encode(Buffer.holding(chunk), 10 * len(chunk) + 8, no_tick)
        assert decoder.decode(coded, len(chunk), no_tick) == chunk


@pytest.mark.parametrize("design", [0, 2])
def test_marks_learn_where_matches_end(design):
    content = Buffer.holding(records(10_000))
    plain, marked = (
        engine_for(Tuning(18, 220, (), marked), design=design) for marked in (False, True)
    )
    sizes = [len(model.encode(content, content.size, no_tick)) for model in (plain, marked)]
    assert sizes[1] < 0.9 * sizes[0]
    assert any(rating & 255 == 255 for rating in marked.mix.span_ratings)


@given(st.binary(max_size=200))
def test_any_coded_bytes_are_safe_after_spans(garbage):
    content, tuning = b"0123456789abcdefghijklmnopqrstuvwxyz" * 300, Tuning(12, 255, (5000,), True)
    coded = bytes(engine_for(tuning).encode(Buffer.holding(content), len(content), no_tick))
    decoder = engine_for(tuning, True)
    decoded, sure = decoder.salvage(memoryview(coded[:-3] + garbage), len(content))
    assert len(decoded) == len(sure) == len(content)
    assert all(stripe.position <= stripe.end for stripe in decoder.mix.stripes)


@pytest.mark.parametrize("tuning", [Tuning(21, 0), Tuning(12, 0, (60, 41))])
def test_a_tuning_beyond_its_header_or_chunk_is_refused(tuning):
    with pytest.raises(iswzip.IswError, match="tables or stripes are too large"):
        engine_for(tuning, True).decode(memoryview(b""), 100, no_tick)


def test_a_small_block_gets_small_tables():
    assert [tunings.table_bits(USUAL, size) for size in (10_000, 100_000, 10**7)] == [14, 18, 20]


def test_an_empty_plane_takes_one_stripe():
    planes = memoryview(bytes(600_000) + noise(600_000))
    lengths = tunings.choose(USUAL, len(planes), planes, tunings.Needs(planes=2)).lengths
    assert [round(length, -3) for length in lengths] == [600_000, 200_000, 200_000]
