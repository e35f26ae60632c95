"""Codes a section's columns, each into bytes of its own."""

import ctypes
from ctypes import POINTER, c_int32, c_uint32, c_uint64
from typing import NamedTuple

from ....._errors import IswError
from ....._jit.buffers import Buffer, Scratch, pointer
from ....._numbers import pack_number
from ....base import Tick
from ....streams import coder as streams
from ....streams.coder import Blend, PriorTree, Raw, StreamCoder, Window
from ....streams.state import EXACT
from ....wire import Fields
from ... import kernels
from ..codes import VALUE
from ..layout import BASE, COARSE_BASE, Column, Features, Mixing, Table, Windowing
from ..mixed.engine import Mixer
from . import keys
from .cells import Alphabets, Cells, Coded, Nearby
from .state import Guessing, LetterEntry, Valuing

# A gap is seen after the one before it, with a prior that is worth 8 gaps.
GAP_BLEND = Blend((Window(255, 128, streams.LAST),), 1024, 12)
_MOST_RAW = 8 + 4  # bytes for a cell: a value's bits, and a gap's
_MOST_MIXED = 32  # likewise by the mixer: a flag, 8 steps of 20 bits, and a value's bits


def gap_letters(rows: int) -> int:
    """The size of the gaps' alphabet: it has the bin of any number up to `rows`."""
    return max(4 * rows.bit_length(), EXACT)


class _Task(NamedTuple):
    """The column that is being coded."""

    column: Column
    rows: int
    cells: Cells
    nearby: Nearby


