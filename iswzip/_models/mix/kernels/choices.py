"""The two choices that a mixing model codes: one of a node's children, and a flag."""

from ...._jit.lanes import count, load
from ...._jit.steps import step
from ...coder import ranges
from ...coder.state import Coder
from .state import FLAG_TOTAL, RADIX, TOTAL, Work


@step
def code_child(state: Coder, decoding: bool, work: Work, child: int) -> int:
    """Code a child by the subtotals in `work.bounds`. Decoding ignores `child`, and finds it."""
    bounds, unit = work.bounds + RADIX, ranges.unit_of(state, TOTAL)
    if decoding:
        child = count(load(bounds, RADIX) <= ranges.target(state, unit, TOTAL)) & RADIX - 1
    start = bounds[child - 1]
    ranges.narrow(state, decoding, unit, start, bounds[child] - start)
    return child


@step
def code_flag(state: Coder, decoding: bool, chance: int, hit: bool) -> bool:
    """Code whether a guess was right, which has `chance` of FLAG_TOTAL. Decoding ignores `hit`."""
    unit = ranges.unit_of(state, FLAG_TOTAL)
    if decoding:
        hit = ranges.is_below(state, unit, chance)
    start, size = (0, chance) if hit else (chance, FLAG_TOTAL - chance)
    ranges.narrow(state, decoding, unit, start, size)
    return hit
