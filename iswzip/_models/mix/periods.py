"""Finds the length of a block's records or samples, and of its rows. Not in the format."""

import ctypes

from ..._jit.buffers import Buffer
from . import kernels
from .kernels.jobs import PATCH

LONGEST_PERIOD = 32
LONGEST_ROW = 1 << 14
_PATCHES = 32


def find(block: Buffer) -> tuple[int, int]:
    """The short and the long distance at which bytes are most alike; 0 where none stands out."""
    scores = _unlikeness(block, min(block.size // 16, LONGEST_ROW) + 1)
    usual = sorted(scores[1:])[len(scores) // 2]
    period = _first_dip(scores, range(1, LONGEST_PERIOD + 1), usual)
    step = period or 1
    row = _first_dip(scores, range(LONGEST_PERIOD // step * step + step, len(scores), step), usual)
    # Smooth data is alike at every short distance. A row is more alike than halfway to it.
    halfway = scores[row // 2 // step * step]
    return period, row if 10 * scores[row] < 9 * halfway else 0


def _unlikeness(block: Buffer, distances: int) -> list[int]:
    kernel, scores = (
        kernels.load("measures:build_unlikeness"),
        (ctypes.c_int64 * distances)(),
    )
    room = block.size - distances - PATCH
    for patch in range(_PATCHES):
        start = distances + room * (2 * patch + 1) // (2 * _PATCHES)
        kernel(block.address + start, distances, ctypes.addressof(scores))
    return scores[:]


def _first_dip(scores: list[int], distances: range, usual: int) -> int:
    """The bottom of the first dip that is nearly the deepest: its multiples do about as well."""
    best = min(scores[distance] for distance in distances)
    if 100 * best >= 97 * usual:
        return 0
    first = next(d for d in distances if scores[d] <= best + (usual - best) // 16)
    return min((d for d in distances if first <= d <= first * 5 // 4), key=scores.__getitem__)
