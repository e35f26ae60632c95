"""The byte layout of each record. A record's first byte, its tag, says which kind it is."""

from binascii import crc32, crc_hqx
from collections.abc import Iterable
from typing import NamedTuple

from .._errors import IswError, corrupt
from .._numbers import pack_number

Bytes = bytes | bytearray

VERSION = 1
REMNANT = 1  # the one flag
MAX_BLOCK_SIZE = 1 << 30
# A flushed chunk may outgrow its content by this much, which is cheaper than a lost model.
MAX_GROWTH = 128
# The index thins out to stay under this many entries, so a writer's memory is bounded.
MAX_INDEX_ENTRIES = 4096

# Any tag under MORE opens a short chunk.
MORE, LAST, STORED, END = 0xF0, 0xF1, 0xF2, 0xF3
# SIGNATURE follows these three, so that recovery can search for them. UTF-8 never holds them.
FRAME, BLOCK, INDEX = 0xF5, 0xF6, 0xF7
SIGNATURE = b"ISW"
MAGIC = bytes([FRAME]) + SIGNATURE

SHORT_SIZE_BITS = 9  # of a short chunk's two bytes; the coded length has the rest, up to the tags
SHORT_MAX_SIZE = 1 << SHORT_SIZE_BITS
SHORT_MAX_CODED = (MORE << 8 >> SHORT_SIZE_BITS) - 1
SHORT_CHECK = 2  # bytes of the running CRC after a short chunk
FULL_CHECK = 4

MAX_NUMBER = 9  # bytes, of seven bits each
MAX_HEAD = 320  # holds any header, or a frame header and the chunk header after it
_MAX_TABLE = MAX_INDEX_ENTRIES * (2 * MAX_NUMBER + FULL_CHECK)
_SHIFT_BITS = 5  # a block size is an odd number, shifted: the usual ones then take one byte


class Settings(NamedTuple):
    """What every block of a frame is coded with."""

    kind: int
    parameters: bytes
    block_size: int
    remnant: bool = False  # it holds what was left of a cut chunk, which only recovery gives out


class Position(NamedTuple):
    """A point between two records of a frame."""

    content: int  # the frame's content bytes before it
    stored: int  # the frame's own bytes before it
    crc: int  # the running CRC-32: of the frame header, then of that content


class Start(NamedTuple):
    """A frame header, which also opens the first block, or the header of a later block."""

    offset: int  # in the input, as for every record
    settings: Settings
    position: Position


class ChunkHead(NamedTuple):
    tag: int  # MORE for a short chunk
    size: int
    payload_size: int
    check_size: int

    @property
    def sealed(self) -> bool:
        """False for a short chunk, whose head any two bytes may look like."""
        return self.check_size == FULL_CHECK


class IndexHead(NamedTuple):
    position: Position
    blocks: int
    table_size: int


class Incomplete(Exception):
    """A record needs at least `length` bytes, and fewer are at hand."""

    def __init__(self, length: int) -> None:
        self.length = length


class Cursor:
    """Reads the fields of the record that `data` starts with, found at `offset` in the input."""

    __slots__ = ("at", "data", "offset")

    def __init__(self, data: Bytes, offset: int) -> None:
        self.data, self.offset, self.at = data, offset, 0

    def need(self, count: int) -> None:
        if self.at + count > len(self.data):
            raise Incomplete(self.at + count)

    def take(self, count: int) -> Bytes:
        self.need(count)
        self.at += count
        return self.data[self.at - count : self.at]

    def fixed(self, count: int) -> int:
        return int.from_bytes(self.take(count), "little")

    def number(self) -> int:
        value = 0
        for place in range(MAX_NUMBER):
            byte = self.fixed(1)
            value |= (byte & 0x7F) << 7 * place
            if byte < 0x80:
                if byte or not place:
                    return value
                break
        raise corrupt(self.offset, "a header holds a malformed number")

    def position(self) -> Position:
        return Position(self.number(), self.number(), self.fixed(FULL_CHECK))

    def expect(self, expected: bytes, what: str) -> None:
        if self.take(len(expected)) != expected:
            raise corrupt(self.offset, f"{what} is damaged")

    def unseal(self, what: str) -> None:
        self.expect(_head_check(self.data[: self.at]), what)


def pack_check(crc: int, size: int = FULL_CHECK) -> bytes:
    return crc.to_bytes(FULL_CHECK, "little")[:size]


def _pack_position(position: Position) -> bytes:
    return pack_number(position.content) + pack_number(position.stored) + pack_check(position.crc)


def _head_check(head: Bytes) -> bytes:
    return crc_hqx(head, 0xFFFF).to_bytes(2, "little")


def seal(head: bytes) -> bytes:
    """A header with its CRC-16."""
    return head + _head_check(head)


def pack_start(settings: Settings, position: Position | None = None) -> bytes:
    """A frame header or, with a position, a block header."""
    kind, parameters, block_size, remnant = settings
    shift = (block_size & -block_size).bit_length() - 1
    size = pack_number(block_size >> shift + 1 << _SHIFT_BITS | shift)
    version = VERSION | (REMNANT << 4 if remnant else 0)
    fields = SIGNATURE + bytes([version, kind, len(parameters)]) + parameters + size
    if position is None:
        return seal(bytes([FRAME]) + fields)
    return seal(bytes([BLOCK]) + fields + _pack_position(position))


