"""The match model: it guesses that a byte is what followed the last time the same bytes came."""

from numba import int64, uint64

from ...._jit.lanes import bits_of, load
from ...._jit.refs import prefetch
from ...._jit.steps import choose, leading_zeros, step
from . import marks
from .contexts import GOLDEN
from .state import (
    CHANCES,
    FLAG_BITS,
    FLAG_TOTAL,
    GRADE_SHIFT,
    REFUTED_KIND,
    REFUTED_TRUST,
    MixState,
    Stripe,
)

COMPARED = 32  # bytes before a candidate that are checked: one vector
RATE = 5  # a flag's probability moves a 32nd of the way to what happened
# Its goals lie a little inside and outside the range, so that it stays from 1 to 65521.
ON_MISS, ON_HIT = 1, FLAG_TOTAL + 16
CHANCE_SHIFT = 12  # from FLAG_TOTAL to CHANCES
BUCKET_SHIFT = uint64(40)  # leaves the 24 bits of the largest table
COARSE_KIND = 0b111011  # flags tell apart only every other class of length


@step
def aim(mix: MixState, stripe: Stripe) -> None:
    """Start loading the buckets that `look_up` will read a turn later."""
    for finder in range(mix.FINDERS):
        hashed = (stripe.rolling[finder] + uint64(finder)) * GOLDEN >> BUCKET_SHIFT
        bucket = mix.buckets + (hashed & mix.bucket_mask)
        stripe.buckets[finder] = bucket
        prefetch(bucket)


@step
def look_up(mix: MixState, stripe: Stripe) -> None:
    """Take the last positions that hashed alike as candidates, and start loading their bytes."""
    for finder in range(mix.FINDERS):
        bucket = stripe.buckets[finder]
        candidate = bucket[0]
        stripe.candidates[finder] = candidate
        prefetch(mix.known + (candidate - COMPARED))
        prefetch(mix.known + candidate)
        if mix.marked:
            prefetch(mix.marks + candidate)


@step
def _cell(mix: MixState, recent: int, expected: int, kind: int) -> int:
    situation = uint64((recent & mix.FLAG_CONTEXT) << 16 | expected << 8 | kind & COARSE_KIND)
    hashed = int64(situation * GOLDEN >> uint64(64 - FLAG_BITS))
    # The low bits come from the length, so that a cell can start at a fitting probability.
    return choose(kind != 0, hashed & ~7 | kind >> 3, 0)


@step
def aim_beyond(mix: MixState, stripe: Stripe) -> None:
    """Start loading the flag that the next guess will need, should this one be right."""
    states, recent = mix.constants.match_states, int64(stripe.recent) << 8 | stripe.expected
    kind = states[states[stripe.match].after[1]].kind
    prefetch(mix.flags + _cell(mix, recent, mix.known[stripe.pointer + 1], kind))


@step
def guess(mix: MixState, stripe: Stripe) -> int:
    """Name the expected byte, and return how likely it is, of FLAG_TOTAL."""
    expected = mix.known[stripe.pointer]
    state = mix.constants.match_states[stripe.match]
    cell = _cell(mix, int64(stripe.recent), expected, state.kind)
    stripe.expected, stripe.cell = expected, cell
    if mix.marked:
        return marks.rate(mix, stripe, state.kind & COARSE_KIND, mix.flags[cell])
    return mix.flags[cell]


@step
def classify(mix: MixState, stripe: Stripe, chance: int) -> None:
    """Tell the mixer what kind of guess this is. One that was sure has been refuted by its flag."""
    state, refuted = mix.constants.match_states[stripe.match], chance > mix.sure
    stripe.trust = choose(refuted, REFUTED_TRUST, state.trust)
    chance_class = chance >> CHANCE_SHIFT
    if mix.MIXED and mix.marked:
        chance_class = mix.constants.grades[min(chance, FLAG_TOTAL - 1) >> GRADE_SHIFT]
    guess_class = state.kind * CHANCES + chance_class
    stripe.guess_class = choose(refuted, REFUTED_KIND * CHANCES, guess_class)
    stripe.expected_row = choose(state.kind != 0, state.strength * 256 + stripe.expected, 0)


@step
def follow(mix: MixState, stripe: Stripe, hit: bool) -> None:
    """Score the guess, and move the match on by one."""
    chance = mix.flags[stripe.cell]
    mix.flags[stripe.cell] = chance + (choose(hit, ON_HIT, ON_MISS) - chance >> RATE)
    if mix.marked:
        marks.score(mix, stripe, hit)
    stripe.match = mix.constants.match_states[stripe.match].after[hit]
    stripe.pointer = min(stripe.pointer + 1, mix.size)


@step
def roll(mix: MixState, stripe: Stripe, byte: int) -> None:
    """Add a byte to the rolling hashes, which forget it once it has been shifted out."""
    for finder in range(mix.FINDERS):
        older = stripe.rolling[finder] << mix.rolling_shifts[finder]
        stripe.rolling[finder] = older + uint64(byte)


@step
def consider(mix: MixState, stripe: Stripe, byte: int) -> None:
    """File this position. Switch to a candidate that `byte` bears out, if it is longer."""
    before = load(mix.known + (stripe.position - COMPARED), COMPARED)
    for finder in range(mix.FINDERS):
        candidate = stripe.candidates[finder]
        stripe.buckets[finder][0] = stripe.position
        differ = bits_of(load(mix.known + (candidate - COMPARED), COMPARED) != before)
        length = leading_zeros(differ) - (64 - COMPARED) + 1
        length = choose(mix.known[candidate] == byte, length, 0)
        better = length > mix.constants.match_states[stripe.match].to_beat
        stripe.pointer = choose(better, candidate + 1, stripe.pointer)
        stripe.match = choose(better, length, stripe.match)
