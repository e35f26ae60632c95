"""The model of a frame with far repeats. Its chunk coders take and give scripts, not content."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ..._errors import IswError
from ..._numbers import in_range, pack_number
from ..base import ChunkDecoder, ChunkEncoder, Model, Stretch, Tick, no_tick
from ..wire import Fields
from . import finder, script

MIN_REACH_BITS, MAX_REACH_BITS = 12, 30
_LARGEST_CHUNK = 1 << 30
_LIST_CODED_FROM = 256  # a shorter list is not worth a model's start


@dataclass(frozen=True)
class Far:
    """A `Model` round another, which codes what the copies leave."""

    inner: Model
    reach_bits: int = MAX_REACH_BITS

    kind: ClassVar[int] = 6
    name: ClassVar[str] = "long"

    def __post_init__(self) -> None:
        in_range("reach_bits", self.reach_bits, MIN_REACH_BITS, MAX_REACH_BITS)

    @property
    def reach(self) -> int:
        """How far back a copy may lie."""
        return 1 << self.reach_bits

    @property
    def frame_memory(self) -> int:
        """What a frame holds beside its blocks, however many threads there are."""
        return self.reach + finder.table_size(self.reach)

    def pack(self) -> bytes:
        return bytes([self.reach_bits, self.inner.kind]) + self.inner.pack()

    @classmethod
    def unpack(cls, packed: bytes, inner: Callable[[int, bytes], Model] | None = None) -> "Far":
        """`inner` unpacks the model inside."""
        if len(packed) < 2 or inner is None:
            raise ValueError("the model inside is missing")
        return cls(inner(packed[1], packed[2:]), packed[0])

    def memory(self, block_size: int) -> int:
        return self.inner.memory(block_size) + 2 * block_size  # a script, and its parts

    def encoder(self) -> ChunkEncoder:
        return _ScriptEncoder(self.inner)

    def decoder(self) -> ChunkDecoder:
        return _ScriptDecoder(self.inner)

    def warm(self) -> None:
        finder.load_kernel()
        self.inner.warm()


class _Front(NamedTuple):
    """What a payload holds before its rest."""

    length: int  # of the list
    listed: memoryview
    coded: bool  # the list
    left: int  # the size of the rest
    stored: bool  # the rest

    @classmethod
    def read(cls, fields: Fields, size: int) -> "_Front":
        length, stored = divmod(fields.number("a list's size", 0, 2 * (size // 2) + 1), 2)
        left, coded = size, 0
        if length:
            left = fields.number("the size of a chunk's rest", 1 - stored, size)
            coded = fields.number("a coded list's size", 0, length)
        return cls(length, fields.take(coded - 1 if coded else length), coded > 0, left, stored > 0)


def coded_rest(payload: memoryview) -> memoryview:
    """What a payload holds for its block's inner model. Nothing if that is stored, or unsound."""
    fields = Fields(payload)
    with contextlib.suppress(IswError):
        if not _Front.read(fields, _LARGEST_CHUNK).stored:
            return fields.rest()
    return payload[:0]


class _ScriptEncoder:
    """It has no use for a limit: a part that does not shrink is stored, within the payload.

    So a payload is at most two bytes longer than the content, of which each copy saves some.
    """

    def __init__(self, inner: Model) -> None:
        self._inner = inner
        self._learned: ChunkEncoder | None = None

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        listed, rest = script.split(content)
        coded = None
        if rest:
            self._learned = self._learned or self._inner.encoder()
            coded = self._learned.encode(rest, len(rest) + 1, tick, last)
            if coded is None or last:
                self._learned = None
        head = pack_number(2 * len(listed) + (coded is None))
        if listed:
            head += pack_number(len(rest)) + self._list(listed)
        return head + (rest if coded is None else coded)

    def _list(self, listed: memoryview) -> bytes:
        coded = None
        if len(listed) >= _LIST_CODED_FROM:
            coded = self._inner.encoder().encode(listed, len(listed) - 1, last=True)
        return pack_number(0) + listed if coded is None else pack_number(len(coded) + 1) + coded


class _ScriptDecoder:
    def __init__(self, inner: Model) -> None:
        self._inner = inner
        self._learned: ChunkDecoder | None = None

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        fields = Fields(coded)
        listed, left, stored = self._read_front(fields, size)
        rest: bytes | memoryview = fields.rest()
        if not stored:
            self._learned = self._learned or self._inner.decoder()
            rest = self._learned.decode(fields.rest(), left, tick, last)
        elif len(rest) != left:
            raise IswError("corrupt data: the stored bytes do not end where their chunk does")
        if last or (stored and left):
            self._learned = None
        return script.join(listed, [rest])

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        """The first stretch is the script up to the end of its list."""
        fields = Fields(coded)
        try:
            listed, left, stored = self._read_front(fields, size)
        except IswError:
            return []
        head, rest = script.join(listed, []), fields.rest()
        if stored:
            found = [(0, bytes(rest[:left]))] if rest and left else []
        else:
            found = (self._learned or self._inner.decoder()).salvage(rest, left)
        return [(0, head), *((len(head) + at, content) for at, content in found)]

    def _read_front(self, fields: Fields, size: int) -> tuple[bytes, int, bool]:
        """The list, the size of the rest, and whether that is stored."""
        front = _Front.read(fields, size)
        if not front.coded:
            return bytes(front.listed), front.left, front.stored
        listed = self._inner.decoder().decode(front.listed, front.length, last=True)
        return listed, front.left, front.stored
