"""Cuts content into blocks and chunks, has them coded, and frames them in order."""

import sys
from binascii import crc32
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from .. import _models
from .._container.frame import FrameWriter, Tally
from .._container.records import LAST, MAX_GROWTH, MORE, STORED, Bytes
from .._models.base import ChunkEncoder
from .._models.far.finder import Finder
from .._options import Coding
from .blocks import encode_block, encode_chunk
from .workers import Workers

if TYPE_CHECKING:
    from .workers import Job

    Coded = tuple[int, Bytes] | Job[tuple[int, Bytes]]

Content = bytes | memoryview

# A model fits itself to a block's first chunk. So a chunk of this size starts a block of its own,
# if it is also this many times all that the model has learned from.
_FRESH_SIZE = 64 << 10
_FRESH_RATIO = 8
# Only a whole block is coded as cells, so flushing a table ends its block. Writers such as pandas
# flush once, at the end. One that flushes again is better off with a model that learns on, unless
# its tables are as large as this.
_LARGE_TABLE = 1 << 20


class Checkpoint(NamedTuple):
    """Where the output stands between two records. A new encoder can go on from there."""

    emitted: int  # content, over all frames
    frames: int  # that have ended
    tally: Tally
    crc: int


Emit = Callable[[bytes, Checkpoint], object]  # some output, and where that takes it


def emit_to(write: Callable[[bytes], object]) -> Emit:
    """For a caller that has no use for checkpoints."""
    return lambda data, _: write(data)


