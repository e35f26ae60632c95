"""Arrays of integers, coded as "isw" codes bytes. `iswzip.encode_symbols` is the way in.

The content is the array's own bytes in C order. The parameters say how to read letters from them,
and carry the dtype and shape. Nothing here needs numpy, so every command can read such a file.
"""

import math
import struct
from dataclasses import dataclass
from typing import ClassVar

from ..._numbers import in_range
from . import host
from .model import MAX_ORDER, MAX_WINDOW, WindowModel, max_shift
from .state import MAX_ALPHABET, LetterWindows

# In numpy's notation, each with the most letters that it can hold. A header names one by its place.
DTYPES = {"|b1": 2, "|u1": 1 << 8, "|i1": 1 << 7} | {
    f"{byte_order}{kind}{width}": min(1 << 8 * width - (kind == "i"), MAX_ALPHABET)
    for byte_order in "<>"
    for width in (2, 4, 8)
    for kind in "ui"
}
_MAX_DIMENSIONS = 64  # numpy's own limit
_FIXED = struct.Struct("<BBBII")  # dtype, order, shift, alphabet, window


def _pack_length(length: int) -> bytes:
    size = -(-length.bit_length() // 8)
    return bytes([size]) + length.to_bytes(size, "little")


def _unpack_shape(packed: bytes) -> tuple[int, ...]:
    shape = []
    while packed:
        end = 1 + packed[0]
        shape.append(int.from_bytes(packed[1:end], "little"))
        packed = packed[end:]
    return tuple(shape)


@dataclass(frozen=True)
class Symbols(WindowModel):
    """An imaginary window per context of `order` letters, for an array of `dtype` and `shape`."""

    dtype: str
    shape: tuple[int, ...]
    alphabet: int
    order: int
    window: int
    shift: int

    kind: ClassVar[int] = 4
    name: ClassVar[str] = "symbols"

    def __post_init__(self) -> None:
        in_range("alphabet", self.alphabet, 2, DTYPES[self.dtype])
        in_range("order", self.order, 0, min(MAX_ORDER, host.max_order(self.alphabet)))
        in_range("window", self.window, 2, MAX_WINDOW)
        in_range("shift", self.shift, 0, max_shift(self.window))
        in_range("the number of dimensions", len(self.shape), 0, _MAX_DIMENSIONS)
        if math.prod(filter(None, self.shape)) * self.width >> 63:
            raise ValueError("the shape is too large for any array")

    @property
    def width(self) -> int:
        """An item's bytes."""
        return int(self.dtype[2:])

    def pack(self) -> bytes:
        dtype = list(DTYPES).index(self.dtype)
        fixed = _FIXED.pack(dtype, self.order, self.shift, self.alphabet, self.window)
        return fixed + b"".join(map(_pack_length, self.shape))

    @classmethod
    def unpack(cls, packed: bytes) -> "Symbols":
        if len(packed) < _FIXED.size:
            raise ValueError(f"the model's parameters take at least {_FIXED.size} bytes")
        number, order, shift, alphabet, window = _FIXED.unpack_from(packed)
        dtype = list(DTYPES)[in_range("the dtype's number", number, 0, len(DTYPES) - 1)]
        model = cls(dtype, _unpack_shape(packed[_FIXED.size :]), alphabet, order, window, shift)
        if model.pack() != packed:
            raise ValueError("the shape is cut short or padded")
        return model

    def memory(self, block_size: int) -> int:
        return host.most_memory(self.alphabet, self.order, block_size // self.width, stored=0)

    @property
    def _layout(self) -> type[LetterWindows]:
        return LetterWindows

    def _store(self) -> host.BoundedStore:
        state = LetterWindows(shift=self.shift)
        host.describe(state, self.alphabet, self.width, big_endian=self.dtype[0] == ">")
        return host.BoundedStore(state, self.order, self.window)
