"""Chooses a column's contexts, by counting on a sample. Not in the format."""

import array
import ctypes
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from ctypes import c_float, c_uint32

import numpy as np

from ..mix.kernels.state import BLENDED, RADIX
from . import kernels
from .efforts import Effort
from .kernels import jobs
from .kernels.jobs import BIT
from .kernels.state import BRANCH_BITS, MAX_ATOMS, VALUE, WINDOWS
from .layout import STRIPE, Look, Looks, Method, most_bits
from .lettering import Letters
from .records import Array, pointer
from .rows import BRANCH_MASK, Rows, Seen

_HELPS = 0.99  # a further context must bring the cost in no context down to this
NANOSECONDS = (28, 50, 65, 160)  # about, for a step of each design
_BLENDED_GAIN = 0.15  # bits a step
_UNGUESSABLE = 2, 3  # bits a cell from which a guess does not earn its time: mixed, and blended
NEARLY_FREE = 0.02  # bits a cell, below which nothing more is tried

Trial = Callable[[Method], tuple[int, int]]  # the bits that a sample takes, and the mixer's steps
_BY_STRIPE = Look(0, STRIPE)


class Judge:
    """Tells what a sample's marks cost, in bits a cell, in contexts made of `atoms`."""

    def __init__(
        self,
        job: jobs.Sample,
        marks: Array,
        letters: Letters,
        atoms: Mapping[Look, Seen],
        rows: Rows,
    ) -> None:
        counts, branches = letters.counts, letters.marks & BRANCH_MASK
        in_branch = np.bincount(branches, counts)[branches]
        shares = np.array([in_branch / counts.sum(), counts / in_branch.clip(1)], np.float32)
        padded = np.concatenate([marks >> BRANCH_BITS, np.zeros(jobs.LANES, marks.dtype)])
        self._kept = marks, *shares.take(padded, 1), np.zeros_like(rows.sample)
        self._pointers = pointer(marks, c_uint32), *(pointer(s, c_float) for s in self._kept[1:3])
        self._job, self._rows, self.letters = job, len(marks), len(counts)
        self.atoms, self.shortlist = atoms, [*atoms]
        self._seen = {**atoms, _BY_STRIPE: Seen(rows.sample_stripes, rows.stripes)}
        self._nothing = [self._kept[-1].ctypes.data] * (MAX_ATOMS + 1)
        self._kernel = kernels.load("measures:build_score")
        self.costs: dict[Looks, float] = {}

    def ranked(self, contexts: Sequence[Looks]) -> list[Looks]:
        """Contexts, the cheapest first."""
        keys = [tuple(sorted(looks)) for looks in contexts]
        if new := [looks for looks in keys if looks not in self.costs]:
            job, seen, nothing = self._job, self._seen, self._nothing
            job.marks, job.shares[0], job.shares[1] = self._pointers
            job.rows, job.deep = self._rows, self.letters > RADIX
            lists = array.array("q")
            for looks in new:
                lists.extend([seen[look].address for look in looks] + nothing[len(looks) :])
            self._kernel(ctypes.addressof(job), lists.buffer_info()[0], len(new))
            scale = (self.letters > 1) / BIT / self._rows
            self.costs.update(
                zip(new, [score * scale for score in lists[:: len(nothing)]], strict=True)
            )
        return [contexts[i] for i in sorted(range(len(keys)), key=lambda i: self.costs[keys[i]])]

    def cost(self, looks: Looks) -> float:
        if (key := tuple(sorted(looks))) not in self.costs:
            self.ranked([key])
        return self.costs[key]

    def kinds(self, looks: Looks) -> int:
        """About how many values a context takes, at most."""
        return math.prod(self._seen[look].kinds for look in looks)

    @functools.cached_property
    def ranking(self) -> list[Look]:
        return [look for (look,) in self.ranked([(look,) for look in self.atoms])]

    def best_of_others(self, count: int) -> list[Look]:
        """The best looks at other columns."""
        return [look for look in self.ranking if look.back][:count]

    @functools.cached_property
    def least(self) -> float:
        """The cost in the best context of one look from the `shortlist`, or in none."""
        return self.cost(self.ranked([(), *((look,) for look in self.shortlist)])[0])

    def least_in_depth(self, effort: Effort) -> float:
        chain = self.grow(self.ranking[0], self.ranking[: effort.partners])
        return min(map(self.cost, [(), *chain]))

    def grow(self, start: Look, partners: Iterable[Look]) -> list[Looks]:
        """A context, and the longer ones that adding the best partner gives, while that helps."""
        chain: list[Looks] = [(start,)]
        while len(chain) < MAX_ATOMS:
            families = set(map(_family, chain[-1]))
            longer = [(*chain[-1], look) for look in partners if _family(look) not in families]
            if not longer:
                break
            longer = self.ranked(longer)
            chain.append(longer[0])
            partners = [looks[-1] for looks in longer[: len(longer) // 2 + 1]]
            if self.cost(chain[-1]) >= self.cost(chain[-2]):
                break
        return chain


def _family(look: Look) -> tuple[int, int]:
    """Of two looks in one family, the finer tells all that the other does."""
    return (look.back, look.view >= VALUE) if look.back else (0, look.view.bit_length() + 1 >> 1)


def _method(
    design: int, key: Looks, contexts: Sequence[Looks], effort: Effort, judge: Judge, rows: Rows
) -> Method:
    """With room for the windows that the sample suggests, and no more: the cache is small."""
    steps = -(-(judge.letters - 1).bit_length() // 4)
    windows = sum(
        min(judge.kinds(looks) * (1 + judge.letters // 8), rows.count * steps) for looks in contexts
    )
    guesses = not effort.price or judge.cost(key) < _UNGUESSABLE[design == BLENDED]
    wanted = max(2 * windows, guesses * 4 * min(judge.kinds(key), rows.count))
    bits = min(wanted.bit_length(), effort.bits, most_bits(rows.count))
    return Method(design, effort.doubt * guesses, bits, 0, (key, *contexts))


def methods(judge: Judge, effort: Effort, rows: Rows) -> list[Method]:
    """The method that should code smallest, and then quicker ones.

    It has the best context, a shorter one to fall back on, and the best of what they leave out.
    """
    partners, none = judge.ranking[: effort.partners], judge.cost(())
    chain = judge.grow(partners[0], partners)
    best = min(chain, key=judge.cost)
    chosen = [best, best[:-1] if len(best) > 1 else chain[-1] if len(chain) > 1 else ()]
    while len(chosen) < WINDOWS[effort.design] and judge.cost(best) > NEARLY_FREE:
        used = {look for looks in chosen for look in looks}
        left = [look for look in judge.ranking if look not in used]
        if left and judge.cost((left[0],)) < none * _HELPS:
            chosen.append(
                min(judge.grow(left[0], [x for x in left if x in partners]), key=judge.cost)
            )
        elif len(chosen) == 2 and effort.price:
            break
        else:
            chosen.append((left[0],) if left and () in chosen else ())
    if rows.stripes > 1:
        chosen = [min(looks, (*looks, _BY_STRIPE), key=judge.cost) for looks in chosen]
    key, mixed = chosen[0], [(1, chosen[:2])] if effort.design else []
    if len(chosen) > 2:
        mixed = [(effort.design, chosen), (1, [key, chosen[2]]), *mixed]
    # The blender cannot learn to ignore a context, and trusts its second most.
    useful = judge.cost(key) < none - _BLENDED_GAIN * (1 + (judge.letters > RADIX))
    blended: list[list[Looks]] = [
        [key[:1] if len(key) > 1 and judge.cost(key) < none / 4 else (), key],
        [(), ()],
    ]
    found = [*mixed, (BLENDED, blended[not useful])]
    return [_method(design, key, contexts, effort, judge, rows) for design, contexts in found]


def quickest(found: Sequence[Method], trial: Trial, price: float) -> Method:
    """The method that costs least if a microsecond is worth `price` bits."""
    tried = [trial(method) for method in found]
    steps = tried[0][1]  # the first is a mixer, which counts them
    costs = [
        bits + price * steps * NANOSECONDS[m.design] / 1000
        for m, (bits, _) in zip(found, tried, strict=True)
    ]
    return found[costs.index(min(costs))]


def refine(method: Method, judge: Judge, trial: Trial, count: int) -> Method:
    """Swap contexts for others, one at a time, while the real model then codes a sample smaller."""
    ranked = sorted(judge.costs, key=judge.costs.__getitem__)[: count // 2]
    singles = [(look,) for look in judge.ranking[: count // 2]]
    least = trial(method)[0]
    for place in reversed(range(len(method.contexts))):
        for looks in dict.fromkeys([(), *ranked, *singles]):
            contexts = list(method.contexts)
            if set(looks) not in map(set, contexts[1:] if place else contexts[:1]):
                contexts[place] = looks
                other = method._replace(contexts=tuple(contexts))
                if (cost := trial(other)[0]) < least:
                    method, least = other, cost
    return method
