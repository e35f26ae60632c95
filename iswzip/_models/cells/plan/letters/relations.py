"""Finds what a column's numbers are near to: those above, those beside, or a sum of some."""

import ctypes
from collections.abc import Iterator, Mapping

import numpy as np

from ... import kernels
from ...format.layout import Expectation, Features, Term
from ...ndarrays import Array, address
from .jobs import PAIRS, Relating

_KEY_EARNS = PAIRS // 4  # bits that a key must save


def sample_sums(
    expectation: Expectation, values: Mapping[int, Array], rows: Array, ups: Array
) -> Array:
    """A 0, and the terms' sum in some rows. `values` are by how far back their column is."""
    sums, places = np.zeros(len(rows) + 1, np.int64), [rows]
    for back, lag, weight in expectation.terms:
        while len(places) <= lag:
            places.append(ups.take(places[-1]))
        term = values[back].take(places[lag])
        sums[1:] += term if weight == 1 else term * weight
    return sums


class Relater:
    """Holds the memory in which one column after another is looked at, in the rows of `probes`."""

    def __init__(self) -> None:
        self._job = Relating()
        self._address = ctypes.addressof(self._job)

    def best_key(self, own: Array, probes: Array, ups: Mapping[Features, Array]) -> Features:
        """The key under which the row above is most like this one."""
        likeness = kernels.load("plan.letters.fits:build_likeness")
        given = self._address, address(own), address(probes)
        return min(ups, key=lambda key: likeness(*given, address(ups[key])) + _KEY_EARNS * len(key))

    def candidates(
        self, values: Mapping[int, Array], probes: Array, ups: Array, thorough: bool
    ) -> Iterator[tuple[float, Expectation]]:
        """Expectations, each with the bits a cell that it saves. The own `values` come first."""
        job, backs = self._job, [*values]
        job.columns[: len(backs)], job.count = [*map(address, values.values())], len(backs)
        relate = kernels.load("plan.letters.fits:build_relate")
        for relation in job.relations[
            : relate(self._address, address(probes), address(ups), thorough)
        ]:
            terms = []
            for term, weight in zip(
                relation.terms[: relation.count], relation.weights, strict=False
            ):
                higher, column = divmod(term, len(backs))
                if weight:
                    terms.append(Term(backs[column], higher + (not column), weight))
            if terms:
                yield (
                    relation.saved / PAIRS,
                    Expectation(terms=tuple(sorted(terms)), shift=relation.shift),
                )
