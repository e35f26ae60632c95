"""Chooses a column's contexts, by counting on a sample."""

import array
import ctypes
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from ctypes import c_float, c_uint32

import numpy as np

from ...mix.kernels.state import BLENDED, RADIX
from .. import kernels
from ..format.codes import BRANCH_BITS, MAX_FEATURES, VALUE, WINDOWS
from ..format.layout import STRIPE, Feature, Features, Method, most_bits
from ..ndarrays import Array, pointer
from . import jobs
from .efforts import Effort
from .jobs import BIT
from .lettering import Letters
from .rows import BRANCH_MASK, Rows, SampledFeature

_HELPS = 0.99  # a further context must bring the cost in no context down to this
NANOSECONDS = (28, 50, 65, 160)  # about, for a step of each design
_BLENDED_GAIN = 0.15  # bits a step
_UNGUESSABLE = 2, 3  # bits a cell from which a guess does not earn its time: mixed, and blended
NEARLY_FREE = 0.02  # bits a cell, below which nothing more is tried

Trial = Callable[[Method], tuple[int, int]]  # the bits that a sample takes, and the mixer's steps
_BY_STRIPE = Feature(0, STRIPE)


class Scorer:
    """Tells what a sample's ids cost, in bits a cell, in contexts made of `sources`."""

    def __init__(
        self,
        job: jobs.Sample,
        ids: Array,
        letters: Letters,
        sources: Mapping[Feature, SampledFeature],
        rows: Rows,
    ) -> None:
        counts, branches = letters.counts, letters.ids & BRANCH_MASK
        in_branch = np.bincount(branches, counts)[branches]
        shares = np.array([in_branch / counts.sum(), counts / in_branch.clip(1)], np.float32)
        padded = np.concatenate([ids >> BRANCH_BITS, np.zeros(jobs.LANES, ids.dtype)])
        self._kept = ids, *shares.take(padded, 1), np.zeros_like(rows.sample)
        self._pointers = pointer(ids, c_uint32), *(pointer(s, c_float) for s in self._kept[1:3])
        self._job, self._rows, self.letters = job, len(ids), len(counts)
        self.sources, self.shortlist = sources, [*sources]
        self._seen = {**sources, _BY_STRIPE: SampledFeature(rows.sample_stripes, rows.stripes)}
        self._nothing = [self._kept[-1].ctypes.data] * (MAX_FEATURES + 1)
        self._kernel = kernels.load("plan.measures:build_score")
        self.costs: dict[Features, float] = {}

    def ranked(self, contexts: Sequence[Features]) -> list[Features]:
        """Contexts, the cheapest first."""
        keys = [tuple(sorted(features)) for features in contexts]
        if new := [features for features in keys if features not in self.costs]:
            job, seen, nothing = self._job, self._seen, self._nothing
            job.ids, job.shares[0], job.shares[1] = self._pointers
            job.rows, job.deep = self._rows, self.letters > RADIX
            lists = array.array("q")
            for features in new:
                lists.extend(
                    [seen[feature].address for feature in features] + nothing[len(features) :]
                )
            self._kernel(ctypes.addressof(job), lists.buffer_info()[0], len(new))
            scale = (self.letters > 1) / BIT / self._rows
            self.costs.update(
                zip(new, [score * scale for score in lists[:: len(nothing)]], strict=True)
            )
        return [contexts[i] for i in sorted(range(len(keys)), key=lambda i: self.costs[keys[i]])]

    def cost(self, features: Features) -> float:
        if (key := tuple(sorted(features))) not in self.costs:
            self.ranked([key])
        return self.costs[key]

    def kinds(self, features: Features) -> int:
        """About how many values a context takes, at most."""
        return math.prod(self._seen[feature].kinds for feature in features)

    @functools.cached_property
    def ranking(self) -> list[Feature]:
        return [feature for (feature,) in self.ranked([(feature,) for feature in self.sources])]

    def best_of_others(self, count: int) -> list[Feature]:
        """The best features at other columns."""
        return [feature for feature in self.ranking if feature.back][:count]

    @functools.cached_property
    def least(self) -> float:
        """The cost in the best context of one feature from the `shortlist`, or in none."""
        return self.cost(self.ranked([(), *((feature,) for feature in self.shortlist)])[0])

    def least_in_depth(self, effort: Effort) -> float:
        chain = self.grow(self.ranking[0], self.ranking[: effort.partners])
        return min(map(self.cost, [(), *chain]))

    def grow(self, start: Feature, partners: Iterable[Feature]) -> list[Features]:
        """A context, and the longer ones that adding the best partner gives, while that helps."""
        chain: list[Features] = [(start,)]
        while len(chain) < MAX_FEATURES:
            families = set(map(_family, chain[-1]))
            longer = [
                (*chain[-1], feature) for feature in partners if _family(feature) not in families
            ]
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
    return (
        (feature.back, feature.view >= VALUE)
        if feature.back
        else (0, feature.view.bit_length() + 1 >> 1)
    )


