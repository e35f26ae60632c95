"""The state in which every column's model starts. All of these numbers are part of the format."""

import functools

from ..mix import start
from ..mix.start import Pace
from .kernels import state

PACES = {
    1: Pace((0.0012, 0.012), (0.002, 0.004), 6000, 0.002, 150),
    2: Pace((0.0008, 0.01), (0.0016, 0.0025), 6000, 0.0013, 120),
    3: Pace((0.0008, 0.005, 0.003, 0.006), (0.0016, 0.0015, 0.001, 0.012), 6000, 0.001, 100),
}
# The guess's starting weight: at the root and below; above a leaf and at one; trusted and refuted.
_GUESS_WEIGHTS = (0.5, 0.5, 0.5, 0.5, 0, 0, -12, -12)


@functools.cache
def image(design: int) -> bytes:
    """The bytes of a fresh state."""
    model = state.layout(design, False)()
    start.fill_constants(model.constants)
    if model.MIXED:
        start.fill_weights(model, PACES[design])
        start.fill(model.guess_by_class, _GUESS_WEIGHTS)
    return bytes(model)
