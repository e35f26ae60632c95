"""Sorts records into tables by their shape. Not in the format."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .kernels.jobs import ABSENT, EMPTY
from .records import Array, Found

_MOST_SHAPES = 1 << 11  # that are looked at
_MOST_COLUMNS = 1 << 14  # of all tables
_LEAST_ROWS = 12  # a smaller table does not pay for its layout
_MOST_ABSENT = 48  # a shape may bring a table this many absent cells for each of its own
_BYTES_A_COMPARISON = 32  # bounds the time spent on fitting shapes to each other

Fit = list[int | None]  # for each of a shape's literals, the hole that has it


class Hole(NamedTuple):
    """A column: the bytes before each of its cells, and for each shape which cell that is."""

    lead: bytes
    ends: bool  # it stands for the end of a record, and its cells are empty
    places: dict[int, int]


class Pattern(NamedTuple):
    number: int
    literals: Sequence[bytes]
    chapter: int
    rows: int
    first: int  # of its records, and the last
    last: int


class Sheet:
    """Shapes that are alike, as one table. A row lacks the cells that its shape does not have."""

    def __init__(self, shape: Pattern) -> None:
        self.holes: list[Hole] = []
        self.chapter, self.first, self.last = shape.chapter, shape.first, shape.last
        self.rows = self.shapes = 0
        self.add(shape, [None] * len(shape.literals))

    def lies_among(self, shape: Pattern) -> bool:
        return (
            self.chapter == shape.chapter and shape.first <= self.last and self.first <= shape.last
        )

    def fit(self, shape: Pattern) -> Fit:
        """Each literal takes the next hole that has it."""
        fitted: Fit = []
        after = 0
        for place, literal in enumerate(shape.literals, 1):
            alike = self._index.get((literal, place == len(shape.literals)), [])
            later = alike[(at := bisect_left(alike, after)) : at + 1]
            fitted.append(later[0] if later else None)
            after = later[0] + 1 if later else after
        return fitted

    def absent(self, shape: Pattern, fitted: Fit) -> int | None:
        """How many absent cells the shape would bring, or None if it is too unlike the others."""
        new, own = fitted.count(None), len(shape.literals)
        absent = new * self.rows + (len(self.holes) + new - own) * shape.rows
        alike = 2 * new <= own and len(self.holes) < 3 * own
        return absent if alike and absent <= _MOST_ABSENT * shape.rows * own else None

    def add(self, shape: Pattern, fitted: Fit) -> None:
        holes, taken = [], 0
        for place, (literal, index) in enumerate(zip(shape.literals, fitted, strict=True)):
            if index is None:
                holes.append(Hole(literal, place == len(fitted) - 1, {shape.number: place}))
            else:
                holes += self.holes[taken : index + 1]
                holes[-1].places[shape.number], taken = place, index + 1
        self.holes = holes + self.holes[taken:]
        self.first, self.last = min(self.first, shape.first), max(self.last, shape.last)
        self.rows, self.shapes = self.rows + shape.rows, self.shapes + 1
        if None in fitted:
            self._index: dict[tuple[bytes, bool], list[int]] = defaultdict(list)
            for index, hole in enumerate(self.holes):
                self._index[hole.lead, hole.ends].append(index)


class Sorted:
    """The `sheets`, and in `sheet_of` which of them each record is in, or -1."""

    def __init__(self, found: Found, most_cells: int) -> None:
        runs = np.flatnonzero(np.r_[True, found.shapes[1:] != found.shapes[:-1]])
        _, first_runs, of_runs = np.unique(found.shapes[runs], True, True)
        lengths = np.diff(runs, append=len(found.shapes))
        self._found, self._shapes = found, np.repeat(of_runs.astype(np.int32), lengths)
        counts, lasts = np.bincount(self._shapes), np.zeros(len(first_runs), np.int64)
        np.maximum.at(lasts, of_runs, runs + lengths - 1)
        self._room = most_cells - int(found.firsts[-1]) - len(found.shapes)  # for absent cells
        self._patience = _MOST_COLUMNS + len(found.data) // _BYTES_A_COMPARISON
        self.sheets: list[Sheet] = []
        homes = {}
        for number in np.lexsort((first_runs, -counts))[:_MOST_SHAPES].tolist():
            first, rows = int(runs[first_runs[number]]), int(counts[number])
            if self._patience > 0:
                literals, chapter = found.literals(first), int(found.chapters[first])
                homes[number] = self._place(
                    Pattern(number, literals, chapter, rows, first, int(lasts[number]))
                )
        self.sheets = [sheet for sheet in self.sheets if sheet.rows >= _LEAST_ROWS]
        numbers = {sheet: index for index, sheet in enumerate(self.sheets)}
        self._homes = np.full(len(counts), -1, np.int32)
        self._homes[[*homes]] = [
            numbers.get(sheet, -1) if sheet else -1 for sheet in homes.values()
        ]
        self.sheet_of = self._homes[self._shapes]

    def _place(self, shape: Pattern) -> Sheet | None:
        if sum(len(sheet.holes) for sheet in self.sheets) + len(shape.literals) > _MOST_COLUMNS:
            return None
        for sheet in (sheet for sheet in self.sheets if sheet.lies_among(shape)):
            fitted = sheet.fit(shape)
            absent, self._patience = sheet.absent(shape, fitted), self._patience - len(fitted)
            if absent is not None and absent <= self._room:
                sheet.add(shape, fitted)
                self._room -= absent
                return sheet
        if self.sheets and 4 * shape.rows < _LEAST_ROWS:
            return None
        self.sheets.append(Sheet(shape))
        return self.sheets[-1]

    def columns(self, index: int) -> Iterator[tuple[bytes, Array | None]]:
        """Each column's lead, and its cell in each row; None if they are all empty."""
        sheet, rows = self.sheets[index], np.flatnonzero(self.sheet_of == index)
        firsts, shapes = self._found.firsts[rows], self._shapes[rows]
        for lead, ends, places in sheet.holes:
            if len(places) == sheet.shapes and (ends or len({*places.values()}) == 1):
                yield lead, None if ends else firsts + np.int32(next(iter(places.values())))
            else:
                by_shape = np.full(len(self._homes), -1, np.int32)
                by_shape[[*places]] = [*places.values()]
                offsets = by_shape[shapes]
                cells = np.where(offsets < 0, ABSENT, EMPTY if ends else firsts + offsets)
                yield lead, cells.astype(np.int32)
