"""The ways to make letters of a column: of its cells as they are, of bins of its values, of their
distance from an expected value, or of how far back they last came.
"""

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from ....._jit.buffers import Buffer
from ... import kernels
from ...format.codes import ABSOLUTE, BRANCH, LETTER, RELATIVE, VALUE
from ...format.layout import (
    BASE,
    COARSE_BASE,
    SECOND_UP,
    UP,
    UP_BRANCH,
    Expectation,
    Feature,
    Features,
    Term,
)
from ...ndarrays import Array, address
from ...parse.columns import Contents
from ..efforts import Effort
from ..rows import FEW_LETTERS, PlannedColumn, Rows, SampledFeature, coarseness
from . import relations
from .lettering import Letterer, Letters, Measure
from .relations import Relater

_ABOVE = (Term(0, 1, 1),)
_LEAST_BIN = 12  # cells: a letter for fewer costs more than it saves
_MOST_EXACT = 1 << 17  # letters of a column whose every value has one
_WORTH_A_TRY, _BEHIND_THE_BEST = 0.1, 1.0  # bits a cell that an expectation must save, and may lack
_MANY_VALUES = 64  # with fewer, a letter of its own tells a value as cheaply as a distance does
_ID_BITS = 20  # of a value's low bits: with fewer, another column holds it by chance
_PROBED_ROWS, _MOST_SEARCH_BITS = 2048, 18

Near = Mapping[int, PlannedColumn]  # earlier columns, by how far back they are


class Transform:
    """Letters that stand for the cells themselves, in bins of at most `most` cells."""

    kind = ABSOLUTE

    def __init__(self, letterer: Letterer, rows: Rows, contents: Contents, most: int) -> None:
        self.letterer, self.rows, self.contents, self.most = letterer, rows, contents, most
        self.expectation, self.coarseness = Expectation(), 0
        self.distances: Buffer | None = None

    @functools.cached_property
    def _of_values(self) -> tuple[Letters, Array]:
        return self.letterer.of_values(self.contents, ABSOLUTE, self.most)

    @functools.cached_property
    def sampled(self) -> tuple[Letters, Array]:
        """Letters that are good enough to judge the transform by, and the sample's ids."""
        letters, ids = self._of_values
        return letters, ids[self.contents.numbers[self.rows.sample - 1]]

    def extra_bits(self) -> float:
        """What a cell costs beside its letter."""
        letters, _ = self.sampled
        return (letters.low_bits + letters.packed_bits) / letters.cells

    def own_features(self, ids: Array, size: int, mixes: bool) -> dict[Feature, SampledFeature]:
        """What the sample's cells may see of their own column, whose ids there are given."""
        rows = self.rows
        found = {Feature(0, UP): rows.view(ids, LETTER, rows.places_above[0], size)}
        if size > FEW_LETTERS:
            found[Feature(0, UP_BRANCH)] = rows.view(ids, BRANCH, rows.places_above[0])
        elif not mixes:
            found[Feature(0, SECOND_UP)] = rows.view(ids, LETTER, rows.places_above[1], size)
        return found

    def finish(self, ids: Array) -> Letters:
        """Fill in every row's id."""
        letters, cell_ids = self._of_values
        take = kernels.load("format.columns.hashing:build_take")
        take(address(cell_ids), address(self.contents.numbers), len(ids), False, address(ids))
        return letters


