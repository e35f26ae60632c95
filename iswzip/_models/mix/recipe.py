"""How one block is modelled. The encoder chooses; the front of the block's first chunk tells."""

from dataclasses import dataclass

from ..._errors import IswError
from ..._numbers import pack_number
from ..wire import Fields
from . import tree
from .fields import DEFAULT_CONTEXTS, FIELD_MASKS
from .filters import MAX_DISTANCE, X86, Samples
from .kernels.state import DESIGNS

NEWLINE = 10
_BUILT_IN_SHAPES = (tree.NIBBLES, tree.TEXT)
# The first byte: the tree's kind, the filter's kind, and two flags.
_OWN_SHAPE = 2
_FILTER_SHIFT, _NO_FILTER, _X86, _SAMPLES = 2, 0, 1, 2
_OWN_CONTEXTS, _PIECES = 16, 32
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
class Recipe:
    shape: tree.Shape
    contexts: Contexts
    filter: X86 | Samples | None = None

    def pack(self, design: int, has_pieces: bool) -> bytes:
        first, rest = _PIECES * has_pieces, b""
        if self.shape in _BUILT_IN_SHAPES:
            first |= _BUILT_IN_SHAPES.index(self.shape)
        else:
            first, rest = first | _OWN_SHAPE, self.shape.pack()
        if self.contexts != default_contexts(design):
            first, rest = first | _OWN_CONTEXTS, rest + self.contexts.pack()
        if isinstance(self.filter, Samples):
            first, rest = first | _SAMPLES << _FILTER_SHIFT, rest + self.filter.pack()
        elif self.filter:
            first |= _X86 << _FILTER_SHIFT
        return bytes([first]) + rest

    @classmethod
    def read(cls, fields: Fields, design: int) -> tuple["Recipe", bool]:
        """The recipe, and whether a list of pieces follows it."""
        first = fields.take(1)[0]
        shape_kind, filter_kind = first & 3, first >> _FILTER_SHIFT & 3
        if shape_kind > _OWN_SHAPE or filter_kind > _SAMPLES or first >= 2 * _PIECES:
            raise IswError(_UNKNOWN)
        own_shape = shape_kind == _OWN_SHAPE
        shape = tree.Shape.read(fields) if own_shape else _BUILT_IN_SHAPES[shape_kind]
        contexts = default_contexts(design)
        if first & _OWN_CONTEXTS:
            contexts = Contexts.read(fields, DESIGNS[design])
        chosen = Samples.read(fields) if filter_kind == _SAMPLES else X86() if filter_kind else None
        return cls(shape, contexts, chosen), bool(first & _PIECES)


def default_contexts(design: int) -> Contexts:
    return Contexts(DEFAULT_CONTEXTS[design])
