"""Carries out a part's tokens. Every rank, distance and length is checked."""

from collections.abc import Callable
from ctypes import c_uint16, c_uint32

from ..._jit.lanes import load, store
from ..._jit.refs import Ref, at, copy, scratch
from ..._jit.steps import choose, step
from ..streams.bits import code_binned
from ..streams.state import BRANCH_BITS
from .state import AGAIN, CONTEXT_BITS, FIRST_RANK, FIRST_RUN, LONGEST_NOTED, Tokens

VECTOR = 32
SPREADER = 0x9E3779B1  # 2**32 over the golden ratio
WORD = 0xFFFFFFFF


@step
def context_of(pair: int) -> int:
    """Of the two bytes before a token, the last one high."""
    return (pair * SPREADER & WORD) >> 32 - CONTEXT_BITS


@step
def pair_before(data: Ref, position: int) -> int:
    return at(data + (position - 2), c_uint16)[0]


@step
def noted(position: int, length: int) -> int:
    """What is kept of a token."""
    return position << 8 | min(length, LONGEST_NOTED)


@step
def _place(job: Tokens, context: int, turn: int) -> Ref:
    """Rings start at different places, or the newest tokens of all would share a cache's sets."""
    return job.places + (context << job.rank_bits | turn + 16 * context & (1 << job.rank_bits) - 1)


@step
def _note(job: Tokens, context: int, position: int, length: int) -> None:
    job.turns[context] += 1
    _place(job, context, job.turns[context])[0] = noted(position, length)


@step
def _copy_back(target: Ref, distance: int, length: int) -> None:
    source = target + -distance
    if distance >= VECTOR or distance >= length:
        store(target, load(source, VECTOR))
        for done in range(VECTOR, length, VECTOR):
            store(target + done, load(source + done, VECTOR))
    else:
        for done in range(length):
            target[done] = source[done]


@step
def _replay_run(job: Tokens, position: int, length: int) -> None:
    pair = pair_before(job.data, position)
    for done in range(length):
        byte = job.literals[done] >> BRANCH_BITS
        job.data[position + done] = byte
        _note(job, context_of(pair), position + done, 1)
        pair = pair >> 8 | byte << 8
    job.literals = job.literals + length
    job.literal_count -= length


@step
def _replay_copy(job: Tokens, position: int, kind: int, distance: int) -> tuple[int, int]:
    """Returns the copy's length, 0 if it is unsound; and its distance."""
    context = context_of(pair_before(job.data, position))
    is_ranked, turn = kind != AGAIN, job.turns[context]
    rank = code_binned(job.raw, True, max(kind - FIRST_RANK, 0), 0)
    source = _place(job, context, turn - rank)[0]
    distance = choose(is_ranked, position - (source >> 8), distance)
    length = code_binned(job.raw, True, job.lengths[0] >> BRANCH_BITS, 0)
    length = choose(is_ranked & (length == 0), source & LONGEST_NOTED, length)
    is_unknown = is_ranked & ((rank >= turn) | (rank >> job.rank_bits != 0))
    if is_unknown | (distance > position) | (length > job.size - position):
        return 0, distance
    _copy_back(job.data + position, distance, length)
    _note(job, context, position, length)
    job.lengths = job.lengths + 1
    return length, distance


def build_replay() -> Callable[..., int]:
    """The kernel that writes a part's bytes. It returns 0 unless its tokens make just those."""

    def replay(address: int) -> int:
        job, position, distance = scratch(Tokens), 0, 1
        copy(job, at(address, Tokens))
        for token in range(job.kind_count):
            kind = job.kinds[token] >> BRANCH_BITS
            if kind >= FIRST_RUN:
                length = 1 + kind - FIRST_RUN
                if length > min(job.literal_count, job.size - position):
                    return 0
                _replay_run(job, position, length)
            else:
                length, distance = _replay_copy(job, position, kind, distance)
                if not length:
                    return 0
            position += length
        has_read_all = job.raw.position + 7 >> 3 == job.raw.size
        return position == job.size and job.literal_count == 0 and has_read_all

    return replay


def build_count() -> Callable[..., int]:
    """The kernel that counts the lengths and the literals that a part's kinds call for."""

    def count(address: int) -> int:
        job, lengths, literals = at(address, Tokens), 0, 0
        for token in range(job.kind_count):
            kind = job.kinds[token] >> BRANCH_BITS
            lengths += kind < FIRST_RUN
            literals += max(kind + 1 - FIRST_RUN, 0)
        job.length_count, job.literal_count = lengths, literals
        return 0

    return count


def build_contexts() -> Callable[..., int]:
    """The kernel that hashes the contexts of the lengths, or else of the literals.

    A length sees its token's kind, and a literal whether it is the first of its run. The hashes
    start as zeros, with one to spare.
    """

    def contexts(address: int, of_lengths: int, hashes: int) -> int:
        job, hashed = at(address, Tokens), at(hashes, c_uint32)
        kinds = job.kinds
        for token in range(job.kind_count if of_lengths else 0):
            kind = kinds[token] >> BRANCH_BITS
            hashed[0] = kind * SPREADER
            hashed = hashed + int(kind < FIRST_RUN)
        for token in range(0 if of_lengths else job.kind_count):
            hashed[0] = SPREADER
            hashed = hashed + max((kinds[token] >> BRANCH_BITS) + 1 - FIRST_RUN, 0)
        return 0

    return contexts
