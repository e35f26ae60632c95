"""The default model, "mix": the parameters that a frame's header holds, and its chunk coders."""

from dataclasses import dataclass
from typing import ClassVar

from .base import ChunkDecoder, ChunkEncoder
from .mix import chunks
from .mix.engine import Parameters


@dataclass(frozen=True)
class Mix:
    """A `Model`. See `Parameters` for the fields."""

    design: int
    table_bits: int
    stripes: int
    doubt: int
    small_doubt: int

    kind: ClassVar[int] = 3
    name: ClassVar[str] = "mix"

    def __post_init__(self) -> None:
        chunks.check(self.parameters)

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.design, self.table_bits, self.stripes, self.doubt, self.small_doubt)

    def pack(self) -> bytes:
        return bytes(self.parameters)

    @classmethod
    def unpack(cls, packed: bytes) -> "Mix":
        if len(packed) != 5:
            raise ValueError(f"the model's parameters take 5 bytes, not {len(packed)}")
        return cls(*packed)

    def memory(self, block_size: int) -> int:
        return chunks.memory(self.parameters, block_size)

    def encoder(self) -> ChunkEncoder:
        return chunks.ByteEncoder(self.parameters)

    def decoder(self) -> ChunkDecoder:
        return chunks.ByteDecoder(self.parameters)

    def warm(self) -> None:
        chunks.warm(self.parameters)


def coded_as(first_byte: int) -> str:
    """How a block is coded, "cells" or "bytes", by the first byte of its first payload."""
    return "cells" if first_byte >> 6 == 1 else "bytes"
