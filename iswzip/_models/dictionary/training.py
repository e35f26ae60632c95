"""Makes a dictionary: picks its samples, and tries recipes on some of them. Not in the format.

Every choice is made in integers, so that all machines make the same one.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..._jit.buffers import Buffer
from ..mix import fields as f
from ..mix import menus, planner
from ..mix.engine import MAX_TABLE_BITS, Engine, Parameters
from ..mix.fields import COLUMN, FIELD, O1, O2, O4, O5, WORD
from ..mix.kernels import state
from ..mix.recipe import Contexts, Recipe
from ..mix.tree import Shape
from . import primer, samples
from .engine import STRIPED_SAMPLES, PrimedEngine

DEFAULT_SIZE, MIN_SIZE = 1 << 20, 1 << 10
# For each level: the design, the bits of the most slots for 1 MiB of samples, and the miss_limit.
_LEVELS = {
    1: (2, 17, 200),
    2: (2, 17, 128),
    3: (2, 18, 64),
    4: (2, 19, 48),
    5: (2, 19, 24),
    6: (2, 20, 12),
    7: (3, 21, 12),
    8: (3, 22, 4),
    9: (4, 23, 1),
}
_LEAST_TABLE_BITS = 17  # a flushed stream goes on learning, however few the samples
_STRIPES = 4  # they load a dictionary half as fast again, and cost its records nothing

_POOL_SHARES, _MOST_POOL = 8, 96 << 20  # the samples are picked from 8 times their size
_LONGEST_SHARE, _LEAST_LONGEST = 32, 1024  # no sample crowds out the others
# The last twelfth is left to chance, so that the mixer ends by learning how typical records behave.
_TYPICAL_SHARE = 12

_LONGEST_STRIDE = 4096  # a trial would have too few rows of longer records
_TRIAL_DESIGN, _TRIAL_BITS, _TRIAL_SIZE = 2, 18, 160 << 10
_GAIN_SHARE = 100  # a change must save this share of a trial: less is likely to be chance
# What is tried in place of each context. These are the ones that won on some kind of record.
_RIVALS = (
    *(O1, O2, O4, O5, WORD | f.SHAPE1, f.SHAPE8 | O1, f.PAIR_ECHO1 | O2),
    *(COLUMN | FIELD, COLUMN | FIELD | O1, FIELD | O2, FIELD | WORD | O1),
)
_SHIFTS = (6, 11)
# A model that has had fewer lessons learns faster, which pays where records differ in kind.
_LESSONS = (4000, 0, 16_000, 1 << 20)


def train(given: Iterable[memoryview], level: int, size: int) -> bytes:
    """The stored bytes of a dictionary that has at most `size` bytes of samples."""
    longest = max(size // _LONGEST_SHARE, _LEAST_LONGEST)
    pieces = samples.draw(given, min(_POOL_SHARES * size, _MOST_POOL), longest)
    if not pieces:
        raise ValueError("there is nothing to train on: no sample has any bytes")
    stride = _common_length(pieces, longest)
    if not stride:  # then every record starts as the last sample left off: after a line's end
        pieces = [piece if piece.endswith(b"\n") else piece + b"\n" for piece in pieces]
    pool = b"".join(pieces)
    chosen, typical = pool, size // _TYPICAL_SHARE
    if len(pool) > size and not stride:
        rest = pieces[: -_count_within(pieces, typical) or None]
        chosen = samples.most_useful(rest, size - typical) + pool[-typical:]
    chosen = _last(chosen, size, stride)

    design, most_bits, miss_limit = _LEVELS[level]
    most_bits = min(most_bits + (len(chosen) - 1 >> 20).bit_length(), MAX_TABLE_BITS)
    trial = _Trial(_last(pool, _TRIAL_SIZE, stride), miss_limit)
    tried = pieces[len(pieces) - _count_within(pieces, 2 * _TRIAL_SIZE) :]
    contexts = _widened(*trial.best_contexts(stride), design)
    bits = max(trial.slots(contexts, design, len(chosen)).bit_length(), _LEAST_TABLE_BITS)
    stripes = _STRIPES if len(chosen) >= STRIPED_SAMPLES else 1
    parameters = Parameters(design, min(bits, most_bits), stripes, miss_limit, miss_limit)
    recipe = Recipe(trial.shape, contexts)
    return primer.pack(parameters, recipe, chosen, _best_lessons(tried, parameters, recipe))


def _common_length(pieces: list[bytes], longest: int) -> int:
    """The length of all the samples, if they have one, and else 0."""
    first, *others = {len(piece) for piece in pieces}
    return 0 if others or first >= min(longest, _LONGEST_STRIDE) or len(pieces) == 1 else first


def _count_within(pieces: list[bytes], size: int) -> int:
    """How many of the last pieces fit in `size` bytes."""
    for count, piece in enumerate(reversed(pieces)):
        if (size := size - len(piece)) < 0:
            return count
    return len(pieces)


def _last(data: bytes, size: int, stride: int) -> bytes:
    """At most `size` bytes from the end, in whole records."""
    return data[-(size - size % (stride or 1)) :]


def _widened(contexts: Contexts, menu: tuple[Contexts, ...], design: int) -> Contexts:
    """The contexts that won, and as many more from their menu as the design takes."""
    ranked = dict.fromkeys((*contexts.fields, *menu[4].fields))
    return replace(contexts, fields=tuple(ranked)[: state.DESIGNS[design]])


def _best_lessons(pieces: list[bytes], parameters: Parameters, recipe: Recipe) -> int:
    """The pace at which a quarter of the pieces code smallest, each alone after the others."""
    cut = len(pieces) // 4
    if not cut:
        return _LESSONS[0]
    model = PrimedEngine(parameters, recipe, False)
    primer.encode_whole(model, Buffer.holding(b"".join(pieces[cut:])))
    model.checkpoint()
    model.face(False)

    def cost(piece: bytes, lessons: int) -> int:
        model.mix.lessons = lessons
        size = len(primer.encode_whole(model, Buffer.holding(piece)))
        model.undo()
        return size

    return min(_LESSONS, key=lambda lessons: sum(cost(piece, lessons) for piece in pieces[:cut]))


class _Trial:
    """Primes a model with two thirds of some samples, and sees what the rest then take."""

    def __init__(self, data: bytes, miss_limit: int) -> None:
        self.shape: Shape = planner.shape_for(data, DEFAULT_SIZE)
        self._data, self._miss_limit = data, miss_limit
        self._cost = functools.cache(lambda contexts: self._run(contexts, _TRIAL_DESIGN)[0])

    def best_contexts(self, stride: int) -> tuple[Contexts, tuple[Contexts, ...]]:
        """The best menu's contexts, improved one at a time, and that menu."""
        best, menu = min(self._openings(stride), key=lambda pair: self._cost(pair[0]))
        for place in reversed(range(len(best.fields))):
            before, after = best.fields[:place], best.fields[place + 1 :]
            swaps = [(*before, rival, *after) for rival in _RIVALS if rival not in best.fields]
            best = self._better(best, [replace(best, fields=fields) for fields in swaps])
        finders = [replace(best, shifts=(shift, best.shifts[1])) for shift in _SHIFTS]
        return self._better(best, finders), menu

    def slots(self, contexts: Contexts, design: int, size: int) -> int:
        """Room for the windows that `size` bytes of samples will make, and half as many again."""
        return 3 * self._run(contexts, design)[1] * size // (2 * len(self._data))

    def _openings(self, stride: int) -> Iterator[tuple[Contexts, tuple[Contexts, ...]]]:
        counts = Counter(self._data)
        separator = next((byte for byte in b"\t|;," if counts[byte] > counts[ord("\n")]), ord(" "))
        others = (menus.RECORDS, menus.VALUES) if stride else (menus.TABLE, menus.PROSE)
        for menu in (menus.TEXT, menus.BINARY, *others):
            yield replace(menu[_TRIAL_DESIGN], stride=stride, separator=separator), menu

    def _better(self, held: Contexts, rivals: list[Contexts]) -> Contexts:
        rival, cost = min(rivals, key=self._cost), self._cost(held)
        return rival if self._cost(rival) < cost - cost // _GAIN_SHARE else held

    def _run(self, contexts: Contexts, design: int) -> tuple[int, int]:
        """The bytes that the last third takes, and the windows that all three make."""
        bits = _TRIAL_BITS + design - _TRIAL_DESIGN
        model = Engine(
            Parameters(design, bits, 1, 0, self._miss_limit), self.shape, contexts, False
        )
        cut = 2 * len(self._data) // 3
        for part in filter(None, (self._data[:cut], self._data[cut:])):
            coded = primer.encode_whole(model, Buffer.holding(part))
        return len(coded), model.mix.created
