"""The ways to make letters of a column: of its cells as they are, of bins of its values, or of
their distance from an expected value.
"""

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from ...mix.kernels.state import RADIX
from ..format.codes import ABSOLUTE, RELATIVE
from ..format.layout import BASE, COARSE_BASE, UP, UP_BRANCH, Expectation, Feature, Term
from ..ndarrays import Array
from ..parse.contents import Contents
from ..parse.jobs import NO_FORM
from . import lettering, relations
from .efforts import Effort
from .lettering import Letters
from .rows import BRANCH_MASK, FEW_LETTERS, PlannedColumn, Rows, SampledFeature, coarseness

_ABOVE = (Term(0, 1, 1),)
_LEAST_BIN = 12  # cells: a letter for fewer costs more than it saves
_MOST_EXACT = 1 << 17  # letters of a column whose every value has one
_WORTH_A_TRY, _BEHIND_THE_BEST = 0.1, 1.0  # bits a cell that an expectation must save, and may lack


class Transform:
    """Letters that stand for the cells themselves, in bins of at most `most` cells."""

    def __init__(self, rows: Rows, contents: Contents, most: int) -> None:
        self.rows, self.contents, self.most = rows, contents, most
        self.expectation, self.coarseness = Expectation(), 0

    @functools.cached_property
    def sampled(self) -> Letters:
        """Letters that are good enough to judge the way by."""
        contents = self.contents
        numbers = np.arange(len(contents.counts))
        return self._letter(ABSOLUTE, contents.values, 0, numbers, contents.counts, self.most)

    def sample_ids(self) -> Array:
        letters = self.sampled
        return letters.ids[letters.letters[self.contents.numbers[self.rows.sample - 1]]]

    def extra_bits(self) -> float:
        """What a cell costs beside its letter."""
        letters = self.sampled
        return float((letters.low_bits + letters.alphabet_bits) / letters.counts.sum())

    def own_sources(self, ids: Array) -> dict[Feature, SampledFeature]:
        """What the sample's cells may see of their own column."""
        places, size = self._places_above(), len(self.sampled.counts)
        above = np.where(places < np.arange(len(ids)), ids[places], 0).astype(np.int64)
        coarse = (
            {Feature(0, UP_BRANCH): SampledFeature(above & BRANCH_MASK)}
            if size > FEW_LETTERS
            else {}
        )
        return {Feature(0, UP): SampledFeature(above, size)} | coarse

    def steps(self) -> float:
        """About how many steps down the tree a letter takes."""
        letters = self.sampled
        sizes = np.bincount(letters.ids & BRANCH_MASK)
        deeper = (sizes > 1) * 1 + (sizes > 2 * RADIX)
        return 1 + int((deeper[letters.ids & BRANCH_MASK] * letters.counts).sum()) / int(
            letters.counts.sum()
        )

    def _places_above(self) -> Array:
        return np.arange(-1, len(self.rows.sample) - 1).clip(0)

    def finish(self, ids: Array) -> Letters:
        """Fill in every row's id."""
        letters = self.sampled
        letters.ids[letters.letters].take(self.contents.numbers, out=ids, mode="clip")
        return letters

    def _letter(
        self,
        kind: int,
        values: Array,
        bases: Array | int,
        numbers: Array,
        weights: Array | None,
        most: int,
    ) -> Letters:
        """Letters for the values of these different cells, less their bases."""
        contents = self.contents
        form_of = contents.form_of.take(numbers) if contents.is_mixed else None
        others = np.flatnonzero(form_of == NO_FORM) if contents.others else numbers[:0]
        if contents.zeros and form_of is not None:
            grains = (10 ** np.array(contents.zeros)).take(form_of, mode="clip")
            values, bases = values // grains, bases // grains
        values = values - bases
        values[others] = 0
        self.expectation = self.expectation._replace(unit=_unit(values))
        if self.expectation.unit > 1:
            values //= self.expectation.unit
        values[others] = contents.values[numbers[others]]
        return lettering.letter(contents, kind, form_of, values, weights, most)


