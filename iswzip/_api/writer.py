"""The stream under a file that is open for writing. It loses nothing that a write has accepted.

An exception, KeyboardInterrupt above all, can land between any two steps, and so can a signal
handler that closes the file. So nothing here relies on a call running to its end. Content stays in
a request or a `Pipeline` until the file has it, and after an interrupt a new pipeline takes over.
Fields that must change together are assigned in one statement, within which no handler runs.
"""

import atexit
import contextlib
import ctypes
import enum
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

from .._frames.encoder import Content
from .._frames.workers import Workers
from .._options import Coding
from .pipeline import Pipeline, Request
from .sink import Stopped
from .stream import Compressor

# An interrupted write is completed, so that no record is torn, unless that would take long.
_COMPLETED_UP_TO = 1 << 20
_GATHERED = 64 << 10  # small writes go to the encoder together, which is several times as fast
_CLOSED = "I/O operation on closed file"
_INHERITED = "this file belongs to the process that opened it: a forked child cannot write to it"


class _State(enum.Enum):
    IDLE = enum.auto()
    BUSY = enum.auto()  # so whoever also has the lock is a signal handler
    INTERRUPTED = enum.auto()  # the pipeline must be restarted


class Writer:
    """Writes frames to `file`, and in the end hands it to `release`, if that is given."""

    _is_finalizing = staticmethod(sys.is_finalizing)

    def __init__(
        self,
        file: Any,
        coding: Coding,
        workers: Workers,
        release: Callable[[Any], object] | None,
    ) -> None:
        self.closed = False
        self._file = file
        self._release = release
        self._lock = threading.RLock()
        self._pipeline = Pipeline(file, coding, workers)
        self._state = _State.IDLE
        # The last is no request yet: it gathers small writes, up to `_room` more bytes.
        self._requests = [Request(bytearray())]
        self._room = 0
        self._error: Exception | None = None  # what every call raises from now on
        self._least_mode: int = Compressor.CONTINUE
        self._inherited = False
        _open_writers.add(self)

    @property
    def failed(self) -> bool:
        return self._pipeline.sink.failure is not None

    def tell(self) -> int:
        with self._lock:
            if self._state is _State.INTERRUPTED and not self._error:
                self._submit(b"")
            return self._pipeline.encoder.taken + len(self._requests[-1].content)

    def write(self, content: Content, size: int) -> None:
        with self._lock:
            if size >= self._room:
                return self._submit(content)
            self._requests[-1].content.extend(content)
            self._room -= size
            if self._room < 0 and self._error:  # a handler has closed the file, just now
                raise self._error.with_traceback(None)

    def flush(self, mode: int) -> None:
        if not self._inherited:  # a forked child has nothing of its own to flush
            with self._lock:
                self._submit(b"", mode)

    def close(self) -> None:
        """End the frame. The first interrupt on the way is raised only after a second attempt."""
        with self._lock:
            if self.closed or (self._is_finalizing() and self._close_at_shutdown()):
                return
            try:
                self._finish()
            except BaseException as error:
                try:
                    if self.closed and isinstance(error, Stopped):
                        return
                    if not (self.closed or self.failed):
                        self._finish()
                finally:
                    self._set_closed()
                raise
            self._set_closed()

    def _enqueue(self, request: Request) -> None:
        self._requests.extend((request, Request(bytearray())))

    def _submit(self, content: Content, mode: int = Compressor.CONTINUE) -> None:
        request = Request(content, self._least_mode or mode)
        if self._state is _State.BUSY and not self._error:
            request.content = bytes(content)
            return self._enqueue(request)  # for the call that the signal has stopped
        try:
            # In this order, a handler that closes the file has either written it or refused.
            self._enqueue(request)
            if not self._error:
                return self._work()
        except BaseException as error:
            self._state, self._room = _State.INTERRUPTED, 0
            if self.closed and isinstance(error, Stopped):
                return None  # a handler has closed the file, with this content in it
            request.content = bytes(content) if len(content) <= _COMPLETED_UP_TO else b""
            self._notice_failure()
            raise
        self._requests = [Request(bytearray())]
        raise self._error.with_traceback(None)

    def _work(self) -> None:
        state, self._state, self._room = self._state, _State.BUSY, 0
        pipeline, requests = self._pipeline, self._requests
        if state is not _State.IDLE:
            pipeline = self._restart(pipeline, state)
        while request := len(requests) > 1 and requests[0]:
            if request.content or request.mode:
                pipeline.process(request)
            del requests[0]
        room = min(pipeline.encoder.room, _GATHERED)
        self._state, self._room = _State.IDLE, 0 if self._least_mode else room

    def _restart(self, old: Pipeline, state: _State) -> Pipeline:
        pipeline = self._pipeline = old.restarted()
        if self.closed:  # by a handler, just now
            raise Stopped
        if state is _State.INTERRUPTED:  # else a call is still in it, and may go on
            old.encoder.close()
        pipeline.catch_up()
        return pipeline

    def _finish(self) -> None:
        if self._inherited:
            return
        if self._error:
            raise self._error.with_traceback(None)
        self._least_mode, self._room = Compressor.FLUSH_FRAME, 0
        self._enqueue(Request(b"", Compressor.FLUSH_FRAME))
        self._work()

    def _notice_failure(self) -> None:
        """Nobody can say how much a file has taken that raised. Going on could hide a hole."""
        if (error := self._pipeline.sink.failure) and not self._error:
            self._error = error
            if not isinstance(error, OSError) or isinstance(error, BlockingIOError | TimeoutError):
                self._error = RuntimeError("an earlier write to this file did not finish")
                self._error.__cause__ = error
            self._pipeline.encoder.close()

    def _set_closed(self) -> None:
        was_closed, self.closed, self._error = self.closed, True, ValueError(_CLOSED)
        self._requests, self._room = [Request(bytearray())], 0
        self._pipeline.close()
        if self._release and not (was_closed or self._inherited):
            self._release(self._file)
        _open_writers.discard(self)

    def _close_at_shutdown(self) -> bool:
        """If all is written, close with no global or builtin: Python may have cleared them."""
        if not self._error:
            for request in self._requests:
                if request.content:
                    return False
            if not self._pipeline.encoder.finished:
                return False
        self.closed = True
        if self._release:
            self._file.close()
        return True

    def _finish_at_exit(self) -> None:
        """It stays open for exit handlers that run later, and ends a frame after each write."""
        self._least_mode, self._room = Compressor.FLUSH_FRAME, 0
        _open_writers.discard(self)
        if self._release:  # Python's last collection could close it before the objects above it
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._file))
        with contextlib.suppress(ValueError):  # the file under it is closed
            if not self._error:
                self.flush(Compressor.FLUSH_FRAME)

    def _detach(self) -> None:
        self._lock = threading.RLock()
        self._error, self._inherited = RuntimeError(_INHERITED), True
        self._room = 0
        if self._release:
            self._file.close()  # or the parent's lock on it would outlive the parent


# Holding them also keeps a file of ours from being collected before the `IswFile` above it.
_open_writers: set[Writer] = set()


@atexit.register
def _finish_open_writers() -> None:
    with contextlib.ExitStack() as each:  # one failure stops no other
        for writer in list(_open_writers):
            each.callback(writer._finish_at_exit)


def _detach_after_fork() -> None:
    while _open_writers:
        _open_writers.pop()._detach()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_detach_after_fork)
