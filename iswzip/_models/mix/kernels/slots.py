"""The imaginary windows: one hashed slot for each context at each node, all handled at once."""

from numba import uint8, uint32

from ...._jit.lanes import Lanes, bits_of, convert, count, load, reinterpret, store, where
from ...._jit.refs import prefetch
from ...._jit.rows import gather, repeat, row_ends, scatter
from ...._jit.steps import step
from ...coder.windows import NO_RANK, slid
from .state import (
    CHECK,
    LAST_SHIFT,
    LETTER_MASK,
    OTHER_SHIFT,
    RADIX,
    RUN,
    WINDOW,
    MixState,
    Stripe,
    Work,
)

TWIN = 32  # flips a slot's offset to the other slot of its cache line
WORDS_A_WINDOW = RADIX // 4


@step
def _node_offset(stripe: Stripe) -> int:
    """A context's slots for all nodes lie within 2 KiB, so one page walk serves a whole byte."""
    return (stripe.node & 31) << 6


@step
def aim(mix: MixState, stripe: Stripe) -> None:
    """Start loading the next step's slots. The rest of the round runs meanwhile."""
    for context in range(mix.CONTEXTS):
        prefetch(mix.slots.subtotals + (stripe.offsets[context] ^ _node_offset(stripe)))


@step
def _either_twin(mix: MixState, offsets: Lanes, checks: Lanes) -> Lanes:
    """Of the two slots in a cache line, the one that holds the context, else the emptier."""
    twins, fills = offsets ^ TWIN, mix.slots.subtotals + (RADIX - 1)
    here = gather(mix.slots.tag, offsets, 1) & CHECK == checks
    there = gather(mix.slots.tag, twins, 1) & CHECK == checks
    emptier = gather(fills, twins, 1) < gather(fills, offsets, 1)
    return where(here, offsets, where(there | emptier, twins, offsets))


@step
def find(mix: MixState, stripe: Stripe, work: Work) -> None:
    """Fetch the windows of a stripe's contexts at its node, and note which were there."""
    offsets = load(stripe.offsets, mix.CONTEXTS) ^ _node_offset(stripe)
    checks = load(stripe.checks, mix.CONTEXTS)
    if mix.TWINS:
        offsets = _either_twin(mix, offsets, checks)
    found = fetch(mix, work, offsets, checks)
    work.found = bits_of(found)
    mix.created += mix.CONTEXTS - count(found)


@step
def fetch(mix: MixState, work: Work, offsets: Lanes, checks: Lanes) -> Lanes:
    """Copy each context's window into `work`. One that is not in the table starts empty."""
    tags = gather(mix.slots.tag, offsets, 1)
    found = tags & CHECK == checks
    keep = repeat(0 - convert(found, uint32), WORDS_A_WINDOW)
    store(work.subtotals, gather(mix.slots.subtotals, offsets, RADIX) & reinterpret(keep, uint8))
    store(work.tags, where(found, tags, checks))
    store(work.offsets, offsets)
    return found


@step
def slide(mix: MixState, work: Work, rank: int) -> None:
    """Update every window: a full one evicts a random letter, and all admit the new.

    One draw serves all windows: each still sees a uniform rank.
    """
    offsets, subtotals = load(work.offsets, mix.CONTEXTS), load(work.subtotals, mix.LETTERS)
    filling = repeat(row_ends(subtotals, RADIX), RADIX) != WINDOW
    ranks = convert(filling, uint8) * NO_RANK | rank
    admitted = load(mix.constants.letters, mix.LETTERS) >= work.letter
    tags = load(work.tags, mix.CONTEXTS)
    if mix.MIXED:
        tags = _with_newest(tags, work.letter)
    scatter(mix.slots.subtotals, offsets, slid(subtotals, ranks, admitted))
    scatter(mix.slots.tag, offsets, tags)


@step
def _with_newest(tags: Lanes, letter: int) -> Lanes:
    last, newest = tags & LETTER_MASK << LAST_SHIFT, letter + 1 << LAST_SHIFT
    repeated = tags + convert(tags & RUN != RUN, uint32)
    changed = tags & CHECK | last << OTHER_SHIFT - LAST_SHIFT | newest
    return where(last == newest, repeated, changed)
