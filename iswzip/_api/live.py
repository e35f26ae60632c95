"""The live writer: it keeps a log readable, and loses nothing that it has accepted.

Content is held until it is known to be in a file. So whatever happens, there is one way on: drop
the encoder, and code what is held again. After an interrupt or a full disk that is in the same
frame, and after the file was emptied or renamed it is in a new one.
"""

import contextlib
import os
import time
from collections.abc import Callable
from typing import NamedTuple

from .._container.frame import FrameWriter
from .._errors import IswError
from .._frames.encoder import Checkpoint, Encoder
from .._frames.unpacker import DecodeOptions
from .._frames.workers import Workers
from .._options import Coding
from .logfile import LogFile, Resized, Warn

# logrotate renames a log and then creates the next. If it finds one there, it moves that away.
_CREATION_SECONDS = 0.1
_RETRY_SECONDS = 1  # until the next attempt at a name that could not be opened

_Step = Callable[[Encoder], object]


class WriterClosed(ValueError):
    """The content was not accepted. A signal handler may have closed the writer during the call."""


class _Output(NamedTuple):
    """The latest bytes that were bound for the file."""

    file: LogFile
    data: bytes  # empty once the file has them all
    end: int  # the file's size after them
    checkpoint: Checkpoint  # after them
    written: int  # the content before them


class _Held(NamedTuple):
    """The content that is not yet known to be in a file."""

    start: int  # the content before it
    content: bytearray


class LiveWriter:
    """Appends to `file`. When that loses its name, it goes on in the file that `reopen` gives.

    A call that raises leaves it usable. It is for one thread at a time. A signal handler may
    write to it in the middle of a call only if it then closes it.
    """

    def __init__(
        self,
        file: LogFile,
        reopen: Callable[[], LogFile] | None,
        coding: Coding,
        options: DecodeOptions,
        warn: Warn,
        new_workers: Callable[[], Workers] = Workers,
    ) -> None:
        self.closed = False
        self.stored = 0  # the bytes written, to all files
        self._reopen = reopen
        self._coding = coding
        self._options = options
        self._warn = warn
        self._new_workers = new_workers
        self._output = self._new_frame(file, 0)
        self._held = _Held(0, bytearray())
        self._encoder: Encoder | None = None
        self._in_call = True  # which stays so after a call that raised
        self._next_attempt: float | None = None  # to open the name, if the last one failed
        with contextlib.suppress(OSError, Resized):  # the first write will try again
            self._send()
            self._in_call = False

    @property
    def file(self) -> LogFile:
        return self._output.file

    def write(self, content: bytes, *, flush: bool = False) -> None:
        """While earlier content cannot be written, this raises at once and accepts no more."""
        self._call(content, Encoder.flush if flush else None)

    def flush(self) -> None:
        """Make all content so far readable from the file."""
        self._call(b"", Encoder.flush)

    def end_frame(self) -> None:
        self._call(b"", _end_frame)

    def close(self) -> None:
        """End the frame. An interrupt on the way is raised only after a second attempt."""
        if self.closed:
            return
        try:
            self.end_frame()
        except (KeyboardInterrupt, SystemExit):
            self.end_frame()
            raise
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Close, and write nothing more."""
        self.closed, self._held = True, _Held(0, bytearray())
        self.file.close()
        self._drop_encoder()

    def follow_name(self) -> bool:
        """Move on to the file that has taken the log's name. False if that cannot be done now."""
        if not self.file.is_moved():
            return True
        if not (new := self._open_successor()):
            return False
        try:
            self._move_to(new)
        finally:
            if self.file is not new or self.closed:
                new.close()
        return True

    def _call(self, content: bytes, step: _Step | None) -> None:
        interrupted, self._in_call = self._in_call, True
        accepted = not content
        try:
            if content or self._held.content:
                self.follow_name()
            if interrupted:
                self._drop_encoder()
                self._advance(Encoder.flush)
            self._held.content.extend(content)
            accepted = not (self.closed and self._held.content)
            self._advance(step)
        except Exception:
            if not self.closed:
                raise
        self._in_call = False
        if not accepted:
            raise WriterClosed("the log is closed")

    def _advance(self, step: _Step | None) -> None:
        """Give the encoder what it lacks of the held content, and take `step` with it."""
        while not self.closed:
            try:
                self._send()
                encoder = self._encoder or self._start_encoder()
                start, content = self._held
                encoder.write(memoryview(content[encoder.taken - start :]))
                if step:
                    step(encoder)
                return
            except Resized:
                self._drop_encoder()
                self.file.resync(self._options)
                self._output = self._new_frame(self.file, self._output.written)

    def _new_frame(self, file: LogFile, written: int) -> _Output:
        frame = FrameWriter(self._coding.settings)
        end = file.size + len(file.ending)
        frames = 1 if end else 0  # an empty file needs a frame, even without content
        checkpoint = Checkpoint(written, frames, frame.tally, frame.crc)
        return _Output(file, file.ending, end, checkpoint, written)

    def _start_encoder(self) -> Encoder:
        def emit(data: bytes, checkpoint: Checkpoint) -> None:
            file, _, end, _, written = self._output
            self._output = _Output(file, data, end + len(data), checkpoint, written)
            self._send()

        encoder = Encoder(self._coding, self._new_workers(), emit, self._output.checkpoint)
        self._encoder = encoder
        return encoder

    def _drop_encoder(self) -> None:
        encoder, self._encoder = self._encoder, None
        if encoder:
            encoder.close()

    def _send(self) -> None:
        """Write what the file lacks of the latest output, and let go of the content in it."""
        file, data, end, checkpoint, _ = self._output
        if data:
            file.append(data, end)
            written = checkpoint.emitted
            self._output = _Output(file, b"", end, checkpoint, written)
            self._held = _Held(written, self._held.content[written - self._held.start :])
            self.stored += len(data)

    def _open_successor(self) -> LogFile | None:
        """None while the name cannot be opened, and the old file can still be read by another."""
        old = self.file
        if self._reopen is None or old.path is None:
            return None
        if not old.is_removed():
            if self._next_attempt is None:
                _await_creation(old.path)
            elif time.monotonic() < self._next_attempt:
                return None
        try:
            return self._reopen()
        except (OSError, IswError) as error:
            if old.is_removed():
                raise
            first = self._next_attempt is None
            self._next_attempt = time.monotonic() + _RETRY_SECONDS
            if first:
                self._warn(f"{old.path} was renamed, and the log stays in that file: {error}")
            return None

    def _move_to(self, new: LogFile) -> None:
        """End the old file where it stands. All that is held goes into the new one."""
        old = self.file
        self._drop_encoder()
        if not old.is_removed():
            with contextlib.suppress(OSError, Resized):
                self._send()
                _end_frame(self._start_encoder())
        self._drop_encoder()
        self._output, self._next_attempt = self._new_frame(new, self._output.written), None
        old.close()


def _end_frame(encoder: Encoder) -> None:
    if not encoder.finished:
        encoder.finish()


def _await_creation(path: str) -> None:
    deadline = time.monotonic() + _CREATION_SECONDS
    while not os.path.exists(path) and time.monotonic() < deadline:
        time.sleep(0.002)
