"""What a column needs before its cells are coded: its letters, their tree, and the rows above."""

from collections.abc import Callable
from ctypes import c_uint32

from numba import float32, int64, uint64

from ....._jit.refs import at
from ....._jit.steps import step
from ....mix.kernels.state import RADIX
from ..codes import BRANCH_BITS, KEPT, LITERAL, MAX_DEPTH, WORDS
from .state import Alphabet, Node

ABSENT = float32(-16)  # the bias of a child that is not there: it starts 2**-16 times as likely
ONE = uint64(1)


@step
def _number(job: Alphabet) -> int:
    """Seven bits a byte, modulo 2**64. Past the end it reads zeros, and the caller sees that."""
    value, shift, byte = uint64(0), 0, 0x80
    while byte >= 0x80 and shift < 64:
        byte = job.data[job.position] if job.position < job.end else 0
        value |= uint64(byte & 0x7F) << uint64(shift)
        job.position, shift = job.position + 1, shift + 7
    return value


@step
def _read_bins(job: Alphabet, first: int, count: int, ranged: int) -> bool:
    """Each letter's bits, if any has some; then the gap before each one's range of values."""
    sound, entries = True, job.entries + first
    for letter in range(count if ranged else 0):
        bits = _number(job)
        sound &= bits < uint64(64)
        entries[letter].bits = bits & uint64(63)
    lowest = _number(job)
    start = lowest >> ONE ^ uint64(0) - (lowest & ONE)  # 0, 1, 2, ... stand for 0, -1, 1, ...
    start <<= uint64(entries.bits)
    for letter in range(count):
        entry = entries[letter]
        if letter:
            start += _number(job) << uint64(min(entries[letter - 1].bits, entry.bits))
        entry.start = start * job.unit
        start += ONE << uint64(entry.bits)
    return sound


@step
def _read_group(job: Alphabet, kind: int, form: int, count: int, ranged: int) -> bool:
    first = job.size
    job.size += count
    for letter in range(count):
        entry = job.entries[first + letter]
        entry.form, entry.mode = form, kind
        if kind == WORDS and letter:
            entry.mode = KEPT
    return kind >= LITERAL or _read_bins(job, first, count, ranged)


@step
def _split(job: Alphabet, node: Node, used: int) -> int:
    """Give a node its children, and return the nodes then in use, or 0 for bad sizes.

    Until then its first two starts hold its range of letters, and the third its depth.
    """
    low, high, depth = node.starts[0], node.starts[1], node.starts[2]
    leaves = high - low <= RADIX
    for child in range(RADIX):
        size = min(high - low, 1)
        if size and not leaves:
            size = int64(_number(job) & uint64(0xFFFFFFFF)) + 1
        if low + size > high or (size > 1 and (used == job.node_room or depth == MAX_DEPTH)):
            return 0
        node.starts[child], node.links[child] = low, used if size > 1 else 0
        node.bias[child] = float32(0) if size else ABSENT
        if size > 1:
            below, used = job.nodes[used], used + 1
            below.starts[0], below.starts[1], below.starts[2] = low, low + size, depth + 1
        low += size
    return used if low == high else 0


@step
def _read_tree(job: Alphabet) -> bool:
    root, done, used = job.nodes[0], 0, 1
    root.starts[0], root.starts[1], root.starts[2] = 0, job.size, 1
    while done < used:
        used, done = _split(job, job.nodes[done], used), done + 1
    child = 0
    for letter in range(job.size if used else 0):
        child += child + 1 < RADIX and letter == root.starts[child + 1]
        job.entries[letter].id = letter << BRANCH_BITS | child
    return used > 0


def build_alphabet() -> Callable[..., int]:
    """The kernel that reads a group of `count` letters or, with none, the tree. 0: bad data."""

    def alphabet(address: int, kind: int, form: int, count: int, ranged: int) -> int:
        job = at(address, Alphabet)
        sound = _read_group(job, kind, form, count, ranged) if count else _read_tree(job)
        return sound and job.position <= job.end

    return alphabet


def build_ups() -> Callable[..., int]:
    """The kernel that finds, for each row, the last one before it with the same letter."""

    def ups(ids: int, rows: int, latest: int, found: int) -> int:
        for row in range(1, rows + 1):
            last = at(latest, c_uint32) + (at(ids, c_uint32)[row] >> BRANCH_BITS)
            at(found, c_uint32)[row], last[0] = last[0], row
        return 0

    return ups
