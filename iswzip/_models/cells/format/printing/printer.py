"""Turns a section's cells into its bytes."""

import ctypes
from collections.abc import Iterable, Sequence
from ctypes import c_int64, c_uint8, c_uint32

from ....._errors import IswError
from ....._jit.buffers import Buffer
from ....._jit.loader import Kernel
from ....base import Tick
from ... import kernels
from ..codes import SLACK
from ..columns.cells import Coded
from ..columns.state import LetterEntry
from ..layout import Column, Form, Layout, Table
from .skeletons import Skeleton
from .state import Output, Part, Printed, Recent, Spelling, Style

_MOST_RECENTS = 1 << 11  # of a column: those of a dozen stay in the second-level cache
_SLICE = 1 << 21  # cells in one kernel call: a few hundredths of a second


def output_for(forms: Iterable[Form]) -> Output:
    """An output that knows these forms, by their number. It keeps their memory alive."""
    parts: list[Part] = []
    literals, styles = bytearray(), []
    for form in forms:
        styles.append(Style(len(parts), *form[1:6], form.has_clock, *form[6:]))
        for literal, field, width in form.segments:
            parts.append(Part(len(literals), len(literal), field, width))
            literals += literal
    literals += bytes(SLACK)
    output = Output(parts=(Part * len(parts))(*parts), styles=(Style * len(styles))(*styles))
    output.literals = (c_uint8 * len(literals)).from_buffer(literals)
    return output


def _place(printed: Printed, column: Column, coded: Coded, rows: int) -> Buffer:
    """Tell the kernel of a column. Returns the memory in which it keeps what it has spelled."""
    cells, spelled = coded.cells, column.letters * ctypes.sizeof(Spelling)
    recents = min(1 << (rows // 16).bit_length(), _MOST_RECENTS) if column.varies else 1
    memory = Buffer(spelled + recents * ctypes.sizeof(Recent))
    printed.ids, printed.values = cells.ids.pointer(c_uint32), cells.values.pointer(c_int64)
    printed.entries = coded.entries.pointer(LetterEntry)
    printed.spellings = memory.pointer(Spelling)
    printed.recents, printed.recent_mask = memory.pointer(Recent, spelled), recents - 1
    return memory


class Printer:
    """Prints a layout's tables in order. Each text is words, and the byte that follows each."""

    def __init__(
        self, layout: Layout, texts: Sequence[tuple[bytes, int]], size: int, tick: Tick
    ) -> None:
        columns = (column for table in layout.tables for column in table.columns)
        self._output = output = output_for(
            group.form for column in columns for group in column.groups
        )
        self._inner_left, self._size, self._tick = layout.inner, size, tick
        if layout.text_words > sum(len(text) for text, _ in texts):
            raise IswError("corrupt data: the texts have too few words")
        words = layout.text_words + sum(table.rows for table in layout.tables[: layout.inner])
        self._starts = Buffer(4 * (words + 2))
        output.room = sum(len(text) for text, _ in texts) + layout.inner_size
        self._text = self._out = Buffer(output.room + SLACK, dense=True)
        output.starts = self._starts.pointer(c_uint32)
        output.text = output.out = self._text.pointer(c_uint8)
        for text, ender in texts:
            start, output.position = output.position, output.position + len(text)
            self._text.view[start : output.position] = text
            list_words = kernels.load("format.printing.kernel:build_words")
            if not list_words(ctypes.addressof(output), output.position, ender, layout.text_words):
                raise IswError("corrupt data: a text does not end with its words")
        if output.words != layout.text_words:
            raise IswError("corrupt data: the texts have too few words")

    def print(self, table: Table, coded: Sequence[Coded], skeleton: Skeleton | None) -> None:
        """Print a table by its columns; or, given its skeleton, by its sparse ones."""
        output, as_words = self._output, self._inner_left > 0
        if not as_words and self._out is self._text:
            _check_full(output)
            self._out = Buffer(self._size + SLACK, dense=True)
            output.out, output.position, output.room = self._out.pointer(c_uint8), 0, self._size
        self._inner_left -= 1
        if skeleton:
            sparse = slice(table.dense, None)
            run = kernels.load("format.printing.kernel:build_fill"), as_words, skeleton.address
            self._run(output, table, table.columns[sparse], coded[sparse], *run)
        else:
            run = kernels.load("format.printing.kernel:build_rows"), as_words, 0
            self._run(output, table, table.columns, coded, *run)

    def skeleton(self, table: Table, dense: Sequence[Coded]) -> Skeleton:
        """What a table's dense columns print, with its placeholders found."""
        skeleton, output = Skeleton(table), Output.from_buffer_copy(self._output)
        output.out, output.position = skeleton.text.pointer(c_uint8), 0
        output.room = table.skeleton_size
        kernel, ends = kernels.load("format.printing.kernel:build_rows"), skeleton.ends.address
        self._run(output, table, table.columns[: len(dense)], dense, kernel, False, ends)
        _check_full(output)
        skeleton.find_places()
        return skeleton

    def _run(
        self,
        output: Output,
        table: Table,
        columns: Sequence[Column],
        coded: Sequence[Coded],
        kernel: Kernel,
        *arguments: int,
    ) -> None:
        output.columns = printed = (Printed * len(coded))()
        output.column_count = len(coded)
        parts = zip(printed, columns, coded, strict=True)
        kept = [_place(*each, each[1].sparse_rows or table.rows) for each in parts]
        step = -(-_SLICE * table.rows // table.cells)
        for first in range(1, table.rows + 1, step):
            stop = min(first + step, table.rows + 1)
            if not kernel(ctypes.addressof(output), first, stop, *arguments):
                raise IswError("corrupt data: a table is too long, or lacks a word")
            self._tick(0)
        del kept  # not before the kernel is done

    def content(self) -> memoryview:
        _check_full(self._output)
        return self._out.view[: self._size]


def _check_full(output: Output) -> None:
    if output.position != output.room:
        raise IswError("corrupt data: a table is too short")
