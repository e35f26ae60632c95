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
from .files import ByteSource, RandomAccess, is_seekable


class _SeekPoint(NamedTuple):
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
        self.indexed_headers: dict[int, Position] = {}
        self._file = file
        self._points = [_SeekPoint(0, 0)]
        try:
            self._read_indexes()
        except IswError:
            self._read_through()

    def _read_indexes(self) -> None:
        frames = [f for f in frames_backward(self._file.read_at, self.stored_size) if f.given]
        for start, content, blocks, entries in reversed(frames):
            alone = _blocks_decode_alone(start)
            sparse = alone and 0 < len(entries) < blocks
            for entry in [start.position, *(entries[:-1] if alone else [])]:
                offset = start.offset + entry.stored
                self._points.append(_SeekPoint(self.size + entry.content, offset, sparse))
            self.indexed_headers.update((start.offset + entry.stored, entry) for entry in entries)
            self.size += content

    def _read_through(self) -> None:
        given = False
        try:
            for record in walk(Parser(), self._file.reader(0)):
                if isinstance(record, Start) and (given := not record.settings.remnant):
                    if _blocks_decode_alone(record) or not record.position.stored:
                        content = self.size + record.position.content
                        self._points.append(_SeekPoint(content, record.offset))
                elif isinstance(record, End) and given:
                    self.size += record.content
        except IswError as error:
            self.error = error

    def point_before(self, target: int) -> _SeekPoint:
        """The block that holds the content at `target`."""
        point = self._points[bisect_right(self._points, target, key=lambda p: p.content) - 1]
        return self._step_to(target, point) if point.sparse else point

    def _step_to(self, target: int, point: _SeekPoint) -> _SeekPoint:
        content = point.content
        for record in walk(point.parser(), self._file.reader(point.offset)):
            if isinstance(record, Start):
                point = _SeekPoint(content, record.offset)
            elif isinstance(record, End) or (content := content + record.size) > target:
                break
        return point


class _DecoderState(enum.Enum):
    RUNNING = enum.auto()  # the decoder gives the content from `reached` on
    PAUSED = enum.auto()  # it will, if the file grows and its old end stays as it was
    CLOSED = enum.auto()  # it gives nothing more


class SeekingDecoder:
    """Decodes a file part by part. A seekable one may be asked for any position."""

    def __init__(self, file: Any, new_decoder: Callable[[Parser], Decoder]) -> None:
        self.reached = 0  # the content before the decoder's next part
        self._state = _DecoderState.RUNNING
        self._new_decoder = new_decoder
        self._decoder = new_decoder(Parser())
        self._file = RandomAccess(file) if is_seekable(file) else None
        self._stream = ByteSource(file)
        self._read = self._file.reader(0) if self._file else self._stream.read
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

    def content_at(self, position: int) -> Bytes:
        """The part that holds `position`, and ends at `reached`. Empty at the end.

        After an error other than UnfinishedError, `close` must come before any other call.
        """
        if self._state is _DecoderState.PAUSED:
            self._resume()
        jumping = self._state is _DecoderState.CLOSED or position != self.reached
        if jumping and not self._jump(position):
            return b""
        self._decoder.read_ahead = not jumping  # a reader who jumps may want just this block
        try:
            while part := self._decoder.pull(self._read):
                self.reached += len(part)
                if self.reached > position:
                    return part
                coding = self._decoder.coding
                if coding and position - self.reached >= coding.block_size:
                    self._decoder.read_ahead = True  # whole blocks lie on the way
                del part  # or it would be held while the next block is decoded
        except UnfinishedError:
            self._pause()
            raise
        self._pause()
        return b""

    def close(self) -> None:
        """Let go of the decoder. A seekable file can still be read, with a new one."""
        self._state = _DecoderState.CLOSED
        self._decoder.close()

    def detach(self) -> None:
        """Close for good, and let go of the file."""
        self.close()
        self._stream.detach()
        if self._file:
            self._file.detach()

    def _around_the_end(self) -> bytes:
        """The last header that the parser has taken, and the one that it may be waiting on."""
        assert self._file is not None
        return self._file.read_at(max(self._decoder.parser.offset - MAX_HEAD, 0), 2 * MAX_HEAD)

    def _pause(self) -> None:
        if self._file:
            parser = self._decoder.parser
            taken = self._around_the_end()[: min(parser.offset, MAX_HEAD)]
            self._old_end = taken + parser.unread[:MAX_HEAD]
            self._state = _DecoderState.PAUSED

    def _resume(self) -> None:
        """An appender who mends the file replaces a record that was cut short."""
        assert self._file is not None
        self._file.size()  # which also empties the file object's buffer
        if self._around_the_end().startswith(self._old_end):
            self._state = _DecoderState.RUNNING
        else:
            self._map = None
            self.close()

    def _jump(self, position: int) -> bool:
        """Have a decoder stand at or before `position`. False if the content ends before it."""
        assert self._file is not None
        blocks = self.blocks() if position else None
        if blocks and not blocks.error and position >= blocks.size:
            if self._state is _DecoderState.CLOSED:
                self.reached = blocks.size
            return False
        point = blocks.point_before(position) if blocks else _SeekPoint(0, 0)
        if self._state is _DecoderState.CLOSED or not point.content <= self.reached <= position:
            self.close()
            self._decoder = self._new_decoder(point.parser())
            self._read = self._file.reader(point.offset)
            self.reached, self._state = point.content, _DecoderState.RUNNING
        if blocks:
            self._decoder.parser.indexed_headers = blocks.indexed_headers
        return True
