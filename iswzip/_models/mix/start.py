"""The state in which every block's model starts. All of these numbers are part of the format."""

import ctypes
import functools
import itertools
from bisect import bisect
from collections.abc import Sequence
from typing import Any, NamedTuple

from .kernels import state
from .kernels.state import CHANCES, MATCH_KINDS, MATCH_LENGTHS, MATCH_MISSES, RADIX

SALT = 0xD6E8FEB86659FD93  # any odd number with well-spread bits: it tells the contexts apart


class Pace(NamedTuple):
    """How fast a design learns. Fitted by coordinate descent on samples of several kinds."""

    own: tuple[float, ...]  # for each of a context's inputs
    shared: tuple[float, ...]
    haste: float
    bias_rate: float
    bias_haste: float


PACES = {
    1: Pace((0.0012, 0.022), (0.0022, 0.026), 15000, 0.13, 2000),
    2: Pace((0.0008, 0.02), (0.0013, 0.017), 15000, 0.06, 1500),
    3: Pace((0.0006, 0.009, 0.005, 0.013), (0.0008, 0.01, 0.003, 0.016), 6000, 0.05, 1000),
    4: Pace((0.0004, 0.006, 0.0035, 0.013), (0.0005, 0.007, 0.002, 0.017), 4500, 0.04, 700),
}

# Starting weights, in 256ths. The contexts share the first two between them.
_COUNTS_WEIGHT, _LAST_WEIGHT, _LAST_WEIGHT_PER_RUN = 336, 48, 8
_GUESS_WEIGHT, _GUESS_WEIGHT_PER_LENGTH, _REFUTED_WEIGHT = 400, 40, -512
# A flag's starting probability, by the match's length, and that of the cell for no match.
_FLAGS, _NO_MATCH_FLAG = [16000, 24000, 32000, 38000, 44000, 48000, 52000, 58000], 1024

# Where each grade of a flag's probability begins, in 1024ths. A rating starts in mid-grade.
_GRADE_EDGES = (102, 205, 307, 410, 512, 614, 696, 768, 829, 891, 942, 978, 998, 1014, 1021)
_SPAN_RATING = 60000

_SHORTEST_MATCH = 5
_HITS_TO_FORGIVE = 6
_STRONG_LENGTH = 5
_LENGTH_CLASSES = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 127)
_MISS_CLASSES = (1, 2, 4)
_TRUSTED_LENGTHS = (1, 4, 8, 12, 24)


def _match_state(misses: int, length: int) -> state.MatchState:
    """State 0 is no match. A miss starts the length again, and enough hits forgive one."""
    to_beat = max(length, _SHORTEST_MATCH - 1)
    if not misses and not length:
        return state.MatchState(to_beat=to_beat)
    longer = min(length + 1, MATCH_LENGTHS - 1)
    fewer = max(misses - (longer % _HITS_TO_FORGIVE == 0), 0)
    on_miss = (misses + 1) % MATCH_MISSES * MATCH_LENGTHS
    return state.MatchState(
        after=(on_miss, fewer * MATCH_LENGTHS + longer),
        to_beat=to_beat,
        kind=4 * bisect(_LENGTH_CLASSES, length) + bisect(_MISS_CLASSES, misses),
        trust=1 + bisect(_TRUSTED_LENGTHS, length),
        strength=1 + (length >= _STRONG_LENGTH),
    )


def fill_constants(tables: Any) -> None:
    for letter in range(RADIX):
        tables.one_hot[letter + 1][letter] = 1
    tables.letters[:] = [*range(RADIX)] * state.MAX_CONTEXTS
    states = range(MATCH_MISSES * MATCH_LENGTHS)
    tables.match_states[:] = [_match_state(*divmod(index, MATCH_LENGTHS)) for index in states]
    tables.reciprocals[1:] = [(1 << 18) // count for count in range(1, len(tables.reciprocals))]
    tables.grades[:] = [bisect(_GRADE_EDGES, chance) for chance in range(len(tables.grades))]
    tables.shape_of[:] = range(256)
    for byte in b"0123456789":
        tables.shape_of[byte] = ord("0")
    for byte in range(ord("a"), ord("z") + 1):
        tables.folded[byte] = tables.folded[byte - 32] = byte
        tables.shape_of[byte], tables.shape_of[byte - 32] = ord("a"), ord("A")
    for byte in range(128, 256):
        tables.folded[byte], tables.shape_of[byte] = byte, ord("a")


def fill(array: Any, pattern: Sequence[float]) -> None:
    """Repeat `pattern` over a whole ctypes array."""
    once = bytes((array._type_ * len(pattern))(*pattern))
    ctypes.memmove(array, once * (len(array) // len(pattern)), ctypes.sizeof(array))


def fill_weights(mix: Any, pace: Pace) -> None:
    """Set the rates, and the contexts' own weights."""
    mix.haste, mix.bias_rate, mix.bias_haste = pace.haste, pace.bias_rate, pace.bias_haste
    fill(mix.own_rates, pace.own)
    fill(mix.shared_rates, pace.shared)
    by_run = [
        (_COUNTS_WEIGHT, _LAST_WEIGHT + _LAST_WEIGHT_PER_RUN * run, 0, 0) for run in range(16)
    ]
    fill(mix.own, [weight / 256 / mix.CONTEXTS for row in by_run for weight in row[: mix.INPUTS]])


def calm(mix: Any, halvings: int) -> None:
    """Shorten the weights' late steps, which a long block needs less. The first stay as long."""
    mix.haste *= 1 << halvings
    for rates in mix.own_rates, mix.shared_rates:
        rates[:] = [rate / (1 << halvings) for rate in rates]


def _fill_guess_weights(mix: Any) -> None:
    matched = (_GUESS_WEIGHT + _GUESS_WEIGHT_PER_LENGTH * (k // 4) for k in range(1, MATCH_KINDS))
    by_kind = [0, *matched, _REFUTED_WEIGHT]
    fill(mix.guess_by_class, [weight / 256 for weight in by_kind for _ in range(2 * CHANCES)])


@functools.cache
def image(design: int) -> bytes:
    """The bytes of a fresh state, before its recipe."""
    mix = state.layout(design, False)()
    fill_constants(mix.constants)
    mix.salts[:] = [SALT * (context + 1) % 2**64 for context in range(state.MAX_CONTEXTS)]
    fill(mix.flags, _FLAGS)
    mix.flags[0] = _NO_MATCH_FLAG
    edges = itertools.pairwise((0, *_GRADE_EDGES, len(mix.constants.grades)))
    fill(mix.guess_ratings, [low + high << state.GRADE_SHIFT - 1 + 16 for low, high in edges])
    fill(mix.span_ratings, [_SPAN_RATING << 16])
    if mix.MIXED:
        fill_weights(mix, PACES[design])
        _fill_guess_weights(mix)
    return bytes(mix)
