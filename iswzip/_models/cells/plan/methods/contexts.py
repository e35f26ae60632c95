"""Ranks a column's contexts, by counting on a sample."""

import array
import ctypes
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from ctypes import c_uint32

import numpy as np

from ....mix.kernels.state import RADIX
from ... import kernels
from ...format.codes import MAX_FEATURES, VALUE
from ...format.layout import STRIPE, Feature, Features
from ...ndarrays import Array, address, pointer
from ..letters.lettering import Letters
from ..rows import SampledFeature
from . import jobs
from .jobs import BIT, MOST_PARTS, MOST_SAMPLED, WARMING

NEARLY_FREE = 0.02  # bits a cell, below which nothing more is tried
BY_STRIPE = Feature(0, STRIPE)
_NO_FEATURE = SampledFeature(np.zeros(MOST_SAMPLED, np.uint32), 1)


class Scorer:
    """Tells what a sample's ids cost, in bits a cell, in contexts made of `sources`."""

    def __init__(
        self,
        job: jobs.Sample,
        ids: Array,
        letters: Letters,
        sources: Mapping[Feature, SampledFeature],
        stripes: SampledFeature | None,
    ) -> None:
        self._job, self._ids, self._shares = job, ids, letters.shares
        self.letters, self.is_striped = letters.size, stripes is not None
        self.sources, self.shortlist = sources, [*sources]
        self.seen = {**sources, BY_STRIPE: stripes or _NO_FEATURE}
        self._kernel = kernels.load("plan.methods.scores:build_score")
        self.costs: dict[Features, float] = {}

    def addresses(self, features: Features) -> list[int]:
        """A context, as the kernels take it."""
        unused = [_NO_FEATURE.address] * (MOST_PARTS - len(features))
        return [self.seen[feature].address for feature in features] + unused

    def ranked(self, contexts: Sequence[Features]) -> list[Features]:
        """Contexts, the cheapest first."""
        keys = [tuple(sorted(features)) for features in contexts]
        if new := [features for features in keys if features not in self.costs]:
            self._score(new)
        return [contexts[i] for i in sorted(range(len(keys)), key=lambda i: self.costs[keys[i]])]

    def _score(self, contexts: Sequence[Features]) -> None:
        job, rows = self._job, len(self._ids)
        job.ids, job.rows, job.deep = pointer(self._ids, c_uint32), rows, self.letters > RADIX
        lists = array.array("q")
        for features in contexts:
            lists.extend(self.addresses(features))
        first = lists.buffer_info()[0]
        self._kernel(ctypes.addressof(job), address(self._shares), first, len(contexts))
        scale = (self.letters > 1) / BIT / (rows - rows // WARMING)
        for features, score in zip(contexts, lists[::MOST_PARTS], strict=True):
            self.costs[features] = score * scale

    def cost(self, features: Features) -> float:
        if (key := tuple(sorted(features))) not in self.costs:
            self._score([key])
        return self.costs[key]

    def kinds(self, features: Features) -> int:
        """About how many values a context takes, at most."""
        return math.prod(self.seen[feature].kinds for feature in features)

    @functools.cached_property
    def ranking(self) -> list[Feature]:
        return [feature for (feature,) in self.ranked([(feature,) for feature in self.shortlist])]

    def widen(self) -> None:
        """Put all features on the shortlist."""
        self.shortlist = [*self.sources]
        vars(self).pop("ranking", None)

    def best_of_others(self, count: int) -> list[Feature]:
        """The best features at other columns."""
        return [feature for feature in self.ranking if feature.back][:count]

    @functools.cached_property
    def least(self) -> float:
        """The cost in the best context of one feature from the `shortlist`, or in none."""
        return self.cost(self.ranked([(), *((feature,) for feature in self.shortlist)])[0])

    @functools.cached_property
    def as_runs(self) -> float:
        """The cost of each run's letter and length: about that of guessing the row above."""
        ends = np.flatnonzero(self._ids[1:] != self._ids[:-1])
        counts = np.bincount(np.diff(ends))
        counts = counts[counts > 0]
        mantissas, exponents = np.frexp(len(ends) / counts)  # a logarithm that every CPU agrees on
        length_bits = math.fsum(counts * (exponents - 2 + 2 * mantissas))
        return (len(ends) * self.cost(()) + length_bits) / len(self._ids)

    def least_in_depth(self, partners: int) -> float:
        chain = self.grow(self.ranking[0], self.ranking[:partners])
        return min(map(self.cost, [(), *chain]))

    def grow(self, start: Feature, partners: Iterable[Feature]) -> list[Features]:
        """A context, and the longer ones that adding the best partner gives, while that helps."""
        chain: list[Features] = [(start,)]
        while len(chain) < MAX_FEATURES:
            families = set(map(_family, chain[-1]))
            longer = [(*chain[-1], each) for each in partners if _family(each) not in families]
            if not longer:
                break
            longer = self.ranked(longer)
            chain.append(longer[0])
            partners = [features[-1] for features in longer[: len(longer) // 2 + 1]]
            if self.cost(chain[-1]) >= self.cost(chain[-2]):
                break
        return chain


def _family(feature: Feature) -> tuple[int, int]:
    """Of two features in one family, the finer tells all that the other does."""
    if feature.back:
        return feature.back, feature.view >= VALUE
    return 0, feature.view.bit_length() + 1 >> 1
