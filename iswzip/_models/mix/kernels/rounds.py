"""The rounds in which the stripes code one letter each: one text for encoder and decoder.

A round makes several passes over the stripes. Within a pass no stripe waits for another, so the CPU
overlaps their long chains of arithmetic, and slots have a whole pass in which to arrive.
"""

from collections.abc import Callable

from ...._jit.refs import at, copy, scratch
from ...._jit.steps import step
from ...coder import ranges
from ...coder.state import Coder
from . import blender, contexts, journal, marks, matches, mixer, slots
from .choices import code_child, code_flag
from .state import BETWEEN_BYTES, FLAG_TOTAL, RADIX, WINDOW, MixState, Stripe, Work, layout

LONGEST_RUN = 4096  # flags in one turn: bounds the work between two looks at the budget
REFUTED = FLAG_TOTAL + 1  # a chance above any `sure`, which tells the mixer that the guess is wrong


@step
def _code_letter(mix: MixState, stripe: Stripe, work: Work, state: Coder) -> int:
    """Code which child of the stripe's node leads to its byte."""
    byte = 0 if mix.DECODING else mix.source[stripe.position]
    return code_child(state, mix.DECODING, work, mix.tree.letters[stripe.node * 256 + byte])


@step
def _code_guess(mix: MixState, stripe: Stripe, state: Coder, chance: int) -> bool:
    """Code whether the byte is the expected one."""
    hit = False if mix.DECODING else mix.source[stripe.position] == stripe.expected
    return code_flag(state, mix.DECODING, chance, hit)


@step
def _code_span(mix: MixState, stripe: Stripe, state: Coder, length: int) -> int:
    """Code whether the match has the next `length` bytes right, and if not, how many it has."""
    rating = marks.span_rating(mix, stripe, length)
    right = 0 if mix.DECODING else marks.agreeing(mix, stripe, length)
    hit = code_flag(state, mix.DECODING, marks.chance_of(rating), right == length)
    marks.count(mix, rating, hit)
    if hit:
        return length
    unit = ranges.unit_of(state, length)
    if mix.DECODING:
        right = ranges.target(state, unit, length)
    ranges.narrow(state, mix.DECODING, unit, right, 1)
    return right


@step
def _pass_byte(mix: MixState, stripe: Stripe, byte: int) -> None:
    stripe.position += 1
    matches.roll(mix, stripe, byte)
    contexts.note_byte(mix, stripe, byte)


@step
def _accept(mix: MixState, stripe: Stripe, byte: int) -> None:
    mix.known[stripe.position] = byte
    mix.left -= 1
    _pass_byte(mix, stripe, byte)


@step
def _accept_repeated(mix: MixState, stripe: Stripe, length: int) -> None:
    repeated = mix.known + stripe.pointer
    marks.copy(mix, stripe, length)
    mix.left -= length
    for index in range(length):
        _pass_byte(mix, stripe, repeated[index])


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
        span = marks.span_ahead(mix, stripe) if mix.marked else 0
        if span:
            right = _code_span(mix, stripe, state, span)
            _accept_repeated(mix, stripe, right)
            if right == span:
                continue
        chance = matches.guess(mix, stripe)
        if mix.JOURNALED:
            journal.keep_guess(mix, stripe)
        if span:
            marks.leave_unrated(stripe)
            chance = REFUTED
        elif stripe.expected == 0 and _has_caught_up(mix, stripe):  # an unknown byte reads as 0
            break
        elif chance > mix.sure and _code_guess(mix, stripe, state, chance):
            matches.follow(mix, stripe, True)
            _accept(mix, stripe, stripe.expected)
            continue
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
                    matches.aim_beyond(mix, stripes[turn])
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
                if mixed:
                    mixer.aim(mix, stripes[turn])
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
