"""A section's tables, once they are parsed and before they are planned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..ndarrays import Array
from . import columns
from .columns import Contents


class SparseColumn(NamedTuple):
    """Where a sparse column's cells lie, as in a `Skeleton`."""

    places: Array
    parents: Array
    neighbours: list[int]  # earlier columns, the most telling first


class ParsedTable(NamedTuple):
    """See `Table`."""

    rows: int
    columns: list[Contents]
    sparse: Sequence[SparseColumn] = ()  # of its last columns
    skeleton_size: int = 0
    marker: int = 0

    @property
    def cells(self) -> int:
        return sum(len(column.numbers) for column in self.columns)


class ParsedSection(NamedTuple):
    """See `Layout`."""

    size: int
    tables: Sequence[ParsedTable]
    inner: int = 0
    inner_size: int = 0
    texts: Sequence[tuple[bytes, int]] = ()
    words: int = 0

    @property
    def word_share(self) -> float:
        """How much of its size it leaves to its texts."""
        return sum(len(text) for text, _ in self.texts) / self.size

    @property
    def cells(self) -> int:
        return sum(table.cells for table in self.tables)

    @property
    def columns(self) -> int:
        return sum(len(table.columns) for table in self.tables)


class Budget(NamedTuple):
    """What a section may have."""

    cells: int
    columns: int
    scale: float = 1  # a sample stands for so many times its bytes, and is parsed as those would be


def one_row(text: bytes | memoryview) -> list[ParsedTable]:
    """The table that prints `text` as it is, if there is any."""
    return [ParsedTable(1, [constant(bytes(text), 1)])] if text else []


def constant(text: bytes, rows: int) -> Contents:
    return columns.of_groups([columns.literal(text)], np.zeros(rows, np.int32))
