"""The compressed bytes of a file on another file system, fetched as they are needed."""

import io
import shutil
import tempfile
from typing import Any

_PAGE_SIZE = 4 << 10  # finding the blocks takes many tiny reads, and each could be a request


class StoredFile(io.RawIOBase):
    """A file up to the size that it had when it was opened."""

    _file: Any = None

    def __init__(self, target: Any, path: str, options: dict[str, Any]) -> None:
        try:
            self._start(_open(target, path, options))
        except ValueError:  # as from a web server that serves no ranges
            if self._file is None:
                raise
            self._file.close()
            self._start(_local_copy(target.open(path, "rb", **(options | {"block_size": 0}))))

    def _start(self, file: Any) -> None:
        self._file = file
        file.seek(0, io.SEEK_END)
        self.size: int = file.tell()
        self._position = 0
        self._page_start = max(self.size - _PAGE_SIZE, 0)
        self._page = self._fetch(self._page_start, self.size)
        self.tail = self._page  # it holds the checksum of the last frame

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def read(self, count: int = -1, /) -> bytes:
        start = self._position
        end = self.size if count < 0 else min(start + count, self.size)
        if start >= end:
            return b""
        data = self._fetch(start, end) if end - start > _PAGE_SIZE else self._from_page(start, end)
        self._position += len(data)
        return data

    def close(self) -> None:
        super().close()
        if self._file is not None:
            self._file.close()

    def _from_page(self, start: int, end: int) -> bytes:
        """The page reaches backward, since frames are found from the last to the first."""
        if start < self._page_start or end > self._page_start + len(self._page):
            first = max(end - _PAGE_SIZE, 0)
            self._page = self._fetch(first, end)
            self._page_start = first
        return self._page[start - self._page_start : end - self._page_start]

    def _fetch(self, start: int, end: int) -> bytes:
        self._file.seek(start)
        return bytes(self._file.read(end - start))


def _open(target: Any, path: str, options: dict[str, Any]) -> Any:
    """A seekable file with a position of its own, which does not read ahead."""
    file = target.open(path, "rb", **(options | {"cache_type": "none"}))
    if isinstance(file, io.BytesIO):  # `memory://` gives the same object to every reader
        return io.BytesIO(file.getvalue())
    if file.seekable() and getattr(file, "size", 0) is not None:
        return file
    return _local_copy(file)  # as from a web server that tells no size


def _local_copy(file: Any) -> Any:
    with file:
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(file, copy)
    return copy
