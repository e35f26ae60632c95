"""The rounds in which the stripes code one letter each: one text for encoder and decoder.

A round makes several passes over the stripes. Within a pass no stripe waits for another, so the CPU
overlaps their long chains of arithmetic, and slots have a whole pass in which to arrive.
"""

from collections.abc import Callable

from ...._jit.lanes import count, load
from ...._jit.refs import at, copy, scratch
from ...._jit.steps import step
from ...coder import ranges
from ...coder.state import Coder
from . import blender, contexts, journal, matches, mixer, slots
from .state import BETWEEN_BYTES, FLAG_TOTAL, RADIX, TOTAL, WINDOW, MixState, Stripe, Work, layout

LONGEST_RUN = 4096  # flags in one turn: bounds the work between two looks at the budget


@step
def _code_letter(mix: MixState, stripe: Stripe, work: Work, state: Coder) -> int:
    """Code which child of the stripe's node leads to its byte."""
    bounds, unit = work.bounds + RADIX, ranges.unit_of(state, TOTAL)
    if mix.DECODING:
        letter = count(load(bounds, RADIX) <= ranges.target(state, unit, TOTAL)) & RADIX - 1
    else:
        letter = mix.tree.letters[stripe.node * 256 + mix.source[stripe.position]]
    start = bounds[letter - 1]
    ranges.narrow(state, mix.DECODING, unit, start, bounds[letter] - start)
    return letter


@step
def _code_flag(mix: MixState, stripe: Stripe, state: Coder, chance: int) -> bool:
    """Code whether the byte is the expected one."""
    unit = ranges.unit_of(state, FLAG_TOTAL)
    if mix.DECODING:
        hit = ranges.is_below(state, unit, chance)
    else:
        hit = mix.source[stripe.position] == stripe.expected
    start, size = (0, chance) if hit else (chance, FLAG_TOTAL - chance)
    ranges.narrow(state, mix.DECODING, unit, start, size)
    return hit


@step
def _accept(mix: MixState, stripe: Stripe, byte: int) -> None:
    mix.known[stripe.position] = byte
    stripe.position += 1
    mix.left -= 1
    matches.roll(mix, stripe, byte)
    contexts.note_byte(mix, stripe, byte)


@step
def _has_caught_up(mix: MixState, stripe: Stripe) -> bool:
    """Whether the match points at the very byte that another stripe is in the middle of.

    Waiting for it keeps the match alive. The other is not waiting, so one of them always moves.
    """
    caught = False
    for turn in range(mix.stripe_count):
        other = mix.stripes[turn]
        caught |= (other.position == stripe.pointer) & (other.node != BETWEEN_BYTES)
    return caught & (stripe.match != 0)


@step
def _open_byte(mix: MixState, stripe: Stripe, state: Coder) -> None:
    """Pass the bytes that the match is sure of, and stop at the root of the first other one."""
    stripe.node = BETWEEN_BYTES
    stop = min(stripe.end, stripe.position + LONGEST_RUN)
    while stripe.position < stop:
        chance = matches.guess(mix, stripe)
        if mix.JOURNALED:
            journal.keep_guess(mix, stripe)
        if stripe.expected == 0 and _has_caught_up(mix, stripe):  # a byte not yet known reads as 0
            break
        if chance > mix.sure and _code_flag(mix, stripe, state, chance):
            matches.follow(mix, stripe, True)
            _accept(mix, stripe, stripe.expected)
        else:
            stripe.node = 0
            matches.classify(mix, stripe, chance)
            matches.aim(mix, stripe)
            contexts.hash_contexts(mix, stripe)
            break


@step
def _advance(mix: MixState, stripe: Stripe, work: Work, state: Coder) -> None:
    """Go one step down the tree, and from a leaf on to the next byte."""
    child = 0
    if work.active:
        work.letter = _code_letter(mix, stripe, work, state)
        child = mix.tree.children[stripe.node * RADIX + work.letter]
        if child < 256:
            matches.follow(mix, stripe, child == stripe.expected)
            matches.consider(mix, stripe, child)
            _accept(mix, stripe, child)
    if child < 256:
        _open_byte(mix, stripe, state)
    else:
        stripe.node = child - 256
    slots.aim(mix, stripe)


def build(design: int, decoding: int, journaled: int = 0) -> Callable[..., int]:
    """The kernel that codes about `budget` more bytes of a chunk, and returns how many are left."""
    state_layout = layout(design, bool(decoding), bool(journaled))
    mixed = state_layout.MIXED  # numba drops the branches that this rules out, untyped

    def code(address: int, first: int, budget: int) -> int:
        mix, state = at(address, state_layout), scratch(Coder)
        copy(state, mix.coder)
        if first:
            ranges.begin(state, mix.DECODING)
        stripes, works, stop = mix.stripes, mix.works, max(mix.left - budget, 0)
        while mix.left > stop:
            for turn in range(mix.stripe_count):
                works[turn].active = stripes[turn].node != BETWEEN_BYTES
                if works[turn].active:
                    slots.find(mix, stripes[turn], works[turn])
            for turn in range(mix.stripe_count):
                if mixed and works[turn].active:
                    mixer.weigh(mix, stripes[turn], works[turn])
            for turn in range(mix.stripe_count):
                if works[turn].active:
                    matches.look_up(mix, stripes[turn])
                    if mixed:
                        mixer.predict(mix, works[turn])
                    else:
                        blender.predict(mix, stripes[turn], works[turn])
                    if journaled:
                        journal.keep_tables(mix, stripes[turn], works[turn])
                        if mixed:
                            journal.keep_weights(mix, works[turn])
            for turn in range(mix.stripe_count):
                _advance(mix, stripes[turn], works[turn], state)
            for turn in range(mix.stripe_count):
                if works[turn].active:
                    if mixed:
                        mixer.learn(mix, works[turn])
                    slots.slide(mix, works[turn], ranges.draw(state, WINDOW))
        if not mix.left:
            ranges.finish(state, mix.DECODING)
        copy(mix.coder, state)
        return mix.left

    return code
