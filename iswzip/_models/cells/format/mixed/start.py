"""The state in which every column's model starts. All of these numbers are part of the format."""

import functools

from ....mix import start
from ....mix.start import Pace
from . import state
from .state import MISSES, RECORDS, RUNS

PACES = {
    1: Pace((0.0012, 0.012), (0.002, 0.004), 6000, 0.002, 150),
    2: Pace((0.0008, 0.01), (0.0016, 0.0025), 6000, 0.0013, 120),
    3: Pace((0.0008, 0.005, 0.003, 0.006), (0.0016, 0.0015, 0.001, 0.012), 6000, 0.001, 100),
}
# The guess's starting weight: above a leaf and at one; trusted and refuted.
_GUESS_WEIGHTS = (0.5, 0.5, 0, -12)


def _after(record: int) -> tuple[int, int]:
    """A guess's record after a miss, which starts its run again, and after a hit.

    Every fourth hit forgives a miss.
    """
    misses, run = divmod(record, RUNS)
    on_miss = min(misses + (record > 0), MISSES - 1) * RUNS + 1
    return on_miss, max(misses - (run % 4 == 3), 0) * RUNS + min(run + 1, RUNS - 1)


@functools.cache
def image(design: int) -> bytes:
    """The bytes of a fresh state."""
    model = state.layout(design, False)()
    start.fill_constants(model.constants)
    model.next_records[:] = [_after(record) for record in range(RECORDS)]
    if model.MIXED:
        start.fill_weights(model, PACES[design])
        start.fill(model.guess_by_class, _GUESS_WEIGHTS)
    return bytes(model)
