"""The kernel that finds far repeats. No decoder runs it.

An *anchor* is a position where a hash of the last 32 bytes is small. So a repeat has its anchors
where its original has them, and only those are filed and looked up.
"""

from collections.abc import Callable
from ctypes import Structure, c_int64, c_uint64

from numba import int64, uint64

from ..._jit.refs import Ref, at, prefetch, scratch
from ..._jit.steps import step
from ..mix.kernels.contexts import GOLDEN
from ..mix.kernels.measures import agreeing
from .state import SHORTEST, Search

ANCHOR = uint64(1 << 64 - 5)  # one position in 32
RARE = uint64(1 << 64 - 8)  # these have half the table to themselves, so they last the whole reach
BATCH = 1024  # bytes whose anchors' entries are loaded together
POSITION = uint64(0xFFFFFFFF)  # the bits of an entry that hold one; the others check the hash

# A copy costs some bytes, and leaves the model a hole. A long one pays for that anywhere. A short
# one pays where the model cannot see its source, within a stretch that is mostly repeats.
LONG, SHORT = 1024, 64
FAMILIAR = 16384  # how far such a stretch is taken to go on after a long copy
OVERLAP = 4096  # how far a copy may grow back into those before it


class _Batch(Structure):
    _fields_ = (("positions", c_int64 * BATCH), ("hashes", c_uint64 * BATCH))


@step
def _collect(search: Search, anchors: _Batch, first: int, end: int) -> int:
    """List the anchors from `first` up to `end`, and count them."""
    data, rolling, count = search.ring + (first & search.mask), search.rolling, 0
    for offset in range(end - first):
        rolling = (rolling << uint64(2)) + uint64(data[offset] + 1) * GOLDEN
        anchors.positions[count], anchors.hashes[count] = first + offset, rolling
        count += rolling < ANCHOR
    search.rolling = rolling
    return count


@step
def _entry(search: Search, rolling: int) -> Ref:
    index = int64(rolling * GOLDEN >> uint64(65 - search.table_bits))
    return search.table + (index | int64(rolling < RARE) << search.table_bits - 1)


@step
def _start(search: Search, position: int, distance: int, oldest: int) -> int:
    """Where the repeat that runs up to `position` starts."""
    ring, mask = search.ring, search.mask
    floor = max(search.chunk_start, search.covered - OVERLAP, oldest + distance)
    while position > floor and ring[position - 1 & mask] == ring[position - 1 - distance & mask]:
        position -= 1
    return position


@step
def _stop(search: Search, position: int, distance: int, end: int) -> int:
    """Where the repeat that goes on from `position` stops. Its source may wrap round the ring."""
    while True:
        here, there = position & search.mask, position - distance & search.mask
        room = min(end - position, search.mask + 1 - there)
        length = agreeing(search.ring, there, here, here + room)
        position += length
        if length < room or position == end:
            return position


@step
def _take(search: Search, position: int, distance: int, end: int) -> bool:
    """List the repeat at `position` if it pays. It replaces the copies that it covers."""
    oldest = max(end - search.mask - 1, 0)
    if distance <= 0 or position - distance < oldest:
        return False
    start, stop = _start(search, position, distance, oldest), _stop(search, position, distance, end)
    count = search.count
    while count and search.copies[count - 1].start >= start:
        count -= 1
    if count:
        last = search.copies[count - 1]
        if last.distance == distance and last.start + last.length >= start:
            count, start = count - 1, last.start
        else:
            start = max(start, last.start + last.length)
    shortest = SHORTEST if distance == search.distance else SHORT
    if start - distance >= search.block_start or start > search.familiar:
        shortest = LONG
    if stop - start < shortest:
        return False
    copy = search.copies[count]
    copy.start, copy.length, copy.distance = start, stop - start, distance
    search.count, search.covered, search.distance = count + 1, stop, distance
    if copy.length >= LONG:
        search.familiar = stop + FAMILIAR
    return True


@step
def _visit(search: Search, position: int, rolling: int, end: int) -> None:
    """File an anchor. Outside a copy, try the last distance, and then the last anchor like it."""
    entry = _entry(search, rolling)
    old, new = entry[0], rolling * GOLDEN << uint64(24) & ~POSITION | uint64(position) & POSITION
    entry[0] = new
    if position >= search.covered and not _take(search, position, search.distance, end):
        alike = old ^ new <= POSITION
        _take(search, position, int64(new - old & POSITION) if alike else 0, end)


def build() -> Callable[..., int]:
    """The kernel that searches the newest bytes in the ring, which do not wrap round it."""

    def scan(address: int, first: int, end: int) -> int:
        search, anchors = at(address, Search), scratch(_Batch)
        _take(search, first, search.distance, end)
        for start in range(first, end, BATCH):
            count = _collect(search, anchors, start, min(start + BATCH, end))
            for index in range(count):
                prefetch(_entry(search, anchors.hashes[index]))
            for index in range(count):
                _visit(search, anchors.positions[index], anchors.hashes[index], end)
        return search.count

    return scan
