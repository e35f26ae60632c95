"""Makes a section's tables of a dialect's records."""

from collections.abc import Sequence

import numpy as np

from ...base import Tick
from ..format.codes import MAX_SPARSE, WORDS
from ..format.layout import A_WORD, Group
from ..ndarrays import Array
from . import columns, contents, lines, sections, words
from .columns import Contents
from .numbers import spellings
from .records.cutting import Records
from .records.dialects import Dialect
from .records.schemas import Schemas
from .sections import Budget, ParsedSection, ParsedTable, SparseColumn
from .templates.variables import Templates, Variables
from .text import Text

_CONSTANT_COLUMNS = 3  # take the time of one that varies, since they are not planned
_LEAST_SPELLED = 1 << 13  # bytes of a column's words, from which their variables are looked for
_SPELLED_SHARE = 4  # and they must be one in this many of its bytes: kept words are cheap already


class Irregular(Exception):
    """The text is no table in its dialect, or has more columns than it can afford."""


def of_records(text: Text, dialect: Dialect, budget: Budget, tick: Tick) -> ParsedSection:
    """The tables at the start of `text`."""
    room = budget.cells - 4  # a head and a tail are cells too
    found = Records(text, dialect, room)
    if not len(found.shapes):
        raise Irregular
    placed = Schemas(found, room, _CONSTANT_COLUMNS * budget.columns)
    kept = np.flatnonzero(placed.schema_of >= 0)
    if not placed.is_regular:
        raise Irregular
    first, stop = int(kept[0]), int(kept[-1]) + 1
    schema_of, starts = placed.schema_of[first:stop], found.starts[first : stop + 1]
    sizes = np.bincount(schema_of + 1, np.diff(starts)).astype(np.int64)[1:].tolist()
    reader = _TableReader(found, dialect, budget._replace(cells=placed.room), tick)
    tables = [reader.read(placed, index, size) for index, size in enumerate(sizes)]
    inner = len(tables) if len(tables) > 1 or (schema_of < 0).any() else 0
    if inner:
        tables.append(_order_of(inner, schema_of, starts))
    gathered = words.gather(text, [part for table in tables for part in _parts(table)])
    if gathered is None:
        raise Irregular
    texts, word_count = gathered
    if inner:
        _point_at_rows(tables[-1].columns[0], tables[:inner], word_count)
    size = int(starts[-1]) if found.stopped_short else text.size
    tables[inner:inner] = sections.one_row(text.view[: starts[0]])
    tables += sections.one_row(text.view[starts[-1] : size])
    return ParsedSection(size, tables, inner, sum(sizes[:inner]), texts, word_count)


def _parts(table: ParsedTable) -> list[list[Contents]]:
    """Its columns, in lists whose rows are the same."""
    dense = len(table.columns) - len(table.sparse)
    return [table.columns[:dense], *([column] for column in table.columns[dense:])]


def _order_of(count: int, schema_of: Array, starts: Array) -> ParsedTable:
    """The table that says which of `count` tables each record is in. One in none is a word."""
    groups = [Group(WORDS, A_WORD)] * (count + 1)
    column = columns.of_groups(groups, schema_of % len(groups))
    odd = schema_of < 0
    column.words = np.column_stack([starts[:-1][odd], starts[1:][odd]])
    return ParsedTable(len(schema_of), [column])


def _point_at_rows(order: Contents, inner: Sequence[ParsedTable], first_word: int) -> None:
    """Make each letter of `order` print the rows of its table, which follow the texts' words."""
    for index, table in enumerate(inner):
        order.others[index] = Group(WORDS, A_WORD._replace(word=first_word))
        first_word += table.rows


def _shapes(templates: Templates) -> tuple[int, ...]:
    return tuple(column.shape for column in templates.columns)


def _point_at_counterparts(
    templates: Templates, firsts: dict[tuple[int, ...], int], sparse: Sequence[SparseColumn]
) -> None:
    """If an earlier column had the same variables, as two of UUIDs do, each sees its own there."""
    if (first := firsts.get(_shapes(templates))) is not None:
        for counterpart, column in enumerate(sparse, first):
            column.neighbours.insert(2, counterpart)


class _TableReader:
    """Reads one schema after another, while the budget lasts."""

    def __init__(self, found: Records, dialect: Dialect, spare: Budget, tick: Tick) -> None:
        self._found, self._text, self._tick = found, found.text, tick
        self._newline = dialect.newline
        self._spare_cells, self._spare_columns, self._scale = spare
        self._marker: int | None = 0  # until one is needed

    def read(self, placed: Schemas, index: int, size: int) -> ParsedTable:
        """The table of `size` bytes. What every row has joins the next column's forms."""
        dense: list[Contents] = []
        taken: list[tuple[int, Templates]] = []
        same, rows = b"", placed.schemas[index].rows
        for lead, cells in placed.columns(index):
            if cells is None:
                same += lead
                continue
            column = contents.read(self._text, self._found.spans, cells, spellings.of_any)
            if apart := self._take_apart(column, cells, sum(len(t.columns) for _, t in taken)):
                column, templates = apart
                taken.append((len(dense), templates))
            column.lead_with(lead)
            if column.constant is None:
                column.between(same, b"")
                dense.append(column)
                same = b""
                self._spend(1)
            else:
                same += column.constant
            self._tick(0)
        if dense:
            dense[-1].between(b"", same)
        return self._with_variables(rows, dense or [sections.constant(same, rows)], taken, size)

    def _spend(self, count: int) -> None:
        self._spare_columns -= count
        if self._spare_columns < 0:
            raise Irregular

    def _take_apart(
        self, column: Contents, cells: Array, first: int
    ) -> tuple[Contents, Templates] | None:
        """A column's templates in place of its words, if that leaves far less to spell."""
        spelled, text, spans = column.spelled, self._text, self._found.spans
        if spelled * self._scale < _LEAST_SPELLED or _SPELLED_SHARE * spelled < column.size:
            return None
        variables = Variables(text, spans, cells, self._newline, 2 * self._spare_cells)
        count = variables.choose(min(self._spare_columns // 2, MAX_SPARSE - first), self._scale)
        if not count or variables.is_cut_short or 16 * variables.size < spelled:
            return None
        self._marker = self._marker or text.unused_byte()
        if self._marker is None:
            return None
        used, templates = text.used, variables.cut(self._marker, first)
        if 2 * templates.again > variables.cells and 4 * variables.size > text.size:
            raise Irregular  # its lists are better as rows
        left = contents.read(text, templates.spans, templates.cells, None)
        if 2 * left.spelled > spelled:
            text.used = used
            return None
        self._spare_cells -= variables.cells
        self._spend(count)
        return left, templates

    def _with_variables(
        self, rows: int, dense: list[Contents], taken: Sequence[tuple[int, Templates]], size: int
    ) -> ParsedTable:
        if not taken:
            return ParsedTable(rows, dense)
        read: list[Contents] = []
        sparse: list[SparseColumn] = []
        earlier: dict[tuple[int, ...], int] = {}
        for own, templates in taken:
            nearest = sorted(range(len(dense)), key=lambda other: abs(other - own))
            first = len(dense) + len(read)
            more = lines.read_variables(self._text, templates.columns, nearest, first, self._tick)
            _point_at_counterparts(templates, earlier, more[1])
            earlier[_shapes(templates)] = first
            read += more[0]
            sparse += more[1]
        skeleton_size = size - sum(templates.shrinkage for _, templates in taken)
        return ParsedTable(rows, dense + read, sparse, skeleton_size, self._marker or 0)
