"""Reads what a column's letters stand for."""

from collections.abc import Callable

from numba import uint64

from ....._jit.refs import at
from ....._jit.steps import step
from ..codes import KEPT, LITERAL, WORDS
from .state import Alphabet

ONE = uint64(1)


@step
def read_number(job: Alphabet) -> int:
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
        bits = read_number(job)
        sound &= bits < uint64(64)
        entries[letter].bits = bits & uint64(63)
    lowest = read_number(job)
    start = lowest >> ONE ^ uint64(0) - (lowest & ONE)  # 0, 1, 2, ... stand for 0, -1, 1, ...
    start <<= uint64(entries.bits)
    for letter in range(count):
        entry = entries[letter]
        if letter:
            start += read_number(job) << uint64(min(entries[letter - 1].bits, entry.bits))
        entry.start = start * job.unit
        start += ONE << uint64(entry.bits)
    return sound


def build_alphabet() -> Callable[..., int]:
    """The kernel that reads a group of `count` letters. It returns 0 for bad data."""

    def alphabet(address: int, kind: int, form: int, count: int, ranged: int) -> int:
        job = at(address, Alphabet)
        first = job.size
        job.size += count
        for letter in range(count):
            entry = job.entries[first + letter]
            entry.form = form
            entry.mode = KEPT if kind == WORDS and letter else kind
        sound = kind in (LITERAL, WORDS) or _read_bins(job, first, count, ranged)
        return sound and job.position <= job.end

    return alphabet
