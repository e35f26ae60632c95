"""Picks a column's plain windows and its guess, by trying the best contexts on a sample."""

import array
import ctypes
from collections.abc import Iterator, Sequence
from ctypes import c_uint32
from typing import NamedTuple

import numpy as np

from ....._jit.buffers import pointer as at
from ....base import no_tick
from ....streams.coder import MAX_TOTAL, Raw, StreamCoder
from ....streams.state import BRANCH_BITS, PriorNode
from ... import kernels
from ...format.columns.coder import GAP_BLEND, gap_letters
from ...format.columns.keys import KeyFinder
from ...format.columns.state import Guessing
from ...format.layout import Features, Windowing, most_bits
from ...ndarrays import Array, address, pointer
from ..efforts import Effort
from ..letters.lettering import Letters
from ..rows import Rows
from . import jobs
from .contexts import BY_STRIPE, NEARLY_FREE, Scorer
from .jobs import BIT, TRIAL_PRIOR, WARMING

# About how many nanoseconds decoding takes: a step by one window and by two; a row of a guess.
STEP_TIMES, _GUESS_TIME = (15, 18), 3
# A window's length, and the most that a letter in it may count beside the prior, as a power of 2.
# More would leave the prior too few of the subtotals' 16 bits.
_LONG, _SHORT = (255, 0), (31, 3)
_LEAST_HITS = 0.4  # of a guess that is tried
_FEW_MISSES = 0.01  # of the rows: any context will do for them
_FEW_LETTERS = 64  # of a larger alphabet, a sample's misses do not show the weights
_LEAST_BITS = 10  # of the number of slots: a few contexts then seldom collide


class _Window(NamedTuple):
    """One that has been slid through the sample."""

    number: int
    features: Features
    length: int
    most_power: int


class _Tried(NamedTuple):
    cost: float  # bits a row, with the price of its time
    windows: tuple[_Window, ...]
    powers: tuple[int, ...]
    guess: Features | None = None
    misses: float = 1  # their share of the rows


