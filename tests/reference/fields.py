"""The types that streams.md, copies.md and the pages of cells share."""

from .coder import Coder
from .reading import Reader, must
from .trace import note


def unfold(n: int) -> int:
    """What a `signed` stands for."""
    return -(n + 1) // 2 if n % 2 else n // 2


class RawBits:
    """The section "Raw bits and bins" of docs/format/streams.md."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def bit(self) -> int:
        must(self.at < 8 * len(self.data), "the raw bits must not end early")
        byte, place = divmod(self.at, 8)
        self.at += 1
        return self.data[byte] >> place & 1

    def take(self, count: int) -> int:
        note("over 56 raw bits", count > 56)
        return sum(self.bit() << place for place in range(count))

    def binned(self, letter: int) -> int:
        if letter < 16:
            return letter
        bits = letter // 4 - 2
        return ((4 + letter % 4) << bits) + self.take(bits)

    def end(self) -> None:
        must((self.at + 7) // 8 == len(self.data), "the raw bits must have no byte left over")


class Fields(Reader):
    def number(self, lowest: int, highest: int) -> int:
        value = self.groups_of_seven(10 if highest == 2**64 - 1 else 5)
        must(lowest <= value <= highest, "a number must be in its range")
        return value

    def counted(self) -> bytes:
        return self.take(self.groups_of_seven(5))

    def counted_fields(self) -> "Fields":
        return Fields(self.counted())

    def counted_bits(self) -> RawBits:
        return RawBits(self.counted())

    def counted_coder(self) -> Coder:
        return Coder(self.counted(), seed=0)

    def last_coder(self) -> Coder:
        return Coder(self.rest(), seed=0)

    def end(self) -> None:
        must(not self.left(), "no byte may be left over")
