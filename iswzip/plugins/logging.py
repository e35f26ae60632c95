"""A handler for `logging` that writes a compressed file."""

import collections
import contextlib
import itertools
import logging
import os

from .._api.file import IswFile
from .._numbers import in_range

__all__ = ["FileHandler"]

_SUFFIX = ".isw"
_CLOSING = 64  # bytes: room for a record's framing, and for the end of the file


class FileHandler(logging.Handler):
    """Appends records as lines of UTF-8, and flushes each, so that a kill loses none.

    If `max_bytes` and `backup_count` are both set, a file that has about `max_bytes` on disk is
    renamed: "app.log.isw" to "app.log.1.isw", that to "app.log.2.isw", and so on to `backup_count`.

    A file has one writer. A forked child that finds it taken writes "app.log.pid123.isw".
    """

    def __init__(
        self, filename: str | os.PathLike[str], max_bytes: int = 0, backup_count: int = 0
    ) -> None:
        self._max_bytes = in_range("max_bytes", max_bytes, 0)
        self._backup_count = in_range("backup_count", backup_count, 0)
        self._path = os.path.abspath(os.fsdecode(filename))  # the program may change its folder
        self._file: IswFile | None = IswFile(self._path, "a")
        self._pid, self._ended = os.getpid(), False
        # A signal handler may log in the middle of a write. Its line waits here for that to end.
        self._lines: collections.deque[bytes] = collections.deque()
        self._writing = False
        super().__init__()

    def emit(self, record: logging.LogRecord) -> None:
        """Write one record. Errors go to `handleError`, and the next record tries afresh."""
        try:
            if self._pid != os.getpid():
                self._leave_parent()
            self._lines.append(f"{self.format(record)}\n".encode(errors="backslashreplace"))
            while self._lines and not self._writing:
                try:
                    self._writing = True
                    self._write(self._lines.popleft(), record)
                finally:
                    self._writing = False
        except RecursionError:
            raise
        except Exception:
            self.handleError(record)

    def close(self) -> None:
        """End the file, so that it reads as whole."""
        self.acquire()
        try:
            self._ended = True
            self._close_file()
        finally:
            self.release()
            super().close()

    def _write(self, line: bytes, record: logging.LogRecord) -> None:
        try:
            if self._is_full(len(line)):
                self._rotate()
        except OSError:  # a file that is too long is better than a record that is lost
            self.handleError(record)
        file = self._open_file()
        try:
            file.write(line)
            file.flush()
        except Exception:
            with contextlib.suppress(Exception):  # it is spoilt, and opening it again mends it
                self._close_file()
            raise
        if self._ended:  # a late record, as from `atexit`: nobody will close the file again
            self._close_file()

    def _open_file(self) -> IswFile:
        if self._file is None or self._file.closed:
            try:
                self._file = IswFile(self._path, "a")
            except BlockingIOError:
                self._path = self._sibling(f"pid{os.getpid()}")
                self._file = IswFile(self._path, "a")
        return self._file

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def _leave_parent(self) -> None:
        self._pid, self._writing = os.getpid(), False
        self._lines.clear()
        self._close_file()  # which in a child writes nothing

    def _is_full(self, coming: int) -> bool:
        """A line's compressed size is not known yet. A long one must not end a file early."""
        if not (self._max_bytes and self._backup_count):
            return False
        self._open_file()  # so that only the file's one writer renames it
        try:
            size = os.path.getsize(self._path)
        except FileNotFoundError:  # somebody has taken it away
            self._close_file()
            return False
        return size + min(coming + _CLOSING, self._max_bytes // 8) > self._max_bytes

    def _rotate(self) -> None:
        """Renames stop at the first free name, so an attempt that fails costs no further backup."""
        self._close_file()
        names = [self._path]
        while len(names) <= self._backup_count and os.path.lexists(names[-1]):
            names.append(self._sibling(str(len(names))))
        for newer, older in reversed(list(itertools.pairwise(names))):
            os.replace(newer, older)

    def _sibling(self, label: str) -> str:
        return f"{self._path.removesuffix(_SUFFIX)}.{label}{_SUFFIX}"
