"""What a section's tables look like, and how their cells are predicted: all but the cells."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from ...streams import coder as streams
from ...streams.coder import Blend, Window
from . import codes
from .codes import END, RELATIVE, REPEAT, WORD, WORDS

MAX_FORMS, MAX_SEGMENTS, MAX_LETTERS, MAX_STEP = 1 << 16, 16, 1 << 19, 1 << 16
MAX_WEIGHT, MAX_BITS, MAX_ZEROS = 1 << 32, 20, 18
# What a context may take from its own column: the letter or the branch of the cell above, and the
# expected value, whole or coarse; the stripe; and the letter before the one above.
UP, UP_BRANCH, BASE, COARSE_BASE, STRIPE, SECOND_UP = (1 << bit for bit in range(6))
_SEEN = {UP: streams.LAST, UP_BRANCH: streams.LAST_BRANCH, SECOND_UP: streams.BEFORE_LAST}
MAX_BORROWED = 4  # cells that one sparse column sees in others, for each that its section may have
MAX_BYTES = 1 << 30  # of texts, and of inner tables: a place in both together has 32 bits


def most_cells(size: int) -> int:
    """How many cells a section may have in a chunk of `size` bytes. It bounds time and memory."""
    return min(size + 2, max(size // 4, 1 << 21))


def most_bits(rows: int) -> int:
    """How large a column's tables may be. The memos are cleared, so must not dwarf the rows."""
    return min(rows.bit_length() + 5, MAX_BITS)


class Segment(NamedTuple):
    """Literal bytes, then a field of at least `width` digits or exactly `width` bytes."""

    literal: bytes
    field: int = END
    width: int = 0


class Form(NamedTuple):
    """How a cell is printed. See `printing.state.Style`."""

    segments: tuple[Segment, ...]
    places: int = 0
    kept: int = 0
    point: int = ord(".")
    pad: int = 0
    thousands: int = 0
    word: int = 0
    step: int = 1
    scale: int = 0

    def between(self, before: bytes, after: bytes) -> "Form":
        segments = list(self.segments)
        segments[0] = segments[0]._replace(literal=before + segments[0].literal)
        segments[-1] = segments[-1]._replace(literal=segments[-1].literal + after)
        return self._replace(segments=tuple(segments))

    @property
    def has_clock(self) -> bool:
        return any(segment.field in codes.CLOCK for segment in self.segments)

    @property
    def has_scale(self) -> bool:
        return any(segment.field >= codes.NEAR_SINGLE for segment in self.segments)


A_WORD = Form((Segment(b"", WORD), Segment(b"")))


class Group(NamedTuple):
    """Letters that share a form."""

    kind: int
    form: Form
    size: int = 1
    ranged: bool = False  # some of them stand for several values
    zeros: int = 0  # its values, and the base for them, are whole multiples of 10 ** zeros

    @property
    def kept(self) -> int:
        """How many words have letters of their own."""
        return max(self.size - 2, 0) if self.kind == WORDS else 0


class Term(NamedTuple):
    """A nearby cell's part in the value that a column expects."""

    back: int
    lag: int
    weight: int


class Feature(NamedTuple):
    """Some of what a cell's row is known to hold."""

    back: int  # columns
    view: int  # of that column's cell; or, of the column itself, some of the bits from UP on


Features = tuple[Feature, ...]


class Mixing(NamedTuple):
    """A method: the column's letters are predicted by the mixer."""

    design: int = 0
    miss_limit: int = 0  # a guess that fails under this often in 512 is coded as a flag
    bits: int = 1  # of the number of slots, and of memos
    coarseness: int = 0  # low bits that COARSE_BASE lacks
    contexts: tuple[Features, ...] = ()  # the guess's key, and then the windows'

    @property
    def all_features(self) -> tuple[Features, ...]:
        return self.contexts


class Windowing(NamedTuple):
    """A method: the column's letters, or only those that are not as guessed, are a stream."""

    contexts: tuple[Features, ...] = ()  # of each window
    windows: tuple[tuple[int, int], ...] = ()  # the length and the weight of each
    prior: int = 0
    bits: int = 1  # of the number of slots
    coarseness: int = 0
    guess: Features | None = None  # the key under which a letter is guessed to be as last time

    @property
    def all_features(self) -> tuple[Features, ...]:
        return (*self.contexts, self.guess or ())

    @property
    def blend(self) -> Blend:
        windows = []
        for features, (length, weight) in zip(self.contexts, self.windows, strict=True):
            own = sum(view for back, view in features if not back)
            seen = functools.reduce(operator.or_, (_SEEN[bit] * bool(own & bit) for bit in _SEEN))
            windows.append(Window(length, weight, seen))
        return Blend(tuple(windows), self.prior, self.bits)


Method = Mixing | Windowing


class Expectation(NamedTuple):
    """What a column's numbers are measured from, and in which steps."""

    unit: int = 1
    key: Features = ()  # the row above is the last one with the same key
    terms: tuple[Term, ...] = ()
    shift: int = 0  # of the terms' sum
    source: int = 0  # how far back the column is whose values it repeats


class Column(NamedTuple):
    groups: tuple[Group, ...]
    expectation: Expectation = Expectation()
    method: Method = Windowing()
    sparse_rows: int = 0  # how many placeholders it fills; 0 if it has a cell in every row
    # In revision 0, for each stripe but the first, how many kept words come before it.
    words_before: tuple[int, ...] = ()

    @property
    def letters(self) -> int:
        return sum(group.size for group in self.groups)

    @property
    def repeats(self) -> bool:
        return any(group.kind == REPEAT for group in self.groups)

    @property
    def named(self) -> set[int]:
        """How far back the other columns are that it looks at."""
        _, key, terms, _, source = self.expectation
        features = (feature for each in (key, *self.method.all_features) for feature in each)
        return {source, *(each.back for each in features), *(term.back for term in terms)} - {0}

    @property
    def varies(self) -> bool:
        """Whether some letter stands for more than one value."""
        return any(group.ranged or group.kind in (RELATIVE, REPEAT) for group in self.groups)


class Table(NamedTuple):
    """Its sparse columns come last. If it has any, the others print a skeleton for them to fill."""

    rows: int
    columns: Sequence[Column]
    skeleton_size: int = 0
    marker: int = 0  # the first byte of each placeholder
    stripes: int = 1  # in revision 0

    @property
    def dense(self) -> int:
        """How many columns have a cell in every row."""
        return sum(not column.sparse_rows for column in self.columns)

    @property
    def cells(self) -> int:
        return sum(column.sparse_rows or self.rows for column in self.columns)


class Layout(NamedTuple):
    tables: Sequence[Table]
    inner: int  # the first tables, whose rows become words. The others' rows are the content
    inner_size: int  # of those words
    text_words: int
