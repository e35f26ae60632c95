"""Ryabko's update of imaginary windows whose subtotals are bytes."""

from numba import uint8

from ..._jit.lanes import Lanes, convert
from ..._jit.steps import step

NO_RANK = 255  # no subtotal exceeds it, so a window that is not yet full evicts nothing


@step
def slid(subtotals: Lanes, rank: Lanes, admitted: Lanes) -> Lanes:
    """Evict the letter at a random rank, and admit one: `admitted` is the mask from its lane on.

    The letter at a rank is the first whose subtotal exceeds it, so evicting takes 1 from exactly
    the subtotals above the rank.
    """
    return subtotals - convert(subtotals > rank, uint8) + convert(admitted, uint8)
