"""The byte model as others see it: its chunk coders, and what its parameters imply."""

import ctypes
import re

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..._numbers import in_range
from ..base import Stretch, Tick, no_tick
from ..wire import Fields
from . import engine, kernels, pieces, planner
from .engine import Engine, Parameters
from .kernels import state
from .recipe import Recipe

_HELPERS = ("repeats", "noise", "histogram", "unlikeness"), ("x86", "samples")


class ByteEncoder:
    """A `ChunkEncoder`."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._engine: Engine | None = None

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        front = b""
        if self._engine is None:
            plan = planner.plan(content, self._parameters, tick)
            if plan is None:
                return None
            front = plan.recipe.pack(self._parameters.design, bool(plan.pieces))
            if plan.pieces:
                front += pieces.pack(plan.pieces, content)
            tick(len(content) - plan.modelled.size)
            self._engine = Engine(self._parameters, plan.recipe.shape, plan.recipe.contexts, False)
            modelled = plan.modelled
        else:
            modelled = Buffer.holding(content)
        if len(front) > limit:
            return None
        coded = self._engine.encode(modelled, limit - len(front), tick)
        return None if coded is None else front + coded


class ByteDecoder:
    """A `ChunkDecoder`."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._engine: Engine | None = None

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        if self._engine is not None:
            return bytes(self._engine.decode(coded, size, tick))
        fields = Fields(coded)
        recipe, taken = self._read_front(fields, size)
        stored = fields.take(pieces.stored_size(taken))
        outside = sum(piece.length for piece in taken)
        self._engine = Engine(self._parameters, recipe.shape, recipe.contexts, True)
        modelled = self._engine.decode(fields.rest(), size - outside, tick)
        if last:
            self._engine = None  # its tables make room for the copies below
        if recipe.filter:
            modelled = recipe.filter.run(modelled, True, tick).view
        tick(outside)
        return pieces.restore(taken, stored, modelled)

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        if self._engine is not None:
            return stretches(*self._engine.salvage(coded, size))
        fields = Fields(coded)
        try:
            recipe, taken = self._read_front(fields, size)
        except IswError:
            return []
        if recipe.filter:
            return []
        wanted, rest = pieces.stored_size(taken), fields.rest()
        stored = bytes(rest[:wanted])
        model = Engine(self._parameters, recipe.shape, recipe.contexts, True)
        modelled, sure = model.salvage(rest[wanted:], size - sum(piece.length for piece in taken))
        # The marks go the way of their bytes, so a copy is as sure as what it repeats.
        content = pieces.restore(taken, memoryview(stored.ljust(wanted)), modelled)
        marks = memoryview((b"\1" * len(stored)).ljust(wanted, b"\0"))
        return stretches(content, pieces.restore(taken, marks, memoryview(sure)))

    def _read_front(self, fields: Fields, size: int) -> tuple[Recipe, list[pieces.Piece]]:
        recipe, has_pieces = Recipe.read(fields, self._parameters.design)
        return recipe, pieces.read(fields, size) if has_pieces else []


def stretches(content: bytes | memoryview, sure: bytes | bytearray) -> list[Stretch]:
    """The runs of `content` that are marked with a 1."""
    runs = re.finditer(rb"\x01+", sure)
    return [(run.start(), bytes(content[run.start() : run.end()])) for run in runs]


def check(parameters: Parameters) -> None:
    """Raise ValueError, with the allowed range, for a parameter outside it."""
    in_range("design", parameters.design, 0, len(state.DESIGNS) - 1)
    in_range("table_bits", parameters.table_bits, engine.MIN_TABLE_BITS, engine.MAX_TABLE_BITS)
    in_range("stripes", parameters.stripes, 1, state.MAX_STRIPES)
    in_range("doubt", parameters.doubt, 0, 255)
    in_range("small_doubt", parameters.small_doubt, 0, 255)


def memory(parameters: Parameters, block_size: int) -> int:
    """The most bytes that coding one block holds, beside its content and coded bytes."""
    bits = parameters.table_bits
    tables = (engine.SLOT << bits) + (engine.BUCKET << engine.bucket_bits(bits))
    fixed = ctypes.sizeof(state.layout(parameters.design, False))
    # The block, as the model reads it and on each side of a filter; or a table that is growing.
    return fixed + tables + 2 * block_size + max(block_size, tables // 8)


def warm(parameters: Parameters) -> None:
    for decoding in (False, True):
        engine.load_kernel(parameters.design, decoding)
    for module, builders in zip(("measures", "rewrites"), _HELPERS, strict=True):
        for builder in builders:
            kernels.load(f"{module}:build_{builder}")
