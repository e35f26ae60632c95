"""The byte model as others see it: its chunk coders, and what its parameters imply."""

import ctypes
import re

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..._numbers import in_range
from ..base import Stretch, Tick, no_tick
from ..wire import Fields
from . import engine, kernels, phrases, pieces, planner
from .engine import Engine, Parameters
from .filters import Phrases, SameSize
from .kernels import state
from .recipe import MAX_TABLE_BITS, MIN_TABLE_BITS, Recipe

_HELPERS = {
    "measures": ("repeats", "noise", "histogram", "unlikeness"),
    "rewrites": ("x86", "arm64", "samples"),
    "tokens": ("tally", "sift", "write", "expand"),
}


class ByteEncoder:
    """A `ChunkEncoder`, whose first chunk is coded as `plan` says."""

    def __init__(self, parameters: Parameters, plan: planner.Planning = planner.plan) -> None:
        self._parameters, self._plan = parameters, plan
        self._engine: Engine | None = None

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        front = b""
        if self._engine is None:
            plan = self._plan(content, self._parameters, tick, last)
            if plan is None:
                return None
            front = plan.recipe.pack(self._parameters.design, bool(plan.pieces))
            if plan.pieces:
                front += pieces.pack(plan.pieces, content)
            tick(len(content) - plan.modelled.size)
            self._engine = Engine.following(self._parameters, plan.recipe, False)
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
        rest = size - sum(piece.length for piece in taken)
        modelled_size = _modelled_size(recipe, rest)
        self._engine = Engine.following(self._parameters, recipe, True)
        modelled = self._engine.decode(fields.rest(), modelled_size, tick)
        if last:
            self._engine = None  # its tables make room for the copies below
        if isinstance(recipe.filter, Phrases):
            modelled, exact = phrases.expand(recipe.filter, modelled, rest, self._parameters)
            if not exact:
                raise IswError("corrupt data: a block's codes do not spell its content")
        elif recipe.filter:
            modelled = recipe.filter.run(modelled, True, tick).view
        tick(size - modelled_size)
        return pieces.restore(taken, stored, modelled)

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        if self._engine is not None:
            return stretches(*self._engine.salvage(coded, size))
        try:
            return self._salvage_first(Fields(coded), size)
        except IswError:
            return []

    def _salvage_first(self, fields: Fields, size: int) -> list[Stretch]:
        recipe, taken = self._read_front(fields, size)
        if isinstance(recipe.filter, SameSize):
            return []
        wanted, coded = pieces.stored_size(taken), fields.rest()
        stored, rest = bytes(coded[:wanted]), size - sum(piece.length for piece in taken)
        model = Engine.following(self._parameters, recipe, True)
        modelled, sure = model.salvage(coded[wanted:], _modelled_size(recipe, rest))
        if recipe.filter:  # nothing tells where the text of a later stripe belongs
            codes = modelled[: len(sure) - len(sure.lstrip(b"\1"))]
            text, _ = phrases.expand(recipe.filter, codes, rest, self._parameters)
            modelled = memoryview(bytes(text).ljust(rest))
            sure = bytearray(b"\1" * len(text)).ljust(rest, b"\0")
        # The ones go the way of their bytes, so a copy is as sure as what it repeats.
        content = pieces.restore(taken, memoryview(stored.ljust(wanted)), modelled)
        ones = memoryview((b"\1" * len(stored)).ljust(wanted, b"\0"))
        return stretches(content, pieces.restore(taken, ones, memoryview(sure)))

    def _read_front(self, fields: Fields, size: int) -> tuple[Recipe, list[pieces.Piece]]:
        recipe, has_pieces = Recipe.read(fields, self._parameters.design)
        return recipe, pieces.read(fields, size) if has_pieces else []


def _modelled_size(recipe: Recipe, rest: int) -> int:
    """How many bytes the engine codes, where the pieces leave `rest`."""
    size = recipe.filter.size if isinstance(recipe.filter, Phrases) else rest
    if size > rest:
        raise IswError("corrupt data: a block's codes are longer than their text")
    return size


def stretches(content: bytes | memoryview, sure: bytes | bytearray) -> list[Stretch]:
    """The runs of `content` where `sure` has a 1."""
    runs = re.finditer(rb"\x01+", sure)
    return [(run.start(), bytes(content[run.start() : run.end()])) for run in runs]


def check(parameters: Parameters) -> None:
    """Raise ValueError, with the allowed range, for a parameter outside it."""
    in_range("design", parameters.design, 0, len(state.DESIGNS) - 1)
    in_range("table_bits", parameters.table_bits, MIN_TABLE_BITS, MAX_TABLE_BITS)
    in_range("stripes", parameters.stripes, 1, state.MAX_STRIPES)
    in_range("miss_limit", parameters.miss_limit, 0, 255)
    in_range("small_miss_limit", parameters.small_miss_limit, 0, 255)


def memory(parameters: Parameters, block_size: int) -> int:
    """The most bytes that coding one block holds, beside its content and coded bytes."""
    bits = parameters.table_bits
    tables = (engine.SLOT << bits) + (engine.BUCKET << engine.bucket_bits(bits))
    fixed = ctypes.sizeof(state.layout(parameters.design, False))
    # The block as the model reads it, its marks, and each side of a filter; or a growing table.
    return fixed + tables + 3 * block_size + max(block_size, tables // 8)


def warm(parameters: Parameters) -> None:
    for decoding in (False, True):
        engine.load_kernel(parameters.design, decoding)
    for module, builders in _HELPERS.items():
        for builder in builders:
            kernels.load(f"{module}:build_{builder}")
