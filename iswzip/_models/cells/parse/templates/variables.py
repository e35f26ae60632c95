"""Takes the variables out of lines, or out of a column's words."""

import ctypes
from ctypes import c_int32, c_uint8, c_uint32
from typing import NamedTuple

import numpy as np

from ... import kernels
from ...format.codes import MAX_SPARSE
from ...ndarrays import Array, pointer, zeros
from ..jobs import ABSENT, FIRST_CELL, Span
from ..text import Text
from . import jobs
from .jobs import KIND_BITS, NUMBER, SHAPES, STAYS

_KIND = np.dtype(jobs.Kind)
# A column pays for its layout and its time if its variables change this often, each counting for
# its bytes. The rest stay in their templates, where the byte model passes them cheaply.
_LEAST_CHANGED, _LEAST_COUNT = 160, 48
_BORROWED_SHARE = 5  # one id in so many comes from another kind


class VariableColumn(NamedTuple):
    spans: Array  # of its variables, after two that are in no row
    parents: Array  # the row of each, after a 0
    shape: int
    before: list[int]  # earlier columns whose variables often come just before its own


class Templates(NamedTuple):
    """What is left of each row, and the columns that fill it."""

    spans: Array  # after two that are in no row
    cells: Array  # each row's place among those
    ordinals: Array  # each row's place in its line
    columns: list[VariableColumn]
    shrinkage: int  # how much shorter the rows are with placeholders
    again: int  # variables whose column came before in their line or cell


class Variables:
    """Those in some text's lines, or in `cells`, as far as they make at most `room` cells.

    Each line is a row, and at worst each variable starts another.
    """

    def __init__(
        self, text: Text, spans: Array, cells: Array | None, newline: int, room: int
    ) -> None:
        self._text, self._spans, self._cells = text, spans, cells
        self._kinds = np.zeros(1 << KIND_BITS, _KIND)
        self._variables = zeros(room // 2 + 1, np.uint64)
        job = self._job = jobs.Scan(pointer(text.data, c_uint8), newline, pointer(spans, Span))
        if cells is not None:
            job.cells, job.rows = pointer(cells, c_int32), len(cells)
        job.kinds, job.variables = (
            pointer(self._kinds, jobs.Kind),
            pointer(self._variables, jobs.Variable),
        )
        job.last_ids = (jobs.LastId * (1 << jobs.ID_BITS))()
        job.room = room // 2 - 1
        self.count = kernels.load("parse.templates.scanning:build_scan")(ctypes.addressof(job))
        self.end, self.is_cut_short = job.end, self.count >= job.room

    def choose(self, most_columns: int, scale: float) -> int:
        """Give columns to the kinds that change the most, and return how many columns there are.

        Rarer times, addresses and hex share one for each shape.
        """
        kinds = self._kinds
        used = np.flatnonzero(kinds["count"])
        counts = kinds["count"][used].astype(np.int64)
        changed = kinds["changes"][used] * (kinds["size"][used] // counts + 1)
        least_changed = _LEAST_CHANGED / scale
        worth = (changed >= least_changed) & (counts * scale >= _LEAST_COUNT)
        ranked = np.argsort(-changed * worth, kind="stable")
        most = max(min(most_columns, MAX_SPARSE) - len(SHAPES), 0)
        chosen = min(np.count_nonzero(worth), most)
        members, rest = self._sharing(used[ranked[:chosen]].tolist()), ranked[chosen:]
        for shape in SHAPES if most else ():
            alike = rest[(kinds["shape"][used[rest]] == shape) & (changed[rest] > 0)]
            if shape != NUMBER and changed[alike].sum() >= 2 * least_changed:
                members.append(used[alike])
        members.sort(
            key=lambda each: int(kinds["offsets"][each].sum()) // int(kinds["count"][each].sum())
        )
        self._members = members
        self._counts = [int(kinds["count"][each].sum()) for each in members]
        self.cells = sum(self._counts)
        self.size = sum(int(kinds["size"][each].sum()) for each in members)
        return len(members)

    def _sharing(self, chosen: list[int]) -> list[Array]:
        """The kinds of each column. Those that often have each other's ids share one."""
        kinds, homes = self._kinds, {kind: [kind] for kind in chosen}
        for kind in chosen:
            own, lender = homes[kind], homes.get(int(kinds["lender"][kind]))
            borrows = _BORROWED_SHARE * int(kinds["votes"][kind]) > kinds["changes"][kind]
            if borrows and lender and lender is not own:
                lender += own
                homes.update(dict.fromkeys(own, lender))
        return [np.array(home) for kind, home in homes.items() if home[0] == kind]

    def cut(self, marker: int, first_column: int) -> Templates:
        """Write the templates behind the text. Placeholders are numbered from `first_column`."""
        column_of = np.full(1 << KIND_BITS, STAYS, np.uint8)
        for column, members in enumerate(self._members):
            column_of[members] = column
        edges = np.cumsum([0, *(count + FIRST_CELL for count in self._counts)]).tolist()
        spans, parents = zeros(2 * edges[-1] + 2, np.uint32), zeros(edges[-1] + 1, np.uint32)
        most_rows = self._job.rows or self._job.lines + 1 + self.cells
        ordinals = zeros(most_rows, np.int32)
        templates = zeros(2 * (most_rows + FIRST_CELL + 1), np.uint32)
        cut = jobs.Cut(pointer(column_of, c_uint8), first_column, marker, self._text.used)
        cut.templates, cut.ordinals = pointer(templates, Span), pointer(ordinals, c_int32)
        cut.spans, cut.parents = pointer(spans, Span), pointer(parents, c_uint32)
        cut.places[: len(self._counts)] = [edge + FIRST_CELL for edge in edges[:-1]]
        kernel = kernels.load("parse.templates.scanning:build_cut")
        rows = kernel(ctypes.addressof(self._job), ctypes.addressof(cut))
        self._text.used = cut.used
        cells = np.arange(FIRST_CELL, FIRST_CELL + rows, dtype=np.int32)
        if self._cells is not None:
            cells[self._cells == ABSENT] = ABSENT
        columns = []
        for column, members in enumerate(self._members):
            first, end = edges[column : column + 2]
            own = spans.reshape(-1, 2)[first:end], parents[first + FIRST_CELL - 1 : end]
            shape = int(self._kinds["shape"][members[0]])
            columns.append(VariableColumn(*own, shape, _before(cut.before[column][:column])))
        return Templates(
            templates.reshape(-1, 2),
            cells,
            ordinals[:rows],
            columns,
            self.size - 2 * self.cells,
            cut.again,
        )


def _before(counts: list[int]) -> list[int]:
    """The columns that come before one most often; then the others, the nearest first."""
    return sorted(range(len(counts)), key=lambda column: (-counts[column], -column))
