"""The section "The layout"."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..reading import Reader, must
from ..trace import note
from .forms import LITERAL, WORDS, Form


def number(reader: Reader, lowest: int, highest: int) -> int:
    value = reader.groups_of_seven(10 if highest == 2**64 - 1 else 5)
    must(lowest <= value <= highest, "a number must be in its range")
    return value


def unfold(n: int) -> int:
    return -(n + 1) // 2 if n % 2 else n // 2


class Group(NamedTuple):
    kind: int
    ranged: bool
    letters: int
    form: Form
    zeros: int


class Context(NamedTuple):
    own: int
    features: list[tuple[int, int]]


@dataclass
class Column:
    index: int
    groups: list[Group]
    words_before: list[int]
    unit: int
    key_column: int
    shift: int
    terms: list[tuple[int, int, int]]
    design: int = 0
    miss_limit: int = 0
    bits: int = 1
    coarseness: int = 0
    contexts: list[Context] = field(default_factory=list)
    # From its alphabet, and then its cells.
    letters: list = field(default_factory=list)
    nodes: list = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)

    @property
    def has_debut(self) -> bool:
        return self.groups[-1].kind == WORDS and self.groups[-1].letters >= 3


class Table(NamedTuple):
    rows: int
    stripes: int
    columns: list[Column]


class Layout:
    def __init__(self, reader: Reader, printed: int, size: int, table_bits: int) -> None:
        self.reader, self.printed, self.table_bits = reader, printed, table_bits
        self.cells = min(size + 2, max(size // 4, 2**21), max(64 * printed, 2**16))
        self.letters, self.groups = min(2**19, 3 * self.cells), min(2**16, printed + 1)
        count = self.number(1, self.groups)
        self.inner, self.inner_size = (
            self.number(0, count - 1),
            self.number(0, min(2 * printed, 2**30)),
        )
        self.text_words = self.number(0, self.cells)
        self.tables = [self.table() for _ in range(count)]

    def number(self, lowest: int, highest: int) -> int:
        return number(self.reader, lowest, highest)

    def table(self) -> Table:
        rows = self.number(1, self.cells)
        count, stripes = self.number(1, self.cells // rows), self.number(1, 4)
        note(f"table of {stripes} stripes")
        self.cells -= rows * count
        return Table(rows, stripes, [self.column(index, rows, stripes) for index in range(count)])

    def column(self, index: int, rows: int, stripes: int) -> Column:
        count = self.number(1, self.groups)
        self.groups -= count
        groups = [self.group(last=place == count - 1) for place in range(count)]
        kept = groups[-1].letters - 2 if groups[-1].kind == WORDS else 0
        words_before = [0, *(self.number(0, kept) for _ in range(stripes - 1) if kept > 0)]
        unit, key_column, shift = (
            self.number(1, 2**64 - 1),
            self.number(0, index),
            self.number(0, 63),
        )
        terms = [
            (*divmod(self.number(1, 3 * index + 2), 3), unfold(self.number(0, 2**33)))
            for _ in range(self.number(0, 4))
        ]
        column = Column(index, groups, words_before, unit, key_column, shift, terms)
        if sum(group.letters for group in groups) > 1:
            column.design, column.miss_limit = self.number(0, 3), self.number(0, 511)
            column.bits = self.number(1, min(20, self.table_bits, rows.bit_length() + 5))
            column.coarseness = self.number(0, 63)
            column.contexts = [self.context(index) for _ in range((3, 3, 5, 9)[column.design])]
        return column

    def context(self, index: int) -> Context:
        own = self.number(0, 31)
        features = [(self.number(1, index), self.number(0, 65)) for _ in range(self.number(0, 3))]
        return Context(own, features)

    def group(self, last: bool) -> Group:
        ranged, kind = divmod(self.number(0, 5), 4)
        single = kind == LITERAL or (kind == WORDS and not last)
        letters = self.number(1, min(1, self.letters) if single else self.letters)
        self.letters -= letters
        note(f"group of kind {kind + 4 * ranged}")
        form = self.form(kind)
        return Group(kind, bool(ranged), letters, form, self.number(0, 18) if kind < LITERAL else 0)

    def form(self, kind: int) -> Form:
        form = Form()
        while not form.segments or form.segments[-1][1]:
            must(len(form.segments) < 16, "a form must have at most 16 segments")
            literal = self.reader.take(self.number(0, self.printed))
            code = self.number(0, {LITERAL: 0, WORDS: 1}.get(kind, 14))
            must(code != 1 or kind == WORDS, "only a group of words may print one")
            width = self.number(0, 32) if code >= 2 else 0
            must(code != 3 or 1 <= width <= 8, "an integer must have 1 to 8 bytes")
            must(code != 4 or width in (4, 8), "a float must have 4 or 8 bytes")
            form.segments.append((literal, code, width))
        if kind == WORDS:
            form.word, form.step = self.number(0, 2**32), self.number(1, 2**16)
        elif kind != LITERAL:
            form.places = self.number(0, 9 if any(p[1] >= 7 for p in form.segments) else 22)
            form.kept, form.point = self.number(0, form.places), self.number(0, 255)
            form.pad, form.thousands = self.number(0, 32), self.number(0, 255)
        return form
