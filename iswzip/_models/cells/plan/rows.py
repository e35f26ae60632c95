"""A table's rows and its planned columns, as the planner sees them."""

import functools
from itertools import pairwise

import numpy as np

from ..format.codes import BRANCH, BRANCH_BITS, LETTER, VALUE
from ..format.columns.engine import Cells, rows_above
from ..format.layout import stripe_edges
from ..ndarrays import Array
from ..parse.contents import Contents
from ..parse.jobs import NO_FORM
from .efforts import Effort
from .jobs import MOST_SAMPLED
from .relations import PAIRS

_STRIPED_FROM = 1 << 13  # rows. Fewer are soon done anyway, and stripes cost some size
# At the usual effort a sample has one row in 8, from 1024 to 6144. Others are in proportion.
_SAMPLED, _LEAST_SAMPLE, _USUAL = 8, 1 << 10, 6144
FEW_LETTERS = 24  # a branch of so small an alphabet says little less than its letter
BRANCH_MASK = (1 << BRANCH_BITS) - 1


class SampledFeature:
    """A feature in each row of the sample, and about how many `kinds` of it there are in all."""

    def __init__(self, numbers: Array, kinds: int = FEW_LETTERS) -> None:
        self._numbers, self.address, self.kinds = numbers, numbers.ctypes.data, kinds


class Rows:
    """Which rows are in which stripe, and which are looked at. They count from 1."""

    def __init__(self, count: int, effort: Effort) -> None:
        self.count, self.stripes = count, effort.stripes if count >= _STRIPED_FROM else 1
        self.thorough = effort.trials > 0
        self.edges = stripe_edges(count, self.stripes)
        # For contexts, a run from the middle of each half: long, so that they come again.
        size = min(
            max(count // _SAMPLED, _LEAST_SAMPLE) * effort.sample // _USUAL, effort.sample, count
        )
        assert size <= MOST_SAMPLED
        halves = [(count // 4 - size // 4, size // 2), ((3 * count - size) // 4, size - size // 2)]
        runs = [np.arange(start, start + length) + 1 for start, length in halves]
        self.sample = np.concatenate(runs) if size < count - 4 else np.arange(1, size + 1)
        self.sample_stripes = np.searchsorted(self.edges, self.sample, "right")
        # For relations, rows all over the table, in no order.
        scattered = np.arange(1, 2 * PAIRS + 1, dtype=np.int64) ** 2 * 0x9E3779B9 & 0xFFFFFFFF
        self.probes = 1 + (scattered * count >> 32)

    @functools.cached_property
    def ups(self) -> Array:
        """The row above each, where no column is the key."""
        ups = np.arange(-1, self.count, dtype=np.int32)
        ups[[0, *self.edges[:-1]]] = 0
        return ups


class PlannedColumn:
    """A column's cells, and what other columns may see of them."""

    def __init__(self, rows: Rows, contents: Contents) -> None:
        self._rows, self.cells = rows, Cells.empty(rows.count, bool(contents.forms))
        self.ids = np.frombuffer(self.cells.ids.view, np.uint32)
        self.values = np.frombuffer(self.cells.values.view, np.int64) if contents.forms else None
        for first, end in pairwise(rows.edges if contents.forms else ()):
            assert self.values is not None
            _fill_values(contents, contents.numbers[first - 1 : end - 1], self.values[first:end])
        self.letters, self.is_key = 0, False
        self.views: dict[int, SampledFeature] = {}

    def offer(self, letters: int, distinct: int, exact: bool) -> None:
        """Once it has ids, work out its views. `exact`: its letters tell all of its values."""
        ids, count = self.ids[self._rows.sample].astype(np.int64), self._rows.count
        self.letters, self.is_key = letters, exact and 1 < letters < count // 3
        if letters > 1:
            self.views[LETTER] = SampledFeature(ids, letters)
        if letters > FEW_LETTERS:
            self.views[BRANCH] = SampledFeature(ids & BRANCH_MASK)
        if self.values is not None and self._rows.thorough and distinct > 4 * FEW_LETTERS:
            values = self.values[self._rows.sample]
            shift = max(coarseness(values) - 2, 1)
            self.views[VALUE + shift] = SampledFeature(values >> shift, 4 * FEW_LETTERS)
        if self.values is not None and not exact:
            values = self.values[self._rows.sample]
            shift = coarseness(values)
            if 3 * distinct < count:
                self.views[VALUE] = SampledFeature(values, distinct)
            self.views[VALUE + shift] = SampledFeature(values >> shift)

    @functools.cached_property
    def ups(self) -> Array:
        """The row above each, where this column is the key."""
        found = rows_above(self.cells.ids, self._rows.count, self.letters)
        ups = np.frombuffer(found.view, np.int32)
        for first, end in pairwise(self._rows.edges[1:]):
            ups[first:end] *= ups[first:end] >= first
        return ups

    @functools.cached_property
    def probed_ups(self) -> Array:
        return self.ups[self._rows.probes]


def coarseness(values: Array) -> int:
    """How many low bits must go to leave most values in some 8 to 16 classes."""
    some = np.sort(values[:: len(values) // 128 + 1])
    low, high = int(some[len(some) // 10]), int(some[-1 - len(some) // 10])
    return min(((high - low) >> 4).bit_length(), 63)


def _fill_values(contents: Contents, numbers: Array, values: Array) -> None:
    """Each row's value in a stripe. A cell that is no number takes the last one."""
    contents.values.take(numbers, out=values, mode="clip")
    if contents.others:
        gaps = np.flatnonzero((contents.form_of == NO_FORM).take(numbers))
        sources = np.maximum.accumulate(np.where(np.diff(gaps, prepend=-2) > 1, gaps, 0)) - 1
        values[gaps] = np.where(sources < 0, 0, values[sources])
