"""The stream under a file that is open for writing. It loses nothing that a write has accepted.

An exception, KeyboardInterrupt above all, can land between any two steps, and so can a signal
handler that closes the file. So nothing here relies on a call running to its end. Content stays in
a request or a `_Shift` until the file has it, and after an interrupt a new shift takes over.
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

from .._container.records import Bytes
from .._frames.encoder import Checkpoint, Content, Encoder
from .._frames.workers import Workers
from .._options import Coding
from .delivery import Courier, Stopped
from .stream import Compressor

# An interrupted write is completed, so that no record is torn, unless that would take long.
_COMPLETED_UP_TO = 1 << 20
_GATHERED = 64 << 10  # small writes go to the encoder together, which is several times as fast
_CLOSED = "I/O operation on closed file"
_INHERITED = "this file belongs to the process that opened it: a forked child cannot write to it"


class _Request:
    """Content to write, and then a mode of `Compressor` to flush by."""

    __slots__ = ("content", "mode", "start")

    def __init__(
        self, content: Any, mode: int = Compressor.CONTINUE, start: int | None = None
    ) -> None:
        self.content, self.mode = content, mode
        self.start = start  # all the content before it, once an encoder has begun on it


class _Shift:
    """An encoder and its way to the file, from one interrupt to the next."""

    def __init__(
        self,
        file: Any,
        coding: Coding,
        workers: Workers,
        owed: Bytes = b"",
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.courier = Courier(file, owed, checkpoint)
        self.encoder = Encoder(coding, workers, self._emit, checkpoint)
        self._first = self.encoder.checkpoint
        self._backlog: list[_Request] = []  # what earlier shifts had taken, and not emitted

    def successor(self, file: Any, coding: Coding, workers: Workers) -> "_Shift":
        """Stop this shift, whatever it was doing. Calling this twice does no harm."""
        owed, checkpoint = self.courier.stop()
        checkpoint = checkpoint or self._first
        shift = _Shift(file, coding, workers, owed, checkpoint)
        kept = self.encoder.content_since(checkpoint)
        shift._backlog = [_Request(content, start=start) for start, content in kept] + self._backlog
        return shift

    def catch_up(self) -> None:
        self.courier.send_owed()
        while self._backlog:
            self.carry_out(self._backlog[0])
            del self._backlog[0]

    def carry_out(self, request: _Request) -> None:
        """Do what is left of `request`."""
        encoder = self.encoder
        if request.start is None:
            request.start = encoder.taken
        encoder.write(memoryview(request.content)[encoder.taken - request.start :])
        if request.mode == Compressor.FLUSH_BLOCK:
            encoder.flush()
        elif request.mode == Compressor.FLUSH_FRAME and not encoder.finished:
            encoder.finish()
        if request.mode != Compressor.CONTINUE:
            self.courier.flush()

    def _emit(self, data: bytes) -> None:
        self.courier.send(data, self.encoder.checkpoint)


class _State(enum.Enum):
    IDLE = enum.auto()
    BUSY = enum.auto()  # so whoever also has the lock is a signal handler
    INTERRUPTED = enum.auto()  # the shift must hand over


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
        self._file, self._coding = file, coding
        self._workers, self._release = workers, release
        self._lock = threading.RLock()
        self._shift = _Shift(file, coding, workers)
        self._state = _State.IDLE
        # The last is no request yet: it gathers small writes, up to `_room` more bytes.
        self._requests = [_Request(bytearray())]
        self._room = 0
        self._refusal: Exception | None = None  # what every call raises from now on
        self._least_mode: int = Compressor.CONTINUE
        self._inherited = False
        _open_writers.add(self)

    @property
    def failed(self) -> bool:
        return self._shift.courier.failure is not None

    def tell(self) -> int:
        with self._lock:
            if self._state is _State.INTERRUPTED and not self._refusal:
                self._serve(b"")
            return self._shift.encoder.taken + len(self._requests[-1].content)

    def write(self, content: Content, size: int) -> None:
        with self._lock:
            if size >= self._room:
                return self._serve(content)
            self._requests[-1].content.extend(content)
            self._room -= size
            if self._room < 0 and self._refusal:  # a handler has closed the file, just now
                raise self._refusal.with_traceback(None)

    def flush(self, mode: int) -> None:
        if not self._inherited:  # a forked child has nothing of its own to flush
            with self._lock:
                self._serve(b"", mode)

    def close(self) -> None:
        """End the frame. The first interrupt on the way is raised only after a second attempt."""
        with self._lock:
            if self.closed or (self._is_finalizing() and self._let_go_late()):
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
                    self._let_go()
                raise
            self._let_go()

    def _enqueue(self, request: _Request) -> None:
        self._requests.extend((request, _Request(bytearray())))

    def _serve(self, content: Content, mode: int = Compressor.CONTINUE) -> None:
        request = _Request(content, self._least_mode or mode)
        if self._state is _State.BUSY and not self._refusal:
            request.content = bytes(content)
            return self._enqueue(request)  # for the call that the signal has stopped
        try:
            # In this order, a handler that closes the file has either written it or refused.
            self._enqueue(request)
            if not self._refusal:
                return self._work()
        except BaseException as error:
            self._state, self._room = _State.INTERRUPTED, 0
            if self.closed and isinstance(error, Stopped):
                return None  # a handler has closed the file, with this content in it
            request.content = bytes(content) if len(content) <= _COMPLETED_UP_TO else b""
            self._notice_failure()
            raise
        self._requests = [_Request(bytearray())]
        raise self._refusal.with_traceback(None)

    def _work(self) -> None:
        state, self._state, self._room = self._state, _State.BUSY, 0
        shift, requests = self._shift, self._requests
        if state is not _State.IDLE:
            # On this machine's threads: what stopped the old shift may have broken its executor.
            old, shift = shift, shift.successor(self._file, self._coding, self._workers.local())
            self._shift = shift
            if self.closed:  # by a handler, just now
                raise Stopped
            if state is _State.INTERRUPTED:  # else a call is still in it, and may go on
                old.encoder.close()
            shift.catch_up()
        while request := len(requests) > 1 and requests[0]:
            if request.content or request.mode:
                shift.carry_out(request)
            del requests[0]
        room = min(shift.encoder.room, _GATHERED)
        self._state, self._room = _State.IDLE, 0 if self._least_mode else room

    def _finish(self) -> None:
        if self._inherited:
            return
        if self._refusal:
            raise self._refusal.with_traceback(None)
        self._least_mode, self._room = Compressor.FLUSH_FRAME, 0
        self._enqueue(_Request(b"", Compressor.FLUSH_FRAME))
        self._work()

    def _notice_failure(self) -> None:
        """Nobody can say how much a file has taken that raised. Going on could hide a hole."""
        if (error := self._shift.courier.failure) and not self._refusal:
            self._refusal = error
            if not isinstance(error, OSError) or isinstance(error, BlockingIOError | TimeoutError):
                self._refusal = RuntimeError("an earlier write to this file did not finish")
                self._refusal.__cause__ = error
            self._shift.encoder.close()

    def _let_go(self) -> None:
        was_closed, self.closed, self._refusal = self.closed, True, ValueError(_CLOSED)
        self._requests, self._room = [_Request(bytearray())], 0
        self._shift.courier.close()
        self._shift.encoder.close()
        if self._release and not (was_closed or self._inherited):
            self._release(self._file)
        _open_writers.discard(self)

    def _let_go_late(self) -> bool:
        """If all is written, close without a global name: Python may have cleared them by now."""
        waiting = any(request.content for request in self._requests)
        if not self._refusal and (waiting or not self._shift.encoder.finished):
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
            if not self._refusal:
                self.flush(Compressor.FLUSH_FRAME)

    def _disown(self) -> None:
        self._lock = threading.RLock()
        self._refusal, self._inherited = RuntimeError(_INHERITED), True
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


def _disown_open_writers() -> None:
    while _open_writers:
        _open_writers.pop()._disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_open_writers)
