"""Decodes a log while it is written, and notices when it is no longer the file that was read."""

from collections.abc import Callable, Iterator

from .._container.frame import Parser
from .._container.records import MAX_HEAD, Bytes
from .._errors import IswError, UnfinishedError
from .decoder import Decoder
from .files import RandomAccess
from .seams import find_seam

# A file is known by this many of its first bytes, and of the last that were read. They hold a
# running CRC, so they differ if anything before them in the frame does.
FINGERPRINT = 4096


class Rewritten(Exception):
    """The file no longer holds what was read from it."""


class Follower:
    """Gives a file's content as it comes, past any seam. It can move to a copy of the file."""

    def __init__(
        self,
        file: RandomAccess,
        new_decoder: Callable[[Parser], Decoder],
        on_seam: Callable[[IswError], object],
    ) -> None:
        self.file = file
        self.head = b""  # its first bytes, as far as they have been read
        self.unfinished: IswError | None = None  # how it stood at the latest end
        self._new_decoder = new_decoder
        self._on_seam = on_seam
        self._decoder = new_decoder(Parser())
        self._offset = 0  # of the next read
        self._recent = bytearray()  # the bytes before it, back to well before the parser's place
        self._last_end: tuple[int, bytes] | None = None  # of the file, at the latest call
        self._failure: IswError | None = None
        self._is_spent = False  # it has moved to a copy that holds nothing new

    def new_content(self) -> Iterator[Bytes]:
        """All that has come since the last call. Raises Rewritten, or IswError for damage."""
        if self._is_spent:
            return
        if self.is_rewritten():
            raise Rewritten
        if self._failure:
            raise self._failure.with_traceback(None)
        end = self._file_end()
        if end == self._last_end:
            return
        self.unfinished = None
        while True:
            try:
                while content := self._decoder.pull(self._read):
                    yield content
                    del content  # or it would be held while the next block is decoded
            except IswError as error:
                if not self.is_rewritten() and self._cross_seam(error):
                    continue
                if not isinstance(error, UnfinishedError):
                    self._failure = error
                    raise
                self.unfinished = error
            break
        changed = self.is_rewritten()
        self._rewind()
        if changed:  # it was mended, or else this raises Rewritten
            yield from self.new_content()
        else:
            self._last_end = end

    def move_to(self, copy: RandomAccess) -> bool:
        """Go on in `copy`, if that is one of the file as it was before it was emptied."""
        head = copy.read_at(0, len(self.head))
        if not self.head.startswith(head):
            return False
        if copy.size() < self._offset:  # all of it has been read, and more
            self.file = copy
            self._is_spent = True
            return True
        file, self.file = self.file, copy
        if self.is_rewritten():
            self.file = file
            return False
        self._last_end = None
        return True

    def is_rewritten(self) -> bool:
        self.file.size()  # which also empties the file object's buffer
        last = self._recent[-FINGERPRINT:]
        if self.file.read_at(self._offset - len(last), len(last)) != last:
            return True
        return self.file.read_at(0, len(self.head)) != self.head

    def close(self) -> None:
        self._decoder.close()

    def _read(self, count: int) -> bytes:
        """Nothing, if the bytes would not follow from those before: they may have been mended."""
        data = self.file.read_at(self._offset, count)
        if not data or self.is_rewritten():
            return b""
        if self._offset == len(self.head) < FINGERPRINT:
            self.head = (self.head + data)[:FINGERPRINT]
        unparsed = len(self._decoder.parser.unread)
        del self._recent[: -(unparsed + MAX_HEAD + FINGERPRINT)]
        self._recent += data
        self._offset += len(data)
        return data

    def _file_end(self) -> tuple[int, bytes]:
        size = self.file.size()
        return size, self.file.read_at(max(size - MAX_HEAD, 0), MAX_HEAD)

    def _rewind(self) -> None:
        """Forget a record that is not whole yet, since an appender may replace it."""
        parser = self._decoder.parser
        parser.rewind()
        del self._recent[max(len(self._recent) - (self._offset - parser.offset), 0) :]
        self._offset = parser.offset
        self.head = self.head[: self._offset]

    def _cross_seam(self, error: IswError) -> bool:
        seam = find_seam(error, self._decoder.parser, self.file)
        if seam is None:
            return False
        self._on_seam(seam.error)
        file, parser = self.file, seam.parser
        self._decoder.close()
        self._decoder = self._new_decoder(parser)
        self._offset = parser.offset
        self.head = file.read_at(0, min(self._offset, FINGERPRINT))
        start = max(self._offset - FINGERPRINT, 0)
        self._recent = bytearray(file.read_at(start, self._offset - start))
        return True
