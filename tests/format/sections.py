"""Whole sections of cells, with any layout and cells that are dealt at random."""

from random import Random
from typing import NamedTuple

from iswzip._models.cells.format import packing
from iswzip._models.cells.format.layout import Layout, Table
from iswzip._numbers import pack_number
from tests.format import layouts
from tests.format.dealing import DealtFields, counted
from tests.format.payloads import PARAMETERS, by_reference, tracing
from tests.reference import Refused
from tests.reference.cells import layout as read
from tests.reference.cells.columns import Nearby
from tests.reference.cells.sections import OwnBytes
from tests.reference.cells.tables import Skeleton, Tables
from tests.reference.fields import Fields

_ROOMY = 1 << 24  # a size that no limit on a layout binds at


def stored(data: bytes) -> bytes:
    """A `packed` field that is not coded."""
    return pack_number(len(data)) + b"\0" + data


class Section(NamedTuple):
    """Its parts, which a test may damage."""

    size: int
    layout: Layout
    alphabets: bytes = b""
    weights: bytes = b""
    columns: bytes = b""
    text: bytes = b""

    def payload(self) -> bytes:
        described = counted(self.weights) + packing.pack(self.layout) + self.alphabets
        texts = b"\1\n" + stored(self.text) if self.text else b"\0"
        return b"\x41\0" + pack_number(self.size) + stored(described) + texts + self.columns


class _DealtTables(Tables):
    def __init__(self, rng: Random, layout: read.Layout, alphabets: bytes, text: bytes) -> None:
        self.rng, self.alphabets = rng, Fields(alphabets)
        self.weights = self.columns = b""
        super().__init__(layout, text.split(b"\n")[:-1], self.deal)

    def deal(self, table: read.Table, column: read.Column, nearby: Nearby) -> None:
        """Gaps may pass the last row. Then it deals again."""
        start = self.alphabets.at
        while True:
            weights, coded = DealtFields(self.rng), DealtFields(self.rng)
            self.alphabets.at, column.letters = start, []
            try:
                OwnBytes(self.alphabets, weights, coded).decode(table, column, nearby)
            except Refused as refusal:
                if "gap" not in str(refusal):
                    raise
            else:
                self.weights += bytes(weights)
                self.columns += bytes(coded)
                return

    def decode_sparse(self, table: read.Table, skeleton: Skeleton) -> None:
        for number, column in enumerate(table.sparse):
            column.rows = sum(pieces.count(number) for pieces in skeleton)
            if not column.rows:
                raise Refused("a sparse column must have a row")
        super().decode_sparse(table, skeleton)


def _with_sizes(table: Table, dealt: read.Table, skeletons: list[int]) -> Table:
    if not dealt.sparse:
        return table
    pairs = zip(table.columns[table.dense :], dealt.sparse, strict=True)
    sparse = [column._replace(sparse_rows=each.rows) for column, each in pairs]
    columns = [*table.columns[: table.dense], *sparse]
    return table._replace(columns=columns, skeleton_size=skeletons.pop(0))


def _deal(rng: Random, rows: list[int]) -> Section:
    tables = [layouts.any_table(rng, count) for count in rows]
    columns = [column for table in tables for column in table.columns]
    alphabets = b"".join(layouts.any_alphabet(rng, column) for column in columns)
    words = 10 + 2 * min(max(rows), 200)
    text = b"".join(b"%x" % n * rng.choice([0, 1, 1, 17]) + b"\n" for n in range(words))
    layout = Layout(tables, rng.randrange(len(tables)), 0, words)
    parsed = read.Layout(Fields(packing.pack(layout)), _ROOMY, _ROOMY, PARAMETERS[1], revision=1)
    dealt = _DealtTables(rng, parsed, alphabets, text)
    size, inner_size, skeletons = dealt.sizes
    tables = [_with_sizes(*pair, skeletons) for pair in zip(tables, parsed.tables, strict=True)]
    layout = layout._replace(tables=tables, inner_size=inner_size)
    return Section(size, layout, alphabets, dealt.weights, dealt.columns, text)


def any_section(rng: Random, rows: list[int]) -> tuple[Section, bytes, set[str]]:
    """A sound one whose tables have so many rows; its content, and its mechanisms."""
    while True:
        try:
            section = _deal(rng, rows)
            with tracing() as reached:
                return section, by_reference(section.payload(), section.size), set(reached)
        except Refused:  # it lacks a word, or prints too little for its layout
            continue
