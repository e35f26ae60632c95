"""Sound sections that no encoder would write, with cells that are drawn at random."""

import array
import itertools

from iswzip._jit.buffers import Buffer
from iswzip._models.base import no_tick
from iswzip._models.cells.format import codes, layout, tables
from iswzip._models.cells.format.codes import LITERAL, REPEAT, WORDS
from iswzip._models.cells.format.columns.cells import Alphabets, Cells
from iswzip._models.cells.format.columns.coder import ColumnCoder
from iswzip._models.cells.format.layout import (
    Column,
    Expectation,
    Feature,
    Form,
    Group,
    Segment,
    Table,
    Term,
)
from iswzip._models.cells.format.printing.printer import Printer
from iswzip._models.mix.kernels.state import RADIX
from iswzip._models.streams import coder as streams
from iswzip._models.streams.state import BRANCH_BITS
from iswzip._numbers import pack_number
from tests.fuzz.mutations import edge, tolerated
from tests.fuzz.sections import Section, pack_layout

_WORDS = 300
_HIDDEN = Form((Segment(b""),))
_WIDTHS = {codes.INTEGER: range(1, 9), codes.FLOAT: (4, 8)}


def _any_form(rng, kind, revision):
    numbers = range(codes.WORD + 1, codes.LAST_FIELDS[revision] + 1)
    fields = {LITERAL: [], WORDS: [codes.WORD]}.get(kind, numbers)
    segments = []
    for _ in range(rng.choice([1, 1, 1, 3, layout.MAX_SEGMENTS - 1]) if fields else 0):
        field = rng.choice(fields)
        width = rng.choice(_WIDTHS.get(field, (0, 1, 8, 9, 32)))
        segments.append(Segment(rng.randbytes(rng.choice([0, 0, 1, 33])), field, width))
    form = Form((*segments, Segment(rng.randbytes(rng.choice([0, 1, 24, 25])))))
    places = edge(rng, 0, codes.MAX_CLOCK_PLACES if form.has_clock else codes.MAX_PLACES)
    point, pad, thousands = rng.choice(b".0"), edge(rng, 0, codes.MAX_WIDTH), rng.choice(b"\0,0")
    style = places, edge(rng, 0, places), point, pad, thousands
    words = rng.choice([0, 0, 0, 40]), rng.choice([1, 1, 3])
    return Form(form.segments, *style, *words, edge(rng, 0, codes.MAX_PLACES))


def _any_group(rng, last, revision):
    kind = rng.choice([codes.ABSOLUTE, codes.RELATIVE, *range(REPEAT + revision)])
    numeric = kind not in (LITERAL, WORDS)
    size = rng.choice([1, 2, 3, 16, 17, 70]) if numeric or (kind == WORDS and last) else 1
    ranged, zeros = numeric and rng.random() < 0.5, edge(rng, 0, layout.MAX_ZEROS) * numeric
    return Group(kind, _any_form(rng, kind, revision), size, ranged, zeros)


def _any_others(rng, index):
    count = rng.randint(0, codes.MAX_FEATURES) if index else 0
    return tuple(
        Feature(rng.randint(1, index), edge(rng, 0, codes.VALUE + 63)) for _ in range(count)
    )


def _any_method(rng, index, rows, revision, may_mix):
    def contexts(count, last_own):
        return tuple(
            (Feature(0, rng.randrange(2 * last_own)), *_any_others(rng, index))
            for _ in range(count)
        )

    bits, coarseness = edge(rng, 1, layout.most_bits(rows)), edge(rng, 0, 63)
    if not revision or (may_mix and rng.random() < 0.25):
        design = len(codes.WINDOWS) - 1 if revision else rng.randrange(len(codes.WINDOWS))
        features = contexts(1 + codes.WINDOWS[design], layout.STRIPE)
        return layout.Mixing(design, edge(rng, 0, 511), bits, coarseness, features)
    prior, windows = any_shares(rng)
    guess = _any_others(rng, index) if rng.random() < 0.5 else None
    features = contexts(len(windows), layout.SECOND_UP)
    return layout.Windowing(features, windows, prior, bits, coarseness, guess)


