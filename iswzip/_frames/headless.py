"""Tells a log that has lost its start from a file that was never ours.

Such a log has no frame header to go by, and perhaps no signature at all: only chunks.
"""

from .._container import records
from .._container.anchors import Anchors
from .._container.frame import foreign_format
from .._container.records import Cursor, Incomplete
from .._errors import IswError
from .files import BUFFER_SIZE, RandomAccess

_SAMPLE = 64 << 10  # noise does not pass for chunks that far
_LONGEST_SHORT_CHUNK = 2 + records.SHORT_MAX_CODED + records.SHORT_CHECK
_TEXT_SHARE = 0.9  # of its characters are printable; of coded bytes, under half
_NO_CHUNK = bytes(8)  # zeros would pass for any number of short chunks


def is_headless(file: RandomAccess) -> bool:
    """Whether the file is all zeros, or begins, after any zeros, in the middle of a frame."""
    start = _after_zeros(file)
    sample = file.read_at(start, _SAMPLE).rstrip(b"\0")
    if not sample:
        return True
    if not start and (sample.startswith(records.MAGIC) or foreign_format(sample)):
        return False
    if is_text(sample):
        return False
    if any(_are_chunks(sample, at) for at in range(min(len(sample), _LONGEST_SHORT_CHUNK))):
        return True
    anchors = Anchors(file.read_at, file.size())
    return any(anchor.origin < start for anchor in anchors.signed)


def _after_zeros(file: RandomAccess) -> int:
    offset = 0
    while part := file.read_at(offset, BUFFER_SIZE):
        if rest := part.lstrip(b"\0"):
            return offset + len(part) - len(rest)
        offset += len(part)
    return offset


def is_text(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    printable = sum(c.isspace() or (c.isprintable() and c != "\ufffd") for c in text)
    return printable >= _TEXT_SHARE * len(text)


def _are_chunks(sample: bytes, at: int) -> bool:
    """Whether short chunks lead from `at` to another sound record, or to the sample's end."""
    while head := sample[at : at + records.MAX_HEAD]:
        if head.startswith(_NO_CHUNK):
            return False
        if head[0] > records.END and head.startswith(records.SIGNATURE, 1):
            return True
        cursor = Cursor(head, at)
        try:
            chunk = records.read_chunk_head(cursor)
        except Incomplete:
            return True
        except IswError:
            return False
        if chunk.sealed:
            return True
        at += cursor.at + chunk.payload_size + chunk.check_size
    return True
