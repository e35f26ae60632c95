"""Turns a column's letters and raw bits into its values: one text for encoder and decoder."""

from collections.abc import Callable
from ctypes import c_uint32, c_uint64
from typing import Any

from numba import int64, uint64

from ....._jit.refs import at, copy, scratch
from ....._jit.steps import choose, quotient, step
from ....streams.bits import code_bits
from ....streams.state import BRANCH_BITS, RawBits
from ..codes import LITERAL, RELATIVE, REPEAT
from .state import LetterEntry, Valuing

ONE = uint64(1)


@step
def lowest_and_unit(column: Any, entry: LetterEntry, expected: int) -> tuple[int, int]:
    """The lowest value of a letter, and the step between its values."""
    base = choose(entry.mode == RELATIVE, expected, uint64(0))
    unit = column.unit
    if column.grained:
        grain = column.grains[entry.form]
        base -= uint64(int64(base) % grain)
        unit *= uint64(grain)
    return uint64(entry.start) + base, unit


@step
def _expected(job: Valuing, row: int) -> int:
    if not job.expects:
        return uint64(0)
    up = job.ups[row]
    above = job.weights[0] * job.values[up] + job.weights[1] * job.values[job.ups[up]]
    return uint64(int64(job.sums[row] + above) >> (job.shift & 63))


@step
def _number(job: Valuing, raw: RawBits, decoding: bool, entry: LetterEntry, row: int) -> int:
    lowest, unit = lowest_and_unit(job, entry, _expected(job, row))
    steps = uint64(0) if decoding else job.values[row] - lowest
    if not decoding and unit > ONE:
        steps = quotient(steps, unit)
    return lowest + code_bits(raw, decoding, entry.bits, steps) * unit


@step
def _repeated(job: Valuing, raw: RawBits, decoding: bool, entry: LetterEntry, row: int) -> int:
    """The value some rows back. In the column itself, a distance of 0 names the row above."""
    lowest = uint64(entry.start)
    steps = uint64(0) if decoding else uint64(job.distances[row]) - lowest
    distance = lowest + code_bits(raw, decoding, entry.bits, steps)
    source = uint64(row) - distance
    last = job.rows
    if job.repeats_own:
        source = choose(distance == uint64(0), uint64(job.ups[row]), source)
        last = row - 1
    return job.source[int64(choose(source > uint64(last), uint64(0), source))]


def build_values(decoding: int) -> Callable[..., int]:
    """The kernel that gives each cell its value. The encoder writes what the decoder will find.

    A cell that is no number takes the last value, so that it does not spoil the next.
    """
    reads = bool(decoding)

    def values(address: int) -> int:
        job, raw = scratch(Valuing), scratch(RawBits)
        copy(job, at(address, Valuing))
        copy(raw, job.raw)
        value = uint64(0)
        for row in range(1, job.rows + 1):
            entry = job.entries[job.ids[row] >> BRANCH_BITS]
            if entry.mode < LITERAL:
                value = _number(job, raw, reads, entry, row)
            elif entry.mode == REPEAT:
                value = _repeated(job, raw, reads, entry, row)
            job.values[row] = value
        copy(job.raw, raw)
        return 0

    return values


def build_term() -> Callable[..., int]:
    """The kernel that adds to each row's sum a column's value, `lag` rows above, times a weight."""

    def term(sums: int, rows: int, values: int, ups: int, lag: int, weight: int) -> int:
        total, value, above = at(sums, c_uint64), at(values, c_uint64), at(ups, c_uint32)
        for row in range(1, 1 if lag else rows + 1):
            total[row] += uint64(weight) * value[row]
        for row in range(1, rows + 1 if lag else 1):
            total[row] += uint64(weight) * value[above[above[row]] if lag > 1 else above[row]]
        return 0

    return term
