"""Writes to a file so that, wherever an interrupt lands, it is known how much has gone out."""

import contextlib
import io
import itertools
from typing import Any, NamedTuple

from .._container.records import Bytes
from .._frames.encoder import Checkpoint
from .._frames.files import ByteSink, is_seekable


class Stopped(Exception):
    """A signal handler has closed the file, under the call that meant to write to it."""


class _PendingWrite(NamedTuple):
    """The bytes that were last to be written."""

    data: Bytes
    checkpoint: Checkpoint | None  # where they take the output
    start: int | None  # the file's position before them, for one that may raise halfway
    counts: list[int | None]  # what each of its writes has returned


class ResumableSink(ByteSink):
    """A `ByteSink` that can be stopped at any moment, and then says what it has not sent."""

    def __init__(
        self, file: Any, unsent: Bytes = b"", checkpoint: Checkpoint | None = None
    ) -> None:
        # Go round a buffer. It may raise after it has taken some bytes, it refuses a signal
        # handler, and a forked child would write its copy.
        self._buffer = file if type(file) in (io.BufferedWriter, io.BufferedRandom) else None
        super().__init__(file.raw if self._buffer else file)
        self.failure: Exception | None = None  # of the file itself
        self._exact = type(self._file) in (io.FileIO, io.BytesIO)
        self._pending = _PendingWrite(unsent, checkpoint, None, [])
        self._allowed = [True]
        self._unflushed = checkpoint is not None

    def send(self, data: Bytes, checkpoint: Checkpoint | None) -> None:
        if not self._allowed:
            raise Stopped
        self._pending = _PendingWrite(data, checkpoint, self._position(), [])
        if self._buffer:
            self._buffer.flush()  # what its owner has written comes first
        self.write(data)
        if isinstance(self._buffer, io.BufferedRandom) and self._allowed:
            self._buffer.tell()  # it remembers the position, for its reads
        self._pending = _PendingWrite(b"", checkpoint, None, [])

    def send_unsent(self) -> None:
        if self._pending.data:
            self.send(self._pending.data, self._pending.checkpoint)

    def stop(self) -> tuple[Bytes, Checkpoint | None]:
        """Write nothing more. Returns what is unsent, and where that takes the output."""
        self.close()
        data, checkpoint, start, counts = self._pending
        sent = sum(len(data) if count is None else count for count in counts)
        if start is not None and (now := self._position()) is not None:
            sent = now - start if sent <= now - start <= len(data) else sent
        return data[sent:], checkpoint

    def close(self) -> None:
        self._allowed.clear()

    def write(self, data: Bytes) -> None:
        try:
            super().write(data)
        except BlockingIOError as error:
            self.failure = error
            raise

    def flush(self) -> None:
        if self._allowed:
            super().flush()

    def _position(self) -> int | None:
        if not self._exact and is_seekable(self._file):
            with contextlib.suppress(OSError, AttributeError):
                return int(self._file.tell())
        return None

    def _put(self, data: Bytes | memoryview) -> int | None:
        counts = self._pending.counts
        before = len(counts)
        # Python runs no signal handler within one call into C. So in this one, asking whether to
        # write, writing and noting the count cannot come apart.
        writes = map(self._file.write, itertools.compress([data], self._allowed))
        try:
            counts.extend(writes)
        except Exception as error:
            if len(counts) == before:
                self.failure = error
            raise
        if len(counts) == before:
            raise Stopped
        return counts[-1]
