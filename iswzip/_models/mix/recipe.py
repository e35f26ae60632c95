"""How one block is modelled. The encoder chooses; the front of the block's first chunk tells."""

from dataclasses import dataclass
from typing import Any

from ..._errors import IswError
from ..._numbers import pack_number
from ..wire import Fields
from . import tree
from .fields import DEFAULT_CONTEXTS, FIELD_MASKS
from .filters import MAX_DISTANCE, MAX_SIZE, X86, Arm64, Phrases, SameSize, Samples
from .kernels.state import DESIGNS

NEWLINE = 10
MOST_CALM = 3
MIN_TABLE_BITS, MAX_TABLE_BITS = 12, 24
_BUILT_IN_SHAPES = (tree.NIBBLES, tree.TEXT)
# The first byte: the tree's kind, the filter's kind, and flags.
_OWN_SHAPE = 2
_FILTERS: tuple[Any, ...] = (type(None), X86, Samples, Arm64, Phrases)
_FILTER_SHIFT, _FURTHER_FILTER = 2, 3  # from this kind on, a byte of its own tells which
_OWN_CONTEXTS, _PIECES, _NOT_BYTES, _TUNED = 16, 32, 64, 128
_UNKNOWN = "a block's recipe is unknown: the data is corrupt, or needs a newer iswzip"


@dataclass(frozen=True)
class Contexts:
    """What the windows and the match finders look at."""

    fields: tuple[int, ...]
    stride: int = 0  # the length of a record; 0 for lines
    separator: int = NEWLINE
    # A finder hashes the last 64 / shift bytes or so.
    shifts: tuple[int, int] = (8, 4)

    def pack(self) -> bytes:
        fields = b"".join(context.to_bytes(4, "little") for context in self.fields)
        return fields + pack_number(self.stride) + bytes([self.separator, *self.shifts])

    @classmethod
    def read(cls, fields: Fields, count: int) -> "Contexts":
        contexts = tuple(int.from_bytes(fields.take(4), "little") for _ in range(count))
        if max(contexts) >> len(FIELD_MASKS):
            raise IswError(_UNKNOWN)
        stride = fields.number("a record's length", 0, MAX_DISTANCE)
        separator = fields.take(1)[0]
        short, long = (fields.number("a match finder's shift", 1, 32) for _ in range(2))
        return cls(contexts, stride, separator, (short, long))


@dataclass(frozen=True)
class Tuning:
    """How to code a first chunk, in place of the header's rules; and how the block learns."""

    table_bits: int
    miss_limit: int
    lengths: tuple[int, ...] = ()  # of each stripe but the last
    marked: bool = False
    calm: int = 0  # how often the rates at which weights learn in the end are halved

    def pack(self) -> bytes:
        first = self.marked << 7 | len(self.lengths) << 4 | self.table_bits - MIN_TABLE_BITS
        return bytes([first, self.miss_limit, self.calm]) + b"".join(map(pack_number, self.lengths))

    @classmethod
    def read(cls, fields: Fields) -> "Tuning":
        first, miss_limit, calm = fields.take(3)
        if calm > MOST_CALM:
            raise IswError(_UNKNOWN)
        lengths = (fields.number("a stripe's length", 0, MAX_SIZE) for _ in range(first >> 4 & 7))
        return cls(
            MIN_TABLE_BITS + (first & 15), miss_limit, tuple(lengths), bool(first >> 7), calm
        )


@dataclass(frozen=True)
class Recipe:
    shape: tree.Shape
    contexts: Contexts
    filter: SameSize | Phrases | None = None
    tuning: Tuning | None = None

    def pack(self, design: int, has_pieces: bool) -> bytes:
        first, rest = _PIECES * has_pieces, b""
        if self.shape in _BUILT_IN_SHAPES:
            first |= _BUILT_IN_SHAPES.index(self.shape)
        else:
            first, rest = first | _OWN_SHAPE, self.shape.pack()
        if self.contexts != default_contexts(design):
            first, rest = first | _OWN_CONTEXTS, rest + self.contexts.pack()
        kind = _FILTERS.index(type(self.filter))
        first |= min(kind, _FURTHER_FILTER) << _FILTER_SHIFT
        if kind >= _FURTHER_FILTER:
            rest += bytes([kind - _FURTHER_FILTER])
        if isinstance(self.filter, Samples | Arm64 | Phrases):
            rest += self.filter.pack()
        if self.tuning:
            first, rest = first | _TUNED, rest + self.tuning.pack()
        return bytes([first]) + rest

    @classmethod
    def read(cls, fields: Fields, design: int) -> tuple["Recipe", bool]:
        """The recipe, and whether a list of pieces follows it."""
        first = fields.take(1)[0]
        shape_kind = first & 3
        if shape_kind > _OWN_SHAPE or first & _NOT_BYTES:
            raise IswError(_UNKNOWN)
        own_shape = shape_kind == _OWN_SHAPE
        shape = tree.Shape.read(fields) if own_shape else _BUILT_IN_SHAPES[shape_kind]
        contexts = default_contexts(design)
        if first & _OWN_CONTEXTS:
            contexts = Contexts.read(fields, DESIGNS[design])
        chosen = _read_filter(fields, first >> _FILTER_SHIFT & 3)
        tuning = Tuning.read(fields) if first & _TUNED else None
        return cls(shape, contexts, chosen, tuning), bool(first & _PIECES)


def _read_filter(fields: Fields, kind: int) -> SameSize | Phrases | None:
    if kind == _FURTHER_FILTER:
        kind += fields.take(1)[0]
    if kind >= len(_FILTERS):
        raise IswError(_UNKNOWN)
    if _FILTERS[kind] is X86:
        return X86()
    return _FILTERS[kind].read(fields) if kind else None


def default_contexts(design: int) -> Contexts:
    return Contexts(DEFAULT_CONTEXTS[design])
