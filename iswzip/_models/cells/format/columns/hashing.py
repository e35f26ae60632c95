"""Hashes the cells that a context or a key is made of, and finds the row above under a key."""

from collections.abc import Callable
from ctypes import c_uint32, c_uint64

from numba import int64, uint32, uint64

from ....._jit.refs import at
from ....._jit.steps import choose, step
from ....mix.kernels.contexts import GOLDEN
from ....mix.kernels.state import RADIX
from ....streams.state import BRANCH_BITS
from ..codes import BRANCH, VALUE

MIXER = 0x6A09E667  # odd, with well-spread bits: the fraction of the square root of 2
WORD = 0xFFFFFFFF  # factors are under 2**31, so that no product of a word overflows
FOLD = 15
HALF = uint64(32)


@step
def folded(value: int) -> int:
    return int64(uint32(value)) + int64(value >> HALF) * MIXER & WORD


@step
def stirred(hashed: int, number: int) -> int:
    hashed = (hashed + number & WORD) * MIXER & WORD
    return hashed ^ hashed >> FOLD


def build_stir() -> Callable[..., int]:
    """The kernel that stirs a view of each row's cell, from its ids or values, into its hash."""

    def stir(hashes: int, rows: int, source: int, view: int) -> int:
        hashed = at(hashes, c_uint32)
        if view < VALUE:
            ids, mask = at(source, c_uint32), RADIX - 1 if view == BRANCH else WORD - (RADIX - 1)
            for row in range(1, rows + 1):
                hashed[row] = stirred(hashed[row], ids[row] & mask)
        else:
            values, shift = at(source, c_uint64), uint64(min(view - VALUE, 63))
            for row in range(1, rows + 1):
                hashed[row] = stirred(hashed[row], folded(values[row] >> shift))
        return 0

    return stir


def build_ups() -> Callable[..., int]:
    """The kernel that finds, for each row, the last one before it with the same hash.

    `latest` has a slot for each hash times GOLDEN, shifted. Without hashes, it is the row before.
    """

    def ups(hashes: int, rows: int, latest: int, shift: int, found: int) -> int:
        above = at(found, c_uint32)
        above[0] = 0
        for row in range(1, 1 if hashes else rows + 1):
            above[row] = row - 1
        for row in range(1, rows + 1 if hashes else 1):
            hashed = uint64(at(hashes, c_uint32)[row])
            slot = at(latest, c_uint64) + int64(hashed * GOLDEN >> uint64(shift & 63))
            above[row] = choose(slot[0] >> HALF == hashed, slot[0], uint64(0))
            slot[0] = hashed << HALF | uint64(row)
        return 0

    return ups


def build_letter_ups() -> Callable[..., int]:
    """The kernel that finds, for each row, the last one before it with the same letter.

    `latest` has a 0 for each letter, and is left so: to clear it all could dwarf the rows.
    """

    def letter_ups(ids: int, rows: int, latest: int, found: int) -> int:
        column, above, last = at(ids, c_uint32), at(found, c_uint32), at(latest, c_uint32)
        for row in range(1, rows + 1):
            above[row] = last[column[row] >> BRANCH_BITS]
            last[column[row] >> BRANCH_BITS] = row
        for row in range(1, rows + 1):
            last[column[row] >> BRANCH_BITS] = 0
        return 0

    return letter_ups


def build_take() -> Callable[..., int]:
    """The kernel that copies the items at `count` places: ids, or if they are `wide`, values."""

    def take(source: int, places: int, count: int, wide: int, target: int) -> int:
        place = at(places, c_uint32)
        for index in range(count if wide else 0):
            at(target, c_uint64)[index] = at(source, c_uint64)[place[index]]
        for index in range(0 if wide else count):
            at(target, c_uint32)[index] = at(source, c_uint32)[place[index]]
        return 0

    return take


def build_merge() -> Callable[..., int]:
    """The kernel that finds, for each row of a sparse column, another's last row before it.

    Both lists of places in the skeleton rise, and end with one beyond all.
    """

    def merge(own: int, rows: int, other: int, found: int) -> int:
        row, passed = 1, 0
        while row <= rows:
            is_before = at(other, c_uint32)[passed + 1] < at(own, c_uint32)[row]
            at(found, c_uint32)[row] = passed
            passed += is_before
            row += not is_before
        at(found, c_uint32)[0] = 0
        return 0

    return merge
