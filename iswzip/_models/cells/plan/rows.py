"""A table's rows and its planned columns, as the planner sees them."""

import functools
import itertools

import numpy as np

from ...._jit.buffers import Arena, Buffer
from ...streams.coder import stripe_edges
from .. import kernels
from ..format.codes import BRANCH, LETTER, VALUE
from ..format.columns import borrowing
from ..format.columns.cells import Cells
from ..format.columns.keys import KeyFinder
from ..format.layout import Feature
from ..ndarrays import Array, address
from ..parse.columns import Contents
from .efforts import Effort
from .letters.jobs import PAIRS
from .methods.jobs import MOST_SAMPLED

FEW_LETTERS = 24  # a branch of so small an alphabet says little less than its letter
_SCATTERED = np.arange(1, 2 * PAIRS + 1, dtype=np.int64) ** 2 * 0x9E3779B9 & 0xFFFFFFFF
_PLACES = np.arange(-2, MOST_SAMPLED).clip(0).astype(np.uint32)


class SampledFeature:
    """A feature's hash in each row of the sample, and about how many `kinds` there are."""

    def __init__(self, hashes: Array, kinds: int) -> None:
        self.hashes, self.address, self.kinds = hashes, address(hashes), kinds


class Rows:
    """Which of a column's rows are looked at. They count from 1."""

    def __init__(self, count: int, effort: Effort, keys: KeyFinder) -> None:
        self.count, self.keys, self.thorough = count, keys, effort.trials > 0
        self.sample = _sample(count, effort.sample_size(count))
        # For relations, rows all over the table, in no order.
        self.probes = (1 + (_SCATTERED * count >> 32)).astype(np.uint32)
        # The places in the sample of its rows, and of the two above each.
        self.places, *self.places_above = (
            _PLACES[2 - lag :][: len(self.sample)] for lag in range(3)
        )
        self._salts = itertools.count(1)

    def view(
        self, cells: Array, view: int, places: Array, kinds: int = FEW_LETTERS
    ) -> SampledFeature:
        """A view of the ids or the values at some places."""
        hashes = np.empty(len(places), np.uint32)
        kernel = kernels.load("plan.methods.scores:build_view")
        kernel(
            address(cells), view, address(places), len(places), next(self._salts), address(hashes)
        )
        return SampledFeature(hashes, kinds)

    @functools.cached_property
    def stripes(self) -> SampledFeature | None:
        """Which stripe each row of the sample is in, if there are several."""
        edges = stripe_edges(self.count)
        if len(edges) == 2:
            return None
        stripes = np.searchsorted(edges, self.sample).astype(np.uint32)
        return self.view(stripes, LETTER, self.places, len(edges) - 1)

    @functools.cached_property
    def ups(self) -> Array:
        """The row above each, where there is no key."""
        ups = np.arange(-1, self.count, dtype=np.int32)
        ups[0] = 0
        return ups


def _sample(count: int, size: int) -> Array:
    """A run from the middle of each half: long, so that contexts come again."""
    if size >= count - 4:
        return np.arange(1, min(count, MOST_SAMPLED) + 1, dtype=np.uint32)
    sample = np.arange(1, size + 1, dtype=np.uint32)
    sample[: size // 2] += count // 4 - size // 4
    sample[size // 2 :] += (3 * count - size) // 4 - size // 2
    return sample


class PlannedColumn:
    """A column's cells, and what other columns may see of them."""

    def __init__(self, rows: Rows, cells: Cells) -> None:
        self.rows, self.cells = rows, cells
        self.ids = np.frombuffer(cells.ids.view, np.uint32)[:-1]
        self.values = np.frombuffer(cells.values.view, np.int64) if cells.valued else None
        self.letters = self.distinct = 0
        self.exact = False  # whether its letters tell all of its values
        self.recurs = False  # whether its values are known to come again
        self.repeats_another = False  # so the next may too, as a further part of the same id

    @classmethod
    def of(cls, rows: Rows, contents: Contents, arena: Arena) -> "PlannedColumn":
        """With its values, and as yet without ids."""
        column = cls(rows, Cells.empty(rows.count, bool(contents.forms), arena))
        column.distinct = len(contents.counts)
        if contents.forms:
            fill = kernels.load("plan.letters.residuals:build_values")
            by_cell = address(contents.form_of), address(contents.values)
            fill(address(contents.numbers), rows.count, *by_cell, column.cells.values.address)
        return column

    def borrowed(self, rows: Rows, places: int) -> "PlannedColumn":
        """As a sparse column sees it, from the rows that are listed at an address."""
        column = PlannedColumn(rows, borrowing.borrow(self.cells, places, rows.count, Arena()))
        column.letters, column.distinct = self.letters, self.distinct
        column.exact, column.recurs = self.exact, self.recurs
        column.repeats_another = self.repeats_another
        return column

    @functools.cached_property
    def views(self) -> dict[int, SampledFeature]:
        rows, found = self.rows, {}
        if self.letters > 1:
            found[LETTER] = rows.view(self.ids, LETTER, rows.sample, self.letters)
        if self.letters > FEW_LETTERS:
            found[BRANCH] = rows.view(self.ids, BRANCH, rows.sample)
        is_fine = rows.thorough and self.distinct > 4 * FEW_LETTERS
        if self.values is None or (self.exact and not is_fine):
            return found
        shift = coarseness(self.values.take(rows.probes))
        if is_fine:
            view = VALUE + max(shift - 2, 1)
            found[view] = rows.view(self.values, view, rows.sample, 4 * FEW_LETTERS)
        if not self.exact:
            if 3 * self.distinct < rows.count:
                found[VALUE] = rows.view(self.values, VALUE, rows.sample, self.distinct)
            found[VALUE + shift] = rows.view(self.values, VALUE + shift, rows.sample)
        return found

    @property
    def key_view(self) -> int | None:
        """The view by which it may be a key, if its cells come again."""
        if self.exact and 1 < self.letters < self.rows.count // 3:
            return LETTER
        return VALUE if self.recurs else None

    @functools.cached_property
    def ups(self) -> Array:
        """The row above each, where this column is the key."""
        ups, key = Buffer(4 * (self.rows.count + 1)), (Feature(1, self.key_view or LETTER),)
        self.rows.keys.find(key, lambda _: self.cells, self.rows.count, ups.address)
        return np.frombuffer(ups.view, np.int32)


def coarseness(values: Array) -> int:
    """How many low bits must go to leave most values in some 8 to 16 classes."""
    some = np.sort(values[:: len(values) // 128 + 1])
    low, high = int(some[len(some) // 10]), int(some[-1 - len(some) // 10])
    return min(((high - low) >> 4).bit_length(), 63)
