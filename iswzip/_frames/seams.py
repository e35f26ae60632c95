"""Seams: the places where a frame stops unfinished and another begins.

A writer that is killed leaves one, if the next only adds to the file, as a shell's `>>` does.
"""

from typing import NamedTuple

from .._container import records
from .._container.anchors import Anchor, Anchors, chunk_at
from .._container.frame import Parser
from .._container.records import Cursor, Incomplete
from .._container.survey import before_zeros
from .._errors import FATAL, IswError, TruncatedError, fault_offset, located
from .files import RandomAccess


class Seam(NamedTuple):
    error: IswError  # says where the earlier frame stops
    parser: Parser  # stands at the later one


def find_seam(error: IswError, parser: Parser, file: RandomAccess | None) -> Seam | None:
    """The seam at which `parser`, or the decoder behind it, has raised `error`. None for damage.

    Without a `file` to look at again, only a seam between two records can be found.
    """
    if isinstance(error, FATAL):
        return None
    offset = fault_offset(error)
    if offset is None:
        offset = parser.offset
    in_frame = parser.tally is not None or offset < parser.offset
    if in_frame and offset == parser.offset and parser.unread.startswith(records.MAGIC):
        following = Parser(offset)
        if file is None:
            following.feed(parser.unread)
    elif file and (start := _frame_after_cut(file, offset, in_frame)):
        following = Parser(start)
    else:
        return None
    message = f"truncated data: a frame stops at byte {following.offset}, where another begins"
    return Seam(located(TruncatedError(message), offset), following)


def _frame_after_cut(file: RandomAccess, offset: int, in_frame: bool) -> int | None:
    """Where a frame begins in place of the rest of the record at `offset`, or after zeros there."""
    if not in_frame and file.read_at(offset, 1) != records.MAGIC[:1]:
        return None
    size = file.size()
    anchors = Anchors(file.read_at, size, offset)
    for anchor in anchors.signed:
        if anchor.opens_frame and anchor.offset > offset:
            if not _is_cut(file, offset, before_zeros(file.read_at, anchor.offset)):
                break
            if not _may_be_content(file, offset, anchor, anchors):
                return anchor.offset
    return None


def _is_cut(file: RandomAccess, offset: int, stop: int) -> bool:
    """Whether the bytes from `offset` to `stop` are the beginning of a record, and no more."""
    length = stop - offset
    if length <= 0:
        return True
    try:
        return length < _record_size(Cursor(file.read_at(offset, min(length, records.MAX_HEAD)), 0))
    except Incomplete:
        return True
    except IswError:
        return False


def _record_size(cursor: Cursor) -> int:
    tag = cursor.data[0]
    if tag in (records.FRAME, records.BLOCK):
        records.read_start(cursor)
        return cursor.at
    if tag == records.INDEX:
        return records.index_size(cursor, records.read_index_head(cursor))
    if tag == records.END:
        return 1 + records.MAX_NUMBER  # at most
    head = records.read_chunk_head(cursor)
    return cursor.at + head.payload_size + head.check_size


def _may_be_content(file: RandomAccess, offset: int, anchor: Anchor, anchors: Anchors) -> bool:
    """Whether `anchor` may belong to an archive that the chunk at `offset` only holds."""
    if not (found := chunk_at(file.read_at, offset)):
        return False
    head, start = found
    end = start + head.payload_size
    if not (head.sealed and start <= anchor.offset < end) or anchors.outlasts(anchor, end):
        return False
    return head.tag == records.STORED or file.size() == end or not anchors.ends_file(anchor)
