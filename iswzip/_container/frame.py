"""A frame's records in their order: one class writes them, and its mirror parses them."""

import enum
import functools
from binascii import crc32
from collections.abc import Callable
from typing import NamedTuple

from .._errors import IswError, TruncatedError, UnfinishedError, corrupt, located
from . import records
from .records import Bytes, Cursor, Incomplete, Position, Settings, Start

Read = Callable[[int], Bytes | memoryview]  # at most that many bytes; none at the end

_READ_AHEAD = 16 << 10  # beyond the record at hand: little, for a reader who will seek away
_MAX_READ = 1 << 20  # whatever a header claims
# Zeros read as short chunks whose checks are 0. Eight real ones in a row have a chance of 2^-128.
_ZERO_RUN = bytes(32)
_FOREIGN = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"BZh": "bzip2",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",  # an empty one
}


def foreign_format(lead: Bytes) -> str | None:
    """The name of the other compressor whose files begin as `lead` does."""
    return next((name for magic, name in _FOREIGN.items() if lead.startswith(magic)), None)


class Chunk(NamedTuple):
    """Some of a block's content. It is unchecked until `check` matches the running CRC."""

    offset: int
    tag: int
    size: int
    payload: Bytes
    check: Bytes
    first: bool  # in its block


class End(NamedTuple):
    """A frame's end mark."""

    offset: int
    length: int
    content: int
    blocks: int
    crc: int | None  # None: the frame's one chunk has already carried it


Record = Start | Chunk | End


class Tally(NamedTuple):
    """How far a frame has come. Both sides keep one, so the parser knows what must follow."""

    settings: Settings
    content: int = 0
    stored: int = 0
    chunks: int = 0
    blocks: int = 0
    held: int = 0  # content in the current block
    entries: tuple[Position, ...] = ()
    stride: int = 1  # blocks from one entry to the next
    whole: bool = True  # seen from its header on

    @property
    def indexed(self) -> bool:
        return self.chunks > 1 or not self.whole

    def after_block_header(self, position: Position, length: int) -> "Tally":
        entries, stride = self.entries, self.stride
        if self.blocks % stride == 0:
            entries += (position,)
            if len(entries) > records.MAX_INDEX_ENTRIES:
                entries, stride = entries[1::2], 2 * stride
        return self._replace(stored=self.stored + length, held=0, entries=entries, stride=stride)

    def after_chunk(self, size: int, length: int) -> "Tally":
        settings, content, stored, chunks, blocks, held, entries, stride, whole = self
        counts = content + size, stored + length, chunks + 1, blocks + (not held), held + size
        return Tally(settings, *counts, entries, stride, whole)

    def end_mark(self, crc: int) -> bytes:
        """What ends the frame here, where its running CRC is `crc`."""
        if not self.indexed:
            return records.pack_end(self.stored)
        return records.pack_index(
            Position(self.content, self.stored, crc), self.blocks, self.entries
        )


@functools.lru_cache(maxsize=16)
def _frame_header(settings: Settings) -> tuple[bytes, int]:
    """Its bytes, and the running CRC after them."""
    header = records.pack_start(settings)
    return header, crc32(header)


class FrameWriter:
    """Frames one frame's payloads. Each method returns the next bytes to write.

    `tally` and `crc` are all its state, so another writer that is given them can go on.
    """

    def __init__(self, settings: Settings) -> None:
        self._header, self.crc = _frame_header(settings)
        self.tally = Tally(settings, stored=len(self._header))

    def chunk(self, tag: int, size: int, payload: Bytes, crc: int, first: bool) -> bytes:
        """A chunk after which the running CRC is `crc`. `first` puts it in a new block."""
        tally, header = self.tally, b""
        if not tally.chunks:
            header = self._header
        elif first:
            position = Position(tally.content, tally.stored, self.crc)
            header = records.pack_start(tally.settings, position)
            tally = tally.after_block_header(position, len(header))
        fits = size <= records.SHORT_MAX_SIZE and len(payload) <= records.SHORT_MAX_CODED
        if fits and not first and tag != records.STORED:
            framed = records.pack_short_chunk(size, payload, crc)
        else:
            framed = records.pack_chunk(tag, size, payload, crc)
        self.tally, self.crc = tally.after_chunk(size, len(framed)), crc
        return header + framed

    def end(self) -> bytes:
        return (b"" if self.tally.chunks else self._header) + self.tally.end_mark(self.crc)


