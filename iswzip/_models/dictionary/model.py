"""The model of a frame that needs a dictionary. Each block is primed, or coded as if without."""

from dataclasses import dataclass, field
from typing import ClassVar

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..base import ChunkDecoder, ChunkEncoder, Stretch, Tick, no_tick
from ..default import Mix
from ..mix import chunks
from ..mix.engine import Engine, load_kernel
from . import engine, samples
from .primer import ID_SIZE, Primer

_PLAIN, _PRIMED = b"\0", b"\1"  # a block's first byte
# A first chunk of this size teaches as much as the samples do, and gains from a recipe of its own.
_PLAIN_FROM = 1 << 20


@dataclass(frozen=True)
class Primed:
    """A `Model`. It can code only with its `primer`, which a header does not hold."""

    plain: Mix
    id: bytes
    primer: Primer | None = field(default=None, compare=False, repr=False)

    kind: ClassVar[int] = 5
    name: ClassVar[str] = "mix"

    def pack(self) -> bytes:
        return self.id + self.plain.pack()

    @classmethod
    def unpack(cls, packed: bytes) -> "Primed":
        return cls(Mix.unpack(packed[ID_SIZE:]), packed[:ID_SIZE])

    def memory(self, block_size: int) -> int:
        return self.plain.memory(block_size) + (self.primer.memory if self.primer else 0)

    def encoder(self) -> ChunkEncoder:
        assert self.primer
        return _Encoder(self.plain, self.primer)

    def decoder(self) -> ChunkDecoder:
        assert self.primer
        return _Decoder(self.plain, self.primer)

    def warm(self) -> None:
        self.plain.warm()
        engine.load_undo()
        samples.load_kernel()
        for design in engine.DESIGNS:
            for decoding in (False, True):
                load_kernel(design, decoding)
                engine.load_journaled(design, decoding)


def plain_payload(payload: memoryview) -> memoryview:
    """What a block's first payload holds for the plain model. Nothing if the block is primed."""
    return payload[1:] if payload[:1] == _PLAIN else payload[:0]


class _Encoder:
    def __init__(self, plain: Mix, primer: Primer) -> None:
        self._plain, self._primer = plain, primer
        self._opened: ChunkEncoder | None = None

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        if self._opened:
            return self._opened.encode(content, limit, tick, last)
        if limit < 1:
            return None
        primed = len(content) < _PLAIN_FROM
        if primed and last:
            coded = self._primer.encode(content, limit - 1, tick)
        else:
            self._opened = _Onward(self._primer.engine(False)) if primed else self._plain.encoder()
            coded = self._opened.encode(content, limit - 1, tick, last)
        return None if coded is None else (_PRIMED if primed else _PLAIN) + coded


class _Decoder:
    def __init__(self, plain: Mix, primer: Primer) -> None:
        self._plain, self._primer = plain, primer
        self._opened: ChunkDecoder | None = None

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        if self._opened:
            return self._opened.decode(coded, size, tick, last)
        if last and coded[:1] == _PRIMED:
            return self._primer.decode(coded[1:], size, tick)
        return self._open(coded[:1]).decode(coded[1:], size, tick, last)

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        if self._opened:
            return self._opened.salvage(coded, size)
        known = coded[:1] in (_PLAIN, _PRIMED)
        return self._open(coded[:1]).salvage(coded[1:], size) if known else []

    def _open(self, first: memoryview) -> ChunkDecoder:
        if first not in (_PLAIN, _PRIMED):
            raise IswError(
                "a block's start is unknown: the data is corrupt, or needs a newer iswzip"
            )
        primed = first == _PRIMED
        self._opened = _Onward(self._primer.engine(True)) if primed else self._plain.decoder()
        return self._opened


class _Onward:
    """Codes chunk after chunk with an engine that is already under way."""

    def __init__(self, model: Engine) -> None:
        self._engine = model

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        coded = self._engine.encode(Buffer.holding(content), limit, tick)
        return None if coded is None else bytes(coded)

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        return bytes(self._engine.decode(coded, size, tick))

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        return chunks.stretches(*self._engine.salvage(coded, size))
