"""Picks the mixer's contexts for a column."""

from collections.abc import Callable

from ...format.codes import WINDOWS
from ...format.layout import Features, Method, Mixing, most_bits
from ..efforts import Effort
from .contexts import NEARLY_FREE, Scorer

DESIGN = len(WINDOWS) - 1
STEP_TIME = 160  # nanoseconds, about
_MISS_LIMIT = 4  # a guess that fails under this often in 512 is coded as a flag
_HELPS = 0.99  # a further context must bring the cost in no context down to this


def method(scorer: Scorer, effort: Effort, rows: int, most_slot_bits: int) -> Mixing:
    """The best context, a shorter one to fall back on, and the best of what they leave out."""
    partners, none = scorer.ranking[: effort.partners], scorer.cost(())
    chain = scorer.grow(partners[0], partners)
    best = min(chain, key=scorer.cost)
    chosen = [best, best[:-1] if len(best) > 1 else chain[-1] if len(chain) > 1 else ()]
    while len(chosen) < WINDOWS[DESIGN]:
        used = {feature for features in chosen for feature in features}
        left = [feature for feature in scorer.ranking if feature not in used]
        if left and scorer.cost(best) > NEARLY_FREE and scorer.cost((left[0],)) < none * _HELPS:
            grown = scorer.grow(left[0], [feature for feature in left if feature in partners])
            chosen.append(min(grown, key=scorer.cost))
        else:
            chosen.append((left[0],) if left and () in chosen else ())
    bits = min(_slot_bits(scorer, chosen, rows), most_slot_bits, most_bits(rows))
    return Mixing(DESIGN, _MISS_LIMIT, bits, 0, (best, *chosen))


def _slot_bits(scorer: Scorer, contexts: list[Features], rows: int) -> int:
    """Room for the windows that the sample suggests, and no more: the cache is small."""
    steps = -(-(scorer.letters - 1).bit_length() // 4)
    nodes = 1 + scorer.letters // 8
    windows = sum(min(scorer.kinds(features) * nodes, rows * steps) for features in contexts)
    return max(2 * windows, 4 * min(scorer.kinds(contexts[0]), rows)).bit_length()


def refine(best: Mixing, scorer: Scorer, cost: Callable[[Method], int], count: int) -> Mixing:
    """Swap contexts for others, one at a time, while the real model then codes a sample smaller."""
    ranked = sorted(scorer.costs, key=scorer.costs.__getitem__)[: count // 2]
    singles = [(feature,) for feature in scorer.ranking[: count // 2]]
    least = cost(best)
    for place in reversed(range(len(best.contexts))):
        for features in dict.fromkeys([(), *ranked, *singles]):
            contexts = list(best.contexts)
            if set(features) not in map(set, contexts[1:] if place else contexts[:1]):
                contexts[place] = features
                other = best._replace(contexts=tuple(contexts))
                if (size := cost(other)) < least:
                    best, least = other, size
    return best
