"""A section on the wire: its layout, its texts and its coded columns. A block is one or a few."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...._errors import IswError
from ...._jit.buffers import Buffer, are_equal
from ...._numbers import pack_number
from ...base import Tick, quiet
from ...copies import parts as copies
from ...mix.chunks import ByteDecoder
from ...mix.engine import Parameters
from ...wire import Fields
from . import packing, tables
from .columns.cells import Alphabets
from .columns.coder import ColumnCoder
from .layout import MAX_BYTES, Layout, most_cells
from .printing.printer import Printer

ENCODINGS = ("", "utf-16-le", "utf-16-be")  # of the content, where the tables print UTF-8
MAX_TEXTS = 256
SPARE = 1024  # bytes that a layout, or the texts, may have beyond twice what the section prints
REVISION = 1

Texts = Sequence[tuple[bytes, int]]  # words, and the byte that ends each
# The payload of some bytes, if it is shorter. Its second argument says whether they are words.
Packer = Callable[[memoryview, bool], bytes | None]


class Draft(NamedTuple):
    """What the encoder makes of a section's bytes."""

    layout: Layout
    alphabets: bytes
    texts: Texts
    cells: tables.Given


class Setting(NamedTuple):
    """What the sections of a chunk share."""

    parameters: Parameters
    size: int  # of the chunk
    tick: Tick
    revision: int = REVISION


def _most_bytes(size: int) -> int:
    """Of the layout, and of all texts, in a section that prints `size` bytes."""
    return min(2 * size + SPARE, MAX_BYTES)


def encode(
    draft: Draft, printed: memoryview, encoding: str, setting: Setting, packer: Packer
) -> bytes | None:
    """The section that prints `printed`. None if the draft breaks a limit, or prints otherwise."""
    size, described = len(printed), packing.pack(draft.layout) + draft.alphabets
    if sum(len(text) for text, _ in draft.texts) > _most_bytes(size):
        return None
    if len(draft.texts) > min(MAX_TEXTS, size) or (encoding and printed[0] & 0xC0 == 0x80):
        return None  # the second would start within a character
    try:
        again, coder = _code(memoryview(bytearray(described)), draft.texts, size, setting, draft)
    except IswError:
        return None
    described = pack_number(len(coder.weights)) + coder.weights + described
    if len(described) > _most_bytes(size) or not are_equal(again, printed):
        return None
    del again  # its memory
    parts = [bytes([ENCODINGS.index(encoding)]), pack_number(size)]
    parts += _pack(described, packer, False), pack_number(len(draft.texts))
    parts += (bytes([ender]) + _pack(text, packer, True) for text, ender in draft.texts)
    return b"".join((*parts, *coder.parts))


def decode(fields: Fields, room: int, setting: Setting) -> bytes | memoryview:
    """The content of the next section: at least a byte, and at most `room`."""
    encoding = ENCODINGS[fields.number("a section's encoding", 0, len(ENCODINGS) - 1)]
    size = fields.number("a section's size", 1, room * 3 // 2 if encoding else room)
    described = Fields(memoryview(bytearray(_unpack(fields, _most_bytes(size), setting))))
    texts, left = [], _most_bytes(size)
    for _ in range(fields.number("the number of texts", 0, min(MAX_TEXTS, size))):
        ender, text = fields.take(1)[0], _unpack(fields, left, setting)
        texts.append((text, ender))
        left -= len(text)
    if setting.revision:
        weights = Fields(described.counted("the number of letters' weights"))
        printed, _ = _code(described.rest(), texts, size, setting, (weights, fields))
        if weights.rest():
            raise IswError("corrupt data: a section has more weights than letters")
    else:
        printed = _decode_shared_chunk(described.rest(), texts, size, setting, fields)
    return _in_encoding(printed, encoding, room) if encoding else printed


def _in_encoding(printed: memoryview, encoding: str, room: int) -> bytes:
    try:
        content = str(printed, "utf-8", "surrogatepass").encode(encoding, "surrogatepass")
    except UnicodeDecodeError:
        raise IswError("corrupt data: a section's text is not UTF-8") from None
    if len(content) > room:
        raise IswError("corrupt data: a section is too long")
    return content


def _pack(data: bytes, packer: Packer, are_words: bool) -> bytes:
    coded = packer(memoryview(data), are_words)
    return pack_number(len(data)) + pack_number(len(coded or b"")) + (coded or data)


def _unpack(fields: Fields, most: int, setting: Setting) -> bytes:
    size = fields.number("a text's size", 1, most)
    length = fields.number("a text's coded length", 0, size - 1)
    if not length:
        return bytes(fields.take(size))
    coded, tick = fields.take(length), quiet(setting.tick)
    if setting.revision and coded[0] == copies.TAG:
        return copies.decode(coded, size, tick)
    return ByteDecoder(setting.parameters).decode(coded, size, tick, last=True)


def _read_layout(described: memoryview, size: int, setting: Setting) -> tuple[Layout, Alphabets]:
    fields, bits = Fields(described), setting.parameters.table_bits
    reader = packing.LayoutReader(fields, size, most_cells(setting.size), bits, setting.revision)
    return reader.layout(), Alphabets(fields.rest())


def _code(
    described: memoryview,
    texts: Texts,
    size: int,
    setting: Setting,
    source: Draft | tuple[Fields, Fields],
) -> tuple[memoryview, ColumnCoder]:
    """Encode a draft's cells, or decode those of some weights and coded columns; and print them."""
    layout, alphabets = _read_layout(described, size, setting)
    given, stored = (source.cells, None) if isinstance(source, Draft) else (None, source)
    coder = ColumnCoder(alphabets, setting.tick, stored)
    printer = Printer(layout, texts, size, setting.tick)
    printed = tables.run(layout, printer, coder.code, given, size, setting.tick)
    alphabets.check_read()
    return printed, coder


def _decode_shared_chunk(
    described: memoryview, texts: Texts, size: int, setting: Setting, fields: Fields
) -> memoryview:
    coded = Buffer.holding(fields.take(fields.number("the cells' length", 0, size + SPARE)))
    layout, alphabets = _read_layout(described, size, setting)
    chunk = tables.SharedChunk(layout, alphabets, coded, setting.tick)
    printer = Printer(layout, texts, size, setting.tick)
    printed = tables.run(layout, printer, chunk.code, None, size, setting.tick)
    chunk.finish()
    alphabets.check_read()
    return printed
