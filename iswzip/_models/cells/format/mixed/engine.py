"""The mixer's model in memory, and the kernel that codes columns by it, in either direction."""

import ctypes
from collections.abc import Sequence
from ctypes import c_uint32, c_uint64
from typing import Any

from ....._errors import IswError
from ....._jit.buffers import Buffer, Scratch, pointer
from ....base import Tick
from ....coder.state import Coder
from ....mix.engine import SLOT
from ....mix.kernels.state import FLAG_TOTAL, RADIX, Slot
from ....mix.start import SALT
from ....streams.coder import PriorTree
from ... import kernels
from ..columns.cells import Alphabets, Coded, Nearby
from ..columns.state import LetterEntry
from ..layout import BASE, COARSE_BASE, STRIPE, Column, Mixing, Term
from . import start, state
from .state import Memo, Node

MAX_SIZED_NODES = 1 << 17  # of a tree that is given by its sizes
_SLICE = 1 << 19  # cells in one kernel call: about a tenth of a second
_WORD = (1 << 32) - 1
# For each bit of a view of the column itself: which own feature it takes, and which bits of it.
_OWN_MASKS = ((0, _WORD), (0, RADIX - 1), (1, _WORD), (2, _WORD))


def _expect(job: Any, terms: Sequence[Term], nearby: Nearby) -> None:
    job.expects = len(terms)
    for back, lag, weight in terms:
        if back:
            job.terms[job.term_count] = nearby(back).values.pointer(c_uint64), lag, weight
            job.term_count += 1
        else:
            job.weights[lag - 1] += weight


def _place_stripes(model: Any, column: Column, edges: Sequence[int]) -> None:
    job, kept = model.column, column.groups[-1].kept
    job.new_word = job.size - kept - 1 if kept else -1
    job.stripes, job.left = len(edges) - 1, edges[-1] - 1
    for number, cursor in enumerate(model.cursors[: job.stripes]):
        cursor.first, cursor.end = edges[number : number + 2]
        cursor.row = cursor.batch = cursor.batch_end = cursor.first
        cursor.unseen = job.new_word + 1 + (0, *column.words_before)[number] if kept else -1


class Mixer:
    """Codes columns one after another. Those between `begin` and `finish` share a chunk."""

    def __init__(self, decoding: bool, tick: Tick) -> None:
        self._decoding, self._tick = decoding, tick
        self._slot_memory, self._memo_memory, self._node_memory = Scratch(), Scratch(), Scratch()
        self._model_memory = Scratch()

    def begin(self, coded: Buffer, table_bits: int) -> None:
        """Start a chunk in `coded`, which the caller keeps alive, with empty slots."""
        self._slots = self._slot_memory.zeros(SLOT << table_bits)
        self._memos = self._memo_memory.room(ctypes.sizeof(Memo) << table_bits)
        self._begun, self._contexts = False, 0
        self.coder = Coder()
        self.coder.attach(coded)

    def read_tree(self, alphabets: Alphabets) -> None:
        """The next column's tree is given by the sizes that follow its letters."""
        room = min(alphabets.job.size, MAX_SIZED_NODES)
        self._nodes = self._node_memory.room(room * ctypes.sizeof(Node))
        read = kernels.load("format.mixed.trees:build_sized")
        if not read(ctypes.addressof(alphabets.job), self._nodes, room):
            raise IswError("corrupt data: a column's alphabet is unsound")

    def adopt_tree(self, alphabets: Alphabets, tree: PriorTree) -> None:
        """The next column's tree is that of its weights."""
        self._nodes = self._node_memory.room(tree.node_count * ctypes.sizeof(Node))
        adopt = kernels.load("format.mixed.trees:build_adopted")
        adopt(ctypes.addressof(alphabets.job), self._nodes, *tree)

    def code(
        self,
        column: Column,
        edges: Sequence[int],
        coded: Coded,
        nearby: Nearby,
        alphabets: Alphabets,
        ups: int,
    ) -> None:
        """Code the column whose alphabet and tree were the last. `ups` is 0 if it has no key."""
        method = column.method
        assert isinstance(method, Mixing)
        model = self._fresh_model(method.design)
        job, (cells, entries) = model.column, coded
        job.ids, job.values = cells.ids.pointer(c_uint32), cells.values.pointer(c_uint64)
        job.entries, job.nodes = entries.pointer(LetterEntry), pointer(self._nodes, Node)
        job.valued, job.size = cells.valued, column.letters
        _place_stripes(model, column, edges)
        job.guesses = method.miss_limit > 0
        job.sure = FLAG_TOTAL - 128 * method.miss_limit
        job.unit, job.shift = column.expectation.unit, column.expectation.shift
        job.ups, job.keyed = pointer(ups, c_uint32), bool(ups)
        alphabets.lend_grains(job)
        _expect(job, column.expectation.terms, nearby)
        self._aim(model, method, nearby)
        while job.left:
            self._run(model, False)
            self._tick(0)

    def finish(self) -> int:
        """End the chunk, and return its length."""
        self._run(self._model, True)
        return int(self.coder.length)

    def _fresh_model(self, design: int) -> Any:
        image = start.image(design)
        self._address = self._model_memory.room(len(image))
        ctypes.memmove(self._address, image, len(image))
        self._kernel = kernels.load("format.mixed.letters:build", design, int(self._decoding))
        self._model = model = state.layout(design, self._decoding).from_address(self._address)
        model.slots, model.memos = pointer(self._slots, Slot), pointer(self._memos, Memo)
        return model

    def _aim(self, model: Any, method: Mixing, nearby: Nearby) -> None:
        job, bits = model.column, method.bits
        ctypes.memset(self._memos, 0, job.guesses * ctypes.sizeof(Memo) << bits)
        model.slot_mask, job.coarseness = SLOT * ((1 << bits) - 1), method.coarseness
        job.slot_shift, job.memo_shift = 32 - bits - (SLOT - 1).bit_length(), 64 - bits
        for number, features in enumerate(method.contexts):
            context, own = job.contexts[number], 0
            self._contexts += 1  # each has its own salt, so no slot need ever be cleared
            context.salt = self._contexts * SALT >> 32 & _WORD
            for back, view in features:
                if back:
                    cells = nearby(back)
                    places = cells.ids.pointer(c_uint32), cells.values.pointer(c_uint64)
                    context.sources[context.count] = (*places, view)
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
        self._kernel(self._address, not self._begun, _SLICE, finishes)
        self.coder, self._begun = Coder.from_buffer_copy(model.coder), True
        self.coder.check()
