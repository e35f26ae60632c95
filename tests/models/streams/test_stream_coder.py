"""A stream's letters come back under any blend, and cost little more than their entropy."""

import random

import pytest
from hypothesis import given, settings

from corpora import sources
from iswzip import IswError
from iswzip._models.base import no_tick
from iswzip._models.streams import coder
from iswzip._models.streams.coder import BEFORE_LAST, LAST, STRIPED_FROM, Blend, StreamCoder, Window
from iswzip._models.streams.state import MAX_DEPTH, MAX_LETTER_WEIGHT, STRIPES, Branching
from iswzip._models.wire import Fields
from tests.fuzz.sections import counted
from tests.fuzz.streams import any_stream, decode, encode, weigh
from tests.tables import seeds

COUNT = 40_000
PRIOR_ALONE = Blend((Window(1, 0),), coder.MAX_TOTAL, 10)


def one_window(seen=0):
    return Blend((Window(255, 32, seen),), 512, 14)


def size_of(letters, blend, contexts=None):
    letters = list(letters)
    weights = weigh(letters, max(letters) + 1)
    coded = encode(letters, weights, blend, contexts)
    assert decode(coded, len(letters), weights, blend, contexts) == letters
    return len(coded)


def stripes_of(coded):
    fields, found = Fields(memoryview(coded)), []
    while fields.rest():
        found.append(bytes(fields.counted("a stripe's length")))
    return found


@settings(max_examples=150)
@given(seeds)
def test_any_stream_comes_back_and_fits_its_room(rng):
    letters, weights, *how = any_stream(rng)
    coded = encode(letters, weights, *how)
    assert decode(coded, len(letters), weights, *how) == letters
    stripes = stripes_of(coded)
    assert len(stripes) == (STRIPES if len(letters) >= STRIPED_FROM else 1)
    assert max(map(len, stripes)) <= coder.most_coded(len(letters) // len(stripes) + 1)


@pytest.mark.parametrize("letters", [2, 16, 17, 256])
@pytest.mark.parametrize("blend", [PRIOR_ALONE, one_window()], ids=["prior", "window"])
def test_independent_letters_cost_their_entropy(letters, blend):
    sample = sources.bernoulli(COUNT, sources.zipf(letters, seed=0))
    assert 0.99 * sample.ideal_size < size_of(sample.data, blend) < 1.03 * sample.ideal_size


def test_a_window_follows_a_source_that_changes_and_a_prior_does_not():
    shares = [sources.zipf(16, 2, seed=n) for n in range(5)]
    sample = sources.switching(COUNT, shares, COUNT // STRIPES // 5)  # all stripes change at once
    following = size_of(sample.data, Blend((Window(63, 128),), 512, 10))
    assert following < 1.15 * sample.ideal_size < 0.8 * size_of(sample.data, PRIOR_ALONE)


def test_a_window_that_sees_the_last_letter_learns_a_chain():
    sample = sources.markov(COUNT, [sources.zipf(16, 2, seed=n) for n in range(16)])
    assert size_of(sample.data, one_window(LAST)) < 1.06 * sample.ideal_size
    assert size_of(sample.data, one_window()) > 1.5 * sample.ideal_size


def test_a_window_can_see_the_letter_before_the_last():
    rng, letters = random.Random(0), [0, 1]
    while len(letters) < COUNT:
        letters.append((letters[-2] + rng.randrange(2)) % 8)
    assert size_of(letters, one_window(BEFORE_LAST)) < 1.1 * COUNT / 8
    assert size_of(letters, one_window(LAST)) > 2.9 * COUNT / 8


def test_letters_that_follow_from_their_contexts_are_nearly_free():
    rng = random.Random(0)
    letters, hashes = rng.choices(range(40), k=COUNT), [rng.getrandbits(32) for _ in range(40)]
    assert size_of(letters, one_window(), [hashes[letter] for letter in letters]) < 0.3 * COUNT / 8


def test_two_windows_tell_more_than_either():
    rng, letters = random.Random(0), [0, 1]
    while len(letters) < COUNT:
        told = rng.choice([5 * letters[-1] + 1, 3 * letters[-2] + 7])
        letters.append(rng.choice([told] * 9 + [rng.randrange(16)]) % 16)
    windows = Window(255, 32, LAST), Window(255, 32, BEFORE_LAST)
    alone = min(size_of(letters, Blend((window,), 512, 14)) for window in windows)
    assert size_of(letters, Blend(windows, 512, 14)) < 0.97 * alone


def test_a_stream_that_takes_several_kernel_calls_is_the_same(monkeypatch):
    letters = list(sources.bernoulli(5001, sources.zipf(200)).data)
    weights, blend = weigh(letters, 200), one_window(LAST)
    coded = encode(letters, weights, blend)
    monkeypatch.setattr(coder, "_ROUNDS", 7)
    assert encode(letters, weights, blend) == coded
    assert decode(coded, len(letters), weights, blend) == letters


def test_a_weight_is_a_count_in_half_octaves():
    counts = [0, 1, 2, 4, 6, 8, 1024]
    letters = [letter for letter, count in enumerate(counts) for _ in range(count)]
    assert list(weigh(letters, len(counts))) == [0, 1, 3, 5, 6, 7, 21]


@pytest.mark.parametrize("size", [1, 16, 17, 129, 4097, 70_000])
@pytest.mark.parametrize("steepness", [0, 1, 6])
def test_a_tree_is_shallow_and_fits_its_room_whatever_the_weights(size, steepness):
    streams = StreamCoder(no_tick)
    weights = bytes(max(MAX_LETTER_WEIGHT - steepness * n, 0) for n in range(size))
    tree = streams.tree(weights, coder.MAX_TOTAL)
    assert tree.node_count <= size * 5 // 8 + 1
    nodes = (Branching * tree.node_count).from_address(tree.branchings)
    assert max(node.depth for node in nodes) <= MAX_DEPTH


def test_too_high_a_weight_is_refused():
    with pytest.raises(IswError, match="weight is out of range"):
        StreamCoder(no_tick).tree(bytes([1, MAX_LETTER_WEIGHT + 1]), 512)


@pytest.mark.parametrize("stripe", range(STRIPES))
@pytest.mark.parametrize(
    "change", [lambda x: x[:-20], lambda x: x + b"\1" * 20], ids=["cut", "long"]
)
def test_each_stripe_must_end_with_its_letters(stripe, change):
    letters = list(sources.bernoulli(STRIPED_FROM, sources.zipf(16)).data)
    weights = weigh(letters, 16)
    stripes = stripes_of(encode(letters, weights, one_window()))
    stripes[stripe] = change(stripes[stripe])
    with pytest.raises(IswError, match="corrupt data"):
        decode(b"".join(map(counted, stripes)), len(letters), weights, one_window())
