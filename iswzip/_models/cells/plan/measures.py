"""Measurements and choices for the planner. No decoder runs them."""

from collections.abc import Callable
from ctypes import c_int64, c_uint32, c_uint64

from numba import float32, int32, int64, uint64

from ...._jit.lanes import convert, indices, lane, load, reinterpret, running_sums, where
from ...._jit.refs import Ref, at
from ...._jit.steps import leading_zeros, step
from ...mix.kernels.contexts import GOLDEN
from ...mix.kernels.state import RADIX
from ..format.codes import BRANCH_BITS, MAX_DEPTH
from .jobs import BIT, LANES, ROOM, Sample

STRENGTHS = tuple(float32(4.0**power) for power in range(-2, 6))  # of the prior, that are tried
MANTISSA_BITS, EXPONENT_OF_1 = 23, 127
WARMING = 4  # the first of this many parts of a sample only teaches


@step
def _length(number: int) -> int:
    return 64 - leading_zeros(uint64(number))


@step
def _bump(counts: Ref, place: int) -> int:
    counts[place] += 1
    return counts[place] - 1


@step
def _count(sample: Sample, lists: Ref) -> None:
    """For each row, how often these came before: its context; with its branch; with its letter.

    Nothing tells apart those that collide: the tables are large enough for that to be rare.
    """
    one, two = at(lists[0], c_uint64), at(lists[1], c_uint64)
    three, four = at(lists[2], c_uint64), at(lists[3], c_uint64)
    ids, deep, bits = sample.ids, sample.deep, _length(ROOM * sample.rows - 1)
    mask, (contexts, branches, letters) = (1 << bits) - 1, _tables(sample, 1 << bits)
    for row in range(sample.rows):
        key = ((one[row] * GOLDEN + two[row]) * GOLDEN + three[row]) * GOLDEN + four[row]
        place, letter_id = int64((key ^ key >> uint64(32)) * GOLDEN >> uint64(64 - bits)), ids[row]
        sample.seen[0][row] = _bump(contexts, place)
        sample.seen[1][row] = _bump(branches, place ^ letter_id & RADIX - 1)
        if deep:
            sample.seen[2][row] = _bump(letters, place + (letter_id >> BRANCH_BITS) & mask)


@step
def _tables(sample: Sample, size: int) -> tuple[Ref, Ref, Ref]:
    counts = sample.counts
    for place in range((2 + sample.deep) * size):
        counts[place] = 0
    return counts, counts + size, counts + 2 * size


