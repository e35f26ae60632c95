"""Streams of letters under any blend: they come back, and noise in their place does no harm."""

import array

from iswzip._jit.buffers import Buffer
from iswzip._models.base import no_tick
from iswzip._models.streams import coder
from iswzip._models.streams.coder import Blend, StreamCoder, Window
from iswzip._models.streams.state import BRANCH_BITS, MAX_LETTER_WEIGHT
from iswzip._models.wire import Fields
from tests.fuzz.guards import guarded
from tests.fuzz.layouts import any_shares
from tests.fuzz.mutations import edge, mutate_bytes, tolerated

_SEEN = 0, coder.LAST, coder.LAST_BRANCH, coder.LAST | coder.BEFORE_LAST


def _words(numbers):
    """With one to spare."""
    return Buffer.holding(array.array("I", [*numbers, 0]).tobytes())


def _ids(letters):
    return _words(letter << BRANCH_BITS for letter in letters)


def weigh(letters, size):
    ids = _ids(letters)
    return StreamCoder(no_tick).weigh(ids.address, len(letters), size)


def encode(letters, weights, blend, contexts=None):
    """`contexts` has a hash for each letter, which all windows see."""
    streams, ids, hashes = (
        StreamCoder(no_tick),
        _ids(letters),
        _words(contexts or [0] * len(letters)),
    )
    tree = streams.tree(weights, blend.prior)
    return streams.encode(ids.address, len(letters), tree, blend, [hashes.address] * 2)


def decode(coded, count, weights, blend, contexts=None):
    streams, ids, hashes = StreamCoder(no_tick), _ids([0] * count), _words(contexts or [0] * count)
    fields, tree = Fields(memoryview(coded)), streams.tree(weights, blend.prior)
    streams.decode(fields, ids.address, count, tree, blend, [hashes.address] * 2)
    return [each >> BRANCH_BITS for each in ids.view.cast("I")[:count]]


def any_stream(rng):
    """Letters, weights that need not suit them, a blend, and the letters' contexts."""
    size = rng.choice([1, 2, 16, 17, 33, 128, 129, 257, edge(rng, 1, 5000)])
    count = rng.choice([1, 2, 100, coder.STRIPED_FROM - 1, coder.STRIPED_FROM + rng.randrange(5)])
    letters = rng.choices(rng.choices(range(size), k=rng.choice([1, 3, size])), k=count)
    weights = rng.choice(
        [
            weigh(letters, size),
            bytes(rng.choices([0, 0, 1, 20, MAX_LETTER_WEIGHT], k=size)),
            bytes(max(MAX_LETTER_WEIGHT - 3 * letter, 0) for letter in range(size)),
        ]
    )
    prior, shares = any_shares(rng)
    windows = tuple(Window(*share, rng.choice(_SEEN)) for share in shares)
    contexts = rng.choices([rng.getrandbits(32) for _ in range(rng.choice([1, 50]))], k=count)
    return letters, weights, Blend(windows, prior, edge(rng, 1, 14)), contexts


def round_trip_and_damage(rng):
    with guarded(rng):
        letters, weights, *how = any_stream(rng)
        coded = encode(letters, weights, *how)
        assert decode(coded, len(letters), weights, *how) == letters
        if rng.random() < 0.3:
            weights = mutate_bytes(rng, weights) or weights
        with tolerated():
            assert max(decode(mutate_bytes(rng, coded), len(letters), weights, *how)) < len(weights)