class Residuals(Transform):
    """Letters for the distance from what is expected. They are made for a sample first."""

    def __init__(
        self, like: Transform, expectation: Expectation, values: Mapping[int, Array], ups: Array
    ) -> None:
        super().__init__(like.rows, like.contents, like.most)
        self.expectation, self._values, self._ups = expectation, values, ups
        self._bases = relations.expected(expectation, values, self.rows.sample, ups)

    @functools.cached_property
    def sampled(self) -> Letters:
        sample = self.rows.sample
        most = max(self.most * len(sample) // self.rows.count, 4)
        return self._letter(
            RELATIVE,
            self._values[0][sample],
            self._bases,
            self.contents.numbers[sample - 1],
            None,
            most,
        )

    def sample_ids(self) -> Array:
        return self.sampled.ids[self.sampled.letters]

    def own_sources(self, ids: Array) -> dict[Feature, SampledFeature]:
        self.coarseness = coarseness(self._bases)
        coarse = {Feature(0, COARSE_BASE): SampledFeature(self._bases >> self.coarseness)}
        return (
            super().own_sources(ids)
            | {Feature(0, BASE): SampledFeature(self._bases, len(self.contents.counts))}
            | (coarse if self.coarseness else {})
        )

    def _places_above(self) -> Array:
        if not self.expectation.key_column:
            return super()._places_above()
        return np.searchsorted(self.rows.sample, self._ups[self.rows.sample])

    def finish(self, ids: Array) -> Letters:
        bases = relations.expected(self.expectation, self._values, slice(1, None), self._ups)
        letters = self._letter(
            RELATIVE, self._values[0][1:], bases, self.contents.numbers, None, self.most
        )
        letters.ids.take(letters.letters, out=ids, mode="clip")
        return letters


def worth_trying(
    rows: Rows,
    contents: Contents,
    own: PlannedColumn,
    near: Mapping[int, PlannedColumn],
    effort: Effort,
) -> Iterator[Transform]:
    """The ways for a column, lazily, the cheapest to find first."""
    distinct = len(contents.counts)
    if own.values is None or (distinct <= _MOST_EXACT and 2 * distinct < rows.count):
        yield Transform(rows, contents, 0)
    if own.values is None or (distinct <= 3 and 2 * distinct < rows.count):
        return
    binned = Transform(rows, contents, max(rows.count // effort.fineness, _LEAST_BIN))
    if distinct > 2 * effort.fineness or 8 * distinct > rows.count:
        yield binned
    values = {back: k.values for back, k in {0: own, **near}.items() if k.values is not None}
    keys = {back: known.probed_ups for back, known in near.items() if known.is_key}
    key_column = relations.best_key(own.values, rows.probes, {0: rows.ups[rows.probes]} | keys)
    found = []
    for key in {key_column, 0} if effort.expectations > 2 else [key_column]:
        ups = near[key].ups if key else rows.ups
        for saved, each in relations.candidates(values, rows.probes, ups, effort.expectations > 1):
            found.append((saved, each._replace(key_column=key * any(s.lag for s in each.terms))))
    found = sorted(set(found), reverse=True)
    found[1:] = sorted(found[1:], key=lambda pair: pair[1].terms != _ABOVE)  # it is seldom bad
    for saved, each in found[: effort.expectations]:
        if saved > max(_WORTH_A_TRY, found[0][0] - _BEHIND_THE_BEST * effort.expectations / 2):
            yield Residuals(
                binned, each, values, near[each.key_column].ups if each.key_column else rows.ups
            )


def _unit(values: Array) -> int:
    """The greatest common divisor, which a few values mostly show to be 1."""
    unit = int(np.gcd.reduce(values[:: len(values) // 64 + 1]))
    if unit != 1:
        missed = values // unit * unit != values if unit else values != 0
        unit = int(np.gcd.reduce(values[missed], initial=unit))
    return max(unit, 1)
