"""Turns a section's cells into its bytes."""

import ctypes
from collections.abc import Iterable, Sequence
from ctypes import c_int64, c_uint8, c_uint32

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..base import Tick
from . import kernels
from .engine import SLICE, Coded
from .kernels.state import SLACK, Meaning, Page, Part, Printed, Recent, Spelling, Style
from .layout import Column, Form, Layout, Table

_MOST_RECENTS = 1 << 11  # of a column: those of a dozen stay in the second-level cache


def page_for(forms: Iterable[Form]) -> Page:
    """A page that knows these forms, by their number. It keeps their memory alive."""
    parts: list[Part] = []
    literals, styles = bytearray(), []
    for form in forms:
        styles.append(Style(len(parts), *form[1:6], form.has_clock, form.word, form.step))
        for literal, field, width in form.pieces:
            parts.append(Part(len(literals), len(literal), field, width))
            literals += literal
    literals += bytes(SLACK)
    page = Page(parts=(Part * len(parts))(*parts), styles=(Style * len(styles))(*styles))
    page.literals = (c_uint8 * len(literals)).from_buffer(literals)
    return page


def _place(printed: Printed, column: Column, coded: Coded, rows: int) -> Buffer:
    """Tell the kernel of a column. Returns the memory in which it keeps what it has spelled."""
    (marks, values), spelled = coded.cells, column.letters * ctypes.sizeof(Spelling)
    recents = min(1 << (rows // 16).bit_length(), _MOST_RECENTS) if column.varies else 1
    memory = Buffer(spelled + recents * ctypes.sizeof(Recent))
    printed.marks, printed.values = marks.pointer(c_uint32), values.pointer(c_int64)
    printed.entries, printed.spellings = coded.entries.pointer(Meaning), memory.pointer(Spelling)
    printed.recents, printed.recent_mask = memory.pointer(Recent, spelled), recents - 1
    return memory


class Printer:
    """Prints a layout's tables in order. Each text is words, and the byte that follows each."""

    def __init__(self, layout: Layout, texts: Sequence[tuple[bytes, int]], size: int) -> None:
        columns = (column for table in layout.tables for column in table.columns)
        self._page = page = page_for(group.form for column in columns for group in column.groups)
        self._inner_left, self._size = layout.inner, size
        if layout.text_words > sum(len(text) for text, _ in texts):
            raise IswError("corrupt data: the texts have too few words")
        words = layout.text_words + sum(table.rows for table in layout.tables[: layout.inner])
        self._starts = Buffer(4 * (words + 2))
        page.room = sum(len(text) for text, _ in texts) + layout.inner_size
        self._text = self._out = Buffer(page.room + SLACK, dense=True)
        page.starts = self._starts.pointer(c_uint32)
        page.text = page.out = self._text.pointer(c_uint8)
        for text, ender in texts:
            start, page.position = page.position, page.position + len(text)
            self._text.view[start : page.position] = text
            list_words = kernels.load("printing:build_words")
            if not list_words(ctypes.addressof(page), page.position, ender, layout.text_words):
                raise IswError("corrupt data: a text does not end with its words")
        if page.words != layout.text_words:
            raise IswError("corrupt data: the texts have too few words")

    def print(self, table: Table, coded: Sequence[Coded], tick: Tick) -> None:
        page, as_words = self._page, self._inner_left > 0
        if not as_words and self._out is self._text:
            self._check_full()
            self._out = Buffer(self._size + SLACK, dense=True)
            page.out, page.position, page.room = self._out.pointer(c_uint8), 0, self._size
        self._inner_left -= 1
        page.columns = columns = (Printed * len(coded))()
        page.column_count = len(coded)
        parts = zip(columns, table.columns, coded, strict=True)
        kept = [_place(*each, table.rows) for each in parts]
        kernel, step = kernels.load("printing:build_rows"), -(-4 * SLICE // len(coded))
        for first in range(1, table.rows + 1, step):
            if not kernel(
                ctypes.addressof(page), first, min(first + step, table.rows + 1), as_words
            ):
                raise IswError("corrupt data: a table is too long, or lacks a word")
            tick(0)
        del kept  # not before the kernel is done

    def content(self) -> memoryview:
        self._check_full()
        return self._out.view[: self._size]

    def _check_full(self) -> None:
        if self._page.position != self._page.room:
            raise IswError("corrupt data: a table is too short")
