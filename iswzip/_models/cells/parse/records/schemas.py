"""Sorts records into tables by their shape."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ndarrays import Array
from ..jobs import ABSENT, EMPTY
from .cutting import Records

_MOST_SHAPES = 1 << 11  # that are looked at
_LEAST_ROWS = 12  # a smaller table does not pay for its layout
_MOST_ABSENT = 48  # a shape may bring a table this many absent cells for each of its own
_BYTES_A_COMPARISON = 32  # bounds the time spent on fitting shapes to each other
_SCHEMAS_A_COMPARISON = 8  # that are passed over in the time of one

Fit = list[int | None]  # for each of a shape's literals, the column that has it


class SchemaColumn(NamedTuple):
    """A column: the bytes before each of its cells, and for each shape which cell that is."""

    lead: bytes
    ends: bool  # it stands for the end of a record, and its cells are empty
    places: dict[int, int]


class RecordShape(NamedTuple):
    number: int
    literals: Sequence[bytes]
    table_id: int
    rows: int
    first: int  # of its records, and the last
    last: int


class Schema:
    """Shapes that are alike, as one table. A row lacks the cells that its shape does not have."""

    def __init__(self, shape: RecordShape) -> None:
        self.columns: list[SchemaColumn] = []
        self.table_id, self.first, self.last = shape.table_id, shape.first, shape.last
        self.rows = self.shapes = 0
        self.add(shape, [None] * len(shape.literals))

    def lies_among(self, shape: RecordShape) -> bool:
        return (
            self.table_id == shape.table_id
            and shape.first <= self.last
            and self.first <= shape.last
        )

    def fit(self, shape: RecordShape) -> Fit:
        """Each literal takes the next column that has it."""
        fitted: Fit = []
        after = 0
        for place, literal in enumerate(shape.literals, 1):
            alike = self._index.get((literal, place == len(shape.literals)), [])
            later = alike[(at := bisect_left(alike, after)) : at + 1]
            fitted.append(later[0] if later else None)
            after = later[0] + 1 if later else after
        return fitted

    def absent(self, shape: RecordShape, fitted: Fit) -> int | None:
        """How many absent cells the shape would bring, or None if it is too unlike the others."""
        new, own = fitted.count(None), len(shape.literals)
        absent = new * self.rows + (len(self.columns) + new - own) * shape.rows
        alike = 2 * new <= own and len(self.columns) < 3 * own
        return absent if alike and absent <= _MOST_ABSENT * shape.rows * own else None

    def add(self, shape: RecordShape, fitted: Fit) -> None:
        columns, taken = [], 0
        for place, (literal, index) in enumerate(zip(shape.literals, fitted, strict=True)):
            if index is None:
                columns.append(
                    SchemaColumn(literal, place == len(fitted) - 1, {shape.number: place})
                )
            else:
                columns += self.columns[taken : index + 1]
                columns[-1].places[shape.number], taken = place, index + 1
        self.columns = columns + self.columns[taken:]
        self.first, self.last = min(self.first, shape.first), max(self.last, shape.last)
        self.rows, self.shapes = self.rows + shape.rows, self.shapes + 1
        if None in fitted:
            self._index: dict[tuple[bytes, bool], list[int]] = defaultdict(list)
            for index, column in enumerate(self.columns):
                self._index[column.lead, column.ends].append(index)


def _number_shapes(hashes: Array) -> tuple[Array, Array, Array]:
    """The number of each record's shape; and each shape's first record, and its last."""
    runs = np.flatnonzero(np.r_[True, hashes[1:] != hashes[:-1]])
    lengths = np.diff(runs, append=len(hashes))
    _, first_runs, of_runs = np.unique(hashes[runs], True, True)
    lasts = np.zeros(len(first_runs), np.int64)
    np.maximum.at(lasts, of_runs, runs + lengths - 1)
    return np.repeat(of_runs.astype(np.int32), lengths), runs[first_runs], lasts


class Schemas:
    """The `schemas`, and in `schema_of` which of them each record is in, or -1."""

    def __init__(self, found: Records, most_cells: int, most_columns: int) -> None:
        self._found, self._most_columns = found, most_columns
        self._shapes, firsts, lasts = _number_shapes(found.shapes)
        self.room = most_cells - int(found.firsts[-1]) - len(found.shapes)  # for absent cells
        self._patience = most_columns + found.text.size // _BYTES_A_COMPARISON
        self.schemas: list[Schema] = []
        homes = self._place_all(firsts, lasts)
        self.schemas = [schema for schema in self.schemas if schema.rows >= _LEAST_ROWS]
        numbers = {schema: index for index, schema in enumerate(self.schemas)}
        self._homes = np.full(len(firsts), -1, np.int32)
        for shape, schema in homes.items():
            self._homes[shape] = numbers.get(schema, -1)
        self.schema_of = self._homes[self._shapes]

    @property
    def is_regular(self) -> bool:
        """Whether most records, and most of their bytes, are in a table."""
        placed, sizes = self.schema_of >= 0, np.diff(self._found.starts)
        has_most = 2 * int(np.count_nonzero(placed)) >= len(placed)
        return has_most and 4 * int(sizes[placed].sum()) > 3 * int(sizes.sum())

    def _place_all(self, firsts: Array, lasts: Array) -> dict[int, Schema]:
        """The schema of each shape that has one. The commonest shapes choose first."""
        counts, homes = np.bincount(self._shapes), {}
        for number in np.lexsort((firsts, -counts))[:_MOST_SHAPES].tolist():
            if self._patience <= 0:
                break
            first = int(firsts[number])
            literals = self._found.literals(first)
            table_id = int(self._found.table_ids[first])
            shape = RecordShape(
                number, literals, table_id, int(counts[number]), first, int(lasts[number])
            )
            if schema := self._place(shape):
                homes[number] = schema
        return homes

    def _place(self, shape: RecordShape) -> Schema | None:
        self._patience -= len(self.schemas) // _SCHEMAS_A_COMPARISON
        columns = sum(len(schema.columns) for schema in self.schemas)
        if columns + len(shape.literals) > self._most_columns:
            return None
        for schema in (schema for schema in self.schemas if schema.lies_among(shape)):
            fitted = schema.fit(shape)
            absent, self._patience = schema.absent(shape, fitted), self._patience - len(fitted)
            if absent is not None and absent <= self.room:
                schema.add(shape, fitted)
                self.room -= absent
                return schema
        if self.schemas and 4 * shape.rows < _LEAST_ROWS:
            return None
        self.schemas.append(Schema(shape))
        return self.schemas[-1]

    def columns(self, index: int) -> Iterator[tuple[bytes, Array | None]]:
        """Each column's lead, and its cell in each row; None if they are all empty."""
        schema, rows = self.schemas[index], np.flatnonzero(self.schema_of == index)
        firsts, shapes = self._found.firsts[rows], self._shapes[rows]
        for lead, ends, places in schema.columns:
            if len(places) == schema.shapes and (ends or len({*places.values()}) == 1):
                yield lead, None if ends else firsts + np.int32(next(iter(places.values())))
            else:
                by_shape = np.full(len(self._homes), -1, np.int32)
                by_shape[[*places]] = [*places.values()]
                offsets = by_shape[shapes]
                cells = np.where(offsets < 0, ABSENT, EMPTY if ends else firsts + offsets)
                yield lead, cells.astype(np.int32)
