"""A file that is open for reading: its content, from the cache or else from the decoder."""

import contextlib
import io
import operator
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from ..._container.frame import Parser
from ..._errors import IswError
from ..._frames.decoder import Decoder
from ..._frames.seeking import SeekingDecoder
from ._cache import ContentCache
from ._stored import StoredFile
from ._turns import TurnTakingReader

_BUFFER_SIZE = 64 << 10


class RawContent(io.RawIOBase):
    """The content of `stored`, which `cache` knows by `key`. Only a read decodes."""

    mode = "rb"

    def __init__(
        self,
        path: str,
        stored: StoredFile,
        new_decoder: Callable[[Parser], Decoder],
        cache: ContentCache,
        key: Hashable,
    ) -> None:
        self._path = path
        self._stored = stored
        self._decoder = SeekingDecoder(stored, new_decoder)
        self._cache = cache
        self._key = key
        self._position = 0
        self._piece = memoryview(b"")  # the last one decoded, which may be too large to cache
        self._piece_start = 0

    def size(self) -> int:
        with self._naming_the_file():
            blocks = self._decoder.blocks()
            if blocks.error:
                raise blocks.error
            return blocks.size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        position = operator.index(offset)
        if whence == io.SEEK_CUR:
            position += self._position
        elif whence == io.SEEK_END:
            position += self.size()
        elif whence != io.SEEK_SET:
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        if position < 0:
            raise ValueError(f"cannot seek before the start of the file, to {position}")
        self._position = position
        return position

    def readinto(self, buffer: Any, /) -> int:
        content = self._ahead()[: len(buffer)]
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)

    def readall(self) -> bytes:
        gathered = io.BytesIO()
        while content := self._ahead():
            self._position += gathered.write(content)
        return gathered.getvalue()

    def close(self) -> None:
        super().close()
        self._piece = memoryview(b"")
        with self._stored:
            self._decoder.close()

    def _ahead(self) -> memoryview:
        """Some of the content from the position on. Empty at the end."""
        offset = self._position - self._piece_start
        if 0 <= offset < len(self._piece):
            return self._piece[offset:]
        if cached := self._cache.get(self._key, self._position):
            return cached
        with self._naming_the_file():
            try:
                return self._decode()
            except BaseException:
                self._decoder.close()  # so that the next read starts afresh
                raise

    def _decode(self) -> memoryview:
        """Cache every piece on the way too: those of a flushed block decode only in order."""
        self._piece = memoryview(b"")
        position = self._first_to_decode()
        while piece := memoryview(self._decoder.content_at(position)):
            position = self._decoder.reached
            start = position - len(piece)
            self._cache.add(self._key, start, piece)
            if position > self._position:
                self._piece_start = start
                self._piece = piece
                return piece[self._position - start :]
        return piece

    def _first_to_decode(self) -> int:
        reached = self._decoder.reached
        if self._position in (0, reached):
            return self._position
        blocks = self._decoder.blocks()
        if self._position >= blocks.size and not blocks.error:
            return self._position
        block_start = blocks.point_before(self._position).content
        return reached if block_start <= reached <= self._position else block_start

    @contextlib.contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        """A glob opens many, and the libraries above do not say which one failed."""
        try:
            yield
        except IswError as error:
            raise type(error)(f"{self._path}: {error}") from None


class ContentReader(TurnTakingReader):
    """What `open` gives for reading. Like fsspec's own files, it has a size and pickles."""

    raw: RawContent

    def __init__(self, fs: Any, path: str, options: dict[str, Any], raw: RawContent) -> None:
        super().__init__(raw, _BUFFER_SIZE)
        self.fs = fs
        self.path = path
        self._options = options

    @property
    def size(self) -> int:
        return self.raw.size()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _reopen, (self.fs, self.path, self._options, self.tell())


def _reopen(fs: Any, path: str, options: dict[str, Any], position: int) -> Any:
    file = fs.open(path, "rb", **options)
    file.seek(position)
    return file
