"""Finds the frames and blocks of a file without decoding: by the indexes, or by reading it all."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .._errors import corrupt
from . import records
from .frame import Parser, Read, Record
from .records import Cursor, Incomplete, Position, Start

ReadAt = Callable[[int, int], bytes]  # (offset, count): fewer bytes only at the end

_MOST_ZEROS = 1 << 20  # in one read


class Frame(NamedTuple):
    """What a frame's header and end mark say of it."""

    start: Start
    content: int
    blocks: int
    entries: list[Position]  # of later blocks, though perhaps not all, and then of the index

    @property
    def given(self) -> int:
        """What it adds to the file's content."""
        return 0 if self.start.settings.remnant else self.content


def reader(read_at: ReadAt, offset: int) -> Read:
    """Reads on from `offset`, whatever else is read meanwhile."""

    def read(count: int) -> bytes:
        nonlocal offset
        data = read_at(offset, count)
        offset += len(data)
        return data

    return read


def walk(parser: Parser, read: Read) -> Iterator[Record]:
    """Every record up to the end of the input."""
    while True:
        if record := parser.next():
            yield record
        elif not parser.fill(read):
            return parser.finish()


def frames_backward(read_at: ReadAt, size: int) -> Iterator[Frame]:
    """The frames of a file, last first. Trust none unless this ends without an IswError.

    A file that was cut inside a stored block can end in a frame that is only content.
    """
    while True:
        try:
            frame = _frame_before(read_at, before_zeros(read_at, size))
        except Incomplete:
            raise corrupt(size, "no end mark ends here") from None
        yield frame
        size = frame.start.offset
        if not size:
            return


def before_zeros(read_at: ReadAt, end: int) -> int:
    """Where the zeros begin that run up to `end`. No end mark ends in one."""
    count = records.MAX_NUMBER  # mostly there are none
    while end:
        start = max(end - count, 0)
        part = read_at(start, end - start)
        if part != bytes(len(part)):
            return start + len(part.rstrip(b"\0"))
        end, count = start, min(16 * count, _MOST_ZEROS)
    return 0


def pointer_before(read_at: ReadAt, end: int) -> tuple[int, int]:
    """Where the pointer that would end at `end` starts, and where it points."""
    count = min(end, records.MAX_NUMBER)
    pointer = Cursor(read_at(end - count, count)[::-1], end)
    distance = pointer.number()
    return end - pointer.at, end - pointer.at - distance


def _frame_before(read_at: ReadAt, end: int) -> Frame:
    cursor = cursor_at(read_at, pointer_before(read_at, end)[1])
    if cursor.data[0] == records.INDEX:
        return _indexed_frame(read_at, cursor, end)
    return _plain_frame(read_at, cursor, end)


def cursor_at(read_at: ReadAt, offset: int) -> Cursor:
    if offset < 0:
        raise corrupt(0, "an end mark points outside the file")
    cursor = Cursor(read_at(offset, records.MAX_HEAD), offset)
    cursor.need(1)
    return cursor


def _frame_header(cursor: Cursor) -> Start:
    if cursor.data[0] != records.FRAME:
        raise corrupt(cursor.offset, "an end mark does not lead to a frame header")
    return records.read_start(cursor)


def _indexed_frame(read_at: ReadAt, cursor: Cursor, end: int) -> Frame:
    head = records.read_index_head(cursor)
    if cursor.offset + records.index_size(cursor, head) != end:
        raise corrupt(cursor.offset, "the index has the wrong length")
    cursor.data = read_at(cursor.offset, end - cursor.offset)
    entries = records.read_index_entries(cursor, head)
    start = _frame_header(cursor_at(read_at, cursor.offset - head.position.stored))
    content = head.position.content
    if len(entries) >= head.blocks or content > head.blocks * start.settings.block_size:
        raise corrupt(cursor.offset, "the index has impossible counts")
    return Frame(start, content, head.blocks, [*entries, head.position])


def _plain_frame(read_at: ReadAt, cursor: Cursor, end: int) -> Frame:
    start, stored, content = _frame_header(cursor), cursor.at, 0
    rest = Cursor(cursor.data[stored:], start.offset + stored)
    rest.need(1)
    if rest.data[0] != records.END:
        head = records.read_chunk_head(rest)
        stored += rest.at + head.payload_size + head.check_size
        content = head.size
    end_mark, offset = records.pack_end(stored), start.offset + stored
    fits = offset + len(end_mark) == end and content <= start.settings.block_size
    if not fits or read_at(offset, len(end_mark)) != end_mark:
        raise corrupt(start.offset, "a frame does not lead to its end mark")
    return Frame(start, content, min(content, 1), [])
