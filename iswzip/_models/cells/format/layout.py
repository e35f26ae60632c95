"""What a section's tables look like, and how their cells are predicted: all but the cells.

`LayoutReader` is the inverse of `pack`, and checks every count and index that kernels rely on.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...._errors import IswError
from ...._numbers import pack_number
from ...wire import Fields, pack_signed
from . import codes
from .codes import END, LITERAL, WORD, WORDS

MAX_FORMS, MAX_SEGMENTS, MAX_LETTERS, MAX_STEP = 1 << 16, 16, 1 << 19, 1 << 16
MAX_WEIGHT, MAX_BITS, MAX_ZEROS = 1 << 32, 20, 18
# What a context may take from its own column: the letter or the branch of the cell above, and the
# expected value, whole or coarse; and the stripe.
UP, UP_BRANCH, BASE, COARSE_BASE, STRIPE = (1 << bit for bit in range(5))
MAX_BYTES = 1 << 30  # of texts, and of inner tables: a place in both together has 32 bits
_RANGED = 4  # beside a group's kind
_WIDTHS = {codes.INTEGER: range(1, 9), codes.FLOAT: (4, 8)}


def most_cells(size: int) -> int:
    """How many cells a section may have in a chunk of `size` bytes. It bounds time and memory."""
    return min(size + 2, max(size // 4, 1 << 21))


def most_bits(rows: int) -> int:
    """How large a column's tables may be. The memos are cleared, so must not dwarf the rows."""
    return min(rows.bit_length() + 5, MAX_BITS)


