"""Finds a column's different cells, and copies its words."""

from collections.abc import Callable
from ctypes import c_uint8

from numba import int64, uint64

from ...._jit.refs import at, prefetch
from ...._jit.steps import choose
from ..format.printing.forms import copy_vectors
from .jobs import ABSENT, Distinct, Span
from .records.splitting import hash_bytes

AHEAD = 12  # rows whose bytes are on their way to the cache; their spans are twice as far ahead


def build_distinct() -> Callable[..., int]:
    """The kernel that numbers a column's cells, and counts the different ones.

    It returns 0 if they would fill over half of the table.
    It trusts a hash of 64 bits. Were two ever equal, the section would not print back.
    """

    def distinct(address: int) -> int:
        job, found = at(address, Distinct), 0
        data, spans, cells, table, last = job.data, job.spans, job.cells, job.table, job.rows - 1
        shift, mask = uint64(64 - job.table_bits), (1 << job.table_bits) - 1
        for row in range(job.rows):
            prefetch(spans + cells[min(row + 2 * AHEAD, last)])
            prefetch(data + spans[cells[min(row + AHEAD, last)]].start)
            span = spans[cells[row]]
            hashed = hash_bytes(uint64(0), data, span.start, span.end)
            hashed = choose(cells[row] == ABSENT, uint64(0), hashed)
            slot = int64(hashed >> shift)
            while table[slot] and job.hashes[table[slot] - 1] != hashed:
                slot = slot + 1 & mask
            if not table[slot]:
                if 2 * found > mask:
                    return 0
                job.hashes[found], job.firsts[found], job.counts[found] = hashed, cells[row], 0
                found = table[slot] = found + 1
            job.numbers[row] = table[slot] - 1
            job.counts[table[slot] - 1] += 1
        return found

    return distinct


def build_join() -> Callable[..., int]:
    """The kernel that copies some spans end to end, with `ender` after each."""

    def join(data: int, spans: int, count: int, ender: int, out: int) -> int:
        target = at(out, c_uint8)
        for index in range(count):
            span = at(spans, Span)[index]
            source, length = at(data, c_uint8) + span.start, span.end - span.start
            copy_vectors(target, source, length)
            target[length] = ender
            target = target + (length + 1)
        return 0

    return join
