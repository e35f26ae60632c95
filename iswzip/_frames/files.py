"""Careful reads and writes on the file objects of callers."""

import errno
import io
import os
import stat
from typing import Any

from .._container.frame import Read
from .._container.records import Bytes
from .._container.survey import reader

BUFFER_SIZE = 1 << 20  # large enough that a call costs nothing beside its bytes


def is_seekable(file: Any) -> bool:
    try:
        return bool(file.seekable()) and not _is_pipe(file)
    except AttributeError:  # from within, too, for a member of a streamed tar file
        return False


def _is_pipe(file: Any) -> bool:
    """Windows says that a pipe can seek, and then reads on from where it was."""
    raw = getattr(file, "raw", file)
    return isinstance(raw, io.FileIO) and stat.S_ISFIFO(os.fstat(raw.fileno()).st_mode)


def _closed_file() -> io.BytesIO:
    file = io.BytesIO()
    file.close()
    return file


class ByteSource:
    """Reads from a file object. From a pipe it takes what has arrived, and waits for no more."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._live = hasattr(file, "read1") and not is_seekable(file)

    def read(self, count: int) -> bytes:
        data = self._read_live(count) if self._live else self._file.read(count)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the input is non-blocking and has no data ready")
        if isinstance(data, str):
            raise TypeError("the file must be opened in binary mode")
        return data

    def detach(self) -> None:
        """Let go of the file, and leave it open. Reads then raise ValueError."""
        self._file = _closed_file()

    def _read_live(self, count: int) -> bytes | None:
        try:
            data: bytes | None = self._file.read1(count)
        except io.UnsupportedOperation:  # inherited, and not implemented
            self._live = False
            data = None
        # Over a raw file, `read1` gives b"" both at the end and when it would block. `read` tells
        # them apart, but would make a terminal's user end the input twice.
        raw = getattr(self._file, "raw", None)
        unsure = not data and isinstance(raw, io.RawIOBase) and not raw.isatty()
        return self._file.read(count) if data is None or unsure else data


class ByteSink:
    """Writes all that it is given to a file object, however little that takes at a time."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._unflushed = False
        self.written = 0

    def write(self, data: Bytes) -> None:
        rest: Bytes | memoryview = data
        self._unflushed = True
        while rest:
            count = self._put(rest)
            if count is None and not isinstance(self._file, io.RawIOBase):
                break  # a plain object that counts nothing has taken it all
            if not count:
                raise BlockingIOError(errno.EAGAIN, "the output takes no more data")
            rest = memoryview(rest)[count:]
        self.written += len(data)

    def _put(self, data: Bytes | memoryview) -> int | None:
        count: int | None = self._file.write(data)
        return count

    def flush(self) -> None:
        if self._unflushed and hasattr(self._file, "flush"):
            self._file.flush()
        self._unflushed = False


class RandomAccess:
    """A seekable file object, with offsets that count from where it stood at first."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._source = ByteSource(file)
        self._origin: int = file.tell()

    def detach(self) -> None:
        self._source.detach()
        self._file = _closed_file()

    def size(self) -> int:
        self._file.seek(0, io.SEEK_END)
        return max(int(self._file.tell()) - self._origin, 0)

    def seek(self, offset: int) -> None:
        self._file.seek(self._origin + offset)

    def read_at(self, offset: int, count: int) -> bytes:
        """`count` bytes, or fewer only at the end."""
        self.seek(offset)
        parts = []
        while count and (part := self._source.read(count)):
            parts.append(part)
            count -= len(part)
        return b"".join(parts)

    def reader(self, offset: int) -> Read:
        return reader(self.read_at, offset)
