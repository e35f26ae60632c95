"""Blocks of cells, taken apart so that damage reaches the layout's reader and the kernels."""

import functools
import itertools
from typing import NamedTuple

from iswzip._models.base import no_tick
from iswzip._models.cells.format import chunks, codes, layout, sections
from iswzip._models.cells.format.layout import (
    Column,
    Expectation,
    Feature,
    Form,
    Group,
    Segment,
    Term,
)
from iswzip._models.mix.engine import Parameters
from iswzip._models.mix.kernels.state import RADIX
from iswzip._models.wire import Fields
from iswzip._numbers import pack_number
from tests.fuzz.guards import guarded
from tests.fuzz.mutations import edge, mutate_bytes, mutate_number, tolerated
from tests.golden import GOLDEN
from tests.samples import records_of

NAMES = [name for name in GOLDEN if name.startswith("cells-")]
ROOMY = 1 << 16  # a chunk's size that lets a section grow, and keeps a case quick


class Section(NamedTuple):
    """A section whose streams are stored as they are."""

    size: int
    layout: bytes
    alphabets: bytes = b""
    texts: tuple[tuple[bytes, int], ...] = ()
    coded: bytes = b""
    encoding: int = 0

    def pack(self):
        def stream(data):
            return pack_number(len(data)) + b"\0" + data

        parts = [pack_number(self.encoding), pack_number(self.size)]
        parts += stream(self.layout + self.alphabets), pack_number(len(self.texts))
        parts += (bytes([ender]) + stream(text) for text, ender in self.texts)
        return b"".join([*parts, pack_number(len(self.coded)), self.coded])


def payload_of(*parts):
    return bytes([chunks.TAG]) + b"".join(part.pack() for part in parts)


class Number(NamedTuple):
    """One of a layout's fields: where it lies, and the range that it is held to."""

    what: str
    start: int
    end: int
    lowest: int
    highest: int

    def replaced(self, data, value):
        return data[: self.start] + pack_number(value) + data[self.end :]


def numbers_of(described, size, chunk_size, parameters):
    """Each number of the layout that starts `described`, and the bytes after that layout."""
    found = []

    class Noting(Fields):
        def number(self, what, lowest, highest):
            start = len(described) - len(self.rest())
            value = super().number(what, lowest, highest)
            found.append(Number(what, start, len(described) - len(self.rest()), lowest, highest))
            return value

    fields = Noting(memoryview(described))
    layout.LayoutReader(fields, size, layout.most_cells(chunk_size), parameters.table_bits).layout()
    return found, bytes(fields.rest())


def _read_section(fields, setting):
    def number():
        return fields.number("a number", 0, 1 << 30)

    def stream():
        return sections._unpack(fields, 1 << 30, setting)

    encoding, size, described = number(), number(), stream()
    texts = [(fields.take(1)[0], stream()) for _ in range(number())]
    _, alphabets = numbers_of(described, size, setting.size, setting.parameters)
    front, coded = described[: len(described) - len(alphabets)], bytes(fields.take(number()))
    return Section(size, front, alphabets, tuple(x[::-1] for x in texts), coded, encoding)


@functools.cache
def seed(name):
    """A golden file's sections, the size of its chunk, and its parameters."""
    start, chunk, _ = records_of(GOLDEN[name].archive())
    setting = sections.Setting(Parameters(*start.settings.parameters), chunk.size, no_tick)
    fields, found = Fields(memoryview(chunk.payload)[1:]), []
    while fields.rest():
        found.append(_read_section(fields, setting))
    return found, chunk.size, setting.parameters


def decode(payload, size, parameters):
    content = chunks.decode(memoryview(payload), size, parameters, no_tick)
    assert len(content) == size
    return content


def _mutate_fields(rng, section, size, parameters):
    """Each kind of field is as likely as another, however many of it there are."""
    numbers, _ = numbers_of(section.layout, section.size, size, parameters)
    kinds = rng.choices(sorted({number.what for number in numbers}), k=rng.choice([1, 1, 2, 4]))
    victims = {rng.choice([x for x in numbers if x.what == what]) for what in kinds}
    data = section.layout
    for number in sorted(victims, key=lambda number: -number.start):
        beyond = rng.choice([max(number.lowest - 1, 0), number.highest + 1])
        within = edge(rng, number.lowest, number.highest)
        data = number.replaced(data, beyond if rng.random() < 0.1 else within)
    return section._replace(layout=data)


def _mutate_texts(rng, section):
    texts = list(section.texts) or [(b"a\nb\n", 10)]
    text, ender = texts.pop(at := rng.randrange(len(texts)))
    mutated = [(mutate_bytes(rng, text), ender)]
    others = [], [(text, rng.randrange(256))], [(text, ender)] * 2
    texts[at:at] = rng.choice([mutated, mutated, *others])
    return section._replace(texts=tuple(texts))


def _mutate(rng, section, size, parameters):
    part = rng.choice(
        ["fields"] * 5 + ["layout", "alphabets", "alphabets", "coded", "texts", "all"]
    )
    if part == "fields":
        return _mutate_fields(rng, section, size, parameters)
    if part == "texts":
        return _mutate_texts(rng, section)
    if part == "all":
        return section._replace(size=edge(rng, 0, 2 * size), encoding=rng.randrange(4))
    mutate = rng.choice([mutate_bytes, mutate_number])
    return section._replace(**{part: mutate(rng, getattr(section, part))})


