"""The quick way to a distribution: add up the windows' subtotals, each with a share of the total.

A window's share grows with its fill and falls with the number of different letters in it, as an
escape does in PPM. Nothing is learned, and there are no floats.
"""

from numba import int32

from ...._jit.lanes import convert, count, differences, indices, load, store
from ...._jit.steps import choose, step
from .state import CHANCES, NO_LETTER, RADIX, TOTAL, MixState, Stripe, Work

GUESS_SHARE = 12288  # for each class of chance: at most a sixth of the total
ESCAPE = 5  # quarters of a count that each different letter leaves to the next window


@step
def predict(mix: MixState, stripe: Stripe, work: Work) -> None:
    """Leave the subtotals of the next letter's probabilities in `work.bounds`."""
    guess = mix.tree.letters[stripe.node * 256 + stripe.expected]
    blend(mix, work, guess, stripe.guess_class & CHANCES - 1)


@step
def blend(mix: MixState, work: Work, guess: int, chance_class: int) -> None:
    """Share the total among a guessed letter, the windows from the last back, and all letters."""
    letters = indices(load(work.bounds, RADIX))
    share = choose(guess == NO_LETTER, 0, chance_class * GUESS_SHARE)
    bounds = convert(letters >= guess, int32) * share
    rest = TOTAL - RADIX - share
    for context in range(mix.CONTEXTS - 1, -1, -1):
        window = work.subtotals + context * RADIX
        subtotals, fill = load(window, RADIX), window[RADIX - 1]
        escape = ESCAPE * count(differences(subtotals) != 0) + 1
        share = rest * mix.constants.reciprocals[4 * fill + escape] >> 16
        bounds += convert(subtotals, int32) * share
        rest -= fill * share
    store(work.bounds + RADIX, bounds + (letters + 1) * ((rest >> 4) + 1))
