"""One block's model in memory, and the kernel that codes its chunks."""

import ctypes
import itertools
from typing import Any, NamedTuple

from ..._errors import IswError
from ..._jit import loader
from ..._jit.buffers import Buffer
from ..base import Tick
from . import kernels, start, tree
from .fields import FIELD_MASKS
from .filters import Phrases
from .kernels import state
from .recipe import MAX_TABLE_BITS, MIN_TABLE_BITS, Contexts, Recipe, Tuning

SLOT, BUCKET = ctypes.sizeof(state.Slot), 4
STRIPED_FROM = 1 << 20  # a smaller chunk is soon done anyway, and stripes cost a few percent
_STAGGER = 64  # stripes that ran through two copies exactly in step would never see each other
_SLICE = 1 << 21  # bytes times contexts in one kernel call: about a tenth of a second
_MOST_CODED = 10  # bytes for one byte: a flag of 16 bits, then three letters of 20


class Parameters(NamedTuple):
    """The parameters in a frame's header."""

    design: int
    table_bits: int  # the most slots, as a power of two
    stripes: int
    miss_limit: int  # a guess that fails under this often in 512 is coded as a flag
    small_miss_limit: int  # the same for a small chunk


def bucket_bits(slot_bits: int) -> int:
    """Buckets are small, and a match can lie much further back than a window remembers."""
    return min(slot_bits + 2, MAX_TABLE_BITS)


def load_kernel(design: int, decoding: bool) -> loader.Kernel:
    return kernels.load("rounds:build", design, int(decoding))


class _Table:
    """Memory that grows by doubling. Both halves start alike, so every entry is still found."""

    def __init__(self, entry: int, most_bits: int) -> None:
        self._entry, self._most, self._size = entry, entry << most_bits, 0
        self.buffer = Buffer(0)

    def grow(self, bits: int) -> None:
        size = self._entry << bits
        if size > self.buffer.size:
            # Untouched pages cost nothing, so the last steps reserve all and never hold it twice.
            larger = Buffer(self._most if 8 * size > self._most else size, dense=True)
            larger.view[: self._size] = self.buffer.view[: self._size]
            self.buffer = larger
        while 0 < self._size < size:
            self.buffer.view[self._size : 2 * self._size] = self.buffer.view[: self._size]
            self._size *= 2
        self._size = size


