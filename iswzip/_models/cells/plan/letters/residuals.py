"""Gives each cell the number that its letter is made of: a residual, or a repeat's distance."""

from collections.abc import Callable
from ctypes import c_int32, c_int64, c_uint8, c_uint32, c_uint64

from numba import int64, uint64

from ....._jit.refs import Ref, at, copy, scratch
from ....._jit.steps import choose, step
from ....mix.kernels.contexts import GOLDEN
from .jobs import NO_REPEAT, OTHER, Items, Measuring

AHEAD = 256  # rows below, in which another column is searched too: a parent may follow its child


def build_values() -> Callable[..., int]:
    """The kernel that gives each row its value. A cell that is no number takes the last one."""

    def values(numbers: int, rows: int, forms: int, given: int, found: int) -> int:
        value = 0
        for row in range(rows):
            number = at(numbers, c_int32)[row]
            value = choose(at(forms, c_uint8)[number] == OTHER, value, at(given, c_int64)[number])
            at(found, c_int64)[row + 1] = value
        return 0

    return values


@step
def _measure(job: Measuring, index: int) -> tuple[int, int]:
    """The group and the number of a cell. Groups of repeats follow those of all forms."""
    row = job.rows[index] if job.sampled else index + 1
    number = job.numbers[row - 1]
    group, value = job.forms[number], job.values[number]
    if group == OTHER:
        return group, value
    if job.repeats and job.distances[row] != NO_REPEAT:
        return job.form_count + group, job.distances[row]
    base = job.sums[index + 1] >> job.shift if job.expects else 0
    grain = job.grains[group]
    if grain > 1:
        value, base = value // grain, base // grain
    return group, int64(uint64(value) - uint64(base))


@step
def _slot_of(items: Items, table: Ref, bits: int, group: int, number: int) -> Ref:
    """The slot that holds this item's index plus 1, or else is free."""
    hashed = (uint64(number) + (uint64(group) << uint64(56))) * GOLDEN
    place = int64(hashed >> uint64(64 - bits))
    while table[place]:
        item = table[place] - 1
        if (items.numbers[item] == number) & (items.groups[item] == group):
            break
        place = place + 1 & (1 << bits) - 1
    return table + place


def build_tally() -> Callable[..., int]:
    """The kernel that lists the different items, and notes which each cell has.

    It returns 0 if they would fill over half of the table.
    """

    def tally(address: int, found: int, table: int, bits: int, cells: int) -> int:
        job, items = at(address, Measuring), scratch(Items)
        copy(items, at(found, Items))
        items.size = 0
        for index in range(job.count):
            group, number = _measure(job, index)
            slot = _slot_of(items, at(table, c_uint32), bits, group, number)
            if not slot[0]:
                if items.size >> bits - 1:
                    return 0
                items.groups[items.size], items.numbers[items.size] = group, number
                items.counts[items.size] = 0
                items.size += 1
                slot[0] = items.size
            items.counts[slot[0] - 1] += 1
            at(cells, c_uint32)[index] = slot[0] - 1
        return items.size

    return tally


def build_own_repeats() -> Callable[..., int]:
    """The kernel that finds how far back each cell last came, within `reach`. 0: in the row above.

    `latest` has a zero for each different cell.
    """

    def own_repeats(numbers: int, rows: int, ups: int, reach: int, latest: int, found: int) -> int:
        cells = at(numbers, c_int32) + -1
        for row in range(1, rows + 1):
            last, up = at(latest, c_uint32) + cells[row], at(ups, c_uint32)[row]
            distance = choose((last[0] != 0) & (row - last[0] <= reach), row - last[0], NO_REPEAT)
            is_above = (up != 0) & (cells[max(up, 1)] == cells[row])
            at(found, c_int32)[row] = choose(is_above, 0, distance)
            last[0] = row
        return 0

    return own_repeats


def build_other_repeats() -> Callable[..., int]:
    """The kernel that finds how far back each value is in another column, and counts them."""

    def other_repeats(own: int, other: int, rows: int, table: int, bits: int, found: int) -> int:
        values, source, latest = at(own, c_uint64), at(other, c_uint64), at(table, c_uint32)
        shift, listed, count = uint64(64 - bits), 0, 0
        for row in range(1, rows + 1):
            while listed < min(row + AHEAD, rows):
                listed += 1
                if source[listed] != source[listed - 1]:
                    latest[int64(source[listed] * GOLDEN >> shift)] = listed
            twin = latest[int64(values[row] * GOLDEN >> shift)]
            twin = choose(source[row] == values[row], row, twin)
            is_found = (twin != 0) & (source[twin] == values[row])
            at(found, c_int32)[row] = choose(is_found, row - twin, NO_REPEAT)
            count += is_found
        return count

    return other_repeats
