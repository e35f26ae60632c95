"""Finds a part's literals and copies. Only the starts of tokens can be sources, so only they are
remembered, and the work is for each token and not for each byte.
"""

from collections.abc import Callable
from ctypes import c_uint64

from numba import int64, uint64

from ..._jit.lanes import bits_of, load
from ..._jit.refs import Ref, at, copy, prefetch, scratch
from ..._jit.steps import choose, leading_zeros, step, trailing_zeros
from ..mix.kernels.contexts import GOLDEN
from ..streams.bits import bin_of, code_binned
from ..streams.state import BRANCH_BITS
from .replay import VECTOR, WORD, context_of, noted, pair_before
from .state import (
    AGAIN,
    FIRST_RANK,
    FIRST_RUN,
    LONG_WAYS,
    LONGEST_COPY,
    LONGEST_NOTED,
    LONGEST_RUN,
    SHORT_WAYS,
    Candidate,
    Tokens,
)

# A remembered token is its turn in its context, 8 bits of its hash, and its place and length.
TURN_SHIFT, CHECK_SHIFT = uint64(40), uint64(32)
ALL_ALIKE = uint64((1 << VECTOR) - 1)
SHORT, LONG = 3, 12  # bytes that are hashed
# What a byte of a copy saves, and what a token costs: roughly in bits, as fitted on logs and dumps.
# A rank costs its own bits too. Naming no length saves some.
BYTE_BITS, RANKED_BITS, AGAIN_BITS, EXPECTED_BITS = 3, 6, 6, 3
# A copy of under PATIENCE bytes yields to one from the next byte that gains LAZY_BITS more.
PATIENCE, LAZY_BITS = 32, 2


@step
def _common(one: Ref, other: Ref, most: int) -> int:
    """How many bytes are alike from two places on."""
    length = 0
    while length < most:
        alike = bits_of(load(one + length, VECTOR) == load(other + length, VECTOR))
        if alike != ALL_ALIKE:
            return min(length + trailing_zeros(~alike), most)
        length += VECTOR
    return most


@step
def _hashes(data: Ref, position: int) -> tuple[int, int]:
    """Of the two bytes before a place, with the next few, and with the next many."""
    words = at(data + (position - 2), c_uint64)
    short = (words[0] << uint64(8 * (6 - SHORT))) * GOLDEN
    return short, (words[0] * GOLDEN + (words[1] << uint64(8 * (14 - LONG)))) * GOLDEN


@step
def _bucket(job: Tokens, table: Ref, hashed: int, ways: int) -> Ref:
    return table + ways * int64(hashed >> uint64(64 - job.hash_bits & 63))


@step
def _check(hashed: int) -> int:
    return hashed >> CHECK_SHIFT & uint64(255)


@step
def _try(job: Tokens, best: Candidate, position: int, turn: int, entry: int) -> None:
    """Take a remembered token as the source, if that gains more."""
    data, source = job.data, int64(entry) & WORD
    rank, expected = turn - int64(entry >> TURN_SHIFT), source & LONGEST_NOTED
    source >>= 8
    is_named = (rank >> job.rank_bits == 0) & (expected != 0)
    if is_named and pair_before(data, source) == pair_before(data, position):
        length = _common(data + source, data + position, min(LONGEST_COPY, job.size - position))
        cost = RANKED_BITS + 64 - leading_zeros(uint64(rank))
        gain = BYTE_BITS * length - cost + EXPECTED_BITS * (length == expected)
        is_better = gain > best.gain
        best.gain = choose(is_better, gain, best.gain)
        best.length = choose(is_better, length, best.length)
        best.distance = choose(is_better, position - source, best.distance)
        best.rank = choose(is_better, rank, best.rank)
        best.expected = choose(is_better, expected, best.expected)


@step
def _try_bucket(
    job: Tokens, best: Candidate, position: int, turn: int, table: Ref, hashed: int, ways: int
) -> None:
    bucket = _bucket(job, table, hashed, ways)
    for way in range(ways):
        if _check(bucket[way]) == _check(hashed):
            _try(job, best, position, turn, bucket[way])


