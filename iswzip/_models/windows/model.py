"""Ryabko's model, one window per context of `order` bytes: imaginary in "isw", real in "sw".

Use "mix" for smaller files. These two are the paper's scheme as it stands, and its baseline.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from ..._errors import IswError
from ..._jit import loader
from ..._jit.buffers import Buffer
from ..._numbers import in_range
from ..base import Stretch, Tick, no_tick
from . import host
from .state import LAYOUTS, ByteWindows, FlatWindows, Windows

MAX_ORDER = 4
MAX_WINDOW = 1 << 24
# A letter's frequency is (count << shift) + 1. The longer the context, the fewer letters follow
# it, and the less the unseen ones deserve.
_SHIFTS = (3, 5, 7, 8, 9)
_MOST_CODED = 4  # bytes for one letter: two words
_Self = TypeVar("_Self", bound="_ByteModel")


def max_shift(window: int) -> int:
    """The largest shift with `window << shift` at most 2**27: half of what the coder can take."""
    return 27 - (window - 1).bit_length()


class WindowCoder:
    """One block's windows, and the kernel that encodes or decodes with them."""

    def __init__(self, store: host.BoundedStore, kernel: loader.Kernel) -> None:
        self.store, self._kernel = store, kernel
        self._coder, self._width = store.state.coder, store.state.stride
        self._piece = host.PIECE * self._width

    def _code(self, piece: Buffer, first: bool, last: bool) -> None:
        done, count = 0, piece.size // self._width
        while done < count:
            self.store.make_room()
            starts = first and done == 0
            done = self._kernel(self.store.address, piece.address, done, count, starts, last)

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        size = len(content)
        if size % self._width or limit < 0:
            return None
        coded = Buffer(min(limit, _MOST_CODED * size + 3))  # the tail takes up to 3
        self._coder.attach(coded)
        for start in range(0, size, self._piece):
            piece = Buffer.holding(content[start : start + self._piece])
            self._code(piece, start == 0, start + piece.size == size)
            if self._coder.overran:
                return None
            tick(piece.size)
        return bytes(coded.view[: self._coder.length])

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        if size % self._width:
            raise IswError("corrupt data: a chunk ends within a symbol")
        held = Buffer.holding(coded)
        self._coder.attach(held)
        pieces = []
        for start in range(0, size, self._piece):
            piece = Buffer(min(self._piece, size - start))
            self._code(piece, start == 0, start + piece.size == size)
            self._coder.check()
            pieces.append(piece.view)
            tick(piece.size)
        return b"".join(pieces)

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        held, content = Buffer.holding(coded), bytearray()
        self._coder.attach(held)
        while left := (size - len(content)) // self._width:
            letters = min(max(self._coder.unread // _MOST_CODED, 1), left, host.PIECE)
            piece = Buffer(letters * self._width)
            self._code(piece, not content, False)
            if self._coder.unread < 0:
                break
            content += piece.view
        return [(0, bytes(content))] if content else []


class WindowModel(ABC):
    """The part of a `Model` that these two and "symbols" share."""

    real: ClassVar[bool] = False

    @property
    @abstractmethod
    def _layout(self) -> type[Windows]: ...

    @abstractmethod
    def _store(self) -> host.BoundedStore:
        """A block's windows, all empty."""

    def _kernel(self, decoding: bool) -> loader.Kernel:
        variant = int(decoding), int(self.real), LAYOUTS.index(self._layout)
        return loader.load("iswzip._models.windows.kernel:coding", *variant)

    def encoder(self) -> WindowCoder:
        return WindowCoder(self._store(), self._kernel(decoding=False))

    def decoder(self) -> WindowCoder:
        return WindowCoder(self._store(), self._kernel(decoding=True))

    def warm(self) -> None:
        for decoding in (False, True):
            self._kernel(decoding)


@dataclass(frozen=True)
class _ByteModel(WindowModel):
    order: int = 2
    window: int = 4096

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", in_range("order", self.order, 0, MAX_ORDER))
        object.__setattr__(self, "window", in_range("window", self.window, 2, MAX_WINDOW))

    @property
    def shift(self) -> int:
        return min(_SHIFTS[self.order], max_shift(self.window))

    @property
    def _layout(self) -> type[Windows]:
        return FlatWindows if self.order <= 1 else ByteWindows

    def pack(self) -> bytes:
        return bytes([self.order]) + (self.window - 1).to_bytes(3, "little")

    @classmethod
    def unpack(cls: type[_Self], packed: bytes) -> _Self:
        if len(packed) != 4:
            raise ValueError(f"the model's parameters take 4 bytes, not {len(packed)}")
        return cls(packed[0], int.from_bytes(packed[1:], "little") + 1)

    def memory(self, block_size: int) -> int:
        stored = self.window if self.real else 0
        return host.most_memory(256, self.order, block_size, stored, self._layout.flat)

    def _store(self) -> host.BoundedStore:
        return host.BoundedStore(self._layout(shift=self.shift), self.order, self.window)


@dataclass(frozen=True)
class Isw(_ByteModel):
    """Imaginary windows: a full one evicts a random letter, drawn on the coded bits."""

    kind: ClassVar[int] = 1
    name: ClassVar[str] = "isw"


@dataclass(frozen=True)
class Sw(_ByteModel):
    """Real windows: a full one evicts its oldest letter, so it must store them all."""

    kind: ClassVar[int] = 2
    name: ClassVar[str] = "sw"
    real: ClassVar[bool] = True