@step
def _stage_cost(sample: Sample, stage: int, shares: Ref, strength: float) -> int:
    """What the branches cost, or then the letters. Each lane multiplies its rows' chances."""
    lanes = indices(load(sample.seen[0], LANES))
    lost, product = lanes * 0, convert(lanes * 0 + 1, float32)
    for row in range(sample.rows // WARMING, sample.rows, LANES):
        cases = convert(load(sample.seen[stage] + row, LANES), float32)
        hits = convert(load(sample.seen[stage + 1] + row, LANES), float32)
        hits = where(hits < cases, hits, cases)  # they may have collided
        chance = (hits + load(shares + row, LANES) * strength) / (cases + strength)
        product *= where(lanes < sample.rows - row, chance, float32(1))
        bits = reinterpret(product, int32)  # move its exponent into `lost`
        lost += EXPONENT_OF_1 - (bits >> MANTISSA_BITS)
        bits = bits & (1 << MANTISSA_BITS) - 1 | EXPONENT_OF_1 << MANTISSA_BITS
        product = reinterpret(bits, float32)
    costs = lost * BIT - convert((product - float32(1)) * float32(BIT), int32)
    return lane(running_sums(costs), LANES - 1)


@step
def _score(sample: Sample, lists: Ref) -> int:
    _count(sample, lists)
    total = 0
    for stage in range(1 + sample.deep):
        shares, least = sample.shares[stage], 1 << 62
        for index in range(len(STRENGTHS)):
            least = min(least, _stage_cost(sample, stage, shares, STRENGTHS[index]))
        total += least
    return total * sample.rows // (sample.rows - sample.rows // WARMING)


def build_score() -> Callable[..., int]:
    """The kernel that tells what a sample's letters cost in each of some contexts.

    A context is the addresses of four lists of numbers, and its score replaces the first.
    A letter is its branch, and then itself. Each is predicted by counts and a prior, at the
    prior's best strength. So a useless context costs about what none does, as in the mixer.
    """

    def score(address: int, contexts: int, count: int) -> int:
        for context in range(count):
            lists = at(contexts, c_int64) + 4 * context
            lists[0] = _score(at(address, Sample), lists)
        return 0

    return score


@step
def _stand_apart(value: Ref, count: Ref, most: int) -> bool:
    """Whether a value or the next is common, with a gap that a bin would waste its bits on."""
    common = max(count[0], count[1]) > max(most // 16, 3)  # often enough to pay for a letter
    return common and uint64(value[1]) - uint64(value[0]) > uint64(2)


def build_bins() -> Callable[..., int]:
    """The kernel that puts rising, different values into bins, and counts the bins.

    A bin is as wide as it can be with at most `most` cells, or holds one value. Its values differ
    only in their low bits, so that where cells are few, bins grow by doubling.
    """

    def bins(values: int, counts: int, size: int, most: int, firsts: int, widths: int) -> int:
        value, count, found, first = at(values, c_int64), at(counts, c_int64), 0, 0
        while first < size:
            stop, held = first + 1, count[first]
            while stop < size and held + count[stop] <= most:
                if _stand_apart(value + (stop - 1), count + (stop - 1), most):
                    break
                stop, held = stop + 1, held + count[stop]
            bits = _length(value[first] ^ value[stop]) - 1 if stop < size else 63
            bits = min(bits, _length(value[first] ^ value[first - 1]) - 1) if first else bits
            while _length(value[first] ^ value[stop - 1]) > bits:
                stop -= 1
            at(firsts, c_int64)[found] = first
            at(widths, c_int64)[found] = _length(value[first] ^ value[stop - 1])
            found, first = found + 1, stop
        return found

    return bins


@step
def _child_end(mass: Ref, low: int, high: int, children: int, room: int) -> int:
    """Where the next of `children` ends: at an equal share of the mass, if the rest then fits."""
    if high - low <= children:
        return low + 1
    end, share = low + 1, (mass[high] - mass[low]) // children
    while end < high and mass[end] + mass[end + 1] <= 2 * (mass[low] + share):
        end += 1
    return min(max(end, high - (children - 1) * room), low + room, high - children + 1)


def build_tree() -> Callable[..., int]:
    """The kernel that lists the sizes of the children in a tree over `size` letters.

    `masses` are the letters' subtotals. `queue` has room for three numbers a letter.
    """

    def tree(masses: int, size: int, queue: int, sizes: int) -> int:
        mass, nodes, done, used, found = at(masses, c_int64), at(queue, c_uint32), 0, 3, 0
        nodes[0], nodes[1], nodes[2] = 0, size, 1
        while done < used:
            low, high, depth = nodes[done], nodes[done + 1], nodes[done + 2]
            done += 3
            room = 1 << 4 * (MAX_DEPTH - depth)
            if high - low <= RADIX * RADIX // 2:  # few nodes of many leaves each
                room = min(room, RADIX)
            for children in range(RADIX if high - low > RADIX else 0, 0, -1):
                end = _child_end(mass, low, high, children, room) if children > 1 else high
                at(sizes, c_int64)[found], found = end - low, found + 1
                if end - low > RADIX:
                    nodes[used], nodes[used + 1], nodes[used + 2] = low, end, depth + 1
                    used += 3
                low = end
        return found

    return tree
