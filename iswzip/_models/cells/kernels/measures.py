"""Measurements and choices for the planner. No decoder runs them."""

from collections.abc import Callable
from ctypes import c_int32, c_int64, c_uint32, c_uint64

from numba import float32, int32, int64, uint64

from ...._jit.lanes import Lanes, convert, indices, load, reinterpret, store, where
from ...._jit.refs import Ref, at, scratch
from ...._jit.steps import choose, leading_zeros, step
from ...mix.kernels.contexts import GOLDEN
from ...mix.kernels.state import RADIX
from .jobs import BIT, SCORE_BITS, Sample
from .state import MAX_DEPTH

COUNT = (1 << 14) - 1  # the low bits of a table's entry; the rest check its context
STRENGTHS = 8  # of the prior that are tried at once, for each of the two stages
MANTISSA_BITS, EXPONENT_OF_1 = 23, 127
WARMING = 4  # the first of this many parts of a sample only teaches
TRIED = 2 * STRENGTHS
Totals = c_int32 * TRIED


@step
def _bump(sample: Sample, key: int) -> int:
    """How often `key` came before."""
    hashed = key * GOLDEN
    entry = sample.counts + (hashed >> uint64(64 - SCORE_BITS))
    check = int64(hashed >> uint64(16)) & 0xFFFFFFFF & ~COUNT
    seen = choose(entry[0] & ~COUNT == check, entry[0] & COUNT, 0)
    entry[0] = check | min(seen + 1, COUNT)
    return seen


@step
def _by_stage(like: Lanes, branch: float, letter: float) -> Lanes:
    return where(indices(like) < STRENGTHS, convert(like * 0, float32) + branch, letter)


@step
def _least(totals: Ref) -> int:
    least = totals[0]
    for index in range(1, STRENGTHS):
        least = min(least, totals[index])
    return least


@step
def _score(sample: Sample, lists: Ref) -> int:
    one, two, three, four = lists[0], lists[1], lists[2], lists[3]
    totals = at(scratch(Totals), c_int32)
    salt = sample.salt = (sample.salt + uint64(1)) * GOLDEN
    places = indices(load(totals, TRIED))
    exponents = EXPONENT_OF_1 - 4 + (places & STRENGTHS - 1) * 2  # from 1/16 to 1024
    strengths = reinterpret(exponents << MANTISSA_BITS, float32)
    lost, product = places * 0, _by_stage(places, float32(1), float32(1))
    for row in range(sample.rows):
        key = (salt + at(one, c_uint64)[row]) * GOLDEN + at(two, c_uint64)[row]
        key = (key * GOLDEN + at(three, c_uint64)[row]) * GOLDEN + at(four, c_uint64)[row]
        key = (key ^ key >> uint64(32)) * GOLDEN
        mark = sample.marks[row]
        seen = _bump(sample, key)
        branch = letter = min(_bump(sample, key + uint64(1 + (mark & RADIX - 1))), seen)
        if sample.deep:
            letter = min(_bump(sample, key + uint64(1 + RADIX + mark)), branch)
        if WARMING * row >= sample.rows:
            prior = _by_stage(places, sample.branch_shares[row], sample.letter_shares[row])
            above = _by_stage(places, float32(branch), float32(letter)) + strengths * prior
            product *= above / (_by_stage(places, float32(seen), float32(branch)) + strengths)
            bits = reinterpret(product, int32)  # move its exponent into `lost`
            lost += EXPONENT_OF_1 - (bits >> MANTISSA_BITS)
            bits = bits & (1 << MANTISSA_BITS) - 1 | EXPONENT_OF_1 << MANTISSA_BITS
            product = reinterpret(bits, float32)
    store(totals, lost * BIT - convert((product - float32(1)) * float32(BIT), int32))
    counted = sample.rows - (sample.rows + WARMING - 1) // WARMING
    return (_least(totals) + _least(totals + STRENGTHS)) * sample.rows // max(counted, 1)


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
def _length(number: int) -> int:
    return 64 - leading_zeros(uint64(number))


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
