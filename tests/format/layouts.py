"""Layouts of revision 1 that use all that the format allows, in any combination."""

from random import Random

from iswzip._models.cells.format import codes
from iswzip._models.cells.format.codes import ABSOLUTE, LITERAL, RELATIVE, REPEAT, WORD, WORDS
from iswzip._models.cells.format.layout import (
    MAX_WEIGHT,
    MAX_ZEROS,
    Column,
    Expectation,
    Feature,
    Features,
    Form,
    Group,
    Method,
    Mixing,
    Segment,
    Table,
    Term,
    Windowing,
)
from iswzip._models.streams.coder import MAX_TOTAL
from iswzip._numbers import pack_number

MARKER = 1
_BINARY_WIDTHS = {codes.INTEGER: range(1, 9), codes.FLOAT: (4, 8)}
_FIELDS = range(codes.DECIMAL, codes.LAST_FIELDS[1] + 1)
_MOST_MIXED_ROWS = 70  # the reference's mixer is slow


def _within(rng: Random, lowest: int, highest: int) -> int:
    """Often at an end of the range, or small."""
    small = min(lowest + rng.randrange(4), highest)
    return rng.choice([lowest, highest, small, small, rng.randint(lowest, highest)])


def _form(rng: Random, kind: int, is_text: bool) -> Form:
    numeric = [field for field in _FIELDS if not (is_text and field in _BINARY_WIDTHS)]
    fields = {LITERAL: [], WORDS: [WORD]}.get(kind)
    if fields is None:
        fields = rng.choices(numeric, k=rng.choice([1, 1, 2, 4]))
    segments = []
    for field in fields:
        width = rng.choice(_BINARY_WIDTHS.get(field, (0, 1, 2, 8, 9, 32))) * (field != WORD)
        segments.append(Segment(b"<" * rng.choice([0, 0, 1, 33]), field, width))
    form = Form((*segments, Segment(b";" * rng.choice([1, 1, 24, 25]))))
    places = _within(rng, 0, codes.MAX_CLOCK_PLACES if form.has_clock else codes.MAX_PLACES)
    return form._replace(
        places=places,
        kept=_within(rng, 0, places),
        point=rng.choice(b"..,0"),
        pad=_within(rng, 0, codes.MAX_WIDTH),
        thousands=rng.choice(b"\0\0,0"),
        word=rng.randrange(9),
        step=rng.choice([1, 1, 2]),
        scale=_within(rng, 0, codes.MAX_PLACES),
    )


def _group(rng: Random, kinds: list[int], is_last: bool, is_text: bool) -> Group:
    kind = rng.choice(kinds)
    is_number = kind not in (LITERAL, WORDS)
    sizes = [1, 2, 3, 16, 17, 70, 300] if is_number or (kind == WORDS and is_last) else [1]
    ranged = is_number and rng.random() < 0.5
    zeros = rng.choice([0, _within(rng, 0, MAX_ZEROS)])
    return Group(kind, _form(rng, kind, is_text), rng.choice(sizes), ranged, zeros)


def _features(rng: Random, index: int) -> Features:
    count = rng.choice([0, 0, 1, 1, 2, codes.MAX_FEATURES]) if index else 0
    views = (_within(rng, 0, codes.VALUE + 63) for _ in range(count))
    return tuple(Feature(rng.randint(1, index), view) for view in views)


def _method(rng: Random, index: int, is_mixed: bool) -> Method:
    def contexts(count: int, own_bits: int) -> tuple[Features, ...]:
        owns = (rng.getrandbits(own_bits) & rng.getrandbits(own_bits) for _ in range(count))
        return tuple((Feature(0, own), *_features(rng, index)) for own in owns)

    bits, coarseness = _within(rng, 1, 6), _within(rng, 0, 63)
    if is_mixed:
        return Mixing(3, _within(rng, 0, 511), bits, coarseness, contexts(9, 5))
    prior = rng.choice([0, 500, 30_000, MAX_TOTAL])
    windows, left = [], MAX_TOTAL - prior
    for _ in range(rng.randint(1, 2)):
        length = _within(rng, 1, 255)
        weight = _within(rng, 0, left // length)
        windows.append((length, weight))
        left -= length * weight
    guess = _features(rng, index) if rng.random() < 0.4 else None
    return Windowing(contexts(len(windows), 6), tuple(windows), prior, bits, coarseness, guess)


def _expectation(rng: Random, index: int) -> Expectation:
    nearby = rng.choices(range(1, (index + 1) * codes.LAGS), k=_within(rng, 0, codes.MAX_TERMS))
    terms = tuple(
        Term(*divmod(cell, codes.LAGS), _within(rng, 0, MAX_WEIGHT) * rng.choice([1, -1]))
        for cell in nearby
    )
    unit, source = _within(rng, 1, (1 << 64) - 1), rng.choice([0, rng.randint(0, index)])
    return Expectation(unit, _features(rng, index), terms, _within(rng, 0, 63), source)


def _column(rng: Random, index: int, rows: int, is_text: bool) -> Column:
    is_mixed = rows <= _MOST_MIXED_ROWS and rng.random() < 0.2
    kinds = [ABSOLUTE, RELATIVE, LITERAL] + [REPEAT] * (not is_mixed) + [WORDS] * (rows <= 200)
    lasts = [False] * rng.randrange(3) + [True]
    groups = tuple(_group(rng, kinds, is_last, is_text) for is_last in lasts)
    return Column(groups, _expectation(rng, index), _method(rng, index, is_mixed))


def _placeholders(rng: Random, index: int, count: int) -> Column:
    """Its letters print those of `count` sparse columns: all of them, and then some."""
    every = range(codes.FIRST_SPARSE, codes.FIRST_SPARSE + count)
    lists = [every, *(rng.choices(every, k=rng.randrange(4)) for _ in range(3))]
    literals = (b"".join(bytes([MARKER, number]) for number in each) + b"|" for each in lists)
    groups = tuple(Group(LITERAL, Form((Segment(literal),))) for literal in literals)
    return Column(groups, method=_method(rng, index, False))


def any_table(rng: Random, rows: int) -> Table:
    """Its skeleton's size and its sparse columns' rows are 1, until its cells are known."""
    sparse = rng.choice([0, rng.randint(1, 3)]) if rows < 200 else 0
    columns = [_column(rng, index, rows, sparse > 0) for index in range(rng.randint(1, 3))]
    if sparse:
        columns.append(_placeholders(rng, len(columns), sparse))
    for _ in range(sparse):
        columns.append(_column(rng, len(columns), rows, False)._replace(sparse_rows=1))
    return Table(rows, columns, int(sparse > 0), MARKER)


def any_alphabet(rng: Random, column: Column) -> bytes:
    numbers: list[int] = []
    for group in column.groups:
        if group.kind not in (LITERAL, WORDS):
            most_bits, most_gap = rng.choice([(2, 1), (2, 9), (20, 1 << 30), (63, (1 << 64) - 1)])
            numbers += (_within(rng, 0, most_bits) for _ in range(group.size * group.ranged))
            numbers += (_within(rng, 0, most_gap) for _ in range(group.size))
    return b"".join(map(pack_number, numbers))
