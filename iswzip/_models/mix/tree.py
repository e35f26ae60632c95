"""The shape of the radix-16 tree over the bytes. A byte near the root takes fewer coding steps."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ..._errors import IswError
from ..wire import Fields
from .kernels.state import NO_LETTER, NODES, RADIX, Tree

_BITMAP = 256 // 8


@dataclass(frozen=True)
class Shape:
    """The bytes at depths 1 and 2, in rising order. All others are at depth 3.

    Each byte at depth 1 takes a node's place, so 17 fewer fit at depth 2.
    """

    near: bytes
    middle: bytes

    @classmethod
    def ranked(cls, commonest_first: Sequence[int], near: int) -> "Shape":
        middle = commonest_first[near : 256 - RADIX * near]
        return cls(bytes(sorted(commonest_first[:near])), bytes(sorted(middle)))

    def steps(self, counts: Sequence[int]) -> int:
        """How many coding steps bytes with these counts take."""
        saved = sum(counts[byte] for byte in self.near + self.near + self.middle)
        return 3 * sum(counts) - saved

    def pack(self) -> bytes:
        bitmap = sum(1 << byte for byte in self.middle).to_bytes(_BITMAP, "little")
        return bytes([len(self.near)]) + self.near + bitmap

    @classmethod
    def read(cls, fields: Fields) -> "Shape":
        near = bytes(fields.take(fields.number("a tree's size", 1, RADIX - 1)))
        bitmap = int.from_bytes(fields.take(_BITMAP), "little")
        middle = bytes(byte for byte in range(256) if bitmap >> byte & 1)
        apart = bytes(sorted(set(near) - set(middle)))
        if near != apart or len(middle) != 256 - NODES * len(near):
            raise IswError("corrupt data: a block's tree does not hold each byte once")
        return cls(near, middle)


NIBBLES = Shape(b"", bytes(range(256)))
# For text too short to pay for a shape of its own. With 9 bytes at depth 1, all of printable ASCII
# fits at depth 2, beside the usual controls and the commonest lead bytes of UTF-8.
_COMMON = b" aeinorst"
_UNPRINTABLE = b"\0\t\n\f\r\x1b\x80\xc2\xc3\xd0\xd1\xe2\xe3\xe4\xe5\xe6\xe7"
TEXT = Shape(_COMMON, bytes(sorted({*range(32, 127), *_UNPRINTABLE} - {*_COMMON})))


def fitted(counts: Sequence[int]) -> Shape:
    """The shape that takes the fewest steps for bytes with these counts."""
    ranking = sorted(range(256), key=lambda byte: -counts[byte])
    within = [0, *itertools.accumulate(counts[byte] for byte in ranking)]
    near = max(range(RADIX), key=lambda near: within[near] + within[256 - RADIX * near])
    return Shape.ranked(ranking, near)


@functools.lru_cache(maxsize=8)
def tables(shape: Shape) -> Tree:
    """The kernel's view. Children fill the nodes level by level, bytes before further nodes."""
    far = sorted(set(range(256)) - set(shape.near + shape.middle))
    nodes, second = range(256 + 1, 256 + NODES), RADIX - len(shape.near)
    children = [*shape.near, *nodes[:second], *shape.middle, *nodes[second:], *far]
    letters = bytearray([NO_LETTER]) * (NODES * 256)
    place_of = {child: divmod(place, RADIX) for place, child in enumerate(children)}
    for byte in range(256):
        child = byte
        while child in place_of:
            node, letter = place_of[child]
            letters[node * 256 + byte] = letter
            child = 256 + node
    tree = Tree()
    tree.children[:], tree.letters[:] = children, letters
    return tree