def stripe_edges(rows: int, stripes: int) -> list[int]:
    """Each stripe's first row, and the row after the last."""
    return [1 + rows * stripe // stripes for stripe in range(stripes + 1)]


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

    def between(self, before: bytes, after: bytes) -> "Form":
        segments = list(self.segments)
        segments[0] = segments[0]._replace(literal=before + segments[0].literal)
        segments[-1] = segments[-1]._replace(literal=segments[-1].literal + after)
        return self._replace(segments=tuple(segments))

    @property
    def has_clock(self) -> bool:
        return any(segment.field in codes.CLOCK for segment in self.segments)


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


class Method(NamedTuple):
    """How a column's letters are predicted."""

    design: int = 0
    miss_limit: int = 0  # a guess that fails under this often in 512 is coded as a flag
    bits: int = 1  # of the number of slots, and of memos
    coarseness: int = 0  # low bits that COARSE_BASE lacks
    contexts: tuple[Features, ...] = ()  # the guess's key, and then the windows'


class Expectation(NamedTuple):
    """What a column's numbers are measured from, and in which steps."""

    unit: int = 1
    # The row above is the last with the same letter in the column this far back.
    key_column: int = 0
    terms: tuple[Term, ...] = ()
    shift: int = 0  # of the terms' sum


class Column(NamedTuple):
    groups: tuple[Group, ...]
    # For each stripe but the first, how many kept words come before it.
    words_before: tuple[int, ...] = ()
    expectation: Expectation = Expectation()
    method: Method = Method()

    @property
    def letters(self) -> int:
        return sum(group.size for group in self.groups)

    @property
    def varies(self) -> bool:
        """Whether some letter stands for more than one value."""
        return any(group.ranged or group.kind == codes.RELATIVE for group in self.groups)


class Table(NamedTuple):
    rows: int
    columns: Sequence[Column]
    stripes: int = 1

    @property
    def edges(self) -> list[int]:
        return stripe_edges(self.rows, self.stripes)

    @property
    def cells(self) -> int:
        return self.rows * len(self.columns)


class Layout(NamedTuple):
    tables: Sequence[Table]
    inner: int  # the first tables, whose rows become words. The others' rows are the content
    inner_size: int  # of those words
    text_words: int

    def pack(self) -> bytes:
        parts = [_numbers(len(self.tables), *self[1:])]
        for table in self.tables:
            parts.append(_numbers(table.rows, len(table.columns), table.stripes))
            parts += (part for column in table.columns for part in _pack_column(column))
        return b"".join(parts)


def _numbers(*numbers: int) -> bytes:
    return b"".join(map(pack_number, numbers))


def _pack_column(column: Column) -> Iterator[bytes]:
    yield _numbers(len(column.groups))
    for kind, form, size, ranged, zeros in column.groups:
        yield _numbers(kind + _RANGED * ranged, size)
        for literal, field, width in form.segments:
            yield _numbers(len(literal)) + literal + _numbers(field, *[width][: field > WORD])
        if kind == WORDS:
            yield _numbers(form.word, form.step)
        elif kind != LITERAL:
            yield _numbers(form.places, form.kept, form.point, form.pad, form.thousands, zeros)
    unit, key_column, terms, shift = column.expectation
    yield _numbers(*column.words_before, unit, key_column, shift, len(terms))
    for back, lag, weight in terms:
        yield _numbers(back * codes.LAGS + lag) + pack_signed(weight)
    if column.letters > 1:
        yield _numbers(*column.method[:-1])
        for features in column.method.contexts:
            others = [feature for feature in features if feature.back]
            yield _numbers(sum(view for back, view in features if not back), len(others))
            yield from (_numbers(*feature) for feature in others)


def _must(condition: object, rule: str) -> None:
    if not condition:
        raise IswError(f"corrupt data: {rule}")


class LayoutReader:
    """Reads the layout of a section that prints `size` bytes, and may have `cells` cells."""

    def __init__(self, fields: Fields, size: int, cells: int, table_bits: int) -> None:
        self._most_bits = table_bits
        self._fields, self._number, self._size = fields, fields.number, size
        # Without this bound, each section could take a whole chunk's time.
        cells = min(cells, max(64 * size, 1 << 16))
        # What is left for the rest of the section:
        self._cells, self._letters = cells, min(MAX_LETTERS, 3 * cells)
        self._forms = min(MAX_FORMS, size + 1)

    def layout(self) -> Layout:
        number = self._number
        count = number("the number of tables", 1, self._forms)
        inner = number("the number of inner tables", 0, count - 1)
        inner_size = number("the inner tables' size", 0, min(2 * self._size, MAX_BYTES))
        words = number("the number of words", 0, self._cells)
        return Layout([self._table() for _ in range(count)], inner, inner_size, words)

    def _table(self) -> Table:
        rows = self._number("the number of rows", 1, self._cells)
        count = self._number("the number of columns", 1, min(self._cells // rows, self._forms))
        self._cells -= rows * count
        stripes = self._number("the number of stripes", 1, codes.MAX_STRIPES)
        columns = [self._column(index, rows, stripes) for index in range(count)]
        return Table(rows, columns, stripes)

    def _column(self, index: int, rows: int, stripes: int) -> Column:
        count = self._number("the number of forms", 1, self._forms)
        self._forms -= count
        groups = tuple(self._group(last=left == 1) for left in range(count, 0, -1))
        kept = groups[-1].kept
        words_before = tuple(
            self._number("a stripe's first word", 0, kept) for _ in range(stripes - 1) if kept
        )
        column = Column(groups, words_before, self._expectation(index))
        return column._replace(method=self._method(index, rows)) if column.letters > 1 else column

    def _group(self, last: bool) -> Group:
        ranged, kind = divmod(self._number("a group's kind", 0, _RANGED + codes.RELATIVE), _RANGED)
        most = 1 if kind == LITERAL or (kind == WORDS and not last) else MAX_LETTERS
        size = self._number("the number of letters", 1, min(most, self._letters))
        self._letters -= size
        form = self._form(kind)
        zeros = self._number("a group's zeros", 0, MAX_ZEROS) if kind < LITERAL else 0
        return Group(kind, form, size, bool(ranged), zeros)

    def _form(self, kind: int) -> Form:
        number = self._number
        fields = {LITERAL: (), WORDS: (WORD,)}.get(kind, range(WORD + 1, codes.SECOND + 1))
        form = Form(tuple(self._segments(fields)))
        if kind == LITERAL:
            return form
        if kind == WORDS:
            word = number("a form's first word", 0, 1 << 32)
            return form._replace(word=word, step=number("a form's step", 1, MAX_STEP))
        most = codes.MAX_CLOCK_PLACES if form.has_clock else codes.MAX_PLACES
        places = number("a form's decimal places", 0, most)
        kept = number("a form's kept places", 0, places)
        point = number("a form's point", 0, 255)
        pad = number("a form's pad", 0, codes.MAX_WIDTH)
        thousands = number("a form's thousands separator", 0, 255)
        return Form(form.segments, places, kept, point, pad, thousands)

    def _segments(self, allowed: Iterable[int]) -> Iterator[Segment]:
        for _ in range(MAX_SEGMENTS):
            literal = bytes(self._fields.take(self._number("a literal's length", 0, self._size)))
            field = self._number("a form's field", END, codes.SECOND)
            width = self._number("a field's width", 0, codes.MAX_WIDTH) if field > WORD else 0
            yield Segment(literal, field, width)
            if field == END:
                return
            _must(field in allowed, "a form's field does not suit its group")
            _must(width in _WIDTHS.get(field, [width]), "a binary field's width is unknown")
        _must(False, "a form has too many fields")

    def _nearby(self, index: int) -> tuple[int, int]:
        return divmod(self._number("a nearby cell", 0, (index + 1) * codes.LAGS - 1), codes.LAGS)

    def _expectation(self, index: int) -> Expectation:
        number = self._number
        unit = number("a column's unit", 1, (1 << 64) - 1)
        key_column = number("a key column", 0, index)
        shift = number("a column's shift", 0, 63)
        terms = tuple(
            Term(*self._nearby(index), self._fields.signed("a weight", MAX_WEIGHT))
            for _ in range(number("the number of weights", 0, codes.MAX_TERMS))
        )
        _must(all(back or lag for back, lag, _ in terms), "a cell is expected to be itself")
        return Expectation(unit, key_column, terms, shift)

    def _method(self, index: int, rows: int) -> Method:
        number = self._number
        design = number("a column's design", 0, len(codes.WINDOWS) - 1)
        miss_limit = number("a column's miss limit", 0, 511)
        bits = number("a table's size", 1, min(self._most_bits, most_bits(rows)))
        coarseness = number("a column's coarseness", 0, 63)
        contexts = tuple(tuple(self._features(index)) for _ in range(1 + codes.WINDOWS[design]))
        return Method(design, miss_limit, bits, coarseness, contexts)

    def _features(self, index: int) -> Iterator[Feature]:
        number = self._number
        yield Feature(0, number("a context's own part", 0, 2 * STRIPE - 1))
        for _ in range(number("a context's length", 0, codes.MAX_FEATURES)):
            yield Feature(
                number("a context's column", 1, index), number("a view", 0, codes.VALUE + 63)
            )
