"""A file's content from any position on, also while the file grows."""

import enum
from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple

from .. import _models
from .._container.frame import End, Parser
from .._container.records import MAX_HEAD, Bytes, Position, Start
from .._container.survey import frames_backward, walk
from .._errors import IswError, UnfinishedError
from .decoder import Decoder
from .files import Inlet, RandomAccess, is_seekable


class _Place(NamedTuple):
    """A header from which decoding can start."""

    content: int  # the file's content before it
    offset: int
    sparse: bool = False  # the index skips blocks after it

    def parser(self) -> Parser:
        return Parser(self.offset, midway=self.offset > 0)


def _blocks_decode_alone(start: Start) -> bool:
    """With far repeats, a block needs all of its frame before it."""
    return start.settings.kind != _models.Far.kind


class BlockMap:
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
        frames = [f for f in frames_backward(self._file.read_at, self.stored_size) if f.given]
        for start, content, blocks, marks in reversed(frames):
            alone = _blocks_decode_alone(start)
            sparse = alone and 0 < len(marks) < blocks
            for mark in [start.position, *(marks[:-1] if alone else [])]:
                offset = start.offset + mark.stored
                self._places.append(_Place(self.size + mark.content, offset, sparse))
            self.landmarks.update((start.offset + mark.stored, mark) for mark in marks)
            self.size += content

    def _read_through(self) -> None:
        given = False
        try:
            for record in walk(Parser(), self._file.reader(0)):
                if isinstance(record, Start) and (given := not record.settings.remnant):
                    if _blocks_decode_alone(record) or not record.position.stored:
                        content = self.size + record.position.content
                        self._places.append(_Place(content, record.offset))
                elif isinstance(record, End) and given:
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


class _Motion(enum.Enum):
    RUNNING = enum.auto()  # the decoder gives the content from `reached` on
    PAUSED = enum.auto()  # it will, if the file grows and its old end stays as it was
    SPENT = enum.auto()  # it gives nothing more


class Playhead:
    """Decodes a file piece by piece. A seekable one may be asked for any position."""

    def __init__(self, file: Any, new_decoder: Callable[[Parser], Decoder]) -> None:
        self.reached = 0  # the content before the decoder's next piece
        self._motion = _Motion.RUNNING
        self._new_decoder = new_decoder
        self._decoder = new_decoder(Parser())
        self._file = RandomAccess(file) if is_seekable(file) else None
        self._read = self._file.reader(0) if self._file else Inlet(file).read
        self._map: BlockMap | None = None
        self._old_end = b""  # when paused

    @property
    def seekable(self) -> bool:
        return self._file is not None

    def blocks(self) -> BlockMap:
        assert self._file is not None
        size = self._file.size()
        if self._map is None or self._map.stored_size != size:  # a log may have grown
            self._map = BlockMap(self._file, size)
        return self._map

    def piece_at(self, position: int) -> Bytes:
        """The piece that holds `position`, and ends at `reached`. Empty at the end.

        After an error other than UnfinishedError, `close` must come before any other call.
        """
        if self._motion is _Motion.PAUSED:
            self._resume()
        jumping = self._motion is _Motion.SPENT or position != self.reached
        if jumping and not self._jump(position):
            return b""
        self._decoder.read_ahead = not jumping  # a reader who jumps may want just this block
        try:
            while piece := self._decoder.pull(self._read):
                self.reached += len(piece)
                if self.reached > position:
                    return piece
                coding = self._decoder.coding
                if coding and position - self.reached >= coding.block_size:
                    self._decoder.read_ahead = True  # whole blocks lie on the way
                del piece  # or it would be held while the next block is decoded
        except UnfinishedError:
            self._pause()
            raise
        self._pause()
        return b""

    def close(self) -> None:
        """Let go of the decoder. A seekable file can still be read, with a new one."""
        self._motion = _Motion.SPENT
        self._decoder.close()

    def _around_the_end(self) -> bytes:
        """The last header that the parser has taken, and the one that it may be waiting on."""
        assert self._file is not None
        return self._file.read_at(max(self._decoder.parser.offset - MAX_HEAD, 0), 2 * MAX_HEAD)

    def _pause(self) -> None:
        if self._file:
            parser = self._decoder.parser
            taken = self._around_the_end()[: min(parser.offset, MAX_HEAD)]
            self._old_end = taken + parser.unread[:MAX_HEAD]
            self._motion = _Motion.PAUSED

    def _resume(self) -> None:
        """An appender who mends the file replaces a record that was cut short."""
        assert self._file is not None
        self._file.size()  # which also empties the file object's buffer
        if self._around_the_end().startswith(self._old_end):
            self._motion = _Motion.RUNNING
        else:
            self._map = None
            self.close()

    def _jump(self, position: int) -> bool:
        """Have a decoder stand at or before `position`. False if the content ends before it."""
        assert self._file is not None
        blocks = self.blocks() if position else None
        if blocks and not blocks.error and position >= blocks.size:
            if self._motion is _Motion.SPENT:
                self.reached = blocks.size
            return False
        place = blocks.place_of(position) if blocks else _Place(0, 0)
        if self._motion is _Motion.SPENT or not place.content <= self.reached <= position:
            self.close()
            self._decoder = self._new_decoder(place.parser())
            self._read = self._file.reader(place.offset)
            self.reached, self._motion = place.content, _Motion.RUNNING
        if blocks:
            self._decoder.parser.landmarks = blocks.landmarks
        return True
