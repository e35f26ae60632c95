"""Turns parsed records back into content, in order, and returns none of it unchecked."""

from binascii import crc32
from collections import deque
from typing import TYPE_CHECKING

from .. import _models
from .._container.frame import Chunk, End, Parser, Read, Record
from .._container.records import LAST, STORED, Bytes, Settings, Start, pack_check
from .._errors import IswError, LimitError, OutOfMemoryError, corrupt
from .._models.base import ChunkDecoder
from .._options import DEFAULT_MEMORY_LIMIT, Coding, limit
from .blocks import decode_block, decode_chunk
from .workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Future

_WORTH_A_THREAD = 1 << 20  # a lone block under this size is done before a pool has started
_RECORDS_PER_SLOT = 4  # two blocks, each a header and a chunk


def coding_of(settings: Settings) -> Coding:
    """The model and block size that a header names."""
    try:
        return Coding(_models.unpack(settings.kind, settings.parameters), settings.block_size)
    except ValueError as error:
        raise IswError(f"unsupported model, perhaps from a newer iswzip: {error}") from None


class Decoder:
    """Decodes what `parser` is fed. An error is raised only after all the content before it."""

    def __init__(
        self,
        parser: Parser,
        workers: Workers,
        memory_limit: int | None,
        max_output: int | None = None,
        *,
        one_frame: bool = False,
    ) -> None:
        memory_limit = limit("memory_limit", memory_limit)
        self.parser = parser
        self.coding: Coding | None = None  # of the frame being parsed
        self.ended = False  # all content has been returned, and its end has been checked
        self.read_ahead = True
        self._workers = workers
        self._memory_limit = DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit
        self._max_output = limit("max_output", max_output)
        self._one_frame = one_frame
        # Parsing runs ahead, so that workers can start on later blocks.
        self._queue: deque[tuple[Record | IswError | None, Future[bytes] | None]] = deque()
        self._settings: Settings | None = None
        self._claimed = 0
        self._input_ended = self._parsed_all = False
        self._crc: int | None = None
        # The model of a block that no worker has to itself. Parsing waits for each of its chunks.
        self._learned: ChunkDecoder | None = None

    def next(self, patient: bool = True) -> Bytes | None:
        """The next content, or None for the end or to ask for input.

        A `patient` caller is asked for the rest of a record while workers are still busy. Where
        the input pauses between records, as after a flush, they are waited for.
        """
        queue = self._queue
        while True:
            starved = self._parse_ahead()
            if not queue:
                return None
            record, job = queue[0]
            if job is not None and not job.done():
                if starved and patient and self.parser.unread:
                    return None
                self._workers.wait()
                continue
            queue.popleft()
            if isinstance(record, IswError):
                raise record
            if record is None:
                self.ended = True
            elif content := self._process(record, job):
                return content

    def pull(self, read: Read) -> Bytes:
        """The next content, reading as needed. Empty at the end."""
        while (content := self.next()) is None:
            if self.ended:
                return b""
            self._input_ended = not self.parser.fill(read)
        return content

    def decode(self, record: Record) -> Bytes:
        """The content of one record, if any, for a caller who works the parser, on one thread."""
        return self._process(record, self._admit(record))

    def close(self) -> None:
        self._workers.close()
        self._queue.clear()
        self._learned = None

    def _has_room(self) -> bool:
        if self._parsed_all or not self._queue:
            return not self._parsed_all
        workers = self._workers
        if self._learned or not (self.read_ahead and workers.parallel):
            return False
        return (
            workers.running < workers.slots and len(self._queue) < _RECORDS_PER_SLOT * workers.slots
        )

    def _parse_ahead(self) -> bool:
        """Queue records while there is room. True if it was input that ran out."""
        try:
            while self._has_room():
                record = self.parser.next()
                if record is not None:
                    self._queue.append((record, self._admit(record)))
                elif self._input_ended:
                    self.parser.finish()
                else:
                    return True
                if record is None or (self._one_frame and isinstance(record, End)):
                    self._stop(None)
        except IswError as error:
            self._stop(error)
        return False

    def _stop(self, error: IswError | None) -> None:
        self._queue.append((error, None))
        self._parsed_all = True

    def _admit(self, record: Record) -> "Future[bytes] | None":
        """Hold a record to the limits, and set a worker to it if that pays."""
        if isinstance(record, Chunk):
            self._claimed += record.size
            if self._max_output is not None and self._claimed > self._max_output:
                raise LimitError(f"the content is longer than max_output, {self._max_output} bytes")
            if record.first and record.tag != STORED:
                return self._open_block(record)
            return None
        self._learned = None
        if isinstance(record, Start) and record.settings != self._settings:
            self.coding, self._settings = coding_of(record.settings), record.settings
            self._workers.fit(self.coding.threads_within(self._memory_limit))
        return None

    def _open_block(self, chunk: Chunk) -> "Future[bytes] | None":
        assert self.coding is not None
        workers, (model, block_size), size = self._workers, self.coding, chunk.size
        large = size >= min(block_size, _WORTH_A_THREAD)
        share = workers.parallel and (workers.remote or workers.running > 0 or large)
        if share and chunk.tag == LAST:
            job = workers.submit(size, decode_block, model, chunk.payload, size)
            if job is not None:
                return job
        self._learned = model.decoder()
        if share and workers.running and not workers.remote:
            return workers.submit(size, decode_chunk, self._learned, chunk.payload, size, chunk.tag)
        return None

    def _process(self, record: Record, job: "Future[bytes] | None") -> Bytes:
        if isinstance(record, Chunk):
            return self._content(record, job)
        self._cross(record)
        return b""

    def _cross(self, record: Start | End) -> None:
        """Pass from one block to the next, which must follow from the same content."""
        crc = record.position.crc if isinstance(record, Start) else record.crc
        if self._crc is not None and crc is not None and crc != self._crc:
            raise corrupt(record.offset, "checksum mismatch: a block is damaged or foreign")
        self._crc = crc if isinstance(record, Start) else None

    def _content(self, chunk: Chunk, job: "Future[bytes] | None") -> Bytes:
        content: Bytes
        try:
            content = self._decode(chunk) if job is None else self._workers.result(job)
        except IswError as error:
            raise corrupt(chunk.offset, str(error).removeprefix("corrupt data: ")) from None
        except MemoryError as error:
            raise OutOfMemoryError(f"out of memory for a block of {chunk.size} bytes") from error
        assert self._crc is not None
        self._crc = crc32(content, self._crc)
        if len(content) != chunk.size or pack_check(self._crc, len(chunk.check)) != chunk.check:
            raise corrupt(chunk.offset, "checksum mismatch")
        return content

    def _decode(self, chunk: Chunk) -> Bytes:
        if chunk.tag == STORED:
            self._workers.report(chunk.size)
            return chunk.payload
        size = chunk.size
        return self._workers.run(size, decode_chunk, self._learned, chunk.payload, size, chunk.tag)
