"""The stream under a file that is open for writing. It loses nothing that a write has accepted.

An exception, KeyboardInterrupt above all, can land between any two steps, and so can a signal
handler that closes the file. So nothing here relies on a call running to its end. Content stays in
a `_Shift` until the file has it, and after an interrupt a new shift takes over what is left.
"""

import atexit
import contextlib
import enum
import os
import sys
import threading
from collections import deque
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
_CLOSED = "I/O operation on closed file"
_INHERITED = "this file belongs to the process that opened it: a forked child cannot write to it"


class _Request:
    """Content to write, and then a mode of `Compressor` to flush by."""

    __slots__ = ("content", "mode", "start")

    def __init__(self, content: Content, mode: int) -> None:
        self.content, self.mode = content, mode
        self.start: int | None = None  # what the encoder had taken when it began on this


class _Shift:
    """An encoder, its requests and its way to the file, from one interrupt to the next."""

    def __init__(
        self,
        file: Any,
        coding: Coding,
        workers: Workers,
        owed: Bytes = b"",
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.requests: deque[_Request] = deque()
        self.courier = Courier(file, owed, checkpoint)
        self.encoder = Encoder(coding, workers, self._emit, checkpoint)
        self._first = self.encoder.checkpoint

    def _emit(self, data: bytes) -> None:
        self.courier.send(data, self.encoder.checkpoint)

    def work(self) -> None:
        requests, encoder = self.requests, self.encoder
        while requests:
            request = requests[0]
            request.start = encoder.taken
            encoder.write(request.content)
            if request.mode != Compressor.CONTINUE:
                if request.mode == Compressor.FLUSH_BLOCK:
                    encoder.flush()
                elif not encoder.finished:
                    encoder.finish()
                self.courier.flush()
            requests.popleft()

    def successor(self, file: Any, coding: Coding, workers: Workers) -> "_Shift":
        """Stop this shift, whatever it was doing. Calling this twice does no harm."""
        owed, checkpoint = self.courier.stop()
        checkpoint = checkpoint or self._first
        shift = _Shift(file, coding, workers, owed, checkpoint)
        for content in self.encoder.content_since(checkpoint):
            shift.requests.append(_Request(memoryview(content), Compressor.CONTINUE))
        for request in self.requests:
            taken = 0 if request.start is None else self.encoder.taken - request.start
            shift.requests.append(_Request(request.content[taken:], request.mode))
        return shift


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
        self._file, self._coding = file, coding
        self._workers, self._release = workers, release
        self._lock = threading.RLock()
        self._shift = _Shift(file, coding, workers)
        self._state = _State.IDLE
        self._refusal: Exception | None = None  # what every call raises from now on
        self._least_mode: int = Compressor.CONTINUE
        self._inherited = False
        _open_writers.add(self)

    @property
    def closed(self) -> bool:
        return self._file is None

    @property
    def failed(self) -> bool:
        return self._shift.courier.failure is not None

    def tell(self) -> int:
        with self._lock:
            if self._state is _State.INTERRUPTED and not self._refusal:
                self.serve(b"", Compressor.CONTINUE)
            return self._shift.encoder.taken

    def flush(self, mode: int) -> None:
        if not self._inherited:  # a forked child has nothing of its own to flush
            self.serve(b"", mode)

    def serve(self, content: Content, mode: int = Compressor.CONTINUE) -> None:
        """Take `content`, and flush if `mode` says so."""
        request = _Request(content, self._least_mode or mode)
        with self._lock:
            if self._state is _State.BUSY and not self._refusal:
                request.content = bytes(content)
                self._shift.requests.append(request)  # for the call that the signal has stopped
                return
            try:
                # In this order, a handler that closes the file has either written it or refused.
                self._shift.requests.append(request)
                if not self._refusal:
                    self._work()
                    return
            except BaseException as error:
                self._state = _State.INTERRUPTED
                if self.closed and isinstance(error, Stopped):
                    return  # a handler has closed the file, with this content in it
                small = len(content) <= _COMPLETED_UP_TO
                request.content = bytes(content) if small else b""
                self._notice_failure()
                raise
            self._shift.requests.clear()
            raise self._refusal.with_traceback(None)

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

    def _work(self) -> None:
        state, self._state = self._state, _State.BUSY
        if state is not _State.IDLE:
            # On this machine's threads: what stopped the old shift may have broken its executor.
            old = self._shift
            self._shift = old.successor(self._file, self._coding, self._workers.local())
            if self.closed:  # by a handler, just now
                raise Stopped
            if state is _State.INTERRUPTED:  # else a call is still in it, and may go on
                old.encoder.close()
            self._shift.courier.send_owed()
        self._shift.work()
        self._state = _State.IDLE

    def _finish(self) -> None:
        if self._inherited:
            return
        if self._refusal:
            raise self._refusal.with_traceback(None)
        self._least_mode = Compressor.FLUSH_FRAME
        self._shift.requests.append(_Request(b"", Compressor.FLUSH_FRAME))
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
        file, self._file, self._refusal = self._file, None, ValueError(_CLOSED)
        self._shift.courier.close()
        self._shift.requests.clear()
        self._shift.encoder.close()
        if file is not None and self._release and not self._inherited:
            self._release(file)
        _open_writers.discard(self)

    def _let_go_late(self) -> bool:
        """If all is written, close without a global name: Python may have cleared them by now."""
        if not (self._refusal or self._shift.encoder.finished):
            return False
        file, self._file = self._file, None
        if self._release:
            file.close()
        return True

    def _finish_at_exit(self) -> None:
        """It stays open for exit handlers that run later, and ends a frame after each write."""
        self._least_mode = Compressor.FLUSH_FRAME
        with contextlib.suppress(ValueError):  # the file under it is closed
            if not self._refusal:
                self.serve(b"")

    def _disown(self) -> None:
        self._lock = threading.RLock()
        self._refusal, self._inherited = RuntimeError(_INHERITED), True
        if self._release and self._file is not None:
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