def decode_damaged(rng):
    found, size, parameters = seed(rng.choice(NAMES))
    found, at = list(found), rng.randrange(len(found))
    found[at] = section = _mutate(rng, found[at], size, parameters)
    if rng.random() < 0.5:  # bytes enough that the decoder does not stop early for lack of them
        spare = rng.randbytes(max(section.size - len(section.coded), 0))
        found[at] = section._replace(coded=section.coded + spare)
    with guarded(rng), tolerated():
        decode(payload_of(*found), size, parameters)


def _any_form(rng, kind):
    fields = {codes.LITERAL: [], codes.WORDS: [codes.WORD]}.get(kind, range(2, codes.SECOND + 1))
    segments = []
    for field in (
        rng.choices(fields, k=rng.choice([1, 1, 3, layout.MAX_SEGMENTS - 1])) if fields else ()
    ):
        widths = {codes.INTEGER: range(1, 9), codes.FLOAT: (4, 8)}.get(field, (0, 1, 8, 9, 32))
        segments.append(
            Segment(rng.randbytes(rng.choice([0, 0, 1, 33])), field, rng.choice(widths))
        )
    form = Form((*segments, Segment(rng.randbytes(rng.choice([0, 1, 24, 25])))))
    places = edge(rng, 0, codes.MAX_CLOCK_PLACES if form.has_clock else codes.MAX_PLACES)
    point, pad, thousands = rng.choice(b".0"), edge(rng, 0, codes.MAX_WIDTH), rng.choice(b"\0,0")
    style = places, edge(rng, 0, places), point, pad, thousands
    return Form(form.segments, *style, word=rng.choice([0, 0, 0, 40]), step=rng.choice([1, 1, 3]))


def _any_group(rng, last):
    kind = rng.choice([codes.ABSOLUTE, codes.RELATIVE, *codes.GROUP_KINDS])
    numeric = kind < codes.LITERAL
    size = rng.choice([1, 2, 3, 16, 17, 70]) if numeric or (kind == codes.WORDS and last) else 1
    ranged, zeros = numeric and rng.random() < 0.5, edge(rng, 0, layout.MAX_ZEROS) * numeric
    return Group(kind, _any_form(rng, kind), size, ranged, zeros)


def _any_method(rng, index, rows):
    def features():
        count = rng.randint(0, codes.MAX_FEATURES) if index else 0
        others = (
            Feature(rng.randint(1, index), edge(rng, 0, codes.VALUE + 63)) for _ in range(count)
        )
        return Feature(0, rng.randrange(2 * layout.STRIPE)), *others

    design = rng.randrange(len(codes.WINDOWS))
    contexts = tuple(features() for _ in range(1 + codes.WINDOWS[design]))
    bits = edge(rng, 1, layout.most_bits(rows))
    return layout.Method(design, edge(rng, 0, 511), bits, edge(rng, 0, 63), contexts)


def _any_column(rng, index, rows, stripes):
    groups = tuple(_any_group(rng, left == 1) for left in range(rng.randint(1, 3), 0, -1))
    kept, most = groups[-1].kept, layout.MAX_WEIGHT
    words_before = tuple(edge(rng, 0, kept) for _ in range(stripes - 1) if kept)
    nearby = range(1, (index + 1) * codes.LAGS)
    terms = tuple(
        Term(*divmod(cell, codes.LAGS), edge(rng, 0, most) * rng.choice([1, -1]))
        for cell in rng.choices(nearby, k=rng.randint(0, codes.MAX_TERMS))
    )
    unit, key_column, shift = edge(rng, 1, (1 << 64) - 1), rng.randint(0, index), edge(rng, 0, 63)
    return Column(
        groups,
        words_before,
        Expectation(unit, key_column, terms, shift),
        _any_method(rng, index, rows),
    )


def _any_alphabet(rng, column):
    numbers = []
    for group in column.groups:
        if group.kind < codes.LITERAL:
            numbers += (edge(rng, 0, 63) for _ in range(group.size * group.ranged))
            numbers += (edge(rng, 0, (1 << 64) - 1) for _ in range(group.size))
    nodes = [column.letters]
    for letters in nodes:
        if letters > RADIX:
            cuts = [0, *sorted(rng.sample(range(1, letters), rng.randrange(1, RADIX))), letters]
            sizes = [end - start for start, end in itertools.pairwise(cuts)]
            numbers += (size - 1 for size in sizes)
            nodes += sizes
    return b"".join(map(pack_number, numbers))


def _any_table(rng):
    rows, stripes = rng.choice([1, 3, 64, 65, 200]), rng.randint(1, codes.MAX_STRIPES)
    columns = [_any_column(rng, index, rows, stripes) for index in range(rng.randint(1, 4))]
    return layout.Table(rows, columns, stripes)


def decode_made_up(rng):
    """A sound layout that no encoder would write, with noise for its cells."""
    tables = [_any_table(rng) for _ in range(rng.choice([1, 1, 2]))]
    alphabets = b"".join(_any_alphabet(rng, column) for table in tables for column in table.columns)
    size, inner, words = rng.choice([4000, 4000, ROOMY]), rng.randrange(len(tables)), 300
    described = layout.Layout(tables, inner, inner * edge(rng, 0, 2 * size), words).pack()
    text = b"".join(b"w" * rng.choice([0, 1, 5, 33]) + b"\n" for _ in range(words))
    section = Section(size, described, alphabets, ((text, 10),), rng.randbytes(size))
    with guarded(rng), tolerated():
        decode(payload_of(section), size, seed(NAMES[0])[2])
