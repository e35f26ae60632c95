"""Makes a table of an array of binary numbers."""

from typing import NamedTuple

import numpy as np

from ..format.codes import FLOAT, INTEGER, SLACK
from ..format.layout import Form, Segment
from ..ndarrays import Array, lengths, zeros
from . import contents
from .columns import Contents, literal
from .jobs import FIRST_CELL, NO_FORM
from .numbers.matching import split_by_zeros

_RUNS, _RUN_BYTES = 8, 1024  # of the sample on which a type is judged
_MOST_PLACES = {4: 6, 8: 12}
_LONGEST = {4: 1 << 22, 8: 1 << 46}
_MOST_COLUMNS = 64
_UNLIKELY = 1.1  # weighs against an odd offset
_NO_CHANCE = 0.6  # weighs for floats that are short decimals
_NOISY, _SCATTERED = 6, 8192  # bits a byte; and the items that are then compared
_LONGEST_HEADER = 512
_SPECIALS = 3  # NaN and the like, that are spelled out


class Item(NamedTuple):
    """An array's type, where its first item starts, and how many make a row."""

    width: int
    offset: int
    columns: int = 1


def _items(data: bytes | memoryview, width: int, offset: int) -> Array:
    return np.frombuffer(data, f"<i{width}", (len(data) - offset) // width, offset)


def _decimals(items: Array, places: int) -> tuple[Array, Array]:
    """The items as floats in units of 10 ** -places, and which of them that gives back exactly."""
    floats, scale = items.view(f"<f{items.itemsize}"), float(10**places)
    scaled = np.rint(floats.astype(float) * scale)
    values = np.where(np.abs(scaled) < 1 << 53, scaled, 0).astype(np.int64)
    return values, (values / scale).astype(floats.dtype).view(items.dtype) == items


def _places(items: Array) -> int | None:
    """The fewest decimal places that nearly all these items have, if they are such floats."""
    if items.itemsize in _MOST_PLACES:
        some = items[:: len(items) // 256 + 1]
        some = some[np.isfinite(some.view(f"<f{items.itemsize}")) & (some != 0)]
        exact = [
            np.count_nonzero(_decimals(some, places)[1])
            for places in range(_MOST_PLACES[items.itemsize] + 1)
        ]
        places = next(places for places, count in enumerate(exact) if 64 * count >= 63 * max(exact))
        # Every float is a decimal with enough digits, which is then no shorter than its bits.
        short = np.abs(_decimals(some, places)[0]).max(initial=0) < _LONGEST[items.itemsize]
        if 2 * exact[places] > len(some) and short:
            return places
    return None


def _cost(items: Array) -> float:
    """Roughly how many bits a byte these items take, by their size, their steps or their count."""
    values, odd_bits = items.astype(np.int64), 0
    if (places := _places(items)) is not None:
        values, exact = _decimals(items, places)
        values, odd_bits = values[exact], _bits_by_count(items[~exact])
    values = values // max(int(np.gcd.reduce(values[:: len(values) // 64 + 1])), 1)
    middle = np.partition(values, len(values) // 2)[len(values) // 2]
    steps = np.diff(values)
    by_size = min(
        int(lengths(each).sum()) + np.count_nonzero(each) for each in (values - middle, steps)
    )
    bits = min(by_size + odd_bits + len(items) / 4, _bits_by_count(items))
    return bits / items.nbytes * (1 if places is None else _NO_CHANCE)


def _bits_by_count(items: Array) -> int:
    """To spell each different item once, and then to number them."""
    different = len(np.unique(items))
    return different * 8 * items.itemsize + len(items) * different.bit_length()


def item_of(data: memoryview) -> Item:
    """The likeliest type."""
    starts = (len(data) * (2 * run + 1) // (2 * _RUNS) // 8 * 8 for run in range(_RUNS))
    length = min(_RUN_BYTES, len(data) // (16 * _RUNS) * 8)
    sample = b"".join(data[start : start + length] for start in starts)
    # A bare array starts at once, and one behind a header mostly ends with the data.
    likely = [(w, offset) for w in (8, 4, 2) for offset in sorted({0, len(data) % w})]
    others = [(w, offset) for w in (8, 4, 2) for offset in range(w) if (w, offset) not in likely]
    costs = {layout: _cost(_items(sample, *layout)) for layout in likely}
    costs |= {layout: _cost(_items(sample, *layout)) * _UNLIKELY for layout in others}
    width, offset = min(costs, key=costs.__getitem__)
    if costs[width, offset] > _NOISY:  # then all that can tell is which items come again
        stride = len(data) // (8 * _SCATTERED) + 1
        for layout in costs:
            some = _items(data, *layout)[:: stride * 8 // layout[0]]
            costs[layout] = len(np.unique(some)) / len(some) + (layout[0] < 8) / 128
        wide = min((each for each in costs if each[0] > 2), key=costs.__getitem__)
        width, offset = wide if costs[wide] < 1 - 1 / 64 else (width, offset)
    return Item(
        width,
        offset,
        _columns(_items(data[len(data) // 16 * 8 :][: 8 * _RUN_BYTES], width, offset)),
    )


def _columns(items: Array) -> int:
    """The least distance at which items are clearly and steadily more alike than neighbours."""
    items, most = items.astype(np.int64), min(_MOST_COLUMNS, len(items) // 8)
    rows = np.lib.stride_tricks.sliding_window_view(items[:512], most + 1)
    sizes = lengths(rows[:, 1:] - rows[:, :1])
    spreads = sizes.sum(axis=0) / len(rows)
    best = int((spreads < spreads.min() + 1).argmax())
    steady = 3 * int(np.sign(sizes[:, 0] - sizes[:, best]).sum()) > len(rows)
    return best + 1 if steady and spreads[0] > spreads[best] + 3 else 1


def body(data: memoryview, item: Item) -> tuple[int, int]:
    """Where the whole rows start and end, without a header and a trailer.

    Those show by a highest byte that no number has, or by missing the numbers' common step.
    """
    items = _items(data, item.width, item.offset)
    tops = np.frombuffer(data, np.uint8)[item.offset + item.width - 1 :: item.width]
    edge = min(_LONGEST_HEADER // item.width, len(items) // 4)
    stop = len(items) - edge
    inside = np.r_[edge : 2 * edge, edge : stop : len(items) // 4096 + 1]
    usual = np.bincount(tops[inside], minlength=256) > 0
    usual |= np.roll(usual, 1) | np.roll(usual, -1)
    step = max(int(np.gcd.reduce(items[inside] - items[edge])), 1)

    def odd_ones(part: slice) -> Array:
        return np.flatnonzero(~usual[tops[part]] | ((items[part] - items[edge]) % step != 0))

    first = int(odd_ones(slice(edge)).max(initial=-1)) + 1
    odd_ends = odd_ones(slice(stop, None)) + stop
    count = int(odd_ends.min(initial=len(tops))) - first
    start = item.offset + first * item.width
    return start, start + (count - count % item.columns) * item.width


def read(data: memoryview, item: Item) -> list[Contents]:
    """The columns of whole rows of items."""
    count, held = len(data) // item.width, zeros(len(data) + SLACK, np.uint8)
    held.data[: len(data)] = data
    items, spans = (
        held[: len(data)].view(f"<i{item.width}"),
        zeros(2 * (count + FIRST_CELL), np.uint32),
    )
    spans[2 * FIRST_CELL :: 2] = np.arange(0, len(data), item.width, dtype=np.uint32)
    spans[2 * FIRST_CELL + 1 :: 2] = spans[2 * FIRST_CELL :: 2] + item.width
    columns = []
    for column in range(item.columns):
        cells = np.arange(FIRST_CELL + column, FIRST_CELL + count, item.columns, dtype=np.int32)
        numbers, firsts, counts = contents.distinct(held, spans, cells)
        columns.append(_numbers(items[firsts - FIRST_CELL], numbers, counts))
    return columns


def _numbers(items: Array, numbers: Array, counts: Array) -> Contents:
    width, values = items.itemsize, items.astype(np.int64)
    if width < 8:  # unsigned, if that brings the values closer together
        unsigned = values & (1 << 8 * width) - 1
        values = unsigned if np.ptp(unsigned) < np.ptp(values) else values
    column = Contents(numbers, counts, np.zeros(len(items), np.uint8), values)
    column.forms = [Form((Segment(b"", INTEGER, width), Segment(b"")))]
    if (places := _places(items)) is not None:
        decimals, exact = _decimals(items, places)
        column.forms.insert(0, Form((Segment(b"", FLOAT, width), Segment(b"")), places))
        column.form_of[~exact], values[exact] = 1, decimals[exact]
        specials = np.flatnonzero(~exact)
    else:
        is_nan = np.isnan(items.view(f"<f{width}")) if width in _MOST_PLACES else []
        specials = np.flatnonzero(is_nan)
    if len(specials) <= _SPECIALS and len(specials) < len(items):
        column.forms, column.others = (
            column.forms[:1],
            [literal(items[i].tobytes()) for i in specials],
        )
        column.form_of[specials], values[specials] = NO_FORM, range(len(specials))
    if places:
        split_by_zeros(column)
    return column
