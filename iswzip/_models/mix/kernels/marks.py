"""Marks: each byte's note of how well the match guessed it.

Data that repeats goes astray at the same places each time, such as the fields of a log line. So the
marks of the bytes that a match points at tell how far to trust it, and which of the next bytes are
so sure that one flag can stand for them all: a span.

A rating is a probability that has been counted: 24 bits of it, over 8 of how often.
"""

from numba import uint64

from ...._jit.lanes import bits_of, indices, load, store, where
from ...._jit.refs import Ref
from ...._jit.steps import choose, step, trailing_zeros
from .state import (
    CERTAIN,
    GRADE_SHIFT,
    GRADES,
    GUESS_RATINGS,
    MARKS,
    MATCH_KINDS,
    MATCH_LENGTHS,
    MISSED,
    OUTCOME_BITS,
    SPAN,
    UNGUESSED,
    MixState,
    Stripe,
)

# A rating's goals lie inside the range, so that either outcome can always be coded.
ON_MISS, ON_HIT = 16 << 8, 65520 << 8
PRIOR = 4  # a rating's starting value weighs as much as this many outcomes
MOST_OUTCOMES = 255
CERTAIN_FROM = 63488  # 31 in 32; a span of less sure bytes fails too often
SHORTEST_SPAN = 3  # fewer bytes are as quick one by one
SPANS_FROM = 4  # the match's length: a younger one may point at something else altogether


@step
def chance_of(rating: Ref) -> int:
    return rating[0] >> 16


@step
def count(mix: MixState, rating: Ref, hit: bool) -> None:
    """Move a rating towards an outcome, by less with each one."""
    chance, outcomes = rating[0] >> 8, rating[0] & 255
    error = choose(hit, ON_HIT, ON_MISS) - chance
    chance += error * mix.constants.reciprocals[outcomes + PRIOR] >> 18
    rating[0] = chance << 8 | min(outcomes + 1, MOST_OUTCOMES)


@step
def rate(mix: MixState, stripe: Stripe, kind: int, chance: int) -> int:
    """How often guesses of this kind and chance have been right, from bytes so marked."""
    mark = choose(kind != 0, mix.marks[stripe.pointer], 0)
    grade = mix.constants.grades[chance >> GRADE_SHIFT]
    stripe.rating = (mark * MATCH_KINDS + kind) * GRADES + grade
    rated = chance_of(mix.guess_ratings + stripe.rating)
    stripe.certain = rated > max(mix.sure, CERTAIN_FROM)
    return rated


@step
def score(mix: MixState, stripe: Stripe, hit: bool) -> None:
    """Count the guess in its rating, and mark the byte."""
    count(mix, mix.guess_ratings + stripe.rating, hit)
    mark = mix.marks[stripe.pointer] << OUTCOME_BITS | MISSED + hit + (hit & stripe.certain)
    mix.marks[stripe.position] = choose(stripe.match != 0, mark & MARKS - 1, UNGUESSED)


@step
def span_ahead(mix: MixState, stripe: Stripe) -> int:
    """The length of the span that begins here, or 0. Only bytes that are known have a mark."""
    doubtful = bits_of(load(mix.marks + stripe.pointer, SPAN) & CERTAIN != CERTAIN)
    length = trailing_zeros(doubtful | uint64(1 << SPAN))
    proven = stripe.match & MATCH_LENGTHS - 1 >= SPANS_FROM
    fits = stripe.end - stripe.position >= SPAN
    return choose(proven & fits & (length >= SHORTEST_SPAN), length, 0)


@step
def span_rating(mix: MixState, stripe: Stripe, length: int) -> Ref:
    kind = mix.constants.match_states[stripe.match].kind
    return mix.span_ratings + (length * MATCH_KINDS + kind)


@step
def agreeing(mix: MixState, stripe: Stripe, length: int) -> int:
    """Encoding: how many bytes of the span the match has right, up to its first miss."""
    differ = load(mix.known + stripe.pointer, SPAN) != load(mix.source + stripe.position, SPAN)
    return min(trailing_zeros(bits_of(differ)), length)


@step
def copy(mix: MixState, stripe: Stripe, length: int) -> None:
    """Repeat `length` bytes and mark them, and move the match past them."""
    repeated = load(mix.known + stripe.pointer, SPAN)
    marks = (load(mix.marks + stripe.pointer, SPAN) << OUTCOME_BITS | CERTAIN) & MARKS - 1
    inside = indices(repeated) < length
    store(mix.known + stripe.position, where(inside, repeated, 0))
    store(mix.marks + stripe.position, where(inside, marks, UNGUESSED))
    stripe.pointer += length
    stripe.match = min((stripe.match & MATCH_LENGTHS - 1) + length, MATCH_LENGTHS - 1)


@step
def leave_unrated(stripe: Stripe) -> None:
    """The miss that ends a span has been counted against the span."""
    stripe.rating, stripe.certain = GUESS_RATINGS, False
