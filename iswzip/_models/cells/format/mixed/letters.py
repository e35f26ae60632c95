"""Codes a column's cells: one text for encoder and decoder.

A cell is a guess's flag, or a path down the column's tree, and then any low bits of its value. The
steps down the tree are the byte model's: its windows, its eviction, and its mixer or blender. As
there, a few stripes take turns in rounds, so that the CPU can overlap their work.
"""

from collections.abc import Callable
from ctypes import sizeof
from typing import Any

from numba import int64, uint64

from ....._jit.lanes import count, load, store
from ....._jit.refs import at, copy, prefetch, scratch
from ....._jit.steps import choose, step
from ....coder import ranges
from ....coder.state import Coder
from ....mix.kernels import blender, choices, mixer, slots
from ....mix.kernels.state import FLAG_TOTAL, NO_LETTER, RADIX, WINDOW, Slot, Work
from ....streams.state import BRANCH_BITS
from ..codes import LITERAL
from ..columns.state import LetterEntry
from ..columns.values import lowest_and_unit
from . import surroundings
from .state import HISTORIES, CellState, Node, RowCursor, layout

SLOT = sizeof(Slot)
STEP_BITS = 22  # of a value's low bits that are coded at once: three steps cover any
# A flag's cell holds its probability above how often it has been corrected. It moves by one over
# that count, so that it starts as an average, and ends up following the last 128 cases or so.
COUNT_BITS, SLOWEST = 8, 126
CHANCE_SHIFT = 7 + COUNT_BITS  # the probability has 7 more bits than FLAG_TOTAL
CERTAIN = (FLAG_TOTAL << 7) - 1
# The weights soon settle. After so many steps, narrow designs learn from only 16 steps in each 64.
SETTLED, RESTING = 4096, 0b110000


@step
def _guess(model: CellState, cursor: RowCursor) -> None:
    """Guess the last letter under the cell's key; under a new key, the letter above."""
    surroundings.find_memo(model, cursor)
    memo = cursor.memo
    known = memo.check == cursor.check
    cursor.guess = choose(known, memo.id, cursor.up)
    cursor.record = choose(known, memo.record, 0)
    cursor.chance = model.flags[cursor.record * HISTORIES + cursor.history] >> CHANCE_SHIFT


@step
def _corrected(model: CellState, flag: int, hit: bool) -> int:
    chance, seen = flag >> COUNT_BITS, flag & (1 << COUNT_BITS) - 1
    chance += (choose(hit, CERTAIN, 0) - chance) * model.constants.reciprocals[seen + 2] >> 18
    return chance << COUNT_BITS | min(seen + 1, SLOWEST)


@step
def _remember(model: CellState, cursor: RowCursor, letter_id: int, hit: bool) -> None:
    memo, check, record, history = cursor.memo, cursor.check, cursor.record, cursor.history
    cursor.history = (history * 2 + hit) & HISTORIES - 1
    flag = model.flags + (record * HISTORIES + history)
    flag[0] = _corrected(model, flag[0], hit)
    memo.id, memo.check, memo.record = letter_id, check, model.next_records[record][hit]


@step
def _code_bits(state: Coder, decoding: bool, bits: int, value: int) -> int:
    """Code the low `bits` of a value, all alike likely, the highest first."""
    coded = uint64(0)
    while bits:
        taken = min(bits, STEP_BITS)
        bits, total = bits - taken, 1 << taken
        unit = state.span >> uint64(taken)
        digit = int64(value >> uint64(bits)) & total - 1
        if decoding:
            digit = ranges.target(state, unit, total)
        ranges.narrow(state, decoding, unit, digit, 1)
        coded = coded << uint64(taken) | uint64(digit)
    return coded


@step
def _code_value(model: CellState, cursor: RowCursor, entry: LetterEntry, state: Coder) -> None:
    """A cell that is no number takes the last value, so that it does not spoil the next."""
    column = model.column
    place = column.values + cursor.row
    value, unit = lowest_and_unit(column, entry, cursor.base)
    if entry.bits:
        rest = uint64(0) if model.DECODING else (place[0] - value) // max(unit, uint64(1))
        value += _code_bits(state, model.DECODING, entry.bits, rest) * unit
    place[0] = cursor.value = choose(entry.mode >= LITERAL, cursor.value, value)


@step
def _accept(model: CellState, cursor: RowCursor, letter_id: int, state: Coder) -> None:
    column = model.column
    column.ids[cursor.row] = letter_id
    if column.valued:
        _code_value(model, cursor, column.entries[letter_id >> BRANCH_BITS], state)
    cursor.row += 1


@step
def _close_cell(model: CellState, cursor: RowCursor, letter: int, state: Coder) -> None:
    """Accept the letter at the end of a path."""
    column, letter_id = model.column, letter << BRANCH_BITS | cursor.branch
    if letter == column.new_word:
        letter_id = column.entries[min(cursor.unseen, column.size - 1)].id
        cursor.unseen += 1
    if column.guesses:
        _remember(model, cursor, letter_id, letter_id == cursor.guess)
    _accept(model, cursor, letter_id, state)


