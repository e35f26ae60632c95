"""A section on the wire: its layout, its texts and its coded cells. A block is one or a few.

The encoder builds a section by the decoder's steps, and prints it too. So it can tell, before
anything is written, that the section gives back the bytes that it was made from.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...._errors import IswError
from ...._jit.buffers import Buffer
from ...._numbers import pack_number
from ...base import Tick
from ...mix import planner
from ...mix.chunks import ByteDecoder, ByteEncoder
from ...mix.engine import Parameters
from ...mix.planner import Plan
from ...wire import Fields
from .columns.engine import Cells, Coded, ColumnCoder, valued
from .layout import MAX_BYTES, Layout, LayoutReader, most_cells
from .printing.printer import Printer

ENCODINGS = ("", "utf-16-le", "utf-16-be")  # of the content, where the tables print UTF-8
MAX_TEXTS = 256
_MISS_LIMIT = 100  # the most, for words
SPARE = 1024  # bytes that a layout, or the texts, may have beyond twice what the section prints


class Draft(NamedTuple):
    """What the encoder makes of a section's bytes."""

    layout: Layout
    alphabets: bytes
    texts: Sequence[tuple[bytes, int]]
    cells: Sequence[Sequence[Cells]]  # by table and column


class Setting(NamedTuple):
    """What the sections of a chunk share."""

    parameters: Parameters
    size: int  # of the chunk
    tick: Tick


def _most_bytes(size: int) -> int:
    """Of the layout, and of all texts, in a section that prints `size` bytes."""
    return min(2 * size + SPARE, MAX_BYTES)


def encode(draft: Draft, printed: memoryview, encoding: str, setting: Setting) -> bytes | None:
    """The section that prints `printed`. None if the draft breaks a limit, or prints otherwise."""
    size, described = len(printed), draft.layout.pack() + draft.alphabets
    if max(len(described), sum(len(text) for text, _ in draft.texts)) > _most_bytes(size):
        return None
    if len(draft.texts) > min(MAX_TEXTS, size) or (encoding and printed[0] & 0xC0 == 0x80):
        return None  # the second would start within a character
    coded = Buffer(size + SPARE)
    try:
        again, length = _run(described, draft.texts, size, coded, setting, draft.cells)
    except IswError:
        return None
    if not _equal(again, printed):
        return None
    parts = [bytes([ENCODINGS.index(encoding)]), pack_number(size)]
    parts += _pack(described, setting, planner.for_numbers), pack_number(len(draft.texts))
    parts += (bytes([ender]) + _pack(text, setting, _plan_words) for text, ender in draft.texts)
    return b"".join((*parts, pack_number(length), coded.view[:length]))


def _equal(one: memoryview, other: memoryview) -> bool:
    """Views compare an item at a time, so let bytes do it, a cache's worth at once."""
    step = 1 << 18
    pairs = ((one[at : at + step], other[at : at + step]) for at in range(0, len(one), step))
    return len(one) == len(other) and all(bytes(left).startswith(right) for left, right in pairs)


def decode(fields: Fields, room: int, setting: Setting) -> bytes | memoryview:
    """The content of the next section: at least a byte, and at most `room`."""
    encoding = ENCODINGS[fields.number("a section's encoding", 0, len(ENCODINGS) - 1)]
    size = fields.number("a section's size", 1, room * 3 // 2 if encoding else room)
    described = _unpack(fields, _most_bytes(size), setting)
    texts, left = [], _most_bytes(size)
    for _ in range(fields.number("the number of texts", 0, min(MAX_TEXTS, size))):
        ender, text = fields.take(1)[0], _unpack(fields, left, setting)
        texts.append((text, ender))
        left -= len(text)
    coded = Buffer.holding(fields.take(fields.number("the cells' length", 0, size + SPARE)))
    printed, _ = _run(described, texts, size, coded, setting, None)
    if not encoding:
        return printed
    try:
        content = str(printed, "utf-8", "surrogatepass").encode(encoding, "surrogatepass")
    except UnicodeDecodeError:
        raise IswError("corrupt data: a section's text is not UTF-8") from None
    if len(content) > room:
        raise IswError("corrupt data: a section is too long")
    return content


def _plan_words(text: memoryview, parameters: Parameters, tick: Tick, last: bool) -> Plan | None:
    """Words match only briefly, so flags that often fail would save them no time."""
    return planner.plan(
        text, parameters._replace(miss_limit=min(parameters.miss_limit, _MISS_LIMIT)), tick, last
    )


def _pack(data: bytes, setting: Setting, plan: planner.Planning) -> bytes:
    """Bytes by the byte model, or as they are."""
    encoder = ByteEncoder(setting.parameters, plan)
    coded = encoder.encode(memoryview(data), len(data) - 1, lambda _: setting.tick(0), last=True)
    return pack_number(len(data)) + pack_number(len(coded or b"")) + (coded or data)


def _unpack(fields: Fields, most: int, setting: Setting) -> bytes:
    size = fields.number("a text's size", 1, most)
    length = fields.number("a text's coded length", 0, size - 1)
    if not length:
        return bytes(fields.take(size))
    decoder = ByteDecoder(setting.parameters)
    return decoder.decode(fields.take(length), size, lambda _: setting.tick(0), last=True)


def _run(
    described: bytes,
    texts: Sequence[tuple[bytes, int]],
    size: int,
    coded: Buffer,
    setting: Setting,
    given: Sequence[Sequence[Cells]] | None,
) -> tuple[memoryview, int]:
    """Encode the `given` cells, or decode them. Returns what they print, and their coded length."""
    fields = Fields(memoryview(bytearray(described)))
    layout = LayoutReader(
        fields, size, most_cells(setting.size), setting.parameters.table_bits
    ).layout()
    bits = max(column.method.bits for table in layout.tables for column in table.columns)
    printer, engine = Printer(layout, texts, size), ColumnCoder(bits, coded, given is None)
    alphabets, forms, all_cells = fields.rest(), 0, sum(table.cells for table in layout.tables)
    for number, table in enumerate(layout.tables):
        done: list[Coded] = []
        needed = valued(table.columns)
        for index, column in enumerate(table.columns):
            entries, used = engine.read_alphabet(column, forms, alphabets)
            alphabets, forms = alphabets[used:], forms + len(column.groups)
            cells = given[number][index] if given else Cells.empty(table.rows, index in needed)
            if index in needed and not cells.valued:
                raise IswError("a column's values are needed, and were not given")
            done.append(Coded(cells, entries))
            engine.code(table, done, lambda count: setting.tick(count * size // all_cells))
        printer.print(table, done, setting.tick)
    engine.finish()
    if alphabets:
        raise IswError("corrupt data: bytes follow a section's alphabets")
    return printer.content(), engine.coder.length
