"""Codes and prints a section's tables, in either direction.

The encoder goes by the decoder's steps, and prints too. So it can tell, before anything is
written, that the section gives back the bytes that it was made from.
"""

import functools
from collections.abc import Callable, Sequence

from ...._errors import IswError
from ...._jit.buffers import Arena, Buffer
from ...base import Tick
from .. import kernels
from .columns import borrowing
from .columns.cells import Alphabets, Cells, Coded, Nearby, valued
from .layout import Column, Layout, Table
from .mixed.engine import Mixer
from .printing.printer import Printer
from .printing.skeletons import Skeleton

# Codes a table's column, whose cells have so many rows.
CodeColumn = Callable[[Table, Column, int, Cells, Nearby], Coded]
Given = Sequence[Sequence[Cells]]  # by table and column
_NO_VALUES = Buffer(8)


def run(
    layout: Layout, printer: Printer, code: CodeColumn, given: Given | None, size: int, tick: Tick
) -> memoryview:
    """Encode the `given` cells, or decode them. Returns the `size` bytes that they print."""
    all_cells = sum(table.cells for table in layout.tables)
    for number, table in enumerate(layout.tables):
        done: list[Coded] = []
        needed, dense = valued(table.columns), table.dense
        arena, skeleton = Arena(), None
        for index, column in enumerate(table.columns):
            rows = column.sparse_rows or table.rows
            cells = given[number][index] if given else Cells.empty(rows, index in needed, arena)
            if index in needed and not cells.valued:
                raise IswError("a column's values are needed, and were not given")
            if index not in needed:
                cells = cells._replace(values=_NO_VALUES)
            if index == dense:
                skeleton = printer.skeleton(table, done)
            done.append(code(table, column, rows, cells, _nearby(done, dense, rows, skeleton)))
            tick(rows * size // all_cells)
        printer.print(table, done, skeleton)
    return printer.content()


def _nearby(done: Sequence[Coded], dense: int, rows: int, skeleton: Skeleton | None) -> Nearby:
    """For the column that follows those that are `done`."""
    index = len(done)
    if skeleton is None:
        return lambda back: done[index - back].cells
    arena = Arena()

    @functools.cache
    def borrowed(back: int) -> Cells:
        own, other = index - dense, index - back - dense
        if other < 0:
            places = skeleton.parents[own]
        else:
            own_places, other_places = skeleton.places[own], skeleton.places[other]
            places = borrowing.rows_before(own_places.address, rows, other_places.address)
        return borrowing.borrow(done[index - back].cells, places.address, rows, arena)

    return borrowed


class SharedChunk:
    """Decodes revision 0, where the mixer takes all of a section's columns from one chunk."""

    def __init__(self, layout: Layout, alphabets: Alphabets, coded: Buffer, tick: Tick) -> None:
        self._alphabets, self._coded = alphabets, coded
        self._mixer = Mixer(True, tick)
        columns = [column for table in layout.tables for column in table.columns]
        self._latest = Buffer(4 * max(column.letters for column in columns))
        self._mixer.begin(coded, max(column.method.bits for column in columns))

    def code(self, table: Table, column: Column, rows: int, cells: Cells, nearby: Nearby) -> Coded:
        coded = Coded(cells, self._alphabets.read(column))
        self._mixer.read_tree(self._alphabets)
        key = column.expectation.key
        ups = Buffer(4 * (rows + 1) * bool(key))
        if key:
            find = kernels.load("format.columns.hashing:build_letter_ups")
            find(nearby(key[0].back).ids.address, rows, self._latest.address, ups.address)
        edges = [1 + rows * stripe // table.stripes for stripe in range(table.stripes + 1)]
        self._mixer.code(column, edges, coded, nearby, self._alphabets, ups.address if key else 0)
        return coded

    def finish(self) -> None:
        self._mixer.finish()