class Encoder:
    """Hands frames to `emit`. Only flushes decide where chunks end: not slicing, not threads.

    An exception may leave it in any state, but for `taken` and `content_since`: content is kept
    until `emit` has returned for it. With the checkpoint of the last `emit`, nothing is lost.
    """

    def __init__(
        self,
        coding: Coding,
        workers: Workers,
        emit: Emit,
        checkpoint: Checkpoint | None = None,
        *,
        remnant: bool = False,
    ) -> None:
        self._model, self._block_size = coding
        self._settings = coding.settings._replace(remnant=remnant)
        self._workers = workers
        self._emit = emit
        self._emitted = self._frames = 0
        self._frame = frame = FrameWriter(self._settings)
        if checkpoint:
            self._emitted, self._frames, frame.tally, frame.crc = checkpoint
        self._crc = frame.crc
        self._buffer = bytearray()
        # Each queued chunk's content and, last, the buffer, with the content that came before it.
        self._kept = deque([(self._emitted, self._buffer)])
        self._queue: deque[tuple[Coded, int, int, bool]] = deque()  # with size, CRC, and `first`
        self._flushed = False  # this frame, before
        self._finder: Finder | None = None  # of a frame with far repeats, from its first chunk on
        self._end_block()

    @property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self._emitted, self._frames, self._frame.tally, self._frame.crc)

    @property
    def taken(self) -> int:
        before, buffer = self._kept[-1]
        return before + len(buffer)

    @property
    def room(self) -> int:
        """How much more content would make a chunk."""
        return self._full_size() - len(self._buffer)

    @property
    def finished(self) -> bool:
        """Whether the output is a whole file that holds all the content."""
        return self._frames > 0 and not (self._frame.tally.chunks or self._queue or self._buffer)

    def content_since(self, checkpoint: Checkpoint) -> list[tuple[int, bytearray]]:
        """In parts, each with the content that came before it."""
        return [kept for kept in self._kept if kept[0] >= checkpoint.emitted]

    def write(self, content: Content) -> None:
        while len(content) >= (count := self.room):
            content = memoryview(content)
            self._buffer += content[:count]
            content = content[count:]
            self._cut(LAST)
        self._buffer += content
        if self._queue:
            self._deliver(keep=len(self._queue))

    def flush(self) -> None:
        """Emit all content so far, and keep the model unless that content is a table."""
        if self._buffer:
            self._cut(LAST if self._holds_table() else MORE)
            self._flushed = True
        self._deliver(keep=0)

    def finish(self) -> None:
        """End the frame. More content would start another."""
        if self._buffer:
            self._cut(LAST)
        self._deliver(keep=0)
        end = self._frame.end()
        self._frame = FrameWriter(self._settings)
        self._crc = self._frame.crc
        self._frames += 1
        self._finder, self._flushed = None, False
        self._end_block()
        self._emit(end, self.checkpoint)

    def close(self) -> None:
        """Let go of all memory and work, emitting nothing."""
        self._workers.close()
        self._queue.clear()
        self._buffer = bytearray()
        self._kept = deque([(self.taken, self._buffer)])
        self._finder = None
        self._end_block()

    def _end_block(self) -> None:
        self._learned: ChunkEncoder | None = None  # the model of a block that a flush left open
        self._held = 0  # the content of that block

    def _full_size(self) -> int:
        """The size at which the buffer becomes a chunk."""
        room = self._block_size - self._held
        return self._block_size if self._held and self._starts_afresh(room) else room

    def _starts_afresh(self, size: int) -> bool:
        return size >= _FRESH_SIZE and size >= _FRESH_RATIO * self._held

    def _holds_table(self) -> bool:
        size = len(self._buffer)
        if (self._flushed and size < _LARGE_TABLE) or not self._starts_afresh(size):
            return False
        return _models.takes_as_table(self._model, memoryview(self._buffer))

    def _cut(self, tag: int) -> None:
        """Make a chunk of the buffer."""
        content, self._buffer = self._buffer, bytearray()
        self._kept.append((self.taken, self._buffer))
        size, workers = len(content), self._workers
        if self._starts_afresh(size):
            self._end_block()
        first = not self._held
        self._crc = crc32(content, self._crc)
        late = sys.is_finalizing()  # to load a kernel
        source = content if late else self._source(content, first)
        while workers.running >= workers.slots:
            workers.wait()
        coded: Coded
        if late:
            coded = STORED, content
            self._end_block()
        elif first and tag == LAST:
            coded = self._code_block(source, size)
        else:
            coded = self._code(source, size, tag)
        self._queue.append((coded, size, self._crc, first))
        self._deliver(keep=2 * workers.slots - 1)

    def _source(self, content: Bytes, first: bool) -> Bytes:
        """What the model takes for a chunk: with far repeats its script, and else its content."""
        if reach := _models.reach(self._model):
            self._finder = self._finder or Finder(reach)
            return self._finder.script(content, first)
        return content

    def _code_block(self, content: Bytes, size: int) -> "Coded":
        workers, job = self._workers, None
        # A short block is the frame's last, so this thread has nothing better to do.
        if workers.remote or (workers.parallel and size == self._block_size):
            job = workers.submit(size, encode_block, self._model, content)
        return job or workers.run_afresh(size, encode_block, self._model, content)

    def _code(self, content: Bytes, size: int, tag: int) -> "Coded":
        if self._learned is None:
            self._learned = self._model.encoder()
        limit = size + MAX_GROWTH if tag == MORE else size - 1
        coded = self._workers.run(size, encode_chunk, self._learned, content, tag, limit)
        self._held += size
        if coded[0] != MORE:
            self._end_block()
        return coded

    def _deliver(self, keep: int) -> None:
        """Emit the chunks that are ready, and wait until at most `keep` are left."""
        while self._queue:
            coded, size, crc, first = self._queue[0]
            if isinstance(coded, tuple) or coded.done():
                tag, payload = coded if isinstance(coded, tuple) else self._workers.result(coded)
                self._queue.popleft()
                self._emitted += size
                record = self._frame.chunk(tag, size, payload, crc, first)
                self._emit(record, self.checkpoint)
                self._kept.popleft()
            elif len(self._queue) > keep:
                self._workers.wait()
            else:
                return
