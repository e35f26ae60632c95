"""docs/format.md: frames, blocks, chunks and their checks."""

import binascii
from typing import NamedTuple, Protocol

from . import default, far, symbols, windows
from . import dictionary as dictionary_page
from .reading import Reader, Refused, must
from .trace import note

CODED, LAST_CODED, STORED, END_MARK = 0xF0, 0xF1, 0xF2, 0xF3
FRAME_HEADER, BLOCK_HEADER, INDEX = b"\xf5ISW", b"\xf6ISW", b"\xf7ISW"


class Model(Protocol):
    """The state of one block."""

    def decode(self, payload: bytes, size: int) -> bytes: ...


def new_model(kind: int, parameters: bytes, dictionary=None, earlier=None) -> Model:
    if kind in (1, 2):
        return windows.Model(parameters, evicts_oldest=kind == 2)
    if kind == 3:
        return default.Model(parameters)
    if kind == 4:
        return symbols.Model(parameters)
    if kind == 5:
        return dictionary_page.Model(parameters, dictionary)
    if kind == 6:
        return far.Model(parameters, earlier, lambda *inner: new_model(*inner, dictionary))
    raise Refused("the model's kind must be 1 to 6")


def decode(file: bytes, dictionary=None) -> bytes:
    """The content of a whole file."""
    reader = Reader(file)
    content = Frame(reader, dictionary).read()
    while reader.left():
        if reader.peek() == 0:
            note("padding")
            reader.take(1)
        else:
            note("several frames")
            content += Frame(reader, dictionary).read()
    return content


# Fields


class Position(NamedTuple):
    content_bytes: int
    frame_bytes: int
    crc: int


def crc16(data: bytes) -> int:
    return binascii.crc_hqx(data, 0xFFFF)


def read_number(reader: Reader) -> int:
    start = reader.at
    value = reader.groups_of_seven(9)
    written = reader.since(start)
    must(len(written) == 1 or written[-1] != 0, "a number must not end in 0")
    return value


def read_position(reader: Reader) -> Position:
    return Position(read_number(reader), read_number(reader), reader.unsigned(4))


