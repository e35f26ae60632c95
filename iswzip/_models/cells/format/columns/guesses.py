"""Leaves out the letters that need no step: those that are as guessed, and new words' numbers."""

from collections.abc import Callable
from ctypes import c_uint32

from ....._jit.refs import at, copy, scratch
from ....._jit.steps import choose, step
from ....mix.kernels.state import RADIX
from ....streams.bits import bin_of, code_binned
from ....streams.state import BRANCH_BITS, RawBits
from .state import Guessing

ENDLESS = 1 << 62  # the hits after the last miss


@step
def _next_gap(job: Guessing, raw: RawBits, gap: int) -> int:
    if gap >= job.gap_count:
        return ENDLESS
    return code_binned(raw, True, job.gaps[gap] >> BRANCH_BITS, 0)


@step
def _read_misses(job: Guessing, raw: RawBits) -> int:
    ups, misses, found, gap = job.ups, job.misses, 0, 0
    hits = _next_gap(job, raw, gap)
    for row in range(1, job.rows + 1):
        hits -= ups[row] != 0
        if hits < 0:
            ups[row] = 0
            gap += 1
            hits = _next_gap(job, raw, gap)
        misses[found] = row
        found += ups[row] == 0
    return found if gap == job.gap_count else 0


@step
def _write_misses(job: Guessing, raw: RawBits) -> int:
    ids, ups, misses, found, hits = job.ids, job.ups, job.misses, 0, 0
    for row in range(1, job.rows + 1):
        is_guessed = ups[row] != 0
        if is_guessed & (ids[row] != ids[ups[row]]):
            job.gaps[job.gap_count] = bin_of(hits) << BRANCH_BITS
            job.gap_count += 1
            code_binned(raw, False, bin_of(hits), hits)
            ups[row] = hits = 0
        else:
            hits += is_guessed
        misses[found] = row
        found += ups[row] == 0
    job.gaps[job.gap_count] = 0
    return found


def build_misses() -> Callable[..., int]:
    """The kernel that lists and counts the misses. A row with none above it is always one.

    The others are told by the gaps between them. It returns 0 if some gaps are left over.
    """

    def misses(address: int, decoding: int) -> int:
        job, raw = scratch(Guessing), scratch(RawBits)
        copy(job, at(address, Guessing))
        copy(raw, job.raw)
        found = _read_misses(job, raw) if decoding else _write_misses(job, raw)
        copy(job.raw, raw)
        copy(at(address, Guessing), job)
        return found

    return misses


def build_fill() -> Callable[..., int]:
    """The kernel that gives each miss the next of `missed`, and each hit the id above."""

    def fill(ids: int, rows: int, ups: int, missed: int) -> int:
        column, following = at(ids, c_uint32), at(missed, c_uint32)
        for row in range(1, rows + 1):
            up = at(ups, c_uint32)[row]
            column[row] = choose(up == 0, following, column + up)[0]
            following = following + int(up == 0)
        return 0

    return fill


def build_new_words() -> Callable[..., int]:
    """The kernel that puts the letter `new` for each kept word's first time, or takes that back.

    Kept words follow that letter, in the order that they first come. Given no `paths`, it hides.
    """

    def new_words(ids: int, count: int, new: int, size: int, paths: int) -> int:
        letters, unseen = at(ids, c_uint32), new + 1
        for place in range(0 if paths else count):
            is_new = letters[place] >> BRANCH_BITS == unseen
            letters[place] = choose(is_new, new << BRANCH_BITS, letters[place])
            unseen += is_new
        for place in range(count if paths else 0):
            is_new = letters[place] >> BRANCH_BITS == new
            letter = min(unseen, size - 1)
            letter_id = letter << BRANCH_BITS | at(paths, c_uint32)[letter] & RADIX - 1
            letters[place] = choose(is_new, letter_id, letters[place])
            unseen += is_new
        return 0

    return new_words
