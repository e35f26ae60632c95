"""A section's model in memory, and the kernels that code its columns, in either direction."""

import ctypes
from collections.abc import Sequence
from ctypes import POINTER, c_int64, c_uint8, c_uint32, c_uint64
from typing import Any, NamedTuple

from ....._errors import IswError
from ....._jit.buffers import Buffer
from ....base import Tick
from ....coder.state import Coder
from ....mix.engine import SLOT
from ....mix.kernels.state import FLAG_TOTAL, RADIX, Slot
from ....mix.start import SALT
from ... import kernels
from ..codes import VALUE
from ..layout import BASE, COARSE_BASE, STRIPE, Column, Method, Table, Term
from . import start, state
from .state import LetterEntry, Memo, Node

MAX_NODES = 1 << 17  # of one tree
SLICE = 1 << 19  # cells in one kernel call: about a tenth of a second
_WORD = (1 << 32) - 1
# For each bit of a view of the column itself: which own feature it takes, and which bits of it.
_OWN_MASKS = ((0, _WORD), (0, RADIX - 1), (1, _WORD), (2, _WORD))


class Cells(NamedTuple):
    """A column's cells, after a row of zeros. There are values only if they are needed."""

    ids: Buffer
    values: Buffer

    @classmethod
    def empty(cls, rows: int, valued: bool) -> "Cells":
        return cls(Buffer(4 * (rows + 1), dense=True), Buffer(8 + 8 * rows * valued, dense=True))

    @property
    def valued(self) -> bool:
        return self.values.size > 8


class Coded(NamedTuple):
    """A column that is ready to print."""

    cells: Cells
    entries: Buffer


def valued(columns: Sequence[Column]) -> set[int]:
    """The columns whose values do not follow from their letters, or that another one reads."""
    found = set()
    for index, column in enumerate(columns):
        expectation, method = column.expectation, column.method
        if column.varies:
            found.add(index)
        if expectation.terms:
            found.update((index, *(index - term.back for term in expectation.terms)))
        for features in method.contexts:
            found.update(
                index - feature.back
                for feature in features
                if feature.back and feature.view >= VALUE
            )
    return found


def rows_above(ids: Buffer, rows: int, letters: int) -> Buffer:
    """For each row, the last one before it with the same letter; 0 if there is none."""
    found, latest = Buffer(4 * (rows + 1)), Buffer(4 * letters)
    kernels.load("format.columns.alphabets:build_ups")(
        ids.address, rows, latest.address, found.address
    )
    return found


def _expect(job: Any, terms: Sequence[Term], done: Sequence[Coded]) -> None:
    job.expects = len(terms)
    for back, lag, weight in terms:
        if back:
            job.terms[job.term_count] = done[-1 - back].cells.values.pointer(c_uint64), lag, weight
            job.term_count += 1
        else:
            job.weights[lag - 1] += weight


