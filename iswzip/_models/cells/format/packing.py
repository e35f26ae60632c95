"""A layout on the wire.

`LayoutReader` is the inverse of `pack`, and checks every count and index that kernels rely on. It
also reads revision 0, which is no longer written.
"""

from collections.abc import Iterable, Iterator

from ...._errors import IswError
from ...._numbers import pack_number
from ...streams import coder as streams
from ...streams.state import MAX_WINDOWS
from ...wire import Fields, pack_signed
from . import codes
from .codes import END, LITERAL, REPEAT, WORD, WORDS
from .layout import (
    MAX_BORROWED,
    MAX_BYTES,
    MAX_FORMS,
    MAX_LETTERS,
    MAX_SEGMENTS,
    MAX_STEP,
    MAX_WEIGHT,
    MAX_ZEROS,
    SECOND_UP,
    STRIPE,
    Column,
    Expectation,
    Feature,
    Features,
    Form,
    Group,
    Layout,
    Method,
    Mixing,
    Segment,
    Table,
    Term,
    Windowing,
    most_bits,
)

_RANGED = 4, 8  # beside a group's kind, in each revision
_WIDTHS = {codes.INTEGER: range(1, 9), codes.FLOAT: (4, 8)}
_MIXED = 0  # in place of a number of windows


def _numbers(*numbers: int) -> bytes:
    return b"".join(map(pack_number, numbers))


def pack(layout: Layout) -> bytes:
    parts = [_numbers(len(layout.tables), *layout[1:])]
    for table in layout.tables:
        sparse = len(table.columns) - table.dense
        parts.append(_numbers(table.rows, table.dense, sparse))
        if sparse:
            parts.append(_numbers(table.skeleton_size, table.marker))
        for column in table.columns:
            parts += _pack_column(column)
    return b"".join(parts)


def _pack_column(column: Column) -> Iterator[bytes]:
    if column.sparse_rows:
        yield _numbers(column.sparse_rows)
    yield _numbers(len(column.groups))
    for group in column.groups:
        yield from _pack_group(group)
    unit, key, terms, shift, source = column.expectation
    yield _numbers(unit) + _pack_others(key) + _numbers(source, shift, len(terms))
    for back, lag, weight in terms:
        yield _numbers(back * codes.LAGS + lag) + pack_signed(weight)
    if column.letters > 1:
        yield from _pack_method(column.method)


def _pack_group(group: Group) -> Iterator[bytes]:
    kind, form, size, ranged, zeros = group
    yield _numbers(kind + _RANGED[1] * ranged, size)
    for literal, field, width in form.segments:
        yield _numbers(len(literal)) + literal + _numbers(field)
        if field > WORD:
            yield _numbers(width)
    if kind == WORDS:
        yield _numbers(form.word, form.step)
    elif kind != LITERAL:
        yield _numbers(form.places, form.kept, form.point, form.pad, form.thousands)
        yield _numbers(form.scale, zeros) if form.has_scale else _numbers(zeros)


def _pack_method(method: Method) -> Iterator[bytes]:
    if isinstance(method, Mixing):
        yield _numbers(_MIXED, method.design, method.miss_limit)
    else:
        yield _numbers(len(method.windows), method.prior, method.guess is not None)
        if method.guess is not None:
            yield _pack_others(method.guess)
        yield from (_numbers(*window) for window in method.windows)
    yield _numbers(method.bits, method.coarseness)
    for features in method.contexts:
        yield _numbers(sum(view for back, view in features if not back)) + _pack_others(features)


def _pack_others(features: Features) -> bytes:
    """The features that lie in other columns."""
    others = [feature for feature in features if feature.back]
    return _numbers(len(others)) + b"".join(_numbers(*feature) for feature in others)


def _must(condition: object, rule: str) -> None:
    if not condition:
        raise IswError(f"corrupt data: {rule}")


