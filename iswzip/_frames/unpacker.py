"""Turns records into content, one after another, and checks it against the running CRC."""

from binascii import crc32
from typing import TYPE_CHECKING, NamedTuple

from .. import _models
from .._container.frame import Chunk, End
from .._container.records import LAST, STORED, Bytes, Settings, Start, pack_check
from .._errors import IswError, OutOfMemoryError, corrupt
from .._models.base import ChunkDecoder, Model, Stretch
from .._models.far.history import History, SourceLostError
from .._options import DEFAULT_MEMORY_LIMIT, Coding, limit
from .blocks import Opened, decode_block, decode_chunk, open_block
from .workers import Workers

if TYPE_CHECKING:
    from .workers import Job


def coding_of(settings: Settings) -> Coding:
    """The model and block size that a header names."""
    try:
        return Coding(_models.unpack(settings.kind, settings.parameters), settings.block_size)
    except ValueError as error:
        raise IswError(f"unsupported model, perhaps from a newer iswzip: {error}") from None


class DecodeOptions(NamedTuple):
    """What a reader brings to every frame."""

    memory_limit: int
    primer: _models.Primer | None

    @classmethod
    def of(
        cls, memory_limit: int | None = None, primer: _models.Primer | None = None
    ) -> "DecodeOptions":
        memory_limit = limit("memory_limit", memory_limit)
        return cls(DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit, primer)

    def admit(self, settings: Settings) -> Coding:
        """How to decode a frame. Raises IswError if that cannot be done with these options."""
        model, block_size = coding_of(settings)
        coding = Coding(_models.attach(model, self.primer), block_size)
        coding.threads_within(self.memory_limit)
        return coding


class Unpacker:
    """Is given records in their order, from any header on. After an error it needs a header."""

    def __init__(self, workers: Workers) -> None:
        self.crc: int | None = None  # None where no block is open
        self.remains: list[Stretch] = []  # of the last chunk, if it repeats what has been lost
        self._workers = workers
        self._model: Model | None = None
        self._learned: ChunkDecoder | None = None  # of a block that may go on
        self._history: History | None = None  # of a frame with far repeats; it outlasts an error

    def begin(self, start: Start, model: Model) -> None:
        self._cross(start.offset, start.position.crc)
        if model != self._model or not start.position.stored:
            self._history = None
        if reach := _models.reach(model):
            try:
                self._history = self._history or History(reach)
            except MemoryError as error:
                raise OutOfMemoryError(f"out of memory for repeats {reach} bytes apart") from error
            self._history.go_to(start.position.content)
        self.crc, self._model = start.position.crc, model

    def end(self, end: End) -> None:
        self._history = None
        self._cross(end.offset, end.crc)

    def drop(self) -> None:
        """Let go of the open block."""
        self.crc = self._learned = None

    def close(self) -> None:
        """Let go of the frame."""
        self.drop()
        self._history = None

    def content(self, chunk: Chunk, job: "Job[Opened] | None" = None) -> Bytes:
        """The chunk's content, from the `job` that has decoded it if there is one."""
        crc, self.crc, self.remains = self.crc, None, []
        assert crc is not None
        try:
            content = self._decode(chunk, job)
            if self._history and chunk.tag != STORED:
                content = self._play(self._history, content, chunk.size)
        except IswError as error:
            raise corrupt(chunk.offset, str(error).removeprefix("corrupt data: ")) from None
        except MemoryError as error:
            raise _out_of_memory(chunk) from error
        crc = crc32(content, crc)
        if len(content) != chunk.size or pack_check(crc, len(chunk.check)) != chunk.check:
            raise corrupt(chunk.offset, "checksum mismatch")
        if self._history:
            self._history.add(content)
        self.crc = crc
        return content

    def salvage(self, chunk: Chunk) -> list[Stretch]:
        """What still decodes from a chunk whose payload is cut short. Nothing checks it."""
        assert self._model is not None
        decoder = self._learned
        self.drop()
        if chunk.tag == STORED:
            return [(0, bytes(chunk.payload))] if chunk.payload else []
        try:
            decoder = decoder or self._model.decoder()
            found = decoder.salvage(memoryview(chunk.payload), chunk.size)
            return self._history.salvage(found, chunk.size) if self._history else found
        except MemoryError as error:
            raise _out_of_memory(chunk) from error

    def _play(self, history: History, script: Bytes, size: int) -> Bytes:
        try:
            return history.play(script, size)
        except SourceLostError:
            self.remains = history.play_in_part(script, size)
            raise

    def _cross(self, offset: int, crc: int | None) -> None:
        """Pass from one block to the next, which must follow from the same content."""
        reached = self.crc
        self.drop()
        if reached is not None and crc is not None and crc != reached:
            raise corrupt(offset, "checksum mismatch: a block is damaged or foreign")

    def _decode(self, chunk: Chunk, job: "Job[Opened] | None") -> Bytes:
        _, tag, size, payload, _, first = chunk
        if tag == STORED:
            self._workers.report(size)
            return payload
        if not first:
            return self._workers.run(size, decode_chunk, self._learned, payload, size, tag)
        if job is not None:
            content, self._learned = self._workers.result(job)
        else:
            work = decode_block if tag == LAST else open_block
            content, self._learned = self._workers.run_afresh(
                size, work, self._model, payload, size
            )
        return content


def _out_of_memory(chunk: Chunk) -> OutOfMemoryError:
    return OutOfMemoryError(f"out of memory for a block of {chunk.size} bytes")
