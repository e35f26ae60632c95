"""A column in memory: its cells, what its letters stand for, and what it sees of others."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from ctypes import POINTER, c_int64, c_uint8
from typing import Any, NamedTuple

from ....._errors import IswError
from ....._jit.buffers import Arena, Buffer
from ... import kernels
from ..codes import REPEAT, VALUE
from ..layout import Column, Features
from .state import Alphabet, LetterEntry


class Cells(NamedTuple):
    """A column's cells, between two rows of zeros. There are values only if they are needed."""

    ids: Buffer
    values: Buffer
    distances: Buffer | None = None  # encoding: of the cells that are repeats

    @classmethod
    def empty(cls, rows: int, valued: bool, arena: Arena) -> "Cells":
        return cls(arena.take(4 * (rows + 2)), arena.take(8 + 8 * rows * valued))

    @property
    def valued(self) -> bool:
        return self.values.size > 8


# The cells of the column that lies so far back, in the rows of the one that is being coded.
Nearby = Callable[[int], Cells]


def _viewed_values(features: Features) -> Iterator[int]:
    return (back for back, view in features if back and view >= VALUE)


def valued(columns: Sequence[Column]) -> set[int]:
    """The columns whose values do not follow from their letters, or that another one reads."""
    found: set[int] = set()
    for index, column in enumerate(columns):
        expectation = column.expectation
        backs = [term.back for term in expectation.terms]
        if column.varies or expectation.terms:
            backs += 0, expectation.source
        for features in (expectation.key, *column.method.all_features):
            backs += _viewed_values(features)
        found.update(index - back for back in backs)
    return found


class Alphabets:
    """Reads one column's letters after another. Forms are numbered through all of them."""

    def __init__(self, data: memoryview) -> None:
        self._data = (c_uint8 * len(data)).from_buffer(data)
        self.job = Alphabet(self._data, 0, len(data))
        self._forms = 0

    def read(self, column: Column) -> Buffer:
        """The entries of the next column."""
        job, read = self.job, kernels.load("format.columns.alphabets:build_alphabet")
        entries = Buffer(column.letters * ctypes.sizeof(LetterEntry))
        job.entries, job.size = entries.pointer(LetterEntry), 0
        self._grains = (c_int64 * len(column.groups))(*(10**g.zeros for g in column.groups))
        self._first_form = self._forms
        for kind, _, size, ranged, zeros in column.groups:
            job.unit = 1 if kind == REPEAT else column.expectation.unit * 10**zeros
            if not read(ctypes.addressof(job), kind, self._forms, size, ranged):
                raise IswError("corrupt data: a column's alphabet is unsound")
            self._forms += 1
        return entries

    def lend_grains(self, job: Any) -> None:
        """Give a kernel's job the grains of the last column, by the numbers of its forms."""
        first = ctypes.addressof(self._grains) - 8 * self._first_form
        job.grains = ctypes.cast(first, POINTER(c_int64))
        job.grained = max(self._grains) > 1

    def rewind(self) -> None:
        self.job.position = self._forms = 0

    def check_read(self) -> None:
        if self.job.position != self.job.end:
            raise IswError("corrupt data: bytes follow a section's alphabets")


class Coded(NamedTuple):
    """A column that is ready to print."""

    cells: Cells
    entries: Buffer