class LayoutReader:
    """Reads the layout of a section that prints `size` bytes, and may have `cells` cells."""

    def __init__(
        self, fields: Fields, size: int, cells: int, table_bits: int, revision: int
    ) -> None:
        self._most_bits, self._revision = table_bits, revision
        self._last_field = codes.LAST_FIELDS[revision]
        self._fields, self._number, self._size = fields, fields.number, size
        # Without this bound, each section could take a whole chunk's time.
        cells = min(cells, max(64 * size, 1 << 16))
        self._most_borrowed = MAX_BORROWED * cells
        # What is left for the rest of the section:
        self._cells, self._letters = cells, min(MAX_LETTERS, 3 * cells)
        self._forms = min(MAX_FORMS, size + 1)
        self._skeletons = min(2 * size, MAX_BYTES)

    def layout(self) -> Layout:
        number = self._number
        count = number("the number of tables", 1, self._forms)
        inner = number("the number of inner tables", 0, count - 1)
        inner_size = number("the inner tables' size", 0, min(2 * self._size, MAX_BYTES))
        words = number("the number of words", 0, self._cells)
        return Layout([self._table() for _ in range(count)], inner, inner_size, words)

    def _table(self) -> Table:
        number = self._number
        rows = number("the number of rows", 1, self._cells)
        dense = number("the number of columns", 1, min(self._cells // rows, self._forms))
        self._cells -= rows * dense
        if not self._revision:
            stripes = number("the number of stripes", 1, codes.MAX_STRIPES)
            columns = [self._column(index, rows, stripes) for index in range(dense)]
            return Table(rows, columns, stripes=stripes)
        sparse = number("the number of sparse columns", 0, codes.MAX_SPARSE)
        size = number("a skeleton's size", 1, self._skeletons) if sparse else 0
        self._skeletons -= size
        marker = number("a table's marker", 0, codes.FIRST_SPARSE - 1) if sparse else 0
        columns = [self._column(index, rows) for index in range(dense)]
        columns += (self._sparse_column(dense + index) for index in range(sparse))
        return Table(rows, columns, size, marker)

    def _sparse_column(self, index: int) -> Column:
        rows = self._number("a sparse column's rows", 1, self._cells)
        self._cells -= rows
        column = self._column(index, rows)
        _must(rows * len(column.named) <= self._most_borrowed, "a sparse column borrows too much")
        return column._replace(sparse_rows=rows)

    def _column(self, index: int, rows: int, stripes: int = 1) -> Column:
        count = self._number("the number of forms", 1, self._forms)
        self._forms -= count
        groups = tuple(self._group(last=left == 1) for left in range(count, 0, -1))
        kept = groups[-1].kept
        words_before = tuple(
            self._number("a stripe's first word", 0, kept) for _ in range(stripes - 1) if kept
        )
        column = Column(groups, self._expectation(index), words_before=words_before)
        if column.letters == 1:
            return column if self._revision else column._replace(method=Mixing())
        method = self._method(index, rows)
        _must(isinstance(method, Windowing) or not column.repeats, "a mixed column has repeats")
        return column._replace(method=method)

    def _group(self, last: bool) -> Group:
        beside = _RANGED[self._revision]
        highest = beside + (REPEAT if self._revision else codes.RELATIVE)
        ranged, kind = divmod(self._number("a group's kind", 0, highest), beside)
        is_number = kind not in (LITERAL, WORDS)
        _must(kind <= REPEAT and (is_number or not ranged), "a group's kind is out of range")
        most = MAX_LETTERS if is_number or (kind == WORDS and last) else 1
        size = self._number("the number of letters", 1, min(most, self._letters))
        self._letters -= size
        form = self._form(kind)
        zeros = self._number("a group's zeros", 0, MAX_ZEROS) if is_number else 0
        return Group(kind, form, size, bool(ranged), zeros)

    def _form(self, kind: int) -> Form:
        number = self._number
        fields = {LITERAL: (), WORDS: (WORD,)}.get(kind, range(WORD + 1, self._last_field + 1))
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
        scale = number("a form's scale", 0, codes.MAX_PLACES) if form.has_scale else 0
        return Form(form.segments, places, kept, point, pad, thousands, scale=scale)

    def _segments(self, allowed: Iterable[int]) -> Iterator[Segment]:
        for _ in range(MAX_SEGMENTS):
            literal = bytes(self._fields.take(self._number("a literal's length", 0, self._size)))
            field = self._number("a form's field", END, self._last_field)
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
        if self._revision:
            key = self._others(index)
            source = number("a column's source", 0, index)
        else:
            back = number("a key column", 0, index)
            key, source = (Feature(back, codes.LETTER),) if back else (), 0
        shift = number("a column's shift", 0, 63)
        terms = tuple(
            Term(*self._nearby(index), self._fields.signed("a weight", MAX_WEIGHT))
            for _ in range(number("the number of weights", 0, codes.MAX_TERMS))
        )
        _must(all(back or lag for back, lag, _ in terms), "a cell is expected to be itself")
        return Expectation(unit, key, terms, shift, source)

    def _method(self, index: int, rows: int) -> Method:
        count = self._number("the number of windows", 0, MAX_WINDOWS) if self._revision else _MIXED
        return self._mixing(index, rows) if count == _MIXED else self._windowing(count, index, rows)

    def _mixing(self, index: int, rows: int) -> Mixing:
        number = self._number
        last = len(codes.WINDOWS) - 1  # the narrower designs are no better than plain windows
        design = number("a column's design", last if self._revision else 0, last)
        miss_limit = number("a column's miss limit", 0, 511)
        bits, coarseness = self._bits_and_coarseness(rows)
        contexts = tuple(self._context(index, STRIPE) for _ in range(1 + codes.WINDOWS[design]))
        return Mixing(design, miss_limit, bits, coarseness, contexts)

    def _windowing(self, count: int, index: int, rows: int) -> Windowing:
        number = self._number
        prior = total = number("a column's prior", 0, streams.MAX_TOTAL)
        guess = self._others(index) if number("whether a column is guessed", 0, 1) else None
        windows = []
        for _ in range(count):
            length = number("a window's length", 1, streams.MAX_LENGTH)
            weight = number("a window's weight", 0, (streams.MAX_TOTAL - total) // length)
            total += length * weight
            windows.append((length, weight))
        bits, coarseness = self._bits_and_coarseness(rows)
        contexts = tuple(self._context(index, SECOND_UP) for _ in range(count))
        return Windowing(contexts, tuple(windows), prior, bits, coarseness, guess)

    def _bits_and_coarseness(self, rows: int) -> tuple[int, int]:
        bits = self._number("a table's size", 1, min(self._most_bits, most_bits(rows)))
        return bits, self._number("a column's coarseness", 0, 63)

    def _context(self, index: int, last_own: int) -> Features:
        own = self._number("a context's own part", 0, 2 * last_own - 1)
        return (Feature(0, own), *self._others(index))

    def _others(self, index: int) -> Features:
        number = self._number
        return tuple(
            Feature(number("a context's column", 1, index), number("a view", 0, codes.VALUE + 63))
            for _ in range(number("a context's length", 0, codes.MAX_FEATURES))
        )
