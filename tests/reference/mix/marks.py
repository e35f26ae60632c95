"""docs/format/marks.md, but for the steps that read coded bytes."""

from ..trace import note
from .parameters import class_of
from .state import Block, Rating, Stripe

EDGES = 102, 205, 307, 410, 512, 614, 696, 768, 829, 891, 942, 978, 998, 1014, 1021


def grade(chance: int) -> int:
    return class_of(chance >> 6, *EDGES)


def count(rating: Rating, hit: bool) -> None:
    goal = 256 * (65520 if hit else 16)
    rating.p += (goal - rating.p) * (2**18 // (rating.outcomes + 4)) >> 18
    rating.outcomes = min(rating.outcomes + 1, 255)
    note("rating at its limit", rating.outcomes == 255)


def rate(block: Block, stripe: Stripe) -> None:
    note(f"design {block.design.number} with marks")
    g = grade(stripe.chance)
    mark = block.marks[stripe.pointer] if stripe.has_match() else 0
    edges = 0, *EDGES, 1024
    first = Rating(8192 * (edges[g] + edges[g + 1]))
    stripe.rating = block.guess_ratings.setdefault((mark, stripe.kind & 0x3B, g), first)
    stripe.chance = stripe.rating.p >> 8


def score(block: Block, stripe: Stripe, hit: bool) -> None:
    if stripe.rating:
        count(stripe.rating, hit)
    certain = stripe.rating and stripe.chance > max(block.sure, 63488)
    outcome = 1 if not hit else 3 if certain else 2
    mark = (4 * block.marks[stripe.pointer] + outcome) % 16
    block.marks[stripe.position] = mark if stripe.has_match() else 0


def span_ahead(block: Block, stripe: Stripe) -> int:
    if stripe.length < 4 or stripe.end - stripe.position < 32:
        return 0
    s = 0
    while s < 32 and block.marks[stripe.pointer + s] % 4 == 3:
        s += 1
    note("span of 32 bytes", s == 32)
    return s if s >= 3 else 0


def span_rating(block: Block, s: int, kind: int) -> Rating:
    return block.span_ratings.setdefault((s, kind), Rating(256 * 60000))