def check_pointer(reader: Reader, start: int) -> None:
    """Read a pointer, which must count the bytes from `start` up to itself."""
    distance = reader.at - start
    written = reader.take((distance.bit_length() + 6) // 7)
    must(read_number(Reader(written[::-1])) == distance, "the pointer must match")


def check_seal(reader: Reader, start: int) -> None:
    expected = crc16(reader.since(start))
    must(reader.unsigned(2) == expected, "the seal must match")


# Records


class Frame:
    def __init__(self, reader: Reader, dictionary=None) -> None:
        self.reader = reader
        self.dictionary = dictionary
        self.start = reader.at
        self.content = bytearray()
        self.chunks = 0
        self.block_positions: list[Position] = []
        self.read_frame_header()

    def read(self) -> bytes:
        self.read_block()
        while self.reader.peek() == BLOCK_HEADER[0]:
            must(self.chunks, "the first of several blocks must have a chunk")
            self.read_block_header()
            must(self.read_block(), "a block header must be followed by a chunk")
        if self.chunks < 2:
            self.read_end_mark()
        else:
            self.read_index()
        return b"" if self.is_remnant else bytes(self.content)

    def position(self) -> Position:
        return Position(len(self.content), self.reader.at - self.start, self.crc)

    def read_frame_header(self) -> None:
        reader = self.reader
        must(reader.take(4) == FRAME_HEADER, "a frame must begin with its header")
        flags, version = divmod(reader.unsigned(1), 16)
        must(version == 1 and flags <= 1, "the version must be 1, with no unknown flag")
        self.is_remnant = bool(flags)
        note("remnant", self.is_remnant)
        self.kind = reader.unsigned(1)
        self.parameters = reader.take(reader.unsigned(1))
        b = read_number(reader)
        self.block_size = (2 * (b >> 5) + 1) << (b & 31)
        must(self.block_size <= 2**30, "the block size must be at most 2^30")
        note("block size that is no power of two", b >> 5)
        self.header_fields = reader.since(self.start + 4)
        check_seal(reader, self.start)
        self.crc = binascii.crc32(reader.since(self.start))

    def read_block(self) -> int:
        """Read a block's chunks, and return the size of their content."""
        model = new_model(self.kind, self.parameters, self.dictionary, self.content)
        filled = 0
        while (tag := self.reader.peek()) <= STORED:
            room = self.block_size - filled
            if tag == STORED:
                note("stored chunk after a flush" if filled else "stored chunk")
                filled += self.read_stored_chunk(room)
            elif tag >= CODED:
                note(f"{tag:X} chunk after a flush" if filled else f"{tag:X} chunk")
                filled += self.read_coded_chunk(model, room)
            else:
                note("short chunk")
                must(filled, "a short chunk must not be the first of its block")
                filled += self.read_short_chunk(model, room)
            self.chunks += 1
            if tag in (LAST_CODED, STORED):
                break
        return filled

    def read_coded_chunk(self, model: Model, room: int) -> int:
        reader, start = self.reader, self.reader.at
        reader.take(1)
        size, length = read_number(reader), read_number(reader)
        check_seal(reader, start)
        must(1 <= size <= room, "a chunk must have content, and fit its block")
        must(length <= size + 128, "a payload must be at most 128 bytes longer than its content")
        note("payload longer than its content", length > size)
        self.append(model.decode(reader.take(length), size), check_width=4)
        return size

    def read_stored_chunk(self, room: int) -> int:
        reader, start = self.reader, self.reader.at
        reader.take(1)
        size = read_number(reader)
        check_seal(reader, start)
        must(1 <= size <= room, "a chunk must have content, and fit its block")
        self.append(reader.take(size), check_width=4)
        return size

    def read_short_chunk(self, model: Model, room: int) -> int:
        v = int.from_bytes(self.reader.take(2), "big")
        length, size = v >> 9, (v & 511) + 1
        must(size <= room, "a chunk must fit its block")
        self.append(model.decode(self.reader.take(length), size), check_width=2)
        return size

    def append(self, content: bytes, check_width: int) -> None:
        """Add a chunk's content, and read the running CRC that follows it."""
        self.content += content
        self.crc = binascii.crc32(content, self.crc)
        written = self.reader.unsigned(check_width)
        must(written == self.crc % 256**check_width, "the running CRC must match")

    def read_block_header(self) -> None:
        note("block header")
        reader, start, position = self.reader, self.reader.at, self.position()
        must(reader.take(4) == BLOCK_HEADER, "a block must begin with its header")
        fields = reader.take(len(self.header_fields))
        must(fields == self.header_fields, "a block header must repeat the frame header")
        must(read_position(reader) == position, "a block's position must match")
        check_seal(reader, start)
        self.block_positions.append(position)

    def read_end_mark(self) -> None:
        note("end mark" if self.chunks else "empty frame")
        must(self.reader.unsigned(1) == END_MARK, "an end mark must follow no chunk or one")
        check_pointer(self.reader, self.start)

    def read_index(self) -> None:
        reader, start, position = self.reader, self.reader.at, self.position()
        must(reader.take(4) == INDEX, "an index must follow two chunks or more")
        must(read_position(reader) == position, "the index's position must match")
        blocks, entries_length = read_number(reader), read_number(reader)
        must(blocks == 1 + len(self.block_positions), "the index must count the blocks")
        check_seal(reader, start)
        self.check_entries(Reader(reader.take(entries_length)), blocks)
        crc = binascii.crc32(reader.since(start))
        must(reader.unsigned(4) == crc, "the index's CRC must match")
        check_pointer(reader, start)

    def check_entries(self, entries: Reader, blocks: int) -> None:
        stride = 1
        while (blocks - 1) // stride > 4096:
            stride *= 2
        note(f"index of stride {stride}" if blocks > 1 else "index without entries")
        for block in range(stride, blocks, stride):
            must(read_position(entries) == self.block_positions[block - 1], "an entry must match")
        must(not entries.left(), "the index must have no other entries")
