"""The default model, "mix": its parameters, and its blocks, of bytes or of cells."""

from dataclasses import dataclass
from typing import ClassVar

from .._errors import IswError
from . import choice
from .base import ChunkDecoder, ChunkEncoder, Stretch, Tick, no_tick
from .cells import warming
from .cells.format import chunks as cell_chunks
from .copies import parts as copies
from .mix import chunks
from .mix.engine import Parameters


class _Encoder(chunks.ByteEncoder):
    """A block that comes whole may be coded as cells. One that goes on after a flush never is."""

    _first = True

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        first, self._first = self._first, False
        if first and last:
            return choice.encode(content, limit, self._parameters, tick)
        return super().encode(content, limit, tick, last)


class _Decoder(chunks.ByteDecoder):
    def _coding(self, coded: memoryview) -> str:
        return coded_as(coded[0]) if coded and self._engine is None else "bytes"

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        coding = self._coding(coded)
        if coding == "bytes":
            return super().decode(coded, size, tick, last)
        if not last:
            raise IswError(f"corrupt data: a chunk of {coding} does not end its block")
        if coding == "copies":
            return copies.decode(coded, size, tick)
        return cell_chunks.decode(coded, size, self._parameters, tick)

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        """No row is whole until the last column is, and no copy until the literals are."""
        return super().salvage(coded, size) if self._coding(coded) == "bytes" else []


@dataclass(frozen=True)
class Mix:
    """A `Model`. See `Parameters` for the fields."""

    design: int
    table_bits: int
    stripes: int
    miss_limit: int
    small_miss_limit: int

    kind: ClassVar[int] = 3
    name: ClassVar[str] = "mix"

    def __post_init__(self) -> None:
        chunks.check(self.parameters)

    @property
    def parameters(self) -> Parameters:
        return Parameters(
            self.design, self.table_bits, self.stripes, self.miss_limit, self.small_miss_limit
        )

    def pack(self) -> bytes:
        return bytes(self.parameters)

    @classmethod
    def unpack(cls, packed: bytes) -> "Mix":
        if len(packed) != 5:
            raise ValueError(f"the model's parameters take 5 bytes, not {len(packed)}")
        return cls(*packed)

    def memory(self, block_size: int) -> int:
        as_bytes = chunks.memory(self.parameters, block_size)
        return max(as_bytes, cell_chunks.memory(block_size), copies.memory(block_size))

    def encoder(self) -> ChunkEncoder:
        return _Encoder(self.parameters)

    def decoder(self) -> ChunkDecoder:
        return _Decoder(self.parameters)

    def warm(self) -> None:
        chunks.warm(self.parameters)
        warming.warm(self.parameters)
        copies.warm()


def coded_as(first_byte: int) -> str:
    """How a block is coded, "cells", "copies" or "bytes", by its payload's first byte."""
    if first_byte == copies.TAG:
        return "copies"
    return "cells" if first_byte in cell_chunks.TAGS else "bytes"
