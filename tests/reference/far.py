"""docs/format/far.md: model 6."""

from collections.abc import Callable
from typing import Any

from .reading import Reader, must


def read_number(reader: Reader) -> int:
    return reader.groups_of_seven(5)


class Model:
    """`earlier` is the frame's content, which grows. `new_model` takes a kind and parameters."""

    def __init__(
        self, parameters: bytes, earlier: bytearray, new_model: Callable[[int, bytes], Any]
    ) -> None:
        reader = Reader(parameters)
        r, kind, inner = reader.unsigned(1), reader.unsigned(1), reader.rest()
        must(12 <= r <= 30, "r must be 12 to 30")
        must(kind in (1, 2, 3, 5), "the inner model's kind must be 1, 2, 3 or 5")
        self.reach, self.earlier = 2**r, earlier
        self.new_inner = lambda: new_model(kind, inner)
        self.inner = self.new_inner()

    def decode(self, payload: bytes, size: int) -> bytes:
        reader = Reader(payload)
        length, stored = divmod(read_number(reader), 2)
        must(length <= size // 2, "the list must be at most half as long as the chunk")
        n, listed = size, b""
        if length:
            n, c = read_number(reader), read_number(reader)
            must(n <= size and c <= length, "the rest and the coded list must not be too long")
            if c:
                listed = self.new_inner().decode(reader.take(c - 1), length)
            else:
                listed = reader.take(length)
        if stored:
            rest = reader.rest()
            must(len(rest) == n, "a stored rest must have n bytes")
            if n:
                self.inner = self.new_inner()
        else:
            must(n, "a coded rest must not be empty")
            rest = self.inner.decode(reader.rest(), n)
        return self.put_together(Reader(listed), Reader(rest), size)

    def put_together(self, listed: Reader, rest: Reader, size: int) -> bytes:
        chunk, distance = bytearray(), 0
        while listed.left():
            gap, extra, change = (read_number(listed) for _ in range(3))
            distance += change // 2 if change % 2 == 0 else -(change + 1) // 2
            chunk += rest.take(gap)
            must(len(chunk) + extra + 32 <= size, "a copy must end within its chunk")
            must(1 <= distance <= self.reach, "a distance must be within the reach")
            must(distance <= len(self.earlier) + len(chunk), "a copy must lie within the frame")
            for _ in range(extra + 32):
                at = len(chunk) - distance
                chunk.append(chunk[at] if at >= 0 else self.earlier[at])
        chunk += rest.rest()
        must(len(chunk) == size, "the copies and the rest must make up the chunk")
        return bytes(chunk)
