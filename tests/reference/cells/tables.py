"""The sections "Tables" and "Sparse columns" of cells.md, and "Printing" of forms.md."""

import functools
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

from ..reading import must
from ..trace import note
from .columns import Cells, Nearby
from .forms import WORDS, spell
from .layout import Column, Layout, Table

DecodeColumn = Callable[[Table, Column, Nearby], None]
Skeleton = list[list[bytes | int]]  # by row: bytes, and for each placeholder its sparse column


class Sizes(NamedTuple):
    """What a section and its layout say of its tables' bytes."""

    printed: int
    inner: int
    skeletons: list[int]


class Tables:
    """Decodes and prints a layout's tables."""

    def __init__(self, layout: Layout, words: list[bytes], decode_column: DecodeColumn) -> None:
        self.words, self.decode_column = list(words), decode_column
        self.content, self.skeleton_sizes = bytearray(), []
        for number, table in enumerate(layout.tables):
            self.read_table(table, is_inner=number < layout.inner)
        inner_size = sum(map(len, self.words[len(words) :]))
        self.sizes = Sizes(len(self.content), inner_size, self.skeleton_sizes)

    def read_table(self, table: Table, is_inner: bool) -> None:
        for column in table.dense:
            self.decode_column(table, column, functools.partial(beside, table, column))
        rows = (self.print_row(table, row) for row in range(1, table.rows + 1))
        if table.sparse:
            note("sparse columns of an inner table" if is_inner else "sparse columns")
            texts = list(rows)
            self.skeleton_sizes.append(sum(map(len, texts)))
            skeleton = [find_placeholders(table, text) for text in texts]
            self.decode_sparse(table, skeleton)
            filled = [0] * len(table.sparse)
            rows = (self.fill_row(table, pieces, filled) for pieces in skeleton)
        for text in rows:  # one at a time, since a row may print the one before it as a word
            if is_inner:
                note("inner table")
                self.words.append(text)
            else:
                self.content += text

    def decode_sparse(self, table: Table, skeleton: Skeleton) -> None:
        found = [(row, piece) for row, pieces in enumerate(skeleton, 1) for piece in pieces]
        places: list[list[int]] = [[] for _ in table.sparse]
        for place, (_, piece) in enumerate(found):
            if isinstance(piece, int):
                places[piece].append(place)
        for column, own in zip(table.sparse, places, strict=True):
            must(len(own) == column.rows, "a sparse column must have a row for each placeholder")

        def borrow(column: Column, back: int) -> Cells:
            dense, index = len(table.dense), column.index - back
            own = places[column.index - dense]
            if index < dense:
                note("sparse column sees a dense one")
                other, rows = table.dense[index], [found[place][0] for place in own]
            else:
                note("sparse column sees a sparse one")
                other = table.sparse[index - dense]
                rows = [bisect_left(places[index - dense], place) for place in own]
            return Cells([other.ids[r] for r in (0, *rows)], [other.values[r] for r in (0, *rows)])

        for column in table.sparse:
            self.decode_column(table, column, functools.cache(functools.partial(borrow, column)))

    def print_row(self, table: Table, row: int) -> bytes:
        return b"".join(self.print_cell(column, row) for column in table.dense)

    def fill_row(self, table: Table, pieces: list[bytes | int], filled: list[int]) -> bytes:
        text = b""
        for piece in pieces:
            if isinstance(piece, int):
                filled[piece] += 1
                text += self.print_cell(table.sparse[piece], filled[piece])
            else:
                text += piece
        return text

    def print_cell(self, column: Column, row: int) -> bytes:
        letter = column.letters[column.ids[row] // 16]
        if letter.printed is not None:
            return letter.printed
        text = spell(letter.group.form, column.values[row], self.words)
        if letter.group.kind == WORDS and letter.place:
            letter.printed = text
        return text


def beside(table: Table, column: Column, back: int) -> Cells:
    other = table.dense[column.index - back]
    return Cells(other.ids, other.values)


def find_placeholders(table: Table, text: bytes) -> list[bytes | int]:
    first, *others = text.split(bytes([table.marker]))
    pieces: list[bytes | int] = [first]
    for rest in others:
        must(rest and 0 <= rest[0] - 48 < len(table.sparse), "a placeholder must name a column")
        pieces += rest[0] - 48, rest[1:]
    return pieces