class _ByRows(Transform):
    """Letters that depend on a cell's row. They are made for a sample first."""

    def _measure(self, sample: Array | None) -> Measure:
        raise NotImplementedError

    @functools.cached_property
    def sampled(self) -> tuple[Letters, Array]:
        sample = self.rows.sample
        most = max(self.most * len(sample) // self.rows.count, 4)
        ids = np.empty(len(sample), np.uint32)
        measure = self._measure(sample)
        return self.letterer.of_rows(self.contents, self.kind, sample, measure, most, ids), ids

    def finish(self, ids: Array) -> Letters:
        if len(self.rows.sample) == len(ids):
            letters, ids[:] = self.sampled
            return letters
        measure = self._measure(None)
        return self.letterer.of_rows(self.contents, self.kind, None, measure, self.most, ids)


class Residuals(_ByRows):
    """Letters for the distance from what is expected."""

    kind = RELATIVE

    def __init__(
        self, like: Transform, expectation: Expectation, values: Mapping[int, Array], ups: Array
    ) -> None:
        super().__init__(like.letterer, like.rows, like.contents, like.most)
        self.expectation, self._values, self._ups = expectation, values, ups

    @functools.cached_property
    def _sample_sums(self) -> Array:
        return relations.sample_sums(self.expectation, self._values, self.rows.sample, self._ups)

    def _measure(self, sample: Array | None) -> Measure:
        if sample is not None:
            return Measure(self._sample_sums, self.expectation.shift)
        sums = np.zeros(self.rows.count + 1, np.int64)
        add = kernels.load("format.columns.values:build_term")
        for back, lag, weight in self.expectation.terms:
            values = address(self._values[back])
            add(address(sums), self.rows.count, values, address(self._ups), lag, weight)
        return Measure(sums, self.expectation.shift)

    def own_features(self, ids: Array, size: int, mixes: bool) -> dict[Feature, SampledFeature]:
        """Plain windows know the base only if it lies wholly in other columns."""
        found = super().own_features(ids, size, mixes)
        if mixes and self.expectation.key:
            places = np.searchsorted(self.rows.sample, self._ups[self.rows.sample]).astype(
                np.uint32
            )
            above = np.where(places < np.arange(len(ids)), ids[places], 0).astype(np.uint32)
            found = {Feature(0, UP): self.rows.view(above, LETTER, self.rows.places, size)}
            found[Feature(0, UP_BRANCH)] = self.rows.view(above, BRANCH, self.rows.places)
        if mixes or all(term.back for term in self.expectation.terms):
            bases, places = self._sample_sums[1:] >> self.expectation.shift, self.rows.places
            self.coarseness = coarseness(bases)
            found[Feature(0, BASE)] = self.rows.view(
                bases, VALUE, places, len(self.contents.counts)
            )
            if self.coarseness:
                found[Feature(0, COARSE_BASE)] = self.rows.view(
                    bases, VALUE + self.coarseness, places
                )
        return found


class Distances(_ByRows):
    """Letters for how far back a value last came, and bins for those that did not."""

    def __init__(self, like: Transform, expectation: Expectation, distances: Buffer) -> None:
        super().__init__(like.letterer, like.rows, like.contents, like.most)
        self.expectation, self.distances = expectation, distances
        self._found = np.frombuffer(distances.view, np.int32)

    def _measure(self, sample: Array | None) -> Measure:
        return Measure(distances=self._found)


def worth_trying(
    letterer: Letterer,
    relater: Relater,
    contents: Contents,
    own: PlannedColumn,
    near: Near,
    effort: Effort,
) -> Iterator[Transform]:
    """The transforms for a column, lazily, the cheapest to find first."""
    distinct, rows = len(contents.counts), own.rows
    has_letters = distinct <= _MOST_EXACT and 2 * distinct < rows.count
    if own.values is None or has_letters:
        yield Transform(letterer, rows, contents, 0)
    if own.values is None or (distinct <= 3 and has_letters):
        return
    binned = Transform(letterer, rows, contents, max(rows.count // effort.fineness, _LEAST_BIN))
    if distinct > 2 * effort.fineness or 8 * distinct > rows.count:
        yield binned
    yield from _residuals(relater, binned, own, near, effort)
    if distinct > _MANY_VALUES and _is_cyclic(contents):
        yield _own_repeats(binned, own, {}, rows.count)
    elif distinct > max(_MANY_VALUES, rows.count // 64):
        yield from _repeats(binned, own, near)


def _keys(rows: Rows, near: Near) -> dict[Features, Array]:
    """The row above each, by every key that is worth a try, and by none."""
    keys: dict[Features, Array] = {(): rows.ups}
    for back, known in near.items():
        if known.key_view is not None:
            keys[(Feature(back, known.key_view),)] = known.ups
    return keys


def _residuals(
    relater: Relater, like: Transform, own: PlannedColumn, near: Near, effort: Effort
) -> Iterator[Transform]:
    assert own.values is not None
    rows, keys = own.rows, _keys(own.rows, near)
    values = {back: k.values for back, k in {0: own, **near}.items() if k.values is not None}
    best = relater.best_key(own.values, rows.probes, keys)
    found = set()
    for key in {best, ()} if effort.expectations > 1 else [best]:
        for saved, each in relater.candidates(
            values, rows.probes, keys[key], effort.expectations > 1
        ):
            found.add((saved, each._replace(key=key * any(term.lag for term in each.terms))))
    ranked = sorted(found, reverse=True)
    ranked[1:] = sorted(ranked[1:], key=lambda pair: pair[1].terms != _ABOVE)  # it is seldom bad
    for saved, each in ranked[: effort.expectations]:
        if saved > max(_WORTH_A_TRY, ranked[0][0] - _BEHIND_THE_BEST * effort.expectations / 2):
            yield Residuals(like, each, values, keys[each.key])


def _is_cyclic(contents: Contents) -> bool:
    """Whether it goes through one list again and again, as the places in a survey of each year."""
    numbers, distinct = contents.numbers, len(contents.counts)
    if 2 * distinct > len(numbers):
        return False
    middle = len(numbers) // 2
    places = np.flatnonzero(numbers[middle - distinct : middle] == numbers[middle])
    if len(places) != 1 or 2 * places[0] > distinct:
        return False
    earlier = numbers[middle - distinct + places[0] :][:_MANY_VALUES]
    return bool(2 * np.count_nonzero(earlier == numbers[middle:][:_MANY_VALUES]) > _MANY_VALUES)


def _repeats(like: Transform, own: PlannedColumn, near: Near) -> Iterator[Transform]:
    rows, contents = own.rows, like.contents
    sample = np.sort(contents.numbers[rows.sample[:_PROBED_ROWS] - 1])
    again = np.count_nonzero(sample[1:] == sample[:-1]) / len(sample)
    by_chance = len(sample) / len(contents.counts) / 2
    value_bits = int(like.extra_bits())
    if again > min(0.05 + by_chance, 0.45) or (
        value_bits > _ID_BITS and 9 * rows.count > 10 * len(contents.counts)
    ):
        yield _own_repeats(like, own, near, 2 << min(value_bits + 3, 30))
    if value_bits >= _ID_BITS or (1 in near and near[1].repeats_another):
        yield from _other_repeats(like, own, near)


def _own_repeats(like: Transform, own: PlannedColumn, near: Near, reach: int) -> Transform:
    """The row above is found by the key under which it is most often the same."""
    assert own.values is not None
    rows, keys, values = own.rows, _keys(own.rows, near), own.values
    probed = values[rows.probes]
    key = max(keys, key=lambda key: np.count_nonzero(values[keys[key][rows.probes]] == probed))
    ups = keys[key]
    latest, distances = Buffer(4 * len(like.contents.counts)), Buffer(4 * (rows.count + 1))
    find = kernels.load("plan.letters.residuals:build_own_repeats")
    numbers = address(like.contents.numbers)
    find(numbers, rows.count, address(ups), reach, latest.address, distances.address)
    return Distances(like, Expectation(key=key), distances)


def _other_repeats(like: Transform, own: PlannedColumn, near: Near) -> Iterator[Transform]:
    """Repeats of the column that has the most of this one's first values, if it has many."""

    def search(back: int, rows: int) -> tuple[int, Buffer]:
        bits = min(rows.bit_length() + 2, _MOST_SEARCH_BITS)
        table, distances = Buffer(4 << bits), Buffer(4 * (rows + 1))
        columns = own.cells.values.address, near[back].cells.values.address
        find = kernels.load("plan.letters.residuals:build_other_repeats")
        return find(*columns, rows, table.address, bits, distances.address), distances

    probed = min(own.rows.count, _PROBED_ROWS)
    wide = (back for back, known in near.items() if known.values is not None and not known.exact)
    found, back = max(((search(back, probed)[0], -back) for back in wide), default=(0, 0))
    if 5 * found > probed:
        yield Distances(like, Expectation(source=-back), search(-back, own.rows.count)[1])
