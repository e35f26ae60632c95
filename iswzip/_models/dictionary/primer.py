"""A dictionary's stored bytes, and the primed models that they decode to."""

import functools
import hashlib
import os
import threading
from binascii import crc32
from collections.abc import Callable
from typing import Any, TypeVar

from ..._errors import DictionaryError, IswError
from ..._jit.buffers import Buffer
from ..._numbers import pack_number
from ..base import Tick, no_tick
from ..mix import chunks
from ..mix.engine import STRIPED_FROM, Engine, Parameters
from ..mix.recipe import Recipe
from ..wire import Fields
from . import engine
from .engine import PrimedEngine

T = TypeVar("T")

MAGIC, VERSION = b"\xf8ISW", 1
MAX_SIZE = 64 << 20  # of the samples
MAX_LESSONS = 1 << 24
ID_SIZE = 4
_CHECK = 4
_MOST_GROWTH = 10  # bytes for one byte: a flag of 16 bits, then three letters of 20
_DAMAGED = "the dictionary is damaged"


def encode_whole(model: Engine, content: Buffer) -> memoryview:
    """The coded bytes, however many. Room that is not used costs nothing."""
    coded = model.encode(content, _MOST_GROWTH * (content.size + 1), no_tick)
    assert coded is not None
    return coded


def pack(parameters: Parameters, recipe: Recipe, samples: bytes, lessons: int) -> bytes:
    """A dictionary's stored bytes. Its records learn as fast as a model does after `lessons`."""
    coded = encode_whole(PrimedEngine(parameters, recipe, False), Buffer.holding(samples))
    head = MAGIC + bytes([VERSION, *parameters]) + pack_number(len(samples)) + pack_number(lessons)
    body = head + recipe.pack(parameters.design, False) + coded
    return body + crc32(body).to_bytes(_CHECK, "little")


def _checked_body(stored: bytes) -> memoryview:
    """What lies between the version and the checksum."""
    if not stored.startswith(MAGIC):
        rest_is_sound = _is_sound(MAGIC + stored[len(MAGIC) :])
        raise DictionaryError(_DAMAGED if rest_is_sound else "not an iswzip dictionary")
    if not _is_sound(stored):
        raise DictionaryError(f"{_DAMAGED}, or cut short: checksum mismatch")
    if (version := stored[len(MAGIC)]) != VERSION:
        raise DictionaryError(f"a dictionary of version {version} needs a newer iswzip")
    return memoryview(stored)[len(MAGIC) + 1 : -_CHECK]


def _is_sound(stored: bytes) -> bool:
    return crc32(stored[:-_CHECK]).to_bytes(_CHECK, "little") == stored[-_CHECK:]


class _Seat:
    """An engine for one thread at a time. It is gone while in use, so none is left half undone."""

    def __init__(self, model: PrimedEngine | None = None) -> None:
        self.lock = threading.RLock()  # a signal handler that comes back in gets a new engine
        self.model, self.taken = model, False


class Primer:
    """Codes any content as the chunk that follows a dictionary's samples, from any thread."""

    def __init__(self, stored: bytes) -> None:
        fields = Fields(_checked_body(stored))
        self.stored, self.id = stored, hashlib.sha256(stored).digest()[:ID_SIZE]
        try:
            self.parameters = Parameters(*fields.take(5))
            chunks.check(self.parameters)
            self.size = fields.number("the size of the samples", 1, MAX_SIZE)
            self._lessons = fields.number("the number of lessons", 0, MAX_LESSONS)
            self._recipe, has_pieces = Recipe.read(fields, self.parameters.design)
            plain = not (has_pieces or self._recipe.filter or self._recipe.tuning)
            if self.parameters.design not in engine.DESIGNS or not plain:
                raise ValueError("its model is unknown")
            self._coded = fields.rest()
            self._open_seats([self._prime()])
        except (IswError, ValueError) as error:
            raise DictionaryError(f"{_DAMAGED}, or needs a newer iswzip: {error}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.stored,)

    @property
    def memory(self) -> int:
        """The most bytes that one thread holds, beside its content."""
        return engine.memory(self.parameters) + self.size

    def encode(self, content: memoryview, limit: int, tick: Tick = no_tick) -> bytes | None:
        """The coded bytes of a chunk that no other follows, or None if they exceed `limit`."""

        def work(model: PrimedEngine) -> bytes | None:
            coded = model.encode(Buffer.holding(content), limit, tick)
            return None if coded is None else bytes(coded)

        return self._once(len(content), False, work)

    def decode(self, coded: memoryview, size: int, tick: Tick = no_tick) -> bytes:
        """The inverse of `encode`."""
        return self._once(size, True, lambda model: bytes(model.decode(coded, size, tick)))

    def engine(self, decoding: bool) -> PrimedEngine:
        """A primed model for the caller to keep."""
        return self._borrow(lambda model: model.copy(decoding))

    def _once(self, size: int, decoding: bool, work: Callable[[PrimedEngine], T]) -> T:
        if size >= STRIPED_FROM:  # beside so much coding, a copy costs little
            return work(self.engine(decoding))

        def journaled(model: PrimedEngine) -> T:
            model.face(decoding)
            return work(model)

        return self._borrow(journaled)

    def _borrow(self, work: Callable[[PrimedEngine], T]) -> T:
        if self._process != os.getpid():  # the threads that held locks are gone
            self._open_seats([seat.model for seat in self._seats])
        seat = self._free_seat()
        with seat.lock:
            model, seat.model, seat.taken = seat.model, None, True
            try:
                model = model or self._prime()
                try:
                    return work(model)
                finally:
                    model.undo()
                    seat.model = model
            finally:
                seat.taken = False

    def _free_seat(self) -> _Seat:
        for seat in self._seats:
            if not seat.taken:
                return seat
        return self._seats[threading.get_native_id() % len(self._seats)]

    def _open_seats(self, models: list[PrimedEngine | None]) -> None:
        """One for each core. All but the first are filled only when threads meet."""
        spare = [None] * ((os.cpu_count() or 1) - len(models))
        self._seats, self._process = [_Seat(model) for model in models + spare], os.getpid()

    def _prime(self) -> PrimedEngine:
        model = PrimedEngine(self.parameters, self._recipe, True)
        model.decode(self._coded, self.size, no_tick)
        model.mix.lessons = self._lessons
        model.checkpoint()
        return model


@functools.lru_cache(maxsize=2)
def _unpickled(stored: bytes) -> Primer:
    """A process pool sends the dictionary with every job, and a worker should load it once."""
    return Primer(stored)