def _method(
    design: int,
    key: Features,
    contexts: Sequence[Features],
    effort: Effort,
    scorer: Scorer,
    rows: Rows,
) -> Method:
    """With room for the windows that the sample suggests, and no more: the cache is small."""
    steps = -(-(scorer.letters - 1).bit_length() // 4)
    windows = sum(
        min(scorer.kinds(features) * (1 + scorer.letters // 8), rows.count * steps)
        for features in contexts
    )
    guesses = not effort.price or scorer.cost(key) < _UNGUESSABLE[design == BLENDED]
    wanted = max(2 * windows, guesses * 4 * min(scorer.kinds(key), rows.count))
    bits = min(wanted.bit_length(), effort.bits, most_bits(rows.count))
    return Method(design, effort.miss_limit * guesses, bits, 0, (key, *contexts))


def methods(scorer: Scorer, effort: Effort, rows: Rows) -> list[Method]:
    """The method that should code smallest, and then quicker ones.

    It has the best context, a shorter one to fall back on, and the best of what they leave out.
    """
    partners, none = scorer.ranking[: effort.partners], scorer.cost(())
    chain = scorer.grow(partners[0], partners)
    best = min(chain, key=scorer.cost)
    chosen = [best, best[:-1] if len(best) > 1 else chain[-1] if len(chain) > 1 else ()]
    while len(chosen) < WINDOWS[effort.design] and scorer.cost(best) > NEARLY_FREE:
        used = {feature for features in chosen for feature in features}
        left = [feature for feature in scorer.ranking if feature not in used]
        if left and scorer.cost((left[0],)) < none * _HELPS:
            chosen.append(
                min(scorer.grow(left[0], [x for x in left if x in partners]), key=scorer.cost)
            )
        elif len(chosen) == 2 and effort.price:
            break
        else:
            chosen.append((left[0],) if left and () in chosen else ())
    if rows.stripes > 1:
        chosen = [min(features, (*features, _BY_STRIPE), key=scorer.cost) for features in chosen]
    key, mixed = chosen[0], [(1, chosen[:2])] if effort.design else []
    if len(chosen) > 2:
        mixed = [(effort.design, chosen), (1, [key, chosen[2]]), *mixed]
    # The blender cannot learn to ignore a context, and trusts its second most.
    useful = scorer.cost(key) < none - _BLENDED_GAIN * (1 + (scorer.letters > RADIX))
    blended: list[list[Features]] = [
        [key[:1] if len(key) > 1 and scorer.cost(key) < none / 4 else (), key],
        [(), ()],
    ]
    found = [*mixed, (BLENDED, blended[not useful])]
    return [_method(design, key, contexts, effort, scorer, rows) for design, contexts in found]


def quickest(found: Sequence[Method], trial: Trial, price: float) -> Method:
    """The method that costs least if a microsecond is worth `price` bits."""
    tried = [trial(method) for method in found]
    steps = tried[0][1]  # the first is a mixer, which counts them
    costs = [
        bits + price * steps * NANOSECONDS[m.design] / 1000
        for m, (bits, _) in zip(found, tried, strict=True)
    ]
    return found[costs.index(min(costs))]


def refine(method: Method, scorer: Scorer, trial: Trial, count: int) -> Method:
    """Swap contexts for others, one at a time, while the real model then codes a sample smaller."""
    ranked = sorted(scorer.costs, key=scorer.costs.__getitem__)[: count // 2]
    singles = [(feature,) for feature in scorer.ranking[: count // 2]]
    least = trial(method)[0]
    for place in reversed(range(len(method.contexts))):
        for features in dict.fromkeys([(), *ranked, *singles]):
            contexts = list(method.contexts)
            if set(features) not in map(set, contexts[1:] if place else contexts[:1]):
                contexts[place] = features
                other = method._replace(contexts=tuple(contexts))
                if (cost := trial(other)[0]) < least:
                    method, least = other, cost
    return method
