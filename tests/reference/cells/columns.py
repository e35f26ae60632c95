"""The sections "Keys and the base", "Windowing" and "Values" of cells.md."""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from .. import streams
from ..fields import Fields, RawBits
from ..reading import must
from ..streams import BEFORE_LAST, LAST, LAST_BRANCH, G, Stream, Window
from ..trace import note
from .alphabets import Letter
from .forms import ABSOLUTE, RELATIVE, REPEAT
from .layout import Column, Context, Features


class Cells(NamedTuple):
    """By row, from row 0 on."""

    ids: list[int]
    values: list[int]


Nearby = Callable[[int], Cells]  # the column so far back, in the rows of the one being decoded


def wrapped(value: int) -> int:
    return (value + 2**63) % 2**64 - 2**63


def fold(value: int, shift: int = 0) -> int:
    high, low = divmod(value % 2**64 >> shift, 2**32)
    return low + 0x6A09E667 * high


def stir(h: int, n: int) -> int:
    g = (h + n) * 0x6A09E667 % 2**32
    return g ^ g >> 15


def hash_features(h: int, features: Features, nearby: Nearby, row: int) -> int:
    for back, view in features:
        note(f"hashed view {min(view, 3)}")
        letter, branch = divmod(nearby(back).ids[row], 16)
        if view < 2:
            h = stir(h, branch if view else 16 * letter)
        else:
            h = stir(h, fold(nearby(back).values[row], view - 2))
    return h


def rows_above(key: Features, nearby: Nearby, rows: int) -> list[int]:
    """`up` of each row."""
    if not key:
        return [0, *range(rows)]
    bits = min(rows.bit_length() + 1, 20)
    ups, latest = [0], {}
    for row in range(1, rows + 1):
        h = hash_features(0, key, nearby, row)
        slot = h * G % 2**64 >> 64 - bits
        other, up = latest.get(slot, (h, 0))
        note("keys that collide", other != h)
        ups.append(up if other == h else 0)
        latest[slot] = h, row
    return ups


def number_value(column: Column, letter: Letter, base: int, bits: int) -> int:
    """The value of an absolute or relative cell."""
    base, grain = base if letter.group.kind == RELATIVE else 0, 10**letter.group.zeros
    note("unit over 1", column.unit > 1)
    note("base rounded to a grain", base % grain)
    return wrapped(((letter.start + bits) * column.unit + base // grain) * grain)


class Windowing:
    def __init__(self, column: Column, nearby: Nearby, own: Fields, weights: Fields) -> None:
        self.column, self.nearby, self.own, self.weights = column, nearby, own, weights
        self.rows = list(range(1, column.rows + 1))
        self.ups = rows_above(column.key, nearby, column.rows)
        self.raw: RawBits = own.counted_bits()

    def decode(self) -> None:
        column = self.column
        note("column of one letter", len(column.letters) == 1)
        if len(column.letters) > 1 and column.guess is None:
            column.ids[1:] = self.stream(self.rows)
        elif len(column.letters) > 1:
            self.decode_guessed(column.guess)
        self.decode_values()
        self.raw.end()

    def sum_of_terms(self, row: int, others_only: bool) -> int:
        by_lag, total = (row, self.ups[row], self.ups[self.ups[row]]), 0
        for back, lag, weight in self.column.terms:
            note(f"windowed term of {'another' if back else 'its own'} column at lag {lag}")
            note("windowed term under a key", lag and self.column.key)
            if back:
                total += weight * self.nearby(back).values[by_lag[lag]]
            elif not others_only:
                total += weight * self.column.values[by_lag[lag]]
        return wrapped(total)

    def decode_guessed(self, key: Features) -> None:
        column = self.column
        note("guess with a key" if key else "guess without a key")
        guessed = rows_above(key, self.nearby, column.rows)
        misses = self.find_misses(guessed)
        missed = dict(zip(misses, self.stream(misses), strict=True))
        for row in self.rows:
            column.ids[row] = missed[row] if row in missed else column.ids[guessed[row]]

    def find_misses(self, guessed: list[int]) -> list[int]:
        rows = self.column.rows
        count, gaps = self.own.number(0, rows - 1), []
        note("guess that never fails", not count)
        if count:
            tree = streams.build_tree(self.weights.take(max(4 * rows.bit_length(), 16)), 1024)
            ids = Stream(count, tree, [Window(255, 128, LAST, [0] * count)], 12).decode(self.own)
            gaps = [self.raw.binned(letter_id // 16) for letter_id in ids]
        misses = [row for row in self.rows if not guessed[row]]
        candidates, passed = [row for row in self.rows if guessed[row]], 0
        for gap in gaps:
            note("gap with raw bits", gap >= 16)
            must(passed + gap < len(candidates), "each gap must end in a miss")
            misses.append(candidates[passed + gap])
            passed += gap + 1
        return sorted(misses)

    def stream(self, rows: list[int]) -> list[int]:
        """The ids of these rows."""
        column, windows = self.column, []
        for (length, weight), context in zip(column.windows, column.contexts, strict=True):
            masks = {1: LAST, 2: LAST_BRANCH, 32: BEFORE_LAST}
            seen = 0
            for bit in 1, 2, 4, 8, 16, 32:
                note(f"window's own context {bit}", context.own & bit)
                seen |= masks.get(bit, 0) if context.own & bit else 0
            windows.append(Window(length, weight, seen, [self.hash(context, row) for row in rows]))
        tree = streams.build_tree(self.weights.take(len(column.letters)), column.prior)
        ids = Stream(len(rows), tree, windows, column.bits).decode(self.own)
        if column.new_word is not None:
            unseen = column.new_word + 1
            for place, letter_id in enumerate(ids):
                if letter_id // 16 == column.new_word:
                    note("new word in a stream")
                    note("new word after the last", unseen >= len(column.letters))
                    ids[place] = streams.id_of(tree, min(unseen, len(column.letters) - 1))
                    unseen += 1
        return ids

    def hash(self, context: Context, row: int) -> int:
        column, h = self.column, 0
        if context.own & 16:
            h = 0x01010101 * (bisect_right(streams.stripe_edges(column.rows), row - 1) - 1)
            note("context of a later stripe", h)
            note("context of a later stripe, with a guess", h and column.guess is not None)
        h = hash_features(h, context.features, self.nearby, row)
        if column.terms and context.own & 12:
            note("context of the base" if context.own & 4 else "context of the coarse base")
            shift = column.shift + (0 if context.own & 4 else column.coarseness)
            h = stir(h, fold(self.sum_of_terms(row, others_only=True), min(shift, 63)))
        return h

    def decode_values(self) -> None:
        column, value = self.column, 0
        for row in self.rows:
            letter = column.letters[column.ids[row] // 16]
            bits = self.raw.take(letter.bits)
            if letter.group.kind in (ABSOLUTE, RELATIVE):
                base = self.sum_of_terms(row, others_only=False) >> column.shift
                value = number_value(column, letter, base, bits)
            elif letter.group.kind == REPEAT:
                value = self.repeated(row, distance=wrapped(letter.start + bits))
            column.values[row] = value

    def repeated(self, row: int, distance: int) -> int:
        column = self.column
        if column.source:
            note("repeat of another column")
            note("repeat of a later row", row < row - distance <= column.rows)
            values, last = self.nearby(column.source).values, column.rows
        elif distance:
            note("repeat of its own column")
            values, last = column.values, row - 1
        else:
            note("repeat of the row above")
            return column.values[self.ups[row]]
        note("repeat of no row", not 1 <= row - distance <= last)
        return values[row - distance] if 1 <= row - distance <= last else 0
