"""The byte model's engine in a form that can be copied, and can take a chunk back."""

import ctypes

from ..._jit import loader
from ..._jit.buffers import Buffer
from ..mix import engine, kernels
from ..mix.engine import BUCKET, SLOT, STRIPED_FROM, Engine, Parameters
from ..mix.kernels import state
from ..mix.kernels.state import LINE, MARGIN, MixState
from ..mix.recipe import Recipe

DESIGNS = range(2, 5)  # that a dictionary may have
STRIPED_SAMPLES = 1 << 16  # samples of this size are coded in stripes, unlike a chunk
_PAGE = 4096


def _parts(parameters: Parameters) -> tuple[int, int, int]:
    """The bytes of the state, the slots and the buckets, which lie in this order."""
    fixed, bits = ctypes.sizeof(state.layout(parameters.design, False)), parameters.table_bits
    return fixed + -fixed % _PAGE, SLOT << bits, BUCKET << engine.bucket_bits(bits)


def memory(parameters: Parameters) -> int:
    """The most bytes of one engine and its journal, beside the samples and the content."""
    model = sum(_parts(parameters))
    return model + model // LINE * (LINE + 5) + STRIPED_FROM


def load_journaled(design: int, decoding: bool) -> loader.Kernel:
    return kernels.load("rounds:build", design, int(decoding), 1)


def load_undo() -> loader.Kernel:
    return kernels.load("journal:build_undo")


class PrimedEngine(Engine):
    """An engine whose tables have their full size from the start, and follow its state in memory.

    It codes for good until `checkpoint` is called. From then on, `undo` returns it to that state.
    """

    def __init__(self, parameters: Parameters, recipe: Recipe, decoding: bool) -> None:
        super().__init__(parameters, recipe.shape, recipe.contexts, decoding)
        self._recipe = recipe
        fresh, self._memory = self._memory, Buffer(sum(_parts(parameters)), dense=True)
        self._memory.view[: fresh.size] = fresh.view
        self.mix = type(self.mix).from_address(self._memory.address)
        self._point_at_tables()

    def _point_at_tables(self) -> None:
        mix, (fixed, slots, buckets) = self.mix, _parts(self._parameters)
        mix.slots = self._memory.pointer(state.Slot, fixed)
        mix.buckets = self._memory.pointer(ctypes.c_uint32, fixed + slots)
        mix.slot_mask, mix.bucket_mask = slots - SLOT, buckets // BUCKET - 1

    def _grow_tables(self, size: int) -> None:
        """They never grow."""

    def _lay_stripes(self, size: int, count: int) -> None:
        samples = not self.mix.size and size >= STRIPED_SAMPLES
        super()._lay_stripes(size, self._parameters.stripes if samples else count)

    def copy(self, decoding: bool) -> "PrimedEngine":
        """An engine that goes on from here, for good."""
        twin, size = PrimedEngine(self._parameters, self._recipe, decoding), self.mix.size
        twin._memory.view[:] = self._memory.view
        twin._point_at_tables()
        twin._grow_known(size)
        twin._known.view[: MARGIN + size] = self._known.view[: MARGIN + size]
        return twin

    def checkpoint(self) -> None:
        """Note the state to return to. Any later chunk must be shorter than STRIPED_FROM."""
        mix, view = self.mix, self._memory.view
        self._grow_known(mix.size + STRIPED_FROM)  # so that it never moves again
        self._lay_stripes(0, 1)
        self._marked = mix.size
        # A line has one entry at most, and a page costs nothing until an entry reaches it.
        lines = len(view) // LINE + 1
        kept, numbers = Buffer(lines // 8 + 1), Buffer(4 * lines)
        contents = Buffer(LINE * lines, dense=True)
        self._journal = kept, numbers, contents
        mix.journal.kept = kept.pointer(ctypes.c_uint8)
        mix.journal.lines = numbers.pointer(ctypes.c_uint32)
        mix.journal.contents = contents.pointer(ctypes.c_uint8)
        stripe = view[MixState.stripes.offset :][: ctypes.sizeof(state.Stripe)]
        scalars = view[MixState.coder.offset : ctypes.sizeof(MixState)]
        self._unjournaled = [(part, bytes(part)) for part in (stripe, scalars)]

    def face(self, decoding: bool) -> None:
        """Set the direction of the next chunk after the checkpoint."""
        self._kernel = load_journaled(self._parameters.design, decoding)

    def undo(self) -> None:
        size = self.mix.size
        self._known.view[MARGIN + self._marked : MARGIN + size] = bytes(size - self._marked)
        load_undo()(self._memory.address)
        for part, before in self._unjournaled:
            part[:] = before