class WindowChooser:
    """Holds the memory in which one column after another is tried."""

    def __init__(self, price: float, most_slot_bits: int) -> None:
        self._price, self._most_slot_bits = price / 1000, most_slot_bits
        self._trial = jobs.WindowTrial()
        self._address = ctypes.addressof(self._trial)
        self._streams, self._keys = StreamCoder(no_tick), KeyFinder()

    def choose(
        self, scorer: Scorer, ids: Array, letters: Letters, rows: Rows, effort: Effort
    ) -> Windowing:
        """`ids` are those of the sample."""
        self._scorer, self._ids, self._effort = scorer, ids, effort
        self._size = letters.size
        self._weights = letters.weights
        contexts = _contexts(scorer, effort)
        tried = [*self._try_guesses(contexts, rows)]
        if not any(each.cost < self._price * STEP_TIMES[0] for each in tried):
            tried.append(self._try_windows(contexts, rows.places, self._weights, 1))
        return self._method(min(tried, key=lambda each: each.cost), rows.count)

    def _try_guesses(self, contexts: Sequence[Features], rows: Rows) -> Iterator[_Tried]:
        keys = (tuple(feature for feature in features if feature.back) for features in contexts)
        for key in [*dict.fromkeys([(), *keys])][: 1 + self._effort.contexts // 2 + 1]:
            ups = self._rows_above(key)
            ids = np.r_[np.uint32(0), self._ids]
            teaching = len(self._ids) // WARMING
            hits = np.count_nonzero((ids[ups] == ids)[teaching + 1 :] & (ups[teaching + 1 :] != 0))
            if hits > _LEAST_HITS * (len(self._ids) - teaching):
                yield self._try_guess(
                    key, ids, ups, 1 - hits / (len(self._ids) - teaching), contexts
                )

    def _rows_above(self, key: Features) -> Array:
        """Within the sample, whose rows count from 1."""
        count = len(self._ids)
        hashes, ups = np.zeros(count + 1, np.uint32), np.empty(count + 1, np.uint32)
        for feature in key:
            hashes[1:] += self._scorer.seen[feature].hashes
        self._keys.find_by(address(hashes) if key else 0, count, address(ups))
        return ups

    def _try_guess(
        self, key: Features, ids: Array, ups: Array, share: float, contexts: Sequence[Features]
    ) -> _Tried:
        count = len(ids) - 1
        misses, gaps, raw = (
            np.empty(count + 1, np.uint32),
            np.empty(count + 1, np.uint32),
            Raw(4 * count),
        )
        job = Guessing(pointer(ids, c_uint32), count, pointer(ups, c_uint32))
        job.misses, job.gaps = pointer(misses, c_uint32), pointer(gaps, c_uint32)
        job.raw = ctypes.pointer(raw.bits)
        missed = kernels.load("format.columns.guesses:build_misses")(ctypes.addressof(job), False)
        gap_bits = raw.bits.position + self._gap_bits(gaps, job.gap_count, count)
        places, weights = misses[:missed] - 1, self._weights
        if self._size <= _FEW_LETTERS:
            missed_ids = self._ids[places]
            weights = self._streams.weigh(address(missed_ids), missed, self._size)
        # The key itself mostly points at the letter that has just failed.
        others = [features for features in contexts if set(features) != set(key) or not key]
        tried = self._try_windows(others or [()], places, weights, share)
        time = _GUESS_TIME + STEP_TIMES[0] * job.gap_count / count
        return tried._replace(cost=tried.cost + gap_bits / count + self._price * time, guess=key)

    def _gap_bits(self, gaps: Array, count: int, rows: int) -> int:
        if not count:
            return 0
        weights = self._streams.weigh(address(gaps), count, gap_letters(rows))
        tree, no_context = self._streams.tree(weights, GAP_BLEND.prior), np.zeros(count, np.uint32)
        return 8 * len(
            self._streams.encode(address(gaps), count, tree, GAP_BLEND, [address(no_context)])
        )

    def _try_windows(
        self, contexts: Sequence[Features], places: Array, weights: bytes, share: float
    ) -> _Tried:
        """The best blend for the letters at some places, which are a `share` of all."""
        trial, tree = self._trial, self._streams.tree(weights, TRIAL_PRIOR)
        trial.nodes, trial.paths = at(tree.nodes, PriorNode), at(tree.paths, c_uint32)
        walk = kernels.load("plan.methods.trials:build_walk")
        walk(
            self._address,
            address(self._ids),
            address(places),
            len(places),
            len(self._ids) // WARMING,
        )
        self._share, self._slid = share, 0
        if share < _FEW_MISSES:
            contexts = contexts[:1]
        singles = sorted(self._fit([self._slide(features, *_LONG)], [-3]) for features in contexts)
        first = singles[0]
        shorter = self._fit([self._slide(first.windows[0].features, *_SHORT)], first.powers)
        tried = [min(first, shorter)]
        if len(contexts) > 1:
            seconds = [each.windows[0] for each in singles[1:]]
            seconds.append(self._slide((BY_STRIPE,) * self._scorer.is_striped, *_SHORT))
            best = tried[0]
            tried += (self._fit([best.windows[0], each], [best.powers[0], -4]) for each in seconds)
            pair = min(tried[1:])
            if pair.windows[1].length == _LONG[0]:
                second = self._slide(pair.windows[1].features, *_SHORT)
                tried.append(self._fit([pair.windows[0], second], pair.powers))
            other = (first if best is shorter else shorter).windows[0]
            tried.append(self._fit([other, min(tried[1:]).windows[1]], min(tried[1:]).powers))
        return min(tried)._replace(misses=share)

    def _slide(self, features: Features, length: int, most_power: int) -> _Window:
        lists = array.array("q", self._scorer.addresses(features))
        slide = kernels.load("plan.methods.trials:build_slide")
        slide(self._address, self._slid, lists.buffer_info()[0], length)
        self._slid += 1
        return _Window(self._slid - 1, features, length, most_power)

    def _fit(self, windows: Sequence[_Window], powers: Sequence[int]) -> _Tried:
        trial, first, last = self._trial, windows[0], windows[-1]
        for place, (window, power) in enumerate(zip(windows, powers, strict=True)):
            trial.powers[place] = min(power, window.most_power)
        second = last.number if len(windows) > 1 else -1
        fit = kernels.load("plan.methods.trials:build_fit")
        bits = fit(self._address, first.number, first.most_power, second, last.most_power) / BIT
        time = (trial.steps - trial.first) * STEP_TIMES[len(windows) - 1]
        cost = (bits + self._price * time) / max(trial.letters, 1) * self._share
        return _Tried(cost, tuple(windows), tuple(trial.powers[: len(windows)]))

    def _method(self, tried: _Tried, rows: int) -> Windowing:
        """With room for the windows that the sample suggests: all slots must be cleared."""
        shares = [2.0**power for power in tried.powers]
        pairs = list(zip(tried.windows, shares, strict=True))
        prior = int(MAX_TOTAL / (1 + sum(window.length * share for window, share in pairs)))
        windows = tuple((window.length, int(prior * share)) for window, share in pairs)
        contexts = tuple(window.features for window in tried.windows)
        depth = -(-(self._size - 1).bit_length() // BRANCH_BITS)
        nodes = max(map(self._scorer.kinds, contexts)) * (1 + self._size // 8)
        wanted = min(16 * nodes, int(4 * rows * tried.misses) * depth)
        bits = min(max(wanted.bit_length(), _LEAST_BITS), self._most_slot_bits, most_bits(rows))
        return Windowing(contexts, windows, prior, bits, 0, tried.guess)


def _contexts(scorer: Scorer, effort: Effort) -> list[Features]:
    """The best context, a shorter or a longer one, the best of what they leave out, and none."""
    partners = scorer.ranking[: effort.partners]
    if scorer.cost((partners[0],)) < NEARLY_FREE:
        return [(partners[0],), ()][: effort.contexts]
    chain = scorer.grow(partners[0], partners)
    best = min(chain, key=scorer.cost)
    found = [best, best[:-1] if len(best) > 1 else ()]
    left = [feature for feature in partners if feature not in best]
    if left and effort.contexts > 2:
        found.append(min(scorer.grow(left[0], left), key=scorer.cost))
    found += (*chain[::-1], ())
    found = [*dict.fromkeys(found)][: effort.contexts]
    if scorer.is_striped:
        found = [min(features, (*features, BY_STRIPE), key=scorer.cost) for features in found]
    return found