class ColumnCoder:
    """Codes one section's columns, one after another, into or out of `coded`."""

    def __init__(self, table_bits: int, coded: Buffer, decoding: bool) -> None:
        self._coded, self._decoding = coded, decoding
        self._slots = Buffer(SLOT << table_bits, dense=True)
        self._memos = Buffer(ctypes.sizeof(Memo) << table_bits, dense=True)
        self._nodes = self._memory = Buffer(0)
        self._begun, self._contexts = False, 0
        self.coder = Coder()
        self.coder.attach(coded)

    def read_alphabet(
        self, column: Column, first_form: int, data: memoryview
    ) -> tuple[Buffer, int]:
        """The entries of the column that is coded next, and how much of `data` they take."""
        letters, read = column.letters, kernels.load("format.columns.alphabets:build_alphabet")
        entries, room = Buffer(letters * ctypes.sizeof(LetterEntry)), min(letters, MAX_NODES)
        if self._nodes.size < room * ctypes.sizeof(Node):
            self._nodes = Buffer(room * ctypes.sizeof(Node))
        job = state.Alphabet((c_uint8 * len(data)).from_buffer(data), 0, len(data))
        job.entries, job.nodes = entries.pointer(LetterEntry), self._nodes.pointer(Node)
        job.node_room, sound = room, 1
        for form, (kind, _, size, ranged, zeros) in enumerate(column.groups, first_form):
            job.unit = column.expectation.unit * 10**zeros
            sound = sound and read(ctypes.addressof(job), kind, form, size, ranged)
        if not (sound and read(ctypes.addressof(job), 0, 0, 0, 0)):
            raise IswError("corrupt data: a column's alphabet is unsound")
        self._first_form = first_form
        return entries, job.position

    def code(self, table: Table, done: Sequence[Coded], tick: Tick) -> None:
        """Code the last column of `done`, whose alphabet was the last to be read."""
        column, (cells, entries) = table.columns[len(done) - 1], done[-1]
        model = self._fresh_model(column.method.design)
        job, kept = model.column, column.groups[-1].kept
        job.ids, job.values = cells.ids.pointer(c_uint32), cells.values.pointer(c_uint64)
        job.entries, job.nodes = entries.pointer(LetterEntry), self._nodes.pointer(Node)
        job.valued, job.size = cells.valued, column.letters
        job.new_word = job.size - kept - 1 if kept else -1
        job.stripes, job.left, edges = table.stripes, table.rows, table.edges
        for number, cursor in enumerate(model.cursors[: table.stripes]):
            cursor.first, cursor.end = edges[number : number + 2]
            cursor.row = cursor.batch = cursor.batch_end = cursor.first
            cursor.unseen = job.new_word + 1 + (0, *column.words_before)[number] if kept else -1
        job.guesses, job.sure = (
            column.method.miss_limit > 0,
            FLAG_TOTAL - 128 * column.method.miss_limit,
        )
        job.unit, key_column, terms, job.shift = column.expectation
        if key_column:
            letters = table.columns[len(done) - 1 - key_column].letters
            ups = rows_above(done[-1 - key_column].cells.ids, table.rows, letters)
            job.ups, job.keyed = ups.pointer(c_uint32), True
        grains = (c_int64 * len(column.groups))(*(10**group.zeros for group in column.groups))
        job.grains = ctypes.cast(ctypes.addressof(grains) - 8 * self._first_form, POINTER(c_int64))
        job.grained = max(grains) > 1
        _expect(job, terms, done)
        self._aim(model, column.method, done)
        while left := job.left:
            self._run(model, False)
            tick(left - job.left)

    @property
    def steps(self) -> int:
        """How many steps down its tree the last column took."""
        return int(self._model.steps)

    def finish(self) -> None:
        self._run(self._model, True)

    def _fresh_model(self, design: int) -> Any:
        image = start.image(design)
        if self._memory.size < len(image):
            self._memory = Buffer(len(image))
        self._memory.view[: len(image)] = image
        self._kernel = kernels.load("format.columns.letters:build", design, int(self._decoding))
        self._model = model = state.layout(design, self._decoding).from_address(
            self._memory.address
        )
        model.slots, model.memos = self._slots.pointer(Slot), self._memos.pointer(Memo)
        return model

    def _aim(self, model: Any, method: Method, done: Sequence[Coded]) -> None:
        job, bits = model.column, method.bits
        ctypes.memset(self._memos.address, 0, job.guesses * ctypes.sizeof(Memo) << bits)
        model.slot_mask, job.coarseness = SLOT * ((1 << bits) - 1), method.coarseness
        job.slot_shift, job.memo_shift = 32 - bits - (SLOT - 1).bit_length(), 64 - bits
        for number, features in enumerate(method.contexts):
            context, own = job.contexts[number], 0
            self._contexts += 1  # each has its own salt, so no slot need ever be cleared
            context.salt = self._contexts * SALT >> 32 & _WORD
            for back, view in features:
                if back:
                    ids, values = done[-1 - back].cells
                    context.sources[context.count] = (
                        ids.pointer(c_uint32),
                        values.pointer(c_uint64),
                        view,
                    )
                    context.count += 1
                else:
                    own |= view
            for bit, (feature, mask) in enumerate(_OWN_MASKS if own else ()):
                job.masks[feature][number] |= mask * (own >> bit & 1)
            context.by_stripe = bool(own & STRIPE)
            if number == state.KEY:
                job.key_is_own, job.key_shift = own & ~STRIPE, 0 if own & BASE else job.coarseness
                job.key_factor = SALT if own & (BASE | COARSE_BASE) else 0

    def _run(self, model: Any, finishes: bool) -> None:
        model.coder = self.coder
        self._kernel(self._memory.address, not self._begun, SLICE, finishes)
        self.coder, self._begun = Coder.from_buffer_copy(model.coder), True
        self.coder.check()
