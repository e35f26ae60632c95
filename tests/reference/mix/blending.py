"""The section "Blending"."""

from .recipe import NO_LETTER
from .slots import Window
from .state import Block, Stripe


def blend(block: Block, stripe: Stripe, windows: list[Window]) -> list[int]:
    g = block.tree.toward(stripe.node, stripe.expected)
    return blend_windows(windows, g, stripe.guess_class % 16)


def blend_windows(windows: list[Window], g: int, chance_class: int) -> list[int]:
    share = 0 if g == NO_LETTER else 12288 * chance_class
    bounds = [share if letter >= g else 0 for letter in range(16)]
    rest = 2**20 - 16 - share
    for slot in (windows[1].copy, windows[0].copy):
        kinds = 16 - slot.counts().count(0)
        share = (rest * (2**18 // (4 * slot.fill + 5 * kinds + 1))) >> 16
        bounds = [bound + q * share for bound, q in zip(bounds, slot.q, strict=True)]
        rest -= slot.fill * share
    return [bound + (letter + 1) * ((rest >> 4) + 1) for letter, bound in enumerate(bounds)]
