"""Picks a dictionary's samples from however many there are. Not in the format."""

import hashlib
import heapq
import itertools
from collections.abc import Iterable, Iterator

from ..._jit import loader
from ..._jit.buffers import Buffer

_MOST_COUNTED = 1 << 17  # different pieces whose repeats are told apart: about 10 MiB
_OVERHEAD = 32  # the least that a piece counts for, which bounds the number of tiny ones
_SPREAD = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio
# A long piece is judged, and taken, in parts. Short ones go together, or there would be too many.
_LONGEST_PART, _SHORTEST_PART = 1024, 256
_MOST_GRAM_BITS = 22
_SLACK = 8  # a part within an eighth of the best will do, which saves judging many again
_COUNT, _SCORE, _CLEAR = 1, 0, -1


def draw(samples: Iterable[memoryview], size: int, longest: int) -> list[bytes]:
    """About `size` bytes of the samples, in a random order and in pieces of at most `longest`.

    A piece's lot is a hash of its bytes and of how often it has come before, so that a common one
    gets many lots. The lowest lots win.
    """
    held: list[tuple[int, bytes]] = []  # a heap of lots, negated
    counts: dict[int, int] = {}
    total = 0
    for piece in _cut(samples, longest):
        digest = int.from_bytes(hashlib.blake2s(piece, digest_size=8).digest(), "little")
        before = counts.get(digest, 0)
        if before or len(counts) < _MOST_COUNTED:
            counts[digest] = before + 1
        lot = -((digest + before * _SPREAD) % 2**64)
        if total >= size and lot < held[0][0]:
            continue
        heapq.heappush(held, (lot, piece))
        total += max(len(piece), _OVERHEAD)
        while total - max(len(held[0][1]), _OVERHEAD) >= size:
            total -= max(len(heapq.heappop(held)[1]), _OVERHEAD)
    return [piece for _, piece in sorted(held)]


def _cut(samples: Iterable[memoryview], longest: int) -> Iterator[bytes]:
    for sample in samples:
        with sample:  # its owner may then resize it for the next
            for start in range(0, len(sample), longest):
                yield bytes(sample[start : start + longest])


def load_kernel() -> loader.Kernel:
    return loader.load(f"{__package__}.grams:build")


def most_useful(pieces: list[bytes], size: int) -> bytes:
    """Parts of the pieces, in their order, that have `size` bytes or a part more, if all do.

    Each is the one with the most, per byte, that other pieces have too and no part taken has.
    """
    pool, kernel, numbers = Buffer.holding(b"".join(pieces)), load_kernel(), itertools.count(1)
    bits = min(pool.size.bit_length(), _MOST_GRAM_BITS)
    table = Buffer(8 << bits, dense=True)

    def visit(start: int, end: int, change: int) -> int:
        """The rank of a stretch: lower is better."""
        address, length = pool.address + start, end - start
        return -(kernel(address, length, table.address, bits, next(numbers), change) << 8) // length

    edges = [0]
    for start, end in itertools.pairwise(itertools.accumulate(map(len, pieces), initial=0)):
        visit(start, end, _COUNT)
        edges += range(start + _LONGEST_PART, end, _LONGEST_PART)
        if end - min(start, edges[-1]) >= _SHORTEST_PART or end == pool.size:
            edges.append(end)
    waiting = sorted((visit(*part, _SCORE), part) for part in itertools.pairwise(edges))
    taken = []
    while waiting and size > 0:
        _, part = heapq.heappop(waiting)
        rank = visit(*part, _SCORE)  # it can only have got worse
        if waiting and rank * _SLACK > waiting[0][0] * (_SLACK - 1):
            heapq.heappush(waiting, (rank, part))
        else:
            visit(*part, _CLEAR)
            taken.append(part)
            size -= part[1] - part[0]
    return b"".join(pool.view[start:end] for start, end in sorted(taken))