class Engine:
    """Codes the modelled bytes of one block, chunk after chunk, in one direction."""

    def __init__(
        self, parameters: Parameters, shape: tree.Shape, contexts: Contexts, decoding: bool
    ) -> None:
        self._parameters, self._kernel = parameters, load_kernel(parameters.design, decoding)
        image = start.image(parameters.design)
        self._memory = Buffer(len(image))
        self._memory.view[:] = image
        self.mix: Any = state.layout(parameters.design, decoding).from_address(self._memory.address)
        self.mix.tree = tree.tables(shape)
        self._look_at(contexts)
        self._bits = 0
        self._slots = _Table(SLOT, parameters.table_bits)
        self._buckets = _Table(BUCKET, bucket_bits(parameters.table_bits))
        self._known = self._marks = Buffer(0)
        self._tuning: Tuning | None = None  # of the next chunk

    @classmethod
    def following(cls, parameters: Parameters, recipe: Recipe, decoding: bool) -> "Engine":
        """An engine that heeds the whole of a recipe."""
        model = cls(parameters, recipe.shape, recipe.contexts, decoding)
        if tuning := recipe.tuning:
            model._tuning, model.mix.marked = tuning, tuning.marked
            if model.mix.MIXED:
                start.calm(model.mix, tuning.calm)
        if isinstance(recipe.filter, Phrases):
            model.mix.leads = recipe.filter.leads
        return model

    def _look_at(self, contexts: Contexts) -> None:
        mix = self.mix
        for context, fields in enumerate(contexts.fields):
            for bit, (feature, mask) in enumerate(FIELD_MASKS):
                if fields >> bit & 1:
                    mix.masks[feature][context] |= mask
                    mix.features |= 1 << feature
        mix.stride, mix.separator = contexts.stride, contexts.separator
        mix.rolling_shifts[:] = contexts.shifts

    def encode(self, content: Buffer, limit: int, tick: Tick) -> memoryview | None:
        """The coded bytes of the next chunk, or None if they exceed `limit`."""
        coded = Buffer(limit)
        self.mix.source = content.pointer(ctypes.c_uint8, -self.mix.size)
        self._code(content.size, coded, tick)
        return None if self.mix.coder.overran else coded.view[: self.mix.coder.length]

    def decode(self, coded: memoryview, size: int, tick: Tick) -> memoryview:
        """The next chunk's `size` bytes. Do not change them: the model reads on."""
        self._code(size, Buffer.holding(coded), tick)
        self.mix.coder.check()
        return self._newest(size)

    def salvage(self, coded: memoryview, size: int) -> tuple[memoryview, bytearray]:
        """Decode up to the cut in `coded`: the chunk's bytes, and a 1 for each that is sure."""
        mix, held = self.mix, Buffer.holding(coded)
        self._begin(size, held)
        stripes, before = mix.stripes[: mix.stripe_count], mix.size - size
        starts = ends = [stripe.position - before for stripe in stripes]
        while mix.left:
            budget = min(max(mix.coder.unread // _MOST_CODED, 1), _SLICE)
            self._kernel(self._memory.address, mix.left == size, budget)
            if mix.coder.unread < 0:
                break
            ends = [stripe.position - before for stripe in stripes]
        sure = bytearray(size)
        for first, end in zip(starts, ends, strict=True):
            sure[first:end] = b"\1" * (end - first)
        return self._newest(size), sure

    def _newest(self, size: int) -> memoryview:
        end = state.MARGIN + self.mix.size
        return self._known.view[end - size : end]

    def _begin(self, size: int, coded: Buffer) -> None:
        """Make ready for a chunk. The caller keeps `coded` alive."""
        mix = self.mix
        tuning, self._tuning = self._tuning, None
        if tuning:
            if tuning.table_bits > self._parameters.table_bits or sum(tuning.lengths) > size:
                raise IswError("corrupt data: a block's tables or stripes are too large")
            self._size_tables(tuning.table_bits)
            self._place_stripes([0, *itertools.accumulate(tuning.lengths), size])
            miss_limit = tuning.miss_limit
        else:
            large = size >= STRIPED_FROM
            self._grow_tables(size)
            self._lay_stripes(size, self._parameters.stripes if large else 1)
            miss_limit = self._parameters.miss_limit if large else self._parameters.small_miss_limit
        self._grow_known(mix.size + size)
        mix.sure = state.FLAG_TOTAL - 128 * miss_limit
        mix.size, mix.left = mix.size + size, size
        mix.coder.attach(coded)

    def _code(self, size: int, coded: Buffer, tick: Tick) -> None:
        mix, coder = self.mix, self.mix.coder
        self._begin(size, coded)
        first = True
        while first or (size and not coder.overran):
            left = self._kernel(self._memory.address, first, _SLICE // mix.CONTEXTS)
            tick(size - left)
            first, size = False, left

    def _grow_tables(self, size: int) -> None:
        """Make room for the windows made so far, and for as many as `size` bytes can add."""
        mix = self.mix
        wanted = 3 * mix.created + 2 * mix.CONTEXTS * size
        bits = max((wanted - 1).bit_length(), MIN_TABLE_BITS)
        self._size_tables(min(bits, self._parameters.table_bits))

    def _size_tables(self, bits: int) -> None:
        mix = self.mix
        if bits > self._bits:
            self._bits = bits
            self._slots.grow(bits)
            self._buckets.grow(bucket_bits(bits))
            mix.slots = self._slots.buffer.pointer(state.Slot)
            mix.buckets = self._buckets.buffer.pointer(ctypes.c_uint32)
            mix.slot_mask = SLOT * ((1 << bits) - 1)
            mix.bucket_mask = (1 << bucket_bits(bits)) - 1

    def _grow_known(self, size: int) -> None:
        if size + 2 * state.MARGIN > self._known.size:
            room = max(size + 2 * state.MARGIN, self._known.size * 3 // 2)
            self._known = _enlarged(self._known, room)
            self.mix.known = self._known.pointer(ctypes.c_uint8, state.MARGIN)
            if self.mix.marked:
                self._marks = _enlarged(self._marks, room)
                self.mix.marks = self._marks.pointer(ctypes.c_uint8)

    def _lay_stripes(self, size: int, count: int) -> None:
        mix = self.mix
        if count == mix.stripe_count == 1:  # the usual message: it starts where the last one ended
            mix.stripes[0].end = mix.size + size
        else:
            self._place_stripes([*even_starts(size, count), size])

    def _place_stripes(self, edges: list[int]) -> None:
        """The first stripe goes on from where the last chunk ended; the others start afresh."""
        mix, stripes = self.mix, self.mix.stripes
        if mix.stripe_count > 1:
            stripes[0] = stripes[mix.stripe_count - 1]
        mix.stripe_count = len(edges) - 1
        for index, (first, end) in enumerate(itertools.pairwise(edges)):
            if index:
                stripes[index] = state.Stripe()
            stripe = stripes[index]
            stripe.position, stripe.end = mix.size + first, mix.size + end
            stripe.node = state.BETWEEN_BYTES
            if mix.stride:
                stripe.column, stripe.field = stripe.position % mix.stride, index


def even_starts(size: int, count: int) -> list[int]:
    """Where `count` stripes of about one length start in a chunk."""
    return [size * index // count + _STAGGER * index for index in range(count)]


def _enlarged(old: Buffer, size: int) -> Buffer:
    larger = Buffer(size, dense=True)
    larger.view[: old.size] = old.view
    return larger