def read_start(cursor: Cursor) -> Start:
    tag = cursor.fixed(1)
    what = "the frame header" if tag == FRAME else "a block header"
    cursor.expect(SIGNATURE, what)
    flags, version = divmod(cursor.fixed(1), 16)
    if version != VERSION:  # before the check, which another version may keep elsewhere
        raise IswError(f"unsupported format version {version}: damaged, or needs a newer iswzip")
    kind = cursor.fixed(1)
    parameters = bytes(cursor.take(cursor.fixed(1)))
    half, shift = divmod(cursor.number(), 1 << _SHIFT_BITS)
    block_size = 2 * half + 1 << shift
    position = None if tag == FRAME else cursor.position()
    cursor.unseal(what)
    if flags & ~REMNANT:
        raise IswError(f"unsupported flags {flags:#x}: this file needs a newer iswzip")
    if block_size > MAX_BLOCK_SIZE:
        raise corrupt(cursor.offset, f"the block size is {block_size}, over {MAX_BLOCK_SIZE}")
    position = position or Position(0, 0, crc32(cursor.data[: cursor.at]))
    return Start(cursor.offset, Settings(kind, parameters, block_size, bool(flags)), position)


def pack_chunk(tag: int, size: int, payload: Bytes, crc: int) -> bytes:
    head = bytes([tag]) + pack_number(size)
    if tag != STORED:
        head += pack_number(len(payload))
    return b"".join((seal(head), payload, pack_check(crc)))


def pack_short_chunk(size: int, payload: Bytes, crc: int) -> bytes:
    lengths = len(payload) << SHORT_SIZE_BITS | size - 1
    return lengths.to_bytes(2, "big") + payload + pack_check(crc, SHORT_CHECK)


def read_chunk_head(cursor: Cursor) -> ChunkHead:
    cursor.need(2)
    tag = cursor.data[0]
    cursor.at = 1
    if tag < MORE:
        payload_size, size = divmod(tag << 8 | cursor.data[1], SHORT_MAX_SIZE)
        cursor.at = 2
        return ChunkHead(MORE, size + 1, payload_size, SHORT_CHECK)
    if tag > STORED:
        raise corrupt(cursor.offset, f"no record has the tag {tag:#x}")
    size = cursor.number()
    payload_size = size if tag == STORED else cursor.number()
    cursor.unseal("a chunk header")
    if not size or payload_size > size + MAX_GROWTH:
        raise corrupt(cursor.offset, "a chunk has impossible lengths")
    return ChunkHead(tag, size, payload_size, FULL_CHECK)


def _pack_pointer(distance: int) -> bytes:
    """How far back the frame header or the index starts, to be read from its last byte."""
    return pack_number(distance)[::-1]


def pack_end(stored: int) -> bytes:
    """The end mark of a frame that has `stored` bytes so far, and at most one chunk."""
    return bytes([END]) + _pack_pointer(stored + 1)


def pack_index(position: Position, blocks: int, entries: Iterable[Position]) -> bytes:
    """The end mark of every other frame."""
    table = b"".join(map(_pack_position, entries))
    fields = _pack_position(position) + pack_number(blocks) + pack_number(len(table))
    record = seal(bytes([INDEX]) + SIGNATURE + fields) + table
    record += pack_check(crc32(record))
    return record + _pack_pointer(len(record))


def read_index_head(cursor: Cursor) -> IndexHead:
    cursor.expect(bytes([INDEX]) + SIGNATURE, "the index")
    head = IndexHead(cursor.position(), cursor.number(), cursor.number())
    cursor.unseal("the index")
    if head.table_size > _MAX_TABLE or not 0 < head.blocks <= min(head.position[:2]):
        raise corrupt(cursor.offset, "the index has impossible counts")
    return head


def index_size(cursor: Cursor, head: IndexHead) -> int:
    """The length of the whole index whose head the cursor has just read."""
    distance = cursor.at + head.table_size + FULL_CHECK
    return distance + len(_pack_pointer(distance))


def read_index_entries(cursor: Cursor, head: IndexHead) -> list[Position]:
    """The rest of the index, after its head."""
    cursor.need(index_size(cursor, head) - cursor.at)
    table = Cursor(cursor.take(head.table_size), cursor.offset)
    cursor.expect(pack_check(crc32(cursor.data[: cursor.at])), "the index")
    cursor.expect(_pack_pointer(cursor.at), "the index")
    entries = []
    try:
        while table.at < head.table_size:
            entries.append(table.position())
    except Incomplete:
        raise corrupt(cursor.offset, "the index ends inside an entry") from None
    for before, after in zip([Position(0, 0, 0), *entries], [*entries, head.position], strict=True):
        if before.content >= after.content or before.stored >= after.stored:
            raise corrupt(cursor.offset, "the index is out of order")
    return entries
