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
        self._file = _open(target, path, options)
        self._file.seek(0, io.SEEK_END)
        self.size: int = self._file.tell()
        self._position = 0
        self._page = b""
        self._page_start = 0

    def tail(self) -> bytes:
        """The last bytes. They hold the checksum of the last frame."""
        self._position = max(self.size - _PAGE_SIZE, 0)
        tail = self.read(_PAGE_SIZE)
        self._position = 0
        return tail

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
    with file:  # as from a web server that tells no size
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(file, copy)
    return copy
