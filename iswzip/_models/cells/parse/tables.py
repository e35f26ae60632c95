"""Makes a section's tables of text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._jit.buffers import Buffer
from ...base import Tick
from ..format.codes import WORDS
from ..format.layout import A_WORD, Group
from ..ndarrays import Array
from . import contents, words
from .contents import Contents
from .dialects import Dialect
from .records import Records
from .schemas import Schemas

_SHORT_END = 1 << 16  # of a block, after its last full section


class SparseColumn(NamedTuple):
    """Where a sparse column's cells lie, as in a `Skeleton`."""

    places: Buffer
    parents: Buffer
    neighbours: Sequence[int]  # earlier columns, the most telling first


class ParsedTable(NamedTuple):
    """A table before it is planned."""

    rows: int
    columns: list[Contents]
    sparse: Sequence[SparseColumn] = ()  # of its last columns
    skeleton_size: int = 0
    marker: int = 0


class ParsedSection(NamedTuple):
    """A section before it is planned. See `Layout`."""

    tables: Sequence[ParsedTable]
    inner: int = 0
    inner_size: int = 0
    texts: Sequence[tuple[bytes, int]] = ()
    words: int = 0


def one_row(text: bytes | memoryview) -> list[ParsedTable]:
    """The table that prints `text` as it is, if there is any."""
    return [_constant(bytes(text), 1)] if text else []


def _constant(text: bytes, rows: int) -> ParsedTable:
    return ParsedTable(
        rows, [contents.of_groups([contents.literal(text)], np.zeros(rows, np.int32))]
    )


def of_text(
    text: memoryview, dialect: Dialect, most_cells: int, tick: Tick
) -> tuple[ParsedSection | None, int]:
    """The tables at the start of `text`, and how many bytes they print."""
    room = most_cells - 4  # a head and a tail are cells too
    found = Records(text, dialect, room)
    placed = Schemas(found, room) if len(found.shapes) else None
    if not placed or 2 * np.count_nonzero(placed.schema_of >= 0) < len(found.shapes):
        return _short_end(text), len(text)
    kept = np.flatnonzero(placed.schema_of >= 0)
    first, stop = int(kept[0]), int(kept[-1]) + 1
    schema_of, starts = placed.schema_of[first:stop], found.starts[first : stop + 1]
    tables = [_read_schema(found, placed, index, tick) for index in range(len(placed.schemas))]
    inner = len(tables) if len(tables) > 1 or (schema_of < 0).any() else 0
    if inner:
        tables.append(_order_of(inner, schema_of, starts))
    gathered = words.gather(found, [table.columns for table in tables])
    if gathered is None:
        return None, 0
    texts, word_count = gathered
    inner_size = 0
    if inner:
        _point_at_rows(tables[-1].columns[0], tables[:inner], word_count)
        inner_size = int(np.diff(starts)[schema_of >= 0].sum(dtype=np.int64))
    size = int(starts[-1]) if found.stopped_short else len(text)
    tables[inner:inner] = one_row(text[: starts[0]])
    tables += one_row(text[starts[-1] : size])
    return ParsedSection(tables, inner, inner_size, texts, word_count), size


def _short_end(text: memoryview) -> ParsedSection | None:
    return ParsedSection(one_row(text)) if len(text) < _SHORT_END else None


def _order_of(count: int, schema_of: Array, starts: Array) -> ParsedTable:
    """The table that says which of `count` tables each record is in. One in none is a word."""
    groups = [Group(WORDS, A_WORD)] * (count + 1)
    column = contents.of_groups(groups, schema_of % len(groups))
    odd = schema_of < 0
    column.words = np.column_stack([starts[:-1][odd], starts[1:][odd]])
    return ParsedTable(len(schema_of), [column])


def _point_at_rows(order: Contents, inner: Sequence[ParsedTable], first_word: int) -> None:
    """Make each letter of `order` print the rows of its table, which follow the texts' words."""
    for index, table in enumerate(inner):
        order.others[index] = Group(WORDS, A_WORD._replace(word=first_word))
        first_word += table.rows


def _read_schema(found: Records, placed: Schemas, index: int, tick: Tick) -> ParsedTable:
    """What is the same in every row becomes part of the next column's forms."""
    columns: list[Contents] = []
    same = b""
    for lead, cells in placed.columns(index):
        if cells is None:
            same += lead
            continue
        column = contents.read(found, lead, cells)
        if column.constant is None:
            column.between(same, b"")
            columns.append(column)
            same = b""
        else:
            same += column.constant
        tick(0)
    rows = placed.schemas[index].rows
    if not columns:
        return _constant(same, rows)
    columns[-1].between(b"", same)
    return ParsedTable(rows, columns)
