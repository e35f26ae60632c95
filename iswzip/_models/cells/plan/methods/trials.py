"""Tries plain windows on a sample: each is slid once, and can then be weighed in any blend."""

from collections.abc import Callable
from ctypes import c_int64, c_uint32

from numba import float32, int32, int64, uint64

from ....._jit.lanes import Lanes, convert, indices, load, where
from ....._jit.refs import Ref, at
from ....._jit.steps import step
from ....coder.ranges import MULTIPLIER
from ....mix.kernels.state import RADIX
from ....streams.letters import DRAW_BITS, slide, slot_of
from ....streams.state import BRANCH_BITS, MAX_DEPTH
from .jobs import LANES, MOST_STEPS, TRIAL_BITS, WARMING, WindowTrial
from .scores import cost_of, hash_of, times

LEAST_POWER = -8  # a window that weighs so little beside the prior is of no use


def build_walk() -> Callable[..., int]:
    """The kernel that lists the steps of the sample's letters at `count` places."""

    def walk(address: int, ids: int, places: int, count: int, teaching: int) -> int:
        trial, steps = at(address, WindowTrial), 0
        trial.first = trial.letters = 0
        for index in range(count):
            place = at(places, c_uint32)[index]
            path, number = trial.paths[at(ids, c_uint32)[place] >> BRANCH_BITS], 0
            while number >= 0:
                node, child = trial.nodes[number], path & RADIX - 1
                share = node.prior[child] - (node.prior[child - 1] if child else 0)
                trial.places[steps], trial.turns[steps] = place, number << BRANCH_BITS | child
                trial.priors[steps] = float32(share) / float32(node.prior[RADIX - 1])
                number, path = node.links[child], path >> BRANCH_BITS
                steps += 1
            if place < teaching and steps < MOST_STEPS // WARMING:
                trial.first = steps
            else:
                trial.letters += 1
            if steps > MOST_STEPS - MAX_DEPTH:
                break
        trial.steps = steps
        return 0

    return walk


def build_slide() -> Callable[..., int]:
    """The kernel that notes what the windows of a context hold at each step."""

    def slide_all(address: int, number: int, lists: int, length: int) -> int:
        trial, seed = at(address, WindowTrial), uint64(0)
        window, bits = trial.windows[number], BRANCH_BITS
        while bits < TRIAL_BITS and 1 << bits < 2 * trial.steps:
            bits += 1
        for place in range(RADIX << bits):
            trial.slots[place] = 0
        for index in range(trial.steps):
            hashed = uint64(hash_of(at(lists, c_int64), trial.places[index]))
            node, child = trial.turns[index] >> BRANCH_BITS, trial.turns[index] & RADIX - 1
            slot = trial.slots + slot_of(hashed, node, 64 - bits, (1 << bits) - 1)
            window.hits[index] = slot[child] - slot[child - 1] * (child > 0)
            window.fills[index] = slot[RADIX - 1]
            seed = (seed + uint64(1)) * MULTIPLIER
            slide(slot, length, child, int64(seed >> uint64(64 - DRAW_BITS)))
        return 0

    return slide_all


@step
def _weighed(counts: Ref, weight: float) -> Lanes:
    return convert(convert(load(counts, LANES), int32), float32) * weight


@step
def _weight(power: int) -> float:
    return float32(1 << power - LEAST_POWER) / float32(1 << -LEAST_POWER)


@step
def _cost(trial: WindowTrial, one: int, other: int) -> int:
    """Of the steps that count, in a blend of one window, or of two if `other` is not negative."""
    first, second = trial.windows[one], trial.windows[max(other, 0)]
    first_weight = _weight(trial.powers[0])
    second_weight = _weight(trial.powers[1]) if other >= 0 else float32(0)
    lanes = indices(convert(load(first.hits, LANES), int32))
    lost, product = lanes * 0, convert(lanes * 0 + 1, float32)
    for index in range(trial.first, trial.steps, LANES):
        hits = _weighed(first.hits + index, first_weight) + load(trial.priors + index, LANES)
        hits += _weighed(second.hits + index, second_weight)
        total = _weighed(first.fills + index, first_weight) + float32(1)
        total += _weighed(second.fills + index, second_weight)
        chances = where(lanes < trial.steps - index, hits / total, float32(1))
        product, lost = times(product, lost, chances)
    return cost_of(product, lost)


@step
def _descend(trial: WindowTrial, one: int, other: int, which: int, most: int, least: int) -> int:
    """Move one weight up or else down while the cost falls under `least`. Returns the cost then."""
    start = trial.powers[which]
    for change in (1, -1):
        while LEAST_POWER <= trial.powers[which] + change <= most:
            trial.powers[which] += change
            cost = _cost(trial, one, other)
            if cost >= least:
                trial.powers[which] -= change
                break
            least = cost
        if trial.powers[which] != start:
            break
    return least


def build_fit() -> Callable[..., int]:
    """The kernel that finds the best weights for one or two windows, and returns their cost.

    A letter in a window counts 2 ** power times the whole prior. It starts from `powers`.
    """

    def fit(address: int, one: int, most_one: int, other: int, most_other: int) -> int:
        trial = at(address, WindowTrial)
        least = _cost(trial, one, other)
        for turn in range(3 if other >= 0 else 1):
            which = turn + (other >= 0) & 1
            least = _descend(trial, one, other, which, most_other if which else most_one, least)
        return least

    return fit