@step
def _is_guessed(model: CellState, cursor: RowCursor, state: Coder) -> bool:
    """Start a cell, and code its flag if the guess is sure."""
    column = model.column
    surroundings.look_up(column, cursor)
    if not model.DECODING:
        wanted = column.ids[cursor.row] >> BRANCH_BITS
        cursor.wanted = choose(wanted == cursor.unseen, column.new_word, wanted)
    if not column.guesses:
        return column.size == 1  # then there is nothing to code
    _guess(model, cursor)
    hit = cursor.wanted == cursor.guess >> BRANCH_BITS
    if cursor.chance > column.sure and choices.code_flag(state, model.DECODING, cursor.chance, hit):
        _remember(model, cursor, cursor.guess, True)
        return True
    return False


@step
def _enter(model: Any, cursor: RowCursor, number: int) -> None:
    """Go to a node, and start loading its windows."""
    cursor.node = model.column.nodes + number
    store(cursor.offsets, load(cursor.roots, model.CONTEXTS) + number * SLOT & model.slot_mask)
    for context in range(model.CONTEXTS):
        prefetch(model.slots.subtotals + cursor.offsets[context])


@step
def _open_cell(model: CellState, cursor: RowCursor, state: Coder) -> bool:
    """Pass the batch's cells that are as guessed. Tell if there is another, and go to its root."""
    if cursor.row == cursor.batch_end:
        surroundings.prepare(model, cursor)
    while cursor.row < cursor.batch_end:
        if not _is_guessed(model, cursor, state):
            surroundings.hash_contexts(model, cursor)
            cursor.branch, cursor.on_track = -1, model.column.guesses
            _enter(model, cursor, 0)
            return True
        _accept(model, cursor, cursor.guess, state)
    return False


@step
def _child_of(node: Node, letter: int) -> int:
    return count(load(node.starts, RADIX) <= letter) - 1 & RADIX - 1


@step
def _find(model: Any, cursor: RowCursor, work: Work) -> None:
    """Fetch the windows at the cursor's node, and see which of its children leads to the guess."""
    guess = _child_of(cursor.node, cursor.guess >> BRANCH_BITS)
    work.guess = choose(cursor.on_track != 0, guess, NO_LETTER)
    slots.fetch(
        model, work, load(cursor.offsets, model.CONTEXTS), load(cursor.checks, model.CONTEXTS)
    )


@step
def _weigh(model: Any, cursor: RowCursor, work: Work) -> None:
    """Fill in the mixer's inputs, and their weights."""
    refuted, is_leaf = (
        cursor.chance > model.column.sure,
        cursor.node.links[work.guess & RADIX - 1] == 0,
    )
    mixer.read_windows(model, work)
    mixer.pick_own(model, work)
    work.guess_weight = model.guess_by_class + (2 * refuted + is_leaf)
    work.shared[0] = model.by_situation[2 * refuted + (cursor.branch >= 0)]
    work.biases[0] = cursor.node.bias
    mixer.sum_weights(model, work)


@step
def _descend(model: Any, cursor: RowCursor, work: Work, state: Coder) -> bool:
    """Go one step down the tree, and tell whether the cell goes on."""
    node = cursor.node
    wanted = 0 if model.DECODING else _child_of(node, cursor.wanted)
    work.letter = child = choices.code_child(state, model.DECODING, work, wanted)
    slots.slide(model, work, ranges.draw(state, WINDOW))
    cursor.branch, below = choose(cursor.branch < 0, child, cursor.branch), node.links[child]
    if below:
        cursor.on_track = child == work.guess
        _enter(model, cursor, below)
    else:
        _close_cell(model, cursor, min(node.starts[child], model.column.size - 1), state)
    return below != 0


@step
def _advance(model: CellState, cursor: RowCursor, work: Work, state: Coder) -> None:
    """Take the cursor's step if it is at a node; and from a leaf, go on to the next cell."""
    cursor.stepped = work.active
    model.steps += work.active
    if not (work.active and _descend(model, cursor, work, state)):
        work.active = _open_cell(model, cursor, state)


def build(design: int, decoding: int) -> Callable[..., int]:
    """The kernel that codes about `budget` more cells of a column, and returns how many are left.

    The encoder, too, writes each cell as the decoder will find it.
    """
    state_layout = layout(design, bool(decoding))
    mixed = state_layout.MIXED  # numba drops the branches that this rules out, untyped

    def code(address: int, begins: int, budget: int, finishes: int) -> int:
        model, state = at(address, state_layout), scratch(Coder)
        column, cursors, works = model.column, model.cursors, model.works
        copy(state, model.coder)
        if begins:
            ranges.begin(state, model.DECODING)
        stop, turns = max(column.left - budget, 0), column.stripes
        while column.left > stop:
            for turn in range(turns):
                if works[turn].active:
                    _find(model, cursors[turn], works[turn])
                    if mixed:
                        _weigh(model, cursors[turn], works[turn])
            for turn in range(turns):
                cursor, work = cursors[turn], works[turn]
                if mixed and work.active:
                    mixer.predict(model, work)
                elif work.active:
                    trust = choose(cursor.chance > column.sure, 0, cursor.chance >> 12)
                    blender.blend(model, work, work.guess, trust)
            for turn in range(turns):
                _advance(model, cursors[turn], works[turn], state)
            if mixed and (model.WIDE or model.steps < SETTLED or not model.steps & RESTING):
                for turn in range(turns):
                    if cursors[turn].stepped:
                        mixer.learn(model, works[turn])
        if finishes:
            ranges.finish(state, model.DECODING)
        copy(model.coder, state)
        return column.left

    return code
