"""The raw stream under a file that is open for reading, with its random access."""

import io
import operator
from bisect import bisect_right
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from .._container.frame import End, Parser
from .._container.records import Position, Start
from .._container.survey import frames_backward, walk
from .._errors import IswError
from .._frames.decoder import Decoder
from .._frames.files import Inlet, RandomAccess, is_seekable
from .guard import Guard

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_NOTHING = memoryview(b"")


class _Place(NamedTuple):
    """A header from which decoding can start."""

    content: int  # the file's content before it
    offset: int
    sparse: bool = False  # the index skips blocks after it

    def parser(self) -> Parser:
        return Parser(self.offset, midway=self.offset > 0)


class _Map:
    """Where the blocks of a file are. For a damaged file, those before the damage."""

    def __init__(self, file: RandomAccess, stored_size: int) -> None:
        self.stored_size = stored_size
        self.size = 0
        self.error: IswError | None = None
        self.landmarks: dict[int, Position] = {}
        self._file = file
        self._places = [_Place(0, 0)]
        try:
            self._read_indexes()
        except IswError:
            self._read_through()

    def _read_indexes(self) -> None:
        frames = [f for f in frames_backward(self._file.read_at, self.stored_size) if f.content]
        for start, content, blocks, marks in reversed(frames):
            for mark in [start.position, *marks[:-1]]:
                offset = start.offset + mark.stored
                self._places.append(
                    _Place(self.size + mark.content, offset, 0 < len(marks) < blocks)
                )
            self.landmarks.update((start.offset + mark.stored, mark) for mark in marks)
            self.size += content

    def _read_through(self) -> None:
        try:
            for record in walk(Parser(), self._file.reader(0)):
                if isinstance(record, Start):
                    self._places.append(_Place(self.size + record.position.content, record.offset))
                elif isinstance(record, End):
                    self.size += record.content
        except IswError as error:
            self.error = error

    def place_of(self, target: int) -> _Place:
        """The block that holds the content at `target`."""
        place = self._places[bisect_right(self._places, target, key=lambda p: p.content) - 1]
        return self._step_to(target, place) if place.sparse else place

    def _step_to(self, target: int, place: _Place) -> _Place:
        content = place.content
        for record in walk(place.parser(), self._file.reader(place.offset)):
            if isinstance(record, Start):
                place = _Place(content, record.offset)
            elif isinstance(record, End) or (content := content + record.size) > target:
                break
        return place


class Reader(io.RawIOBase):
    """A file's content. Seeking only notes the target; reading decodes from the nearest block.

    After a failure every read fails, until a seek says where to go on.
    """

    def __init__(self, file: Any, new_decoder: Callable[[Parser], Decoder]) -> None:
        self._new_decoder = new_decoder
        self._decoder = new_decoder(Parser())
        self._file = RandomAccess(file) if is_seekable(file) else None
        self._read = self._file.reader(0) if self._file else Inlet(file).read
        self._map: _Map | None = None
        self._guard = Guard(self._abandon)
        self._position = 0
        self._piece = _NOTHING  # the content that was decoded last
        self._piece_start = 0
        self._sought = False  # the position has jumped since the decoder last ran
        self._lost = False  # the decoder is spent

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._file is not None

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        if hasattr(self, "_guard"):
            self._abandon()
        super().close()

    def readinto(self, buffer: "WriteableBuffer") -> int:
        return self._guard.run(self._take_into, memoryview(buffer))

    def readall(self) -> bytes:
        return self._guard.run(self._take_all)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        offset = operator.index(offset)
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            blocks = self._fresh_map()
            if blocks.error:
                raise blocks.error.with_traceback(None)
            offset += blocks.size
        elif whence != io.SEEK_SET:
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        offset = max(offset, 0)
        if offset and not 0 <= offset - self._piece_start <= len(self._piece):
            blocks = self._fresh_map()
            offset = offset if blocks.error else min(offset, blocks.size)
        self._position, self._sought = offset, True
        self._guard.reset()
        return offset

    def _abandon(self) -> None:
        self._lost = True
        self._decoder.close()
        self._piece = _NOTHING

    def _fresh_map(self) -> _Map:
        assert self._file is not None
        size = self._file.size()
        if self._map is None or self._map.stored_size != size:  # a log may have grown
            self._map = _Map(self._file, size)
        return self._map

    def _take_into(self, target: memoryview) -> int:
        content = self._take(len(target))
        target[: len(content)] = content
        return len(content)

    def _take_all(self) -> bytes:
        output = io.BytesIO()
        while output.write(self._take(None)):
            pass
        return output.getvalue()

    def _take(self, count: int | None) -> memoryview:
        """Up to `count` bytes of one piece."""
        if not 0 <= self._position - self._piece_start < len(self._piece) and not self._advance():
            return _NOTHING
        content = self._piece[self._position - self._piece_start :][:count]
        self._position += len(content)
        return content

    def _advance(self) -> bool:
        """Decode up to the piece that holds the position. False if the content ends before it."""
        reached = self._piece_start + len(self._piece)
        jumping = self._sought and (self._lost or self._decoder.ended or self._position != reached)
        if jumping:
            blocks = self._fresh_map() if self._position else None
            if blocks and not blocks.error and self._position >= blocks.size:
                return False
            self._jump(blocks, reached)
        self._sought = False
        self._decoder.read_ahead = not jumping  # a reader who jumps may want just this block
        while self._piece_start + len(self._piece) <= self._position:
            self._piece_start += len(self._piece)
            self._piece = _NOTHING
            self._piece = memoryview(self._decoder.pull(self._read))
            if not self._piece:
                return False
        return True

    def _jump(self, blocks: _Map | None, reached: int) -> None:
        assert self._file is not None
        place = blocks.place_of(self._position) if blocks else _Place(0, 0)
        spent = self._lost or self._decoder.ended
        if spent or not place.content <= reached <= self._position:
            self._abandon()
            self._decoder = self._new_decoder(place.parser())
            self._read = self._file.reader(place.offset)
            self._piece_start, self._lost = place.content, False
        if blocks:
            self._decoder.parser.landmarks = blocks.landmarks