def any_shares(rng):
    """A stream's prior, and the length and the weight of each of its windows."""
    prior = total = edge(rng, 0, streams.MAX_TOTAL)
    windows = []
    for _ in range(rng.randint(1, streams.MAX_WINDOWS)):
        length = edge(rng, 1, streams.MAX_LENGTH)
        windows.append((length, edge(rng, 0, (streams.MAX_TOTAL - total) // length)))
        total += length * windows[-1][1]
    return prior, tuple(windows)


def _any_expectation(rng, index):
    nearby = range(1, (index + 1) * codes.LAGS)
    terms = tuple(
        Term(*divmod(cell, codes.LAGS), edge(rng, 0, layout.MAX_WEIGHT) * rng.choice([1, -1]))
        for cell in rng.choices(nearby, k=rng.randint(0, codes.MAX_TERMS))
    )
    unit, shift = edge(rng, 1, (1 << 64) - 1), edge(rng, 0, 63)
    return Expectation(unit, _any_others(rng, index), terms, shift, rng.randint(0, index))


def _any_column(rng, index, rows, revision, stripes=1, groups=None):
    count = rng.randint(1, 3)
    groups = groups or tuple(_any_group(rng, left == 1, revision) for left in range(count, 0, -1))
    kept = groups[-1].kept
    words_before = tuple(edge(rng, 0, kept) for _ in range(stripes - 1) if kept)
    column = Column(groups, _any_expectation(rng, index), words_before=words_before)
    if column.letters == 1:
        return column
    return column._replace(method=_any_method(rng, index, rows, revision, not column.repeats))


def _any_alphabet(rng, column, revision):
    numbers = []
    for group in column.groups:
        if group.kind not in (LITERAL, WORDS):
            most = rng.choice([3, (1 << 64) - 1])  # only a short distance finds a row to repeat
            numbers += (edge(rng, 0, min(most, 63)) for _ in range(group.size * group.ranged))
            numbers += (edge(rng, 0, most) for _ in range(group.size))
    nodes = [] if revision else [column.letters]
    for letters in nodes:
        if letters > RADIX:
            cuts = [0, *sorted(rng.sample(range(1, letters), rng.randrange(1, RADIX))), letters]
            sizes = [end - start for start, end in itertools.pairwise(cuts)]
            numbers += (size - 1 for size in sizes)
            nodes += sizes
    return b"".join(map(pack_number, numbers))


def _any_letters(rng, size, rows):
    """In runs, so that guesses both hit and miss."""
    run = rng.choice([1, 1, 3, 50])
    drawn = ([rng.randrange(size)] * rng.randint(1, run) for _ in itertools.count())
    return list(itertools.islice(itertools.chain.from_iterable(drawn), rows))


def _any_table(rng, revision):
    """A table, and the letters of each column."""
    rows = rng.choice([1, 3, 64, 65, 200, 200, *[streams.STRIPED_FROM + 1] * revision])
    if revision and rng.random() < 0.4:
        return _any_sparse_table(rng, rows)
    stripes = 1 if revision else rng.randint(1, codes.MAX_STRIPES)
    columns = [_any_column(rng, n, rows, revision, stripes) for n in range(rng.randint(1, 4))]
    letters = [_any_letters(rng, column.letters, rows) for column in columns]
    return Table(rows, columns, stripes=stripes), letters


def _any_sparse_table(rng, rows):
    """A column of numbers that prints nothing, one of templates, and those of their variables."""
    marker, count = edge(rng, 0, codes.FIRST_SPARSE - 1), rng.randint(1, 4)
    holders = [bytes([marker, codes.FIRST_SPARSE + number]) for number in range(count)]
    drawn = [rng.choices([*holders, b"x", b"y" * 40], k=rng.randrange(5)) for _ in range(3)]
    templates = [b"".join(parts) for parts in (holders, *drawn)]
    chosen = [0, *_any_letters(rng, len(templates), rows - 1)]
    skeleton = b"".join(templates[letter] for letter in chosen)
    hidden = (Group(codes.ABSOLUTE, _HIDDEN, 17, rng.random() < 0.5),)
    literals = tuple(Group(LITERAL, Form((Segment(template),))) for template in templates)
    columns = [_any_column(rng, n, rows, 1, groups=g) for n, g in enumerate((hidden, literals))]
    letters = [_any_letters(rng, 17, rows), chosen]
    for own in map(skeleton.count, holders):
        columns.append(_any_column(rng, len(columns), own, 1)._replace(sparse_rows=own))
        letters.append(_any_letters(rng, columns[-1].letters, own))
    return Table(rows, columns, len(skeleton), marker), letters


def _cells(rng, letters):
    ids = array.array("I", [0, *(letter << BRANCH_BITS for letter in letters), 0])
    values, distances = bytes(8) + rng.randbytes(8 * len(letters)), rng.randbytes(4 * len(ids))
    return Cells(*map(Buffer.holding, (ids.tobytes(), values, distances)))


def any_section(rng, revision):
    """In revision 0 its cells are noise. In revision 1 noise would stop at the first stream."""
    made, letters = zip(
        *(_any_table(rng, revision) for _ in range(rng.choice([1, 1, 2]))), strict=True
    )
    columns = [column for table in made for column in table.columns]
    alphabets = b"".join(_any_alphabet(rng, column, revision) for column in columns)
    size, inner = rng.choice([4000, 1 << 16, 1 << 16 + 2 * revision]), rng.randrange(len(made))
    size = max(size, *(table.skeleton_size + table.cells for table in made))
    described = layout.Layout(made, inner, inner * edge(rng, 0, 2 * size), _WORDS)
    text = b"".join(b"w" * rng.choice([0, 1, 5, 33]) + b"\n" for _ in range(_WORDS))
    section = Section(revision, size, pack_layout(described, revision), alphabets, ((text, 10),))
    if not revision:
        return section._replace(coded=(rng.randbytes(size),))
    coder = ColumnCoder(Alphabets(memoryview(bytearray(alphabets))), no_tick, None)
    given = [[_cells(rng, own) for own in table] for table in letters]
    with tolerated():  # the cells seldom print as many bytes as the section claims
        printer = Printer(described, section.texts, size, no_tick)
        tables.run(described, printer, coder.code, given, size, no_tick)
    return section._replace(coded=tuple(coder.parts[1::2]) or (b"",), weights=bytes(coder.weights))
