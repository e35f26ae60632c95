"""The stream under a file that is open for reading."""

import contextlib
import io
import operator
import sys
from collections.abc import Iterator

from .._errors import UnfinishedError
from .._frames.files import BUFFER_SIZE
from .._frames.seeking import SeekingDecoder
from .guard import Guard

_ALL = sys.maxsize
_PEEK = io.DEFAULT_BUFFER_SIZE
_TEXT_HELD = 64 << 10  # more than a TextIOWrapper reads ahead
_LONGEST_HELD_LINE = 16 << 20  # beyond this, text is taken to have no lines


class Reader:
    """A position in a window of decoded content. Seeking only moves the position.

    A read first widens the window, and only then takes from it. So one that raises has taken
    nothing, and where the file was only unfinished, the next goes on from the same place. After
    any other failure the window cannot widen, until a seek says where to go on.
    """

    def __init__(self, decoder: SeekingDecoder) -> None:
        self.line_end = b""  # if set, `read1` gives nothing of a line that is still being written
        self._decoder = decoder
        self._guard = Guard(decoder.close)
        self._window = b""
        self._start = 0  # the content before the window
        self._at = 0  # the position, within the window or at its end
        self._lines_end = 0  # up to here in the content, lines are known to be whole
        self._pinned = _ALL  # from here in the content, the window drops nothing

    def seekable(self) -> bool:
        return self._decoder.seekable

    def tell(self) -> int:
        with self._guard.lock:
            return self._start + self._at

    def close(self) -> None:
        """Let go of the file at once, whatever still refers to this reader."""
        with self._guard.lock:
            self._decoder.detach()
            self._guard.reset()  # an error's traceback may hold the file
            self._window, self._at = b"", 0

    def read(self, size: int) -> bytes:
        with self._guard.lock:
            at = self._at
            if at <= (end := at + size) <= len(self._window):
                self._at = end
                return self._window[at:end]
            size = _ALL if size < 0 else size
            self._guard.run(self._widen, size)
            return self._take(size)

    def read1(self, size: int) -> bytes:
        with self._guard.lock:
            if self.line_end and size > 0:
                return self._take(min(size, self._whole_lines()))
            if size and self._at == len(self._window):
                self._guard.run(self._widen, 1)
            return self._take(_PEEK if size < 0 else size)

    def readinto(self, target: memoryview) -> int:
        """Part by part, so that a large `target` is not held twice."""
        with self._guard.lock:
            filled = 0
            try:
                while filled < len(target) and (count := self.readinto1(target[filled:])):
                    filled += count
            except UnfinishedError:  # put it back
                position = self.tell() - filled
                self._window, self._start, self._at = bytes(target[:filled]), position, 0
                raise
            return filled

    def readinto1(self, target: memoryview) -> int:
        content = self.read1(min(len(target), BUFFER_SIZE))
        target[: len(content)] = content
        return len(content)

    def peek(self) -> bytes:
        with self._guard.lock:
            if self._at == len(self._window):
                self._guard.run(self._widen, 1)
            return self._window[self._at : self._at + _PEEK]

    def readline(self, size: int) -> bytes:
        with self._guard.lock:
            at = self._at
            if size < 0 and (end := self._window.find(b"\n", at) + 1):
                self._at = end
                return self._window[at:end]
            size = _ALL if size < 0 else size
            if at + size > len(self._window) and self._window.find(b"\n", at) < 0:
                self._guard.run(self._widen, size, b"\n")
            end = self._window.find(b"\n", self._at, self._at + size) + 1
            return self._take(end - self._at if end else size)

    @contextlib.contextmanager
    def reading_characters(self) -> Iterator[None]:
        """Meanwhile no line is held back, and a seek back to here decodes nothing."""
        with self._guard.lock:
            line_end, self.line_end, self._pinned = self.line_end, b"", self.tell() - _TEXT_HELD
            try:
                yield
            finally:
                self.line_end, self._pinned = line_end, _ALL

    def seek(self, offset: int, whence: int) -> int:
        if not self.seekable():
            raise io.UnsupportedOperation("the underlying file is not seekable")
        with self._guard.lock:
            offset = max(operator.index(offset) + self._origin(whence), 0)
            if offset and not 0 <= offset - self._start <= len(self._window):
                blocks = self._decoder.blocks()
                offset = offset if blocks.error else min(offset, blocks.size)
            if 0 <= offset - self._start <= len(self._window):
                self._at = offset - self._start
            else:
                self._window, self._start, self._at = b"", offset, 0
            self._lines_end = 0
            self._guard.reset()
            return offset

    def _origin(self, whence: int) -> int:
        if whence == io.SEEK_SET:
            return 0
        if whence == io.SEEK_CUR:
            return self.tell()
        if whence != io.SEEK_END:
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        blocks = self._decoder.blocks()
        if blocks.error:
            raise blocks.error.with_traceback(None)
        return blocks.size

    def _whole_lines(self) -> int:
        """How many bytes ahead are whole lines, or the last there are."""
        if self._start + self._at >= self._lines_end:
            if self._window.find(self.line_end, self._at) < 0:
                self._guard.run(self._widen, _LONGEST_HELD_LINE, self.line_end)
            last = self._window.rfind(self.line_end, self._at)
            end = len(self._window) if last < 0 else last + len(self.line_end)
            self._lines_end = self._start + end
        return self._lines_end - self._start - self._at

    def _take(self, size: int) -> bytes:
        content = self._window[self._at : self._at + size]
        self._at += len(content)
        return content

    def _widen(self, size: int, until: bytes = b"") -> None:
        """Decode until `size` bytes lie ahead, or `until` does, or the content ends."""
        position = self._start + self._at
        start = max(min(position, self._pinned), self._start)
        self._window = self._window[start - self._start :]
        self._start, self._at, end = start, position - start, start + len(self._window)
        window = io.BytesIO(self._window)  # it hands over its bytes without copying them
        window.seek(0, io.SEEK_END)
        try:
            while end - position < size and (part := self._decoder.content_at(end)):
                reached = self._decoder.reached
                if start == end:  # keep what lies before the position too, for a seek back
                    start = end = reached - len(part)
                    window = io.BytesIO(part)
                    window.seek(0, io.SEEK_END)
                else:
                    window.write(memoryview(part)[end - reached :])
                found = until and part.find(until, max(position - reached + len(part), 0)) >= 0
                end = reached
                del part  # or it would be held twice while the next block is decoded
                if found:
                    break
        finally:
            self._window, self._start, self._at = window.getvalue(), start, position - start
