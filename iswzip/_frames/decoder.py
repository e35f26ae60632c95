"""Parses ahead of an `Unpacker`, so that workers can start on later blocks."""

from collections import deque
from typing import TYPE_CHECKING, NamedTuple

from .._container.frame import Chunk, End, Parser, Read, Record
from .._container.records import LAST, MORE, STORED, Bytes, Settings, Start
from .._errors import IswError, LimitError
from .._options import Coding, limit
from .blocks import Opened, decode_block, open_block
from .unpacker import DecodeOptions, Unpacker
from .workers import Workers

if TYPE_CHECKING:
    from .workers import Job

_WORTH_A_THREAD = 1 << 20  # a lone block under this size is done sooner without one
_RECORDS_PER_SLOT = 4  # two blocks, each a header and a chunk


class _FrameCoding(NamedTuple):
    """A frame's settings, and what they stand for."""

    settings: Settings
    coding: Coding


class _QueuedRecord(NamedTuple):
    """A record that waits for those before it."""

    record: Record
    frame: _FrameCoding
    job: "Job[Opened] | None"


class Decoder:
    """Decodes what `parser` is fed. An error is raised only after all the content before it.

    Its state is its queue: the first entry is next to become content, and the last decides whether
    parsing goes on. The end of the input is no part of it, so input may always follow.
    """

    def __init__(
        self,
        parser: Parser,
        workers: Workers,
        options: DecodeOptions,
        max_output: int | None = None,
        *,
        one_frame: bool = False,
    ) -> None:
        self.parser = parser
        self.ended = False  # with `one_frame`: all its content has been returned and checked
        self.read_ahead = True
        self._workers, self._options, self._one_frame = workers, options, one_frame
        self._max_output = limit("max_output", max_output)
        self._unpacker = Unpacker(workers)
        self._queue: deque[_QueuedRecord | IswError] = deque()
        self._frame: _FrameCoding | None = None  # the one being parsed
        self._claimed = 0  # the content of all the chunks parsed

    @property
    def coding(self) -> Coding | None:
        return self._frame.coding if self._frame else None

    def next(self, patient: bool = True) -> Bytes | None:
        """The next content, or None for the end or to ask for input.

        A `patient` caller is asked for the rest of a record while workers are still busy. Where
        the input pauses between records, as after a flush, they are waited for.
        """
        queue = self._queue
        while not self.ended:
            starved = self._parse_ahead()
            if not queue:
                break
            entry = queue[0]
            if isinstance(entry, IswError):
                raise entry
            if entry.job is None or entry.job.done():
                queue.popleft()
                if content := self._unpack(*entry):
                    return content
            elif starved and patient and self.parser.unread:
                break
            else:
                self._workers.wait()
        return None

    def pull(self, read: Read) -> Bytes:
        """The next content, reading as needed. Empty at the end.

        There, and after an UnfinishedError, it can be called again for input that has come since.
        """
        while (content := self.next()) is None and not self.ended:
            if not self.parser.fill(read):
                if (content := self.next(patient=False)) is None and not self.ended:
                    self.parser.finish()
                break
        return content or b""

    def close(self) -> None:
        self._workers.close()
        self._queue.clear()
        self._unpacker.close()

    def _unpack(self, record: Record, frame: _FrameCoding, job: "Job[Opened] | None") -> Bytes:
        if isinstance(record, Chunk):
            content = self._unpacker.content(record, job)
            return b"" if frame.settings.remnant else content
        if isinstance(record, Start):
            self._unpacker.begin(record, frame.coding.model)
        else:
            self._unpacker.end(record)
            self.ended = self._one_frame
        return b""

    def _parse_ahead(self) -> bool:
        """Queue records while there is room. True if it was input that ran out."""
        try:
            while not self._queue or self._may_follow(self._queue[-1]):
                if (record := self.parser.next()) is None:
                    return True
                self._queue.append(self._admit(record))
        except IswError as error:
            self._queue.append(error)
        return False

    def _may_follow(self, last: _QueuedRecord | IswError) -> bool:
        workers = self._workers
        if isinstance(last, IswError) or not (self.read_ahead and workers.parallel):
            return False
        record = last.record
        if isinstance(record, End) and self._one_frame:
            return False
        # The model of a block that this thread decodes takes the memory of a worker's.
        coded = isinstance(record, Chunk) and record.tag
        if coded == MORE or (coded == LAST and last.job is None):
            return False
        return (
            workers.running < workers.slots and len(self._queue) < _RECORDS_PER_SLOT * workers.slots
        )

    def _admit(self, record: Record) -> _QueuedRecord:
        """Hold a record to the limits, and set a worker to it if that pays."""
        frame, job = self._frame, None
        if isinstance(record, Start) and (frame is None or frame.settings != record.settings):
            coding = self._options.admit(record.settings)
            frame = self._frame = _FrameCoding(record.settings, coding)
            self._workers.fit(frame.coding, self._options.memory_limit)
        assert frame is not None
        if isinstance(record, Chunk):
            self._claimed += 0 if frame.settings.remnant else record.size
            if self._max_output is not None and self._claimed > self._max_output:
                raise LimitError(f"the content is longer than max_output, {self._max_output} bytes")
            if record.first and record.tag != STORED and self._workers.parallel:
                job = self._share(record, frame.coding)
        return _QueuedRecord(record, frame, job)

    def _share(self, chunk: Chunk, coding: Coding) -> "Job[Opened] | None":
        workers, size = self._workers, chunk.size
        large = size >= min(coding.block_size, _WORTH_A_THREAD)
        if chunk.tag == LAST and (workers.remote or workers.running or large):
            return workers.submit(size, decode_block, coding.model, chunk.payload, size)
        if chunk.tag == MORE and workers.running and not workers.remote:
            return workers.submit(size, open_block, coding.model, chunk.payload, size)
        return None
