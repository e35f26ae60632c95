"""The section "The layout" of cells.md, and of cells-0.md."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..fields import Fields, unfold
from ..reading import must
from ..streams import MAX_TOTAL
from ..trace import note
from .forms import LITERAL, NUMBERS, REPEAT, WORDS, Form

Features = list[tuple[int, int]]  # back, view


class Group(NamedTuple):
    kind: int
    ranged: bool
    letters: int
    form: Form
    zeros: int


class Context(NamedTuple):
    own: int
    features: Features


@dataclass
class Column:
    index: int
    rows: int
    groups: list[Group]
    words_before: list[int] = field(default_factory=list)
    unit: int = 1
    key: Features = field(default_factory=list)
    source: int = 0
    shift: int = 0
    terms: list[tuple[int, int, int]] = field(default_factory=list)
    # Its method.
    mixed: bool = False
    design: int = 0
    miss_limit: int = 0
    prior: int = 0
    guess: Features | None = None
    windows: list[tuple[int, int]] = field(default_factory=list)
    bits: int = 1
    coarseness: int = 0
    contexts: list[Context] = field(default_factory=list)
    # From its alphabet, and then its cells.
    letters: list = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)

    @property
    def new_word(self) -> int | None:
        last = self.groups[-1]
        if last.kind != WORDS or last.letters < 3:
            return None
        return len(self.letters) - last.letters + 1

    def columns_named(self) -> set[int]:
        features = self.key + (self.guess or [])
        for context in self.contexts:
            features += context.features
        backs = [self.source, *(f[0] for f in features), *(term[0] for term in self.terms)]
        return set(backs) - {0}


class Table(NamedTuple):
    rows: int
    dense: list[Column]
    sparse: list[Column]
    skeleton_size: int = 0
    marker: int = 0
    stripes: int = 1


class Layout:
    def __init__(
        self, fields: Fields, printed: int, size: int, table_bits: int, revision: int
    ) -> None:
        self.fields, self.number, self.printed = fields, fields.number, printed
        self.table_bits, self.revision = table_bits, revision
        self.most_cells = min(size + 2, max(size // 4, 2**21), max(64 * printed, 2**16))
        # What is left of each limit.
        self.cells, self.letters = self.most_cells, min(2**19, 3 * self.most_cells)
        self.groups, self.skeletons = min(2**16, printed + 1), min(2 * printed, 2**30)
        count = self.number(1, self.groups)
        self.inner = self.number(0, count - 1)
        self.inner_size = self.number(0, min(2 * printed, 2**30))
        self.text_words = self.number(0, self.cells)
        self.tables = [self.table() for _ in range(count)]

    def table(self) -> Table:
        rows = self.number(1, self.cells)
        dense = self.number(1, self.cells // rows)
        self.cells -= rows * dense
        if self.revision == 0:
            stripes = self.number(1, 4)
            note(f"table of {stripes} stripes")
            columns = [self.column(index, rows, stripes) for index in range(dense)]
            return Table(rows, columns, [], stripes=stripes)
        sparse, skeleton_size, marker = self.number(0, 200), 0, 0
        if sparse:
            skeleton_size, marker = self.number(1, self.skeletons), self.number(0, 47)
            self.skeletons -= skeleton_size
        columns = [self.column(index, rows) for index in range(dense)]
        others = [self.sparse_column(dense + index) for index in range(sparse)]
        return Table(rows, columns, others, skeleton_size, marker)

    def sparse_column(self, index: int) -> Column:
        rows = self.number(1, self.cells)
        self.cells -= rows
        column = self.column(index, rows)
        borrowed = rows * len(column.columns_named())
        must(borrowed <= 4 * self.most_cells, "a sparse column must not borrow too many cells")
        return column

    def column(self, index: int, rows: int, stripes: int = 1) -> Column:
        count = self.number(1, self.groups)
        self.groups -= count
        groups = [self.group(last=place == count - 1) for place in range(count)]
        column = Column(index, rows, groups)
        kept = groups[-1].letters - 2 if groups[-1].kind == WORDS else 0
        column.words_before = [0, *(self.number(0, kept) for _ in range(stripes - 1) if kept > 0)]
        column.unit = self.number(1, 2**64 - 1)
        if self.revision == 1:
            column.key, column.source = self.features(index), self.number(0, index)
        elif key_column := self.number(0, index):
            column.key = [(key_column, 0)]
        column.shift = self.number(0, 63)
        for _ in range(self.number(0, 4)):
            back, lag = divmod(self.number(1, 3 * index + 2), 3)
            column.terms.append((back, lag, unfold(self.number(0, 2**33))))
        if sum(group.letters for group in groups) > 1:
            windows = self.number(0, 2) if self.revision == 1 else 0
            if windows:
                self.windowing(column, windows)
            else:
                self.mixing(column)
        return column

    def windowing(self, column: Column, windows: int) -> None:
        column.prior = total = self.number(0, MAX_TOTAL)
        column.guess = self.features(column.index) if self.number(0, 1) else None
        for _ in range(windows):
            length, weight = self.number(1, 255), self.number(0, MAX_TOTAL)
            column.windows.append((length, weight))
            total += length * weight
        must(total <= MAX_TOTAL, "a prior and its full windows must not be too heavy")
        self.contexts(column, windows, most_own=63)

    def mixing(self, column: Column) -> None:
        must(all(group.kind != REPEAT for group in column.groups), "a mixer must have no repeats")
        column.mixed = True
        column.design = self.number(3 if self.revision == 1 else 0, 3)
        column.miss_limit = self.number(0, 511)
        self.contexts(column, (3, 3, 5, 9)[column.design], most_own=31)

    def contexts(self, column: Column, count: int, most_own: int) -> None:
        column.bits = self.number(1, min(20, self.table_bits, column.rows.bit_length() + 5))
        column.coarseness = self.number(0, 63)
        for _ in range(count):
            column.contexts.append(Context(self.number(0, most_own), self.features(column.index)))

    def features(self, index: int) -> Features:
        return [(self.number(1, index), self.number(0, 65)) for _ in range(self.number(0, 3))]

    def group(self, last: bool) -> Group:
        if self.revision == 1:
            ranged, kind = divmod(self.number(0, 15), 8)
            note(f"revised group of kind {kind}" + ", ranged" * ranged)
        else:
            ranged, kind = divmod(self.number(0, 7), 4)
            note(f"group of kind {kind + 4 * ranged}")
        must(kind in NUMBERS or (kind in (LITERAL, WORDS) and not ranged), "a kind must be known")
        single = kind == LITERAL or (kind == WORDS and not last)
        letters = self.number(1, min(1, self.letters) if single else self.letters)
        self.letters -= letters
        form = self.form(kind)
        zeros = self.number(0, 18) if kind in NUMBERS else 0
        return Group(kind, bool(ranged), letters, form, zeros)

    def form(self, kind: int) -> Form:
        form, last_field = Form(), 21 if self.revision == 1 else 14
        while not form.segments or form.segments[-1][1]:
            must(len(form.segments) < 16, "a form must have at most 16 segments")
            literal = self.fields.take(self.number(0, self.printed))
            code = self.number(0, {LITERAL: 0, WORDS: 1}.get(kind, last_field))
            must(code != 1 or kind == WORDS, "only a group of words may print one")
            width = self.number(0, 32) if code >= 2 else 0
            must(code != 3 or 1 <= width <= 8, "an integer must have 1 to 8 bytes")
            must(code != 4 or width in (4, 8), "a float must have 4 or 8 bytes")
            form.segments.append((literal, code, width))
        codes = [code for _, code, _ in form.segments]
        if kind == WORDS:
            form.word, form.step = self.number(0, 2**32), self.number(1, 2**16)
        elif kind in NUMBERS:
            form.places = self.number(0, 9 if any(7 <= code <= 16 for code in codes) else 22)
            form.kept, form.point = self.number(0, form.places), self.number(0, 255)
            form.pad, form.thousands = self.number(0, 32), self.number(0, 255)
            form.scale = self.number(0, 22) if max(codes) >= 20 else 0
        return form