@step
def _search(job: Tokens, best: Candidate, position: int, distance: int) -> None:
    data = job.data
    short, long = _hashes(data, position)
    turn = job.turns[context_of(pair_before(data, position))]
    most = min(LONGEST_COPY, job.size - position) * (distance <= position)
    best.length = _common(data + (position - distance), data + position, most)
    best.gain = max(BYTE_BITS * best.length - AGAIN_BITS, 0)
    best.distance, best.rank, best.expected = distance, -1, 0
    _try_bucket(job, best, position, turn, job.short, short, SHORT_WAYS)
    _try_bucket(job, best, position, turn, job.long, long, LONG_WAYS)


@step
def _search_after_literal(job: Tokens, best: Candidate, position: int, distance: int) -> None:
    """At the next byte, as if this one had taken its turn."""
    context = context_of(pair_before(job.data, position))
    job.turns[context] += 1
    _search(job, best, position + 1, distance)
    job.turns[context] -= 1


@step
def _push(job: Tokens, table: Ref, hashed: int, ways: int, entry: int) -> None:
    bucket = _bucket(job, table, hashed, ways)
    for way in range(ways - 1, 0, -1):
        bucket[way] = bucket[way - 1]
    bucket[0] = entry | _check(hashed) << CHECK_SHIFT


@step
def _remember(job: Tokens, position: int, length: int) -> None:
    context = context_of(pair_before(job.data, position))
    job.turns[context] += 1
    entry = uint64(job.turns[context]) << TURN_SHIFT | uint64(noted(position, length))
    short, long = _hashes(job.data, position)
    _push(job, job.short, short, SHORT_WAYS, entry)
    _push(job, job.long, long, LONG_WAYS, entry)


@step
def _look_ahead(job: Tokens, position: int) -> None:
    short, long = _hashes(job.data, position)
    prefetch(_bucket(job, job.short, short, SHORT_WAYS))
    prefetch(_bucket(job, job.long, long, LONG_WAYS))


@step
def _put_kind(job: Tokens, kind: int) -> None:
    job.kinds[job.kind_count] = kind << BRANCH_BITS
    job.kind_count += 1


@step
def _put_copy(job: Tokens, best: Candidate) -> None:
    rank = max(best.rank, 0)
    _put_kind(job, choose(best.rank < 0, AGAIN, FIRST_RANK + bin_of(rank)))
    code_binned(job.raw, False, bin_of(rank), rank)
    length = choose(best.length == best.expected, 0, best.length)
    job.lengths[job.length_count] = bin_of(length) << BRANCH_BITS
    job.length_count += 1
    code_binned(job.raw, False, bin_of(length), length)


def build_parse() -> Callable[..., int]:
    """The kernel that lists a part's tokens."""

    def parse(address: int) -> int:
        job, best, later = scratch(Tokens), scratch(Candidate), scratch(Candidate)
        copy(job, at(address, Tokens))
        position, distance, run = 0, 1, 0
        _search(job, best, position, distance)
        while position < job.size:
            _look_ahead(job, position + 2)
            if best.gain:
                _look_ahead(job, position + best.length)
            is_literal = best.gain == 0
            if is_literal or best.length < PATIENCE:
                _search_after_literal(job, later, position, distance)
                is_literal |= later.gain > best.gain + LAZY_BITS
            if run == LONGEST_RUN or (run and not is_literal):
                _put_kind(job, FIRST_RUN + run - 1)
                run = 0
            _remember(job, position, 1 if is_literal else best.length)
            if is_literal:
                job.literals[job.literal_count] = job.data[position] << BRANCH_BITS
                job.literal_count += 1
                position, run = position + 1, run + 1
                copy(best, later)
            else:
                _put_copy(job, best)
                position, distance = position + best.length, best.distance
                _look_ahead(job, position + 1)
                _search(job, best, position, distance)
        if run:
            _put_kind(job, FIRST_RUN + run - 1)
        copy(at(address, Tokens), job)
        return 0

    return parse
