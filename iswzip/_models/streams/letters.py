"""Codes a stream's letters: one text for encoder and decoder.

Each stripe has a coder of its own, and the way down the tree is taken by selects. So the stripes'
steps do not wait for each other, and the only branch is the coder's.
"""

import functools
from collections.abc import Callable
from ctypes import c_uint16
from typing import Any

from numba import int64, uint16, uint64

from ..._jit.lanes import Lanes, convert, count, indices, load, store
from ..._jit.refs import Ref, at, copy, scratch
from ..._jit.steps import choose, step
from ..coder import ranges
from ..coder.windows import NO_RANK, slid
from ..mix.kernels.contexts import GOLDEN
from ..mix.kernels.state import RADIX
from .state import BRANCH_BITS, STRIPES, Stream, StreamStripe, WindowTable

HALF = uint64(32)
DRAW_BITS = 16
Bounds = c_uint16 * (2 * RADIX * STRIPES)  # zeros, and then a node's subtotals


@step
def slot_of(hashed: int, node: int, shift: int, mask: int) -> int:
    """A context's windows for all nodes lie side by side. Those that collide share a slot."""
    return RADIX * (int64(hashed * GOLDEN >> uint64(shift & 63)) + node & mask)


@step
def _weighed(stream: Any, stripe: StreamStripe, window: int) -> Lanes:
    """Find one of the windows at the stripe's node. Returns its share of the bounds."""
    table = stream.tables[window]
    hashed = uint64(table.hashes[stripe.place]) + (stripe.history & table.seen)
    slot = table.slots + slot_of(hashed, stripe.node, stream.shift, stream.mask)
    stripe.slots[window] = slot
    return convert(load(slot, RADIX), uint16) * table.weight


@step
def _add_up(stream: Any, stripe: StreamStripe, bounds: Ref) -> None:
    subtotals = load(stream.nodes[stripe.node].prior, RADIX) + _weighed(stream, stripe, 0)
    if stream.WINDOWS == 2:
        subtotals += _weighed(stream, stripe, 1)
    store(bounds, subtotals)


@step
def _aim(stream: Any, stripe: StreamStripe, bounds: Ref) -> None:
    total = bounds[RADIX - 1]
    stripe.unit = ranges.unit_of(stripe.coder, total)
    if stream.DECODING:
        stripe.target = ranges.target(stripe.coder, stripe.unit, total)


@step
def _find_child(stream: Any, stripe: StreamStripe, bounds: Ref) -> None:
    if stream.DECODING:
        stripe.child = count(load(bounds, RADIX) <= stripe.target)
    else:
        stripe.child = stripe.path & RADIX - 1


@step
def _narrow(stream: Any, stripe: StreamStripe, bounds: Ref) -> None:
    start = bounds[stripe.child - 1]
    ranges.narrow(stripe.coder, stream.DECODING, stripe.unit, start, bounds[stripe.child] - start)


@step
def slide(slot: Ref, length: int, child: int, draw: int) -> None:
    """Admit a child to a window. If it is full, `draw`, of DRAW_BITS, picks the one to evict."""
    subtotals = load(slot, RADIX)
    rank = choose(slot[RADIX - 1] == length, draw * length >> DRAW_BITS, NO_RANK)
    store(slot, slid(subtotals, rank, indices(subtotals) >= child))


@step
def _follow(stream: Any, stripe: StreamStripe, link: int) -> None:
    """Go to a child's node; or accept a leaf's id, and go to the root for the next letter."""
    is_leaf = link < 0
    letter_id = choose(is_leaf, ~link, 0)
    stream.ids[stripe.place] = letter_id
    stripe.place += is_leaf
    stripe.node = choose(is_leaf, 0, link)
    stripe.history = choose(is_leaf, stripe.history << HALF | uint64(letter_id), stripe.history)
    if not stream.DECODING:
        stripe.path = choose(is_leaf, _path(stream, stripe), stripe.path >> BRANCH_BITS)


@step
def _path(stream: Any, stripe: StreamStripe) -> int:
    return stream.paths[stream.ids[stripe.place] >> BRANCH_BITS]


@step
def _take_child(stream: Any, stripe: StreamStripe) -> None:
    draw = ranges.draw(stripe.coder, 1 << DRAW_BITS)
    for window in range(stream.WINDOWS):
        table: WindowTable = stream.tables[window]
        slide(stripe.slots[window], table.length, stripe.child, draw)
    _follow(stream, stripe, stream.nodes[stripe.node].links[stripe.child])


@step
def _sure_rounds(stream: Any) -> int:
    """How many rounds all stripes can take before one may end."""
    rounds = stream.stripes[0].end - stream.stripes[0].place
    for turn in range(1, STRIPES):
        rounds = min(rounds, stream.stripes[turn].end - stream.stripes[turn].place)
    return rounds


@step
def _code_rounds(stream: Any, rounds: int, bounds: Ref) -> None:
    """Every stripe finds its child before any slides, or a shared window would make them wait."""
    stripes = stream.stripes
    for _ in range(rounds):
        for turn in range(STRIPES):
            _add_up(stream, stripes[turn], bounds + turn * 2 * RADIX)
        for turn in range(STRIPES):
            _aim(stream, stripes[turn], bounds + turn * 2 * RADIX)
        for turn in range(STRIPES):
            _find_child(stream, stripes[turn], bounds + turn * 2 * RADIX)
        for turn in range(STRIPES):
            _narrow(stream, stripes[turn], bounds + turn * 2 * RADIX)
            _take_child(stream, stripes[turn])


@step
def _code_rest(stream: Any, budget: int, bounds: Ref) -> bool:
    """Once a stripe has ended, the others end one after another. Tells whether all have."""
    for turn in range(stream.stripe_count):
        stripe = stream.stripes[turn]
        while stripe.place < stripe.end:
            if budget <= 0:
                return False
            _add_up(stream, stripe, bounds)
            _aim(stream, stripe, bounds)
            _find_child(stream, stripe, bounds)
            _narrow(stream, stripe, bounds)
            _take_child(stream, stripe)
            budget -= 1
    return True


@functools.cache
def _layout(windows: int, decoding: bool) -> Any:
    name = f"Stream{windows}{'Decoder' if decoding else 'Encoder'}"
    return type(name, (Stream,), {"WINDOWS": windows, "DECODING": decoding})


def build(windows: int, decoding: int) -> Callable[..., int]:
    """The kernel that takes up to `budget` more rounds, and tells whether the stream has ended."""
    layout = _layout(windows, bool(decoding))

    def code(address: int, begins: int, budget: int) -> int:
        given, stream = at(address, layout), scratch(layout)
        bounds = at(scratch(Bounds), c_uint16) + RADIX
        for turn in range(STRIPES):
            bounds[turn * 2 * RADIX - 1] = 0
        for turn in range(given.stripe_count if begins else 0):
            ranges.begin(given.stripes[turn].coder, given.DECODING)
            if not given.DECODING:
                given.stripes[turn].path = _path(given, given.stripes[turn])
        copy(stream, given)
        while budget and _sure_rounds(stream):
            rounds = min(_sure_rounds(stream), budget)
            _code_rounds(stream, rounds, bounds)
            budget -= rounds
        copy(given, stream)
        if not _code_rest(given, budget, bounds):
            return 0
        for turn in range(given.stripe_count):
            ranges.finish(given.stripes[turn].coder, given.DECODING)
        return 1

    return code
