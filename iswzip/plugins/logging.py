"""A handler for `logging` that writes a compressed file."""

import collections
import contextlib
import io
import itertools
import logging
import os
import re
import sys
import warnings
import weakref

from .._api import paths
from .._api.live import LiveWriter, WriterClosed
from .._api.logfile import SUFFIX, LogFile, open_log, sibling
from .._errors import IswError
from .._frames.mending import mend
from .._frames.unpacker import DecodeOptions
from .._numbers import in_range
from .._options import Coding
from ._processes import ExitHook, is_worker

__all__ = ["FileHandler"]

_CLOSING = 64  # bytes: room for a record's framing, and for the end of the file
_MOST_NAMES = 100  # that a process tries, for a file of its own
_OPTIONS = DecodeOptions.of()


class FileHandler(logging.Handler):
    """Appends records as lines of UTF-8, and flushes each, so that a kill loses none.

    If `max_bytes` and `backup_count` are both set, a file that has about `max_bytes` on disk is
    renamed: "app.log.isw" to "app.log.1.isw", that to "app.log.2.isw", and so on to `backup_count`.
    Others may rename or empty the file too.

    A file has one writer. A worker process that finds it taken writes "app.log.pid123.isw".
    """

    _writer: LiveWriter | None = None
    _exiting = False  # nobody will close the file again, so each record does

    def __init__(
        self, filename: str | os.PathLike[str], max_bytes: int = 0, backup_count: int = 0
    ) -> None:
        self._max_bytes = in_range("max_bytes", max_bytes, 0)
        self._backup_count = in_range("backup_count", backup_count, 0)
        self._path = os.path.abspath(os.fsdecode(filename))  # the program may change its folder
        # A signal handler may log in the middle of a write. Its line waits here for that to end.
        self._lines: collections.deque[bytes] = collections.deque()
        self._writing = False
        self._was_closed = False
        for other in list(_handlers):
            if other._was_closed and other._path == self._path:
                with contextlib.suppress(OSError):
                    other.close()  # a later record may have opened its file again
        try:
            self._start_writer(open_log(self._path, _OPTIONS, _warn))
        except BlockingIOError:
            if not is_worker():  # which gets a file of its own with its first record
                raise
        super().__init__()
        _handlers.add(self)

    def emit(self, record: logging.LogRecord) -> None:
        """Write one record. Errors go to `handleError`, and the next record tries afresh."""
        try:
            self._lines.append(f"{self.format(record)}\n".encode(errors="backslashreplace"))
            while self._lines and not self._writing:
                try:
                    self._writing = True
                    self._rotate_if_full(record)
                    self._write_next_line()
                finally:
                    self._writing = False
            if self._exiting and not self._writing:
                self._close_file()
        except RecursionError:
            raise
        except Exception:
            self.handleError(record)

    def close(self) -> None:
        """End the file, so that it reads as whole. A later record opens it again."""
        self.acquire()
        try:
            self._was_closed = True
            try:
                while self._lines:
                    self._write_next_line()
            finally:
                self._close_file()
            if not is_worker():
                _mend_workers_files(self._path)
        finally:
            self.release()
            super().close()

    def __del__(self) -> None:
        if self._writer:
            with contextlib.suppress(OSError):
                self._close_file()

    def _write_next_line(self) -> None:
        try:
            line = self._lines.popleft()
        except IndexError:  # a signal handler has closed the file, with the line in it
            return
        while True:
            with contextlib.suppress(WriterClosed):  # likewise, but without the line
                return self._open_writer().write(line, flush=True)

    def _open_writer(self) -> LiveWriter:
        writer = self._writer
        if writer and not writer.closed:
            return writer
        # `dictConfig` closes and forgets every handler, also those that stay in use.
        if self._was_closed:
            _list_for_shutdown(self)
        return self._start_writer(_open_free_file(self._path))

    def _start_writer(self, file: LogFile) -> LiveWriter:
        path = self._path  # and not `self`, which a cycle would keep from being collected
        coding = Coding.choose(None, None, None, None, None)
        writer = LiveWriter(file, lambda: _open_free_file(path), coding, _OPTIONS, _warn)
        _writers.add(writer)
        self._writer = writer
        _exit_hook.arm()
        return writer

    def _close_file(self) -> None:
        if writer := self._writer:
            try:
                writer.close()
            finally:
                if writer.closed:
                    self._writer = None
                    _writers.discard(writer)

    def _rotate_if_full(self, record: logging.LogRecord) -> None:
        if not (self._max_bytes and self._backup_count):
            return
        # A line's compressed size is not known yet. A long one must not end a file early.
        coming = sum(map(len, self._lines)) + _CLOSING
        limit = self._max_bytes - min(coming, self._max_bytes // 8)
        try:
            writer = self._open_writer()  # so that only the file's one writer renames it
        except Exception:
            return  # the write will meet the same error
        try:
            if writer.follow_name() and writer.file.actual_size() > limit:
                self._rotate(writer)
        except Exception:  # a file that is too long is better than a record that is lost
            if not writer.closed or sys.platform == "win32":
                self.handleError(record)

    def _rotate(self, writer: LiveWriter) -> None:
        """Renames stop at the first free name, so an attempt that fails costs no further backup."""
        path = writer.file.path or self._path
        writer.end_frame()
        if sys.platform == "win32":  # which renames no open file; elsewhere the lock is kept
            self._close_file()
        names = [path]
        while len(names) <= self._backup_count and os.path.lexists(names[-1]):
            names.append(sibling(path, str(len(names))))
        for newer, older in reversed(list(itertools.pairwise(names))):
            os.replace(newer, older)
        self._close_file()


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def _list_for_shutdown(handler: FileHandler) -> None:
    """Have `logging.shutdown` close it. There is no public way, so this may come to do nothing."""
    listed = getattr(logging, "_handlerList", [])
    if weakref.ref(handler) not in listed and (add := getattr(logging, "_addHandlerRef", None)):
        add(handler)


def _open_free_file(path: str) -> LogFile:
    """The log or, if another writer has it, a file of this process's own."""
    own = f"pid{os.getpid()}"
    # Processes in different containers may have the same number.
    labels = [own, *(f"{own}-{number}" for number in range(2, _MOST_NAMES))]
    *names, last = path, *(sibling(path, label) for label in labels)
    for name in names:
        with contextlib.suppress(BlockingIOError):
            return open_log(name, _OPTIONS, _warn)
    return open_log(last, _OPTIONS, _warn)


def _mend_workers_files(path: str) -> None:
    """End the files of workers that were killed, as a `Pool` kills its own when it is left."""
    folder, name = os.path.split(path)
    pattern = re.escape(name.removesuffix(SUFFIX)) + r"\.pid[0-9-]+" + re.escape(SUFFIX)
    with contextlib.suppress(OSError):
        for found in filter(re.compile(pattern).fullmatch, os.listdir(folder)):
            with contextlib.suppress(OSError, IswError):
                _mend_if_free(os.path.join(folder, found))


def _mend_if_free(path: str) -> None:
    file = io.FileIO(path, "r+")
    try:
        if paths.is_regular(file) and paths.lock(file, required=False):
            mend(file, _OPTIONS)
    finally:
        paths.release(file)


_handlers: "weakref.WeakSet[FileHandler]" = weakref.WeakSet()
_writers: set[LiveWriter] = set()  # held, so that no file is collected before its handler


def _close_at_exit() -> None:
    FileHandler._exiting = True
    for handler in list(_handlers):
        with contextlib.suppress(OSError):  # as `logging.shutdown` does
            handler.close()


def _leave_parent() -> None:
    """A forked child writes nothing to its parent's files."""
    FileHandler._exiting = False
    for handler in _handlers:
        handler._writer = None
        handler._writing = False
        handler._lines.clear()
    while _writers:
        _writers.pop().file.close_inherited()


_exit_hook = ExitHook(_close_at_exit)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_parent)
