"""Chooses the tables, stripes and flags of a block's first chunk. Not in the format."""

import itertools
from bisect import bisect
from typing import NamedTuple

from .engine import STRIPED_FROM, Parameters, even_starts
from .kernels.state import DESIGNS, MAX_STRIPES, USUAL
from .recipe import MIN_TABLE_BITS, Tuning

_UNHURRIED_STRIPES = 4  # a level with more puts speed first, and keeps no marks
_CALM_FROM = 1 << 18, 1 << 22  # bytes, for one halving and, in a wide design, for two
_TIGHT_FROM = 1 << 18  # bytes; longer data makes fewer windows for its size
_PROBES = 4096


class Needs(NamedTuple):
    """What a kind of data asks for."""

    marks_from: int = 0  # the least miss_limit at which they gain enough for a tenth more time
    striped_from: int = STRIPED_FROM
    most_stripes: int = MAX_STRIPES
    most_miss_limit: int = 255
    planes: int = 1
    most_calm: int = 2


def choose(parameters: Parameters, size: int, modelled: memoryview, needs: Needs) -> Tuning:
    """For `size` bytes that a filter has made into `modelled`."""
    large = size >= STRIPED_FROM
    stripes = min(parameters.stripes, needs.most_stripes if large else _UNHURRIED_STRIPES)
    starts = _starts(modelled, stripes if size >= needs.striped_from else 1, needs.planes)
    lengths = tuple(end - start for start, end in itertools.pairwise(starts))
    miss_limit = min(
        parameters.miss_limit if large else parameters.small_miss_limit, needs.most_miss_limit
    )
    marked = large and miss_limit >= needs.marks_from and parameters.stripes <= _UNHURRIED_STRIPES
    calm = min(bisect(_CALM_FROM, size), 1 + (parameters.design > USUAL), needs.most_calm)
    return Tuning(table_bits(parameters, size), miss_limit, lengths, marked, calm)


def table_bits(parameters: Parameters, size: int) -> int:
    """A context makes a window for every sixth byte or so. More room mostly costs page faults."""
    windows = size * DESIGNS[parameters.design] // 6
    if parameters.design < USUAL:  # without twin slots, windows collide sooner
        windows *= 8
    elif parameters.design > USUAL or size < _TIGHT_FROM:
        windows *= 2
    bits = windows.bit_length()
    return min(max(bits, MIN_TABLE_BITS + 2), parameters.table_bits)


def _starts(modelled: memoryview, count: int, planes: int) -> list[int]:
    """Stripes hide each other's waits only while all are at work, so they should end together.

    Planes that are nearly all zeros take little work, and one stripe does them all.
    """
    upper = len(modelled) // planes * (planes - 1)
    probes = bytes(modelled[: upper : upper // _PROBES | 1])
    if count > 2 and 8 * probes.count(0) > 7 * len(probes):
        return [0, *(upper + start for start in even_starts(len(modelled) - upper, count - 1))]
    return even_starts(len(modelled), count)
