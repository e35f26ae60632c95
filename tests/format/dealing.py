"""Makes coded bytes with the reference decoder: it is dealt what it would read, and that is kept.

So sound payloads can be had that no encoder would write.
"""

import random
from collections.abc import Sequence

from iswzip._numbers import pack_number
from tests.reference.coder import U64, Coder
from tests.reference.fields import Fields, RawBits
from tests.reference.streams import Stream, Stripe, Tree, Window


def counted(data: bytes) -> bytes:
    return pack_number(len(data)) + data


class DealtCoder(Coder):
    """Takes the `wanted` target, or else any."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__(b"", seed=0)
        self.rng = rng
        self.wanted: int | None = None

    def target(self, total: int) -> int:
        self.unit = self.span // total
        return self.rng.randrange(total) if self.wanted is None else self.wanted

    def shift_word(self) -> None:
        self.coded += (self.low >> 48).to_bytes(2, "big")
        super().shift_word()

    def end_chunk(self) -> int:
        tail = next(tail for tail in range(4) if -self.low & U64 >> 8 * tail < self.span)
        self.coded += ((self.low + (U64 >> 8 * tail)) & U64).to_bytes(8, "big")[:tail]
        return 0

    def __bytes__(self) -> bytes:
        return self.coded


class DealtBits(RawBits):
    def __init__(self, rng: random.Random) -> None:
        super().__init__(b"")
        self.rng = rng

    def bit(self) -> int:
        if self.at == 8 * len(self.data):
            self.data += self.rng.randbytes(1)
        return super().bit()

    def __bytes__(self) -> bytes:
        return self.data


class DealtFields(Fields):
    """What is taken from it is weights, and its only number is that of a column's gaps."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__(b"")
        self.rng = rng
        self.parts: list[tuple[bool, bytes | DealtCoder | DealtBits | DealtFields]] = []

    def _kept(self, part, is_counted: bool):
        self.parts.append((is_counted, part))
        return part

    def take(self, count: int) -> bytes:
        rng = self.rng
        falling = [max(30 - letter, 0) * (letter < 20) for letter in range(count)]
        steep = [max(51 - letter // 8, 0) for letter in range(count)]
        even, uneven = [rng.choice([0, 51])] * count, rng.choices(range(52), k=count)
        return self._kept(bytes(rng.choice([falling, falling, steep, even, uneven])), False)

    def number(self, lowest: int, highest: int) -> int:
        number = self.rng.choice([lowest, highest // 30, highest // 8])
        self._kept(pack_number(number), False)
        return number

    def counted_fields(self) -> "DealtFields":
        return self._kept(DealtFields(self.rng), True)

    def counted_bits(self) -> RawBits:
        return self._kept(DealtBits(self.rng), True)

    def counted_coder(self) -> Coder:
        return self._kept(DealtCoder(self.rng), True)

    def last_coder(self) -> Coder:
        return self._kept(DealtCoder(self.rng), False)

    def __bytes__(self) -> bytes:
        parts = ((is_counted, bytes(part)) for is_counted, part in self.parts)
        return b"".join(counted(part) if is_counted else part for is_counted, part in parts)


class _Dictated(Stream):
    letters: Sequence[int]

    def step(self, stripe: Stripe, bounds: list[int]) -> None:
        child = self.tree[stripe.node].child_covering(self.letters[stripe.place])
        stripe.coder.wanted = bounds[child] - 1
        super().step(stripe, bounds)


def stream_of(letters: Sequence[int], tree: Tree, window: Window, bits: int) -> bytes:
    """The stripes that decode to these letters."""
    stream, fields = _Dictated(len(letters), tree, [window], bits), DealtFields(random.Random(0))
    stream.letters = letters
    stream.decode(fields)
    return bytes(fields)
