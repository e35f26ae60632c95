"""Sections of cells in either revision, taken apart and put together again."""

from typing import NamedTuple

from iswzip._models.base import no_tick
from iswzip._models.cells.format import chunks, codes, layout, packing, sections
from iswzip._models.wire import Fields, pack_signed
from iswzip._numbers import pack_number

REVISIONS = range(len(chunks.TAGS))


def counted(data):
    return pack_number(len(data)) + data


class Section(NamedTuple):
    """A section whose streams are stored as they are."""

    revision: int
    size: int
    layout: bytes
    alphabets: bytes = b""
    texts: tuple[tuple[bytes, int], ...] = ()
    coded: tuple[bytes, ...] = (b"",)  # of each column; in revision 0, of all together
    weights: bytes = b""
    encoding: int = 0

    def pack(self):
        def stream(data):
            return pack_number(len(data)) + b"\0" + data

        weights = counted(self.weights) if self.revision else b""
        parts = [pack_number(self.encoding), pack_number(self.size)]
        parts += stream(weights + self.layout + self.alphabets), pack_number(len(self.texts))
        parts += (bytes([ender]) + stream(text) for text, ender in self.texts)
        return b"".join([*parts, *map(counted, self.coded)])


def payload_of(*parts):
    return bytes([chunks.TAGS[parts[0].revision]]) + b"".join(part.pack() for part in parts)


def decode(payload, size, parameters):
    content = chunks.decode(memoryview(payload), size, parameters, no_tick)
    assert len(content) == size
    return content


def _numbers(*numbers):
    return b"".join(map(pack_number, numbers))


def pack_layout(described, revision):
    """The package itself no longer writes revision 0."""
    if revision:
        return packing.pack(described)
    parts = [_numbers(len(described.tables), *described[1:])]
    for table in described.tables:
        parts.append(_numbers(table.rows, len(table.columns), table.stripes))
        for column in table.columns:
            parts += _pack_first_column(column)
    return b"".join(parts)


def _pack_first_column(column):
    yield _numbers(len(column.groups))
    for kind, form, size, ranged, zeros in column.groups:
        yield _numbers(kind + 4 * ranged, size)
        for literal, field, width in form.segments:
            yield counted(literal) + _numbers(field, *[width] * (field > codes.WORD))
        if kind == codes.WORDS:
            yield _numbers(form.word, form.step)
        elif kind != codes.LITERAL:
            yield _numbers(form.places, form.kept, form.point, form.pad, form.thousands, zeros)
    unit, key, terms, shift, _ = column.expectation
    yield _numbers(*column.words_before, unit, key[0].back if key else 0, shift, len(terms))
    yield from (
        _numbers(back * codes.LAGS + lag) + pack_signed(weight) for back, lag, weight in terms
    )
    if column.letters > 1:
        yield _numbers(*column.method[:4])
        for features in column.method.contexts:
            others = [feature for feature in features if feature.back]
            yield _numbers(sum(view for back, view in features if not back), len(others))
            yield from (_numbers(*feature) for feature in others)


class Number(NamedTuple):
    """One of a layout's fields: where it lies, and the range that it is held to."""

    what: str
    start: int
    end: int
    lowest: int
    highest: int

    def replaced(self, data, value):
        return data[: self.start] + pack_number(value) + data[self.end :]


def read_layout(section, chunk_size, parameters):
    """A section's layout, each of its numbers, and the bytes that follow it."""
    described, found = section.layout, []

    class Noting(Fields):
        def number(self, what, lowest, highest):
            start = len(described) - len(self.rest())
            value = super().number(what, lowest, highest)
            found.append(Number(what, start, len(described) - len(self.rest()), lowest, highest))
            return value

    fields = Noting(memoryview(described))
    limits = section.size, layout.most_cells(chunk_size), parameters.table_bits
    read = packing.LayoutReader(fields, *limits, section.revision).layout()
    return read, found, bytes(fields.rest())


def numbers_of(section, chunk_size, parameters):
    return read_layout(section, chunk_size, parameters)[1]


def _read_section(fields, setting):
    def number():
        return fields.number("a number", 0, 1 << 30)

    def stream():
        return sections._unpack(fields, 1 << 30, setting)

    encoding, size, described = number(), number(), Fields(memoryview(stream()))
    texts = tuple((fields.take(1)[0], stream())[::-1] for _ in range(number()))
    weights = bytes(described.counted("the weights")) if setting.revision else b""
    rest = bytes(described.rest())
    section = Section(setting.revision, size, rest, b"", texts, (), weights, encoding)
    read, _, alphabets = read_layout(section, setting.size, setting.parameters)
    count = sum(len(table.columns) for table in read.tables) if setting.revision else 1
    coded = tuple(bytes(fields.counted("coded cells")) for _ in range(count))
    front = rest[: len(rest) - len(alphabets)]
    return section._replace(layout=front, alphabets=alphabets, coded=coded)


def sections_of(payload, size, parameters):
    """The inverse of `payload_of`, for streams that are coded too."""
    setting = sections.Setting(parameters, size, no_tick, chunks.TAGS.index(payload[0]))
    fields, found = Fields(memoryview(payload)[1:]), []
    while fields.rest():
        found.append(_read_section(fields, setting))
    return found