class ColumnCoder:
    """One text for both directions. The encoder, too, leaves each cell as the decoder finds it.

    Given weights and coded columns that are `stored`, it decodes. Else it writes its `weights` and
    its `parts`.
    """

    def __init__(
        self, alphabets: Alphabets, tick: Tick, stored: tuple[Fields, Fields] | None
    ) -> None:
        self._alphabets = alphabets
        self._given_weights = stored[0] if stored else None
        self._coded = stored[1] if stored else None
        self.weights = bytearray()
        self.parts: list[bytes] = []
        self._streams, self._keys = StreamCoder(tick), keys.KeyFinder()
        self._mixer = Mixer(stored is not None, tick)
        self._ups, self._sums, self._misses, self._letters = (Scratch() for _ in range(4))
        self._hashes = Scratch(), Scratch()

    def code(self, table: Table, column: Column, rows: int, cells: Cells, nearby: Nearby) -> Coded:
        task = _Task(column, rows, cells, nearby)
        entries = self._alphabets.read(column)
        self._own = Fields(self._coded.counted("a column's length")) if self._coded else None
        self._written: list[bytes | memoryview] = []
        if isinstance(column.method, Mixing):
            self._by_mixer(task, column.method, entries)
        else:
            self._by_windows(task, column.method, entries)
        if self._own is None:
            whole = b"".join(self._written)
            self.parts += pack_number(len(whole)), whole
        elif self._own.rest():
            raise IswError("corrupt data: bytes follow a column's cells")
        return Coded(cells, entries)

    def _by_mixer(self, task: _Task, method: Mixing, entries: Buffer) -> None:
        column, rows, cells, nearby = task
        hidden = 0
        if self._own is None:
            hidden = self._letters.room(4 * rows)
            ctypes.memmove(hidden, cells.ids.address + 4, 4 * rows)
            self._swap_new_words(column, hidden, rows, None)
        tree = self._tree(hidden, rows, column.letters, streams.MAX_TOTAL)
        self._mixer.adopt_tree(self._alphabets, tree)
        if self._own is None:
            coded = Buffer(_MOST_MIXED * rows + 8)
        else:
            coded = Buffer.holding(self._own.take(len(self._own.rest())))
        ups = self._rows_above(column.expectation.key, task) if column.expectation.key else 0
        self._mixer.begin(coded, method.bits)
        self._mixer.code(column, [1, rows + 1], Coded(cells, entries), nearby, self._alphabets, ups)
        self._written.append(coded.view[: self._mixer.finish()])

    def _by_windows(self, task: _Task, method: Windowing, entries: Buffer) -> None:
        if self._own is None:
            raw = Raw(_MOST_RAW * task.rows * (task.cells.valued or method.guess is not None))
        else:
            stored = self._own.counted("the raw bits' length")
            raw = Raw(len(stored), stored)
        sums = self._sum_terms(task)
        if task.column.letters > 1:
            self._code_letters(task, method, sums, raw)
        if task.cells.valued:
            self._code_values(task, entries, sums, raw)
        if self._own is None:
            self._written[:0] = pack_number(len(raw.written())), raw.written()
        else:
            raw.check_read()

    def _rows_above(self, key: Features, task: _Task) -> int:
        ups = self._ups.room(4 * (task.rows + 1))
        self._keys.find(key, task.nearby, task.rows, ups)
        return ups

    def _sum_terms(self, task: _Task) -> int:
        """The address of each row's sum of the terms in other columns; 0 if there is no term."""
        expectation = task.column.expectation
        if not expectation.terms:
            return 0
        sums = self._sums.zeros(8 * (task.rows + 1))
        others = [term for term in expectation.terms if term.back]
        ups = self._rows_above(expectation.key, task) if any(t.lag for t in others) else 0
        add = kernels.load("format.columns.values:build_term")
        for back, lag, weight in others:
            add(sums, task.rows, task.nearby(back).values.address, ups, lag, weight)
        return sums

    def _code_letters(self, task: _Task, method: Windowing, sums: int, raw: Raw) -> None:
        column, rows, cells, _ = task
        hashes = [self._hash_context(task, method, n, sums) for n in range(len(method.contexts))]
        if method.guess is None:
            firsts = [each + 4 for each in hashes]
            self._code_column_stream(column, method, cells.ids.address + 4, rows, firsts)
            return
        ups = self._rows_above(method.guess, task)
        misses, count = self._find_misses(task, ups, raw)
        missed = self._letters.zeros(4 * (count + 1))
        take = kernels.load("format.columns.hashing:build_take")
        take(cells.ids.address, misses, count, False, missed)
        for each in hashes:
            take(each, misses, count, False, each)
        self._code_column_stream(column, method, missed, count, hashes)
        kernels.load("format.columns.guesses:build_fill")(cells.ids.address, rows, ups, missed)

    def _hash_context(self, task: _Task, method: Windowing, number: int, sums: int) -> int:
        features = method.contexts[number]
        hashes = keys.hash_rows(features, task.nearby, task.rows, self._hashes[number])
        own = sum(view for back, view in features if not back)
        if sums and own & (BASE | COARSE_BASE):
            shift = task.column.expectation.shift + (0 if own & BASE else method.coarseness)
            keys.stir(hashes, task.rows, sums, VALUE + shift)
        return hashes

    def _find_misses(self, task: _Task, ups: int, raw: Raw) -> tuple[int, int]:
        """Code the gaps. Returns the address of the misses' rows, and how many they are."""
        misses = self._misses.room(4 * (task.rows + 1))
        gaps = self._letters.room(4 * (task.rows + 1))
        job = Guessing(task.cells.ids.pointer(c_uint32), task.rows, pointer(ups, c_uint32))
        job.misses, job.gaps = pointer(misses, c_uint32), pointer(gaps, c_uint32)
        job.raw = ctypes.pointer(raw.bits)
        find = kernels.load("format.columns.guesses:build_misses")
        if self._own is None:
            count = find(ctypes.addressof(job), False)
            self._written.append(pack_number(job.gap_count))
            self._code_gaps(gaps, job.gap_count, task.rows)
        else:
            job.gap_count = self._own.number("the number of gaps", 0, task.rows - 1)
            self._code_gaps(gaps, job.gap_count, task.rows)
            count = find(ctypes.addressof(job), True)
        if not count:
            raise IswError("corrupt data: a column has more gaps than rows")
        return misses, count

    def _code_gaps(self, gaps: int, count: int, rows: int) -> None:
        if count:
            tree = self._tree(gaps, count, gap_letters(rows), GAP_BLEND.prior)
            no_context = Buffer(4 * (count + 1))
            self._code_stream(gaps, count, tree, GAP_BLEND, [no_context.address])

    def _code_column_stream(
        self, column: Column, method: Windowing, ids: int, count: int, hashes: list[int]
    ) -> None:
        if self._own is None:
            self._swap_new_words(column, ids, count, None)
        tree = self._tree(ids, count, column.letters, method.prior)
        self._code_stream(ids, count, tree, method.blend, hashes)
        self._swap_new_words(column, ids, count, tree)

    def _swap_new_words(self, column: Column, ids: int, count: int, tree: PriorTree | None) -> None:
        """Hide the first time of each kept word; or, given the tree, restore it."""
        if kept := column.groups[-1].kept:
            swap = kernels.load("format.columns.guesses:build_new_words")
            swap(ids, count, column.letters - kept - 1, column.letters, tree.paths if tree else 0)

    def _tree(self, ids: int, count: int, size: int, prior: int) -> PriorTree:
        if self._given_weights:
            return self._streams.tree(self._given_weights.take(size), prior)
        weights = self._streams.weigh(ids, count, size)
        self.weights += weights
        return self._streams.tree(weights, prior)

    def _code_stream(
        self, ids: int, count: int, tree: PriorTree, blend: Blend, hashes: list[int]
    ) -> None:
        if self._own is None:
            self._written.append(self._streams.encode(ids, count, tree, blend, hashes))
        else:
            self._streams.decode(self._own, ids, count, tree, blend, hashes)

    def _code_values(self, task: _Task, entries: Buffer, sums: int, raw: Raw) -> None:
        column, rows, cells, nearby = task
        expectation = column.expectation
        job = Valuing(cells.ids.pointer(c_uint32), cells.values.pointer(c_uint64), rows)
        job.entries, job.raw = entries.pointer(LetterEntry), ctypes.pointer(raw.bits)
        job.unit, job.shift = expectation.unit, expectation.shift
        self._alphabets.lend_grains(job)
        job.expects, job.sums = bool(sums), pointer(sums, c_uint64)
        for back, lag, weight in expectation.terms:
            if not back:
                job.weights[lag - 1] += weight
        if sums or column.repeats:
            job.ups = pointer(self._rows_above(expectation.key, task), c_uint32)
        job.repeats_own = not expectation.source
        source = nearby(expectation.source) if expectation.source else cells
        job.source = source.values.pointer(c_uint64)
        if cells.distances:
            job.distances = ctypes.cast(cells.distances.address, POINTER(c_int32))
        decoding = int(self._own is not None)
        kernels.load("format.columns.values:build_values", decoding)(ctypes.addressof(job))
