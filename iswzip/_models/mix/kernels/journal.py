"""Keeps each cache line of the model as it was before a chunk, so that the chunk can be undone.

The state and its tables must lie in one stretch of memory, the state first.
"""

from collections.abc import Callable
from ctypes import c_uint8
from typing import Any

from numba import types

from ...._jit.lanes import load, store
from ...._jit.refs import INT64, Ref, at, prefetch
from ...._jit.steps import Typed, emits, instruction, step
from .state import ECHO, LINE, MixState, Stripe, Work

AHEAD = 16  # entries: a line arrives in the time that so many take to put back


@instruction
def _bytes_between(_: Any, start: Any, end: Any) -> Typed:
    def emit(context: Any, builder: Any, first: Any, last: Any) -> Any:
        return builder.sub(builder.ptrtoint(last, INT64), builder.ptrtoint(first, INT64))

    return emits(types.int64(start, end), emit)


@step
def _keep(mix: MixState, place: Ref) -> None:
    """Keep the line that holds `place`, unless it is kept already."""
    journal, line = mix.journal, _bytes_between(mix, place) >> 6
    kept, bit = journal.kept + (line >> 3), 1 << (line & 7)
    if not kept[0] & bit:
        entry = journal.entries
        store(journal.contents + entry * LINE, load(at(mix, c_uint8) + line * LINE, LINE))
        journal.lines[entry], journal.entries = line, entry + 1
        kept[0] |= bit


@step
def keep_guess(mix: MixState, stripe: Stripe) -> None:
    """Keep what any byte changes, once it has been guessed."""
    _keep(mix, mix.flags + stripe.cell)
    if mix.features & 1 << ECHO:
        _keep(mix, mix.after_one + (stripe.recent & 0xFF))
        _keep(mix, mix.after_two + (stripe.recent & 0xFFFF))


@step
def keep_tables(mix: MixState, stripe: Stripe, work: Work) -> None:
    """Keep the slots and buckets that a letter changes."""
    for context in range(mix.CONTEXTS):
        _keep(mix, mix.slots.subtotals + work.offsets[context])
    for finder in range(mix.FINDERS):
        _keep(mix, stripe.buckets[finder])


@step
def keep_weights(mix: MixState, work: Work) -> None:
    """Keep the weights that a letter changes."""
    for context in range(mix.CONTEXTS):
        _keep(mix, at(mix.own, c_uint8) + work.own[context])
    for chosen in range(mix.SHARED_SETS):
        for weight in range(0, mix.WEIGHTS, LINE // 4):
            _keep(mix, work.shared[chosen] + weight)
    for chosen in range(2):
        _keep(mix, work.biases[chosen])
    _keep(mix, work.guess_weight)


def build_undo() -> Callable[..., int]:
    """The kernel that puts every kept line back, and empties the journal."""

    def undo(address: int) -> int:
        memory, journal = at(address, c_uint8), at(address, MixState).journal
        entries = journal.entries
        for entry in range(entries):
            prefetch(memory + journal.lines[min(entry + AHEAD, entries)] * LINE)
            line = journal.lines[entry]
            store(memory + line * LINE, load(journal.contents + entry * LINE, LINE))
            journal.kept[line >> 3] = 0
        journal.entries = 0
        return 0

    return undo
