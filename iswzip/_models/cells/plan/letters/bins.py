"""Puts a column's different numbers into bins, which are its letters, and writes their alphabet."""

from collections.abc import Callable
from ctypes import c_int64

from numba import float32, int64, uint64

from ....._jit.refs import Ref, at, scratch
from ....._jit.steps import leading_zeros, quotient, step
from ....mix.kernels.state import RADIX
from ....streams.state import BRANCH_BITS
from ....streams.trees import child_end, mass_of, room_below, weight_of
from .jobs import OTHER, Binning, Items

ZERO, ONE = uint64(0), uint64(1)
LETTER_BITS = 4  # roughly what a letter takes beside its gap: its width, and its weight
Ends = c_int64 * (OTHER + 2)


@step
def _length(number: int) -> int:
    return 64 - leading_zeros(uint64(number))


@step
def _find_unit(job: Binning) -> int:
    """The greatest common divisor of the values, which a few mostly show to be 1."""
    items, unit = job.items, ZERO
    for item in range(items.size):
        if unit != ONE and items.groups[item] < job.value_groups:
            rest = uint64(items.numbers[item])
            rest = ZERO - rest if items.numbers[item] < 0 else rest
            while unit != ZERO:
                unit, rest = rest - quotient(rest, unit) * unit, unit
            unit = rest
    return max(int64(unit), 1)


@step
def _sort_by_group(job: Binning, ends: Ref) -> None:
    """Then each group's items, in the order of their numbers, end at `ends[group]`."""
    items = job.items
    for group in range(OTHER + 2):
        ends[group] = 0
    for item in range(items.size):
        ends[items.groups[item] + 1] += 1
    for group in range(OTHER + 1):
        ends[group + 1] += ends[group]
    for place in range(items.size):
        group = items.groups[job.order[place]]
        job.by_group[ends[group]] = job.order[place]
        ends[group] += 1


@step
def _stand_apart(items: Items, pair: Ref, most: int) -> bool:
    """Whether one of two values is common, with a gap that a bin would waste its bits on."""
    is_common = max(items.counts[pair[0]], items.counts[pair[1]]) > max(most // 16, 3)
    return is_common and uint64(items.numbers[pair[1]]) - uint64(items.numbers[pair[0]]) > uint64(2)


@step
def _bin_end(items: Items, order: Ref, first: int, size: int, most: int) -> int:
    """A bin is as wide as it can be with at most `most` cells, or holds one value.

    Its values differ only in their low bits, so that where cells are few, bins grow by doubling.
    """
    numbers, lowest = items.numbers, items.numbers[order[first]]
    stop, held = first + 1, items.counts[order[first]]
    while stop < size and held + items.counts[order[stop]] <= most:
        if _stand_apart(items, order + (stop - 1), most):
            break
        held += items.counts[order[stop]]
        stop += 1
    bits = _length(lowest ^ numbers[order[stop]]) - 1 if stop < size else 63
    if first:
        bits = min(bits, _length(lowest ^ numbers[order[first - 1]]) - 1)
    while _length(lowest ^ numbers[order[stop - 1]]) > bits:
        stop -= 1
    return stop


@step
def _bin_group(job: Binning, order: Ref, size: int) -> None:
    items, first = job.items, 0
    while first < size:
        stop = _bin_end(items, order, first, size, job.most)
        lowest = items.numbers[order[first]]
        bits = _length(lowest ^ items.numbers[order[stop - 1]])
        letter = job.size
        job.size += 1
        job.starts[letter], job.bits[letter] = lowest >> bits << bits, bits
        job.counts[letter] = 0
        for place in range(first, stop):
            job.counts[letter] += items.counts[order[place]]
            job.item_ids[order[place]] = letter
        job.low_bits += bits * job.counts[letter]
        first = stop


@step
def _put(job: Binning, number: int) -> None:
    """Like `pack_number`, modulo 2**64."""
    rest = uint64(number)
    job.packed_bits += _length(rest)
    while rest >= uint64(0x80):
        job.packed[job.packed_size] = rest | uint64(0x80)
        job.packed_size += 1
        rest >>= uint64(7)
    job.packed[job.packed_size] = rest
    job.packed_size += 1


@step
def _pack_group(job: Binning, first: int) -> bool:
    """What `alphabets._read_bins` reads. Tells whether the group is ranged."""
    starts, bits, ranged = job.starts, job.bits, False
    for letter in range(first, job.size):
        ranged |= bits[letter] != 0
    for letter in range(first, job.size if ranged else first):
        _put(job, bits[letter])
    lowest = starts[first] >> bits[first]
    _put(job, uint64(lowest) << ONE ^ uint64(lowest >> 63))
    for letter in range(first + 1, job.size):
        end = uint64(starts[letter - 1]) + (ONE << uint64(bits[letter - 1]))
        _put(job, uint64(starts[letter]) - end >> uint64(min(bits[letter - 1], bits[letter])))
    job.packed_bits += LETTER_BITS * (job.size - first)
    return ranged


@step
def _add_others(job: Binning, order: Ref, size: int) -> None:
    for letter in range(job.other_letters):
        job.counts[job.size + letter] = 0
    for place in range(size):
        letter = job.size + job.items.numbers[order[place]]
        job.counts[letter] += job.items.counts[order[place]]
        job.item_ids[order[place]] = letter
    job.size += job.other_letters


@step
def _describe_branch(job: Binning, branch: int, low: int, end: int, cells: int) -> None:
    held = 0
    for letter in range(low, end):
        held += job.counts[letter]
    for letter in range(low, end):
        job.ids[letter] = letter << BRANCH_BITS | branch
        job.shares[2 * letter] = float32(held) / float32(cells)
        job.shares[2 * letter + 1] = float32(job.counts[letter]) / float32(max(held, 1))
    job.steps += held * (1 + (end - low > 1) + (end - low > 2 * RADIX))


@step
def _find_branches(job: Binning) -> None:
    """The root's children, as the coder will have them if it codes every cell."""
    job.masses[0] = cells = low = 0
    for letter in range(job.size):
        job.weights[letter] = weight_of(job.counts[letter])
        job.masses[letter + 1] = job.masses[letter] + mass_of(job.weights[letter])
        cells += job.counts[letter]
    for branch in range(min(RADIX, job.size)):
        end = child_end(job.masses, low, job.size, RADIX - branch, room_below(job.size, 1))
        _describe_branch(job, branch, low, end, cells)
        low = end


def build_bins() -> Callable[..., int]:
    """The kernel that makes letters of items. It divides their values by the unit, in place."""

    def bins(address: int) -> int:
        job, ends = at(address, Binning), at(scratch(Ends), c_int64)
        items, done = job.items, 0
        job.unit = _find_unit(job)
        for item in range(items.size if job.unit > 1 else 0):
            if items.groups[item] < job.value_groups:
                items.numbers[item] //= job.unit
        _sort_by_group(job, ends)
        for group in range(job.group_count):
            first = job.size
            _bin_group(job, job.by_group + done, ends[group] - done)
            job.sizes[group] = job.size - first
            job.ranged[group] = job.size > first and _pack_group(job, first)
            done = ends[group]
        _add_others(job, job.by_group + done, items.size - done)
        _find_branches(job)
        for item in range(items.size):
            job.item_ids[item] = job.ids[job.item_ids[item]]
        return 0

    return bins