class _Due(enum.Enum):
    """What may come next."""

    FRAME = enum.auto()
    FRAME_OR_BLOCK = enum.auto()
    FRAME_OR_PADDING = enum.auto()  # or the end of the input
    ANY_RECORD = enum.auto()  # of the frame
    NO_CHUNK = enum.auto()  # the block has ended


class Parser:
    """Splits frames into records, and checks all that can be checked without decoding.

    Its input begins at `offset`, with a frame or, if `midway`, perhaps with a later block of one.
    """

    def __init__(self, offset: int = 0, *, midway: bool = False) -> None:
        self.offset = offset  # of the next record
        self.unread = bytearray()
        self.tally: Tally | None = None  # None between frames
        self.indexed_headers: dict[int, Position] = {}  # what an index promises at some offsets
        self._due = _Due.FRAME_OR_BLOCK if midway else _Due.FRAME
        self._wanted = 1  # no use in parsing again with fewer bytes than this
        # How it stood before the latest record, if that is a header.
        self._before_header: tuple[int, Tally | None, _Due] | None = None

    def feed(self, data: Bytes | memoryview) -> None:
        self.unread += data

    def fill(self, read: Read) -> bool:
        """Feed itself once, now that `next` has returned None. False at the end of the input."""
        data = read(min(self._wanted - len(self.unread) + _READ_AHEAD, _MAX_READ))
        self.feed(data)
        return bool(data)

    def next(self) -> Record | None:
        """The next record, or None until all of it has been fed."""
        if self.tally is None and self._due is _Due.FRAME_OR_PADDING:
            self._skip_padding()
        if len(self.unread) < self._wanted:
            return None
        cursor = Cursor(self.unread, self.offset)
        before = self.offset, self.tally, self._due
        try:
            record = self._read(cursor)
        except Incomplete as short:
            self._wanted = short.length
            return None
        self._before_header = before if isinstance(record, Start) else None
        del self.unread[: cursor.at]
        self.offset += cursor.at
        self._wanted = 1
        return record

    def rewind(self) -> None:
        """Go back to the end of the last chunk or frame, to be fed again from `offset`.

        Mending may replace all that comes after it.
        """
        if self._before_header:
            self.offset, self.tally, self._due = self._before_header
        self._before_header = None
        self.unread.clear()
        self._wanted = 1

    def finish(self) -> None:
        """Raise unless the input may end here, now that `next` has returned None."""
        end = self.offset + len(self.unread)
        if not end:
            raise UnfinishedError("not an iswzip file: the input is empty")
        if self.tally or self.unread[:1] == records.MAGIC[:1] or self._due is _Due.FRAME_OR_BLOCK:
            message = f"truncated data: it stops at byte {end}, before its end mark"
            raise located(UnfinishedError(message), self.offset)
        if self.unread:
            raise self._foreign()

    def _skip_padding(self) -> None:
        if self.unread.startswith(b"\0"):
            rest = self.unread.lstrip(b"\0")
            self.offset += len(self.unread) - len(rest)
            self.unread = rest

    def _read(self, cursor: Cursor) -> Record:
        tag, tally = self.unread[0], self.tally
        if tally is None:
            return self._first_header(cursor)
        if tag == records.BLOCK:
            return self._block_header(cursor, tally)
        if tag in (records.END, records.INDEX):
            return self._end(cursor, tally)
        if tag == records.FRAME:
            cursor.expect(records.MAGIC, "a record's tag")
            raise self._stopped("another begins")
        if not tag and self.unread.startswith(_ZERO_RUN):
            raise self._stopped("zeros begin")
        return self._chunk(cursor, tally)

    def _stopped(self, where: str) -> IswError:
        message = f"truncated data: a frame stops at byte {self.offset}, where {where}"
        return located(TruncatedError(message), self.offset)

    def _foreign(self) -> IswError:
        name = foreign_format(self.unread)
        what = f": this is {name} data" if name else ""
        if self.offset:
            message = f"trailing garbage or a damaged frame at byte {self.offset}{what}"
            return located(IswError(message), self.offset)
        error = IswError(f"not an iswzip file{what}")
        return error if name else located(error, 0)  # its header may only be damaged

    def _first_header(self, cursor: Cursor) -> Start:
        lead = bytes(self.unread[: max(map(len, _FOREIGN))])
        resuming = self._due is _Due.FRAME_OR_BLOCK and lead[0] == records.BLOCK
        if not resuming and not records.MAGIC.startswith(lead[: len(records.MAGIC)]):
            if any(magic.startswith(lead) and magic != lead for magic in _FOREIGN):
                raise Incomplete(len(lead) + 1)  # a byte more may give it a name
            raise self._foreign()
        start = records.read_start(cursor)
        if self.indexed_headers.get(self.offset, start.position) != start.position:
            raise corrupt(self.offset, "a block is not the one that the index lists")
        content, stored, _ = start.position
        self.tally = Tally(start.settings, content, stored + cursor.at, whole=not stored)
        self._due = _Due.ANY_RECORD
        return start

    def _check_place(self, position: Position, tally: Tally) -> None:
        if not tally.held or (position.content, position.stored) != (tally.content, tally.stored):
            raise corrupt(self.offset, "a block is missing, repeated or out of place")

    def _block_header(self, cursor: Cursor, tally: Tally) -> Start:
        start = records.read_start(cursor)
        self._check_place(start.position, tally)
        if start.settings != tally.settings:
            raise corrupt(self.offset, "a block belongs to another frame")
        self.tally = tally.after_block_header(start.position, cursor.at)
        self._due = _Due.ANY_RECORD
        return start

    def _chunk(self, cursor: Cursor, tally: Tally) -> Chunk:
        tag, size, payload_size, check_size = records.read_chunk_head(cursor)
        first = not tally.held
        if self._due is _Due.NO_CHUNK or tally.held + size > tally.settings.block_size:
            raise corrupt(self.offset, "a chunk lies beyond the end of its block")
        if first and self.unread[0] < records.MORE:
            raise corrupt(self.offset, "a block does not begin with a chunk header")
        cursor.need(payload_size + check_size)
        payload, check = cursor.take(payload_size), cursor.take(check_size)
        entry = self.indexed_headers.get(self.offset + cursor.at)
        if entry and check != records.pack_check(entry.crc, check_size):
            raise corrupt(self.offset, "a block's checksum is not the one that the index lists")
        self.tally = tally.after_chunk(size, cursor.at)
        if tag != records.MORE:
            self._due = _Due.NO_CHUNK
        return Chunk(self.offset, tag, size, payload, check, first)

    def _end(self, cursor: Cursor, tally: Tally) -> End:
        crc = None
        if (self.unread[0] == records.INDEX) != tally.indexed:
            raise corrupt(self.offset, "the end mark does not fit the blocks before it")
        if tally.indexed:
            head = records.read_index_head(cursor)
            entries = records.read_index_entries(cursor, head)
            self._check_place(head.position, tally)
            if tally.whole and (head.blocks, tuple(entries)) != (tally.blocks, tally.entries):
                raise corrupt(self.offset, "the index does not match the blocks")
            crc = head.position.crc
        else:
            cursor.expect(records.pack_end(tally.stored), "the end mark")
        self.tally, self._due = None, _Due.FRAME_OR_PADDING
        return End(self.offset, cursor.at, tally.content, tally.blocks, crc)
