"""Codes a column's cells: one text for encoder and decoder.

A cell is a guess's flag, or a path down the column's tree, and then any low bits of its value. The
steps down the tree are the byte model's: its windows, its eviction, and its mixer or blender. As
there, a few stripes take turns in rounds, so that the CPU can overlap their work.
"""

from collections.abc import Callable
from ctypes import sizeof
from typing import Any

from numba import int64, uint64

from ...._jit.lanes import count, load, store
from ...._jit.refs import at, copy, prefetch, scratch
from ...._jit.steps import choose, step
from ...coder import ranges
from ...coder.state import Coder
from ...mix.kernels import blender, choices, mixer, slots
from ...mix.kernels.state import FLAG_TOTAL, NO_LETTER, RADIX, WINDOW, Slot, Work
from . import surroundings
from .state import (
    BRANCH_BITS,
    HISTORIES,
    LITERAL,
    RELATIVE,
    Band,
    CellState,
    Meaning,
    Node,
    layout,
)

SLOT = sizeof(Slot)
PIECE_BITS = 22  # of a value's low bits that are coded at once: three pieces cover any
# A flag's cell holds its probability above how often it has been corrected. It moves by one over
# that count, so that it starts as an average, and ends up following the last 128 cases or so.
COUNT_BITS, SLOWEST = 8, 126
CHANCE_SHIFT = 7 + COUNT_BITS  # the probability has 7 more bits than FLAG_TOTAL
CERTAIN = (FLAG_TOTAL << 7) - 1
# The weights soon settle. After so many steps, narrow designs learn from only 16 steps in each 64.
SETTLED, RESTING = 4096, 0b110000


@step
def _guess(model: CellState, band: Band) -> None:
    """Guess the last letter under the cell's key; under a new key, the letter above."""
    surroundings.find_memo(model, band)
    memo = band.memo
    known = memo.check == band.check
    band.guess = choose(known, memo.mark, band.up)
    band.record = choose(known, memo.record, 0)
    band.chance = model.flags[band.record * HISTORIES + band.history] >> CHANCE_SHIFT


@step
def _corrected(model: CellState, flag: int, hit: bool) -> int:
    chance, seen = flag >> COUNT_BITS, flag & (1 << COUNT_BITS) - 1
    chance += (choose(hit, CERTAIN, 0) - chance) * model.constants.reciprocals[seen + 2] >> 18
    return chance << COUNT_BITS | min(seen + 1, SLOWEST)


@step
def _remember(model: CellState, band: Band, mark: int, hit: bool) -> None:
    memo, check, record, history = band.memo, band.check, band.record, band.history
    band.history = (history * 2 + hit) & HISTORIES - 1
    flag = model.flags + (record * HISTORIES + history)
    flag[0] = _corrected(model, flag[0], hit)
    memo.mark, memo.check, memo.record = mark, check, model.next_records[record][hit]


@step
def _code_bits(state: Coder, decoding: bool, bits: int, value: int) -> int:
    """Code the low `bits` of a value, all alike likely, the highest first."""
    coded = uint64(0)
    while bits:
        taken = min(bits, PIECE_BITS)
        bits, total = bits - taken, 1 << taken
        unit = state.span >> uint64(taken)
        piece = int64(value >> uint64(bits)) & total - 1
        if decoding:
            piece = ranges.target(state, unit, total)
        ranges.narrow(state, decoding, unit, piece, 1)
        coded = coded << uint64(taken) | uint64(piece)
    return coded


@step
def _code_value(model: CellState, band: Band, entry: Meaning, state: Coder) -> None:
    """A cell that is no number takes the last value, so that it does not spoil the next."""
    column = model.column
    place = column.values + band.row
    base, unit = choose(entry.mode == RELATIVE, band.base, uint64(0)), column.unit
    if column.grained:
        grain = column.grains[entry.form]
        base, unit = base - uint64(int64(base) % grain), unit * uint64(grain)
    value = uint64(entry.start) + base
    if entry.bits:
        rest = uint64(0) if model.DECODING else (place[0] - value) // max(unit, uint64(1))
        value += _code_bits(state, model.DECODING, entry.bits, rest) * unit
    place[0] = band.value = choose(entry.mode >= LITERAL, band.value, value)


@step
def _accept(model: CellState, band: Band, mark: int, state: Coder) -> None:
    column = model.column
    column.marks[band.row] = mark
    if column.valued:
        _code_value(model, band, column.entries[mark >> BRANCH_BITS], state)
    band.row += 1


@step
def _close_cell(model: CellState, band: Band, letter: int, state: Coder) -> None:
    """Accept the letter at the end of a path."""
    column, mark = model.column, letter << BRANCH_BITS | band.branch
    if letter == column.debut:
        mark = column.entries[min(band.unseen, column.size - 1)].mark
        band.unseen += 1
    if column.guesses:
        _remember(model, band, mark, mark == band.guess)
    _accept(model, band, mark, state)


@step
def _is_guessed(model: CellState, band: Band, state: Coder) -> bool:
    """Start a cell, and code its flag if the guess is sure."""
    column = model.column
    surroundings.look_up(column, band)
    if not model.DECODING:
        wanted = column.marks[band.row] >> BRANCH_BITS
        band.wanted = choose(wanted == band.unseen, column.debut, wanted)
    if not column.guesses:
        return column.size == 1  # then there is nothing to code
    _guess(model, band)
    hit = band.wanted == band.guess >> BRANCH_BITS
    if band.chance > column.sure and choices.code_flag(state, model.DECODING, band.chance, hit):
        _remember(model, band, band.guess, True)
        return True
    return False


@step
def _enter(model: Any, band: Band, number: int) -> None:
    """Go to a node, and start loading its windows."""
    band.node = model.column.nodes + number
    store(band.offsets, load(band.roots, model.CONTEXTS) + number * SLOT & model.slot_mask)
    for context in range(model.CONTEXTS):
        prefetch(model.slots.subtotals + band.offsets[context])


@step
def _open_cell(model: CellState, band: Band, state: Coder) -> bool:
    """Pass the batch's cells that are as guessed. Tell if there is another, and go to its root."""
    if band.row == band.batch_end:
        surroundings.prepare(model, band)
    while band.row < band.batch_end:
        if not _is_guessed(model, band, state):
            surroundings.hash_contexts(model, band)
            band.branch, band.on_track = -1, model.column.guesses
            _enter(model, band, 0)
            return True
        _accept(model, band, band.guess, state)
    return False


@step
def _child_of(node: Node, letter: int) -> int:
    return count(load(node.starts, RADIX) <= letter) - 1 & RADIX - 1


@step
def _find(model: Any, band: Band, work: Work) -> None:
    """Fetch the windows at the band's node, and see which of its children leads to the guess."""
    guess = _child_of(band.node, band.guess >> BRANCH_BITS)
    work.guess = choose(band.on_track != 0, guess, NO_LETTER)
    slots.fetch(model, work, load(band.offsets, model.CONTEXTS), load(band.checks, model.CONTEXTS))


@step
def _weigh(model: Any, band: Band, work: Work) -> None:
    """Fill in the mixer's inputs, and their weights."""
    refuted, is_leaf = band.chance > model.column.sure, band.node.links[work.guess & RADIX - 1] == 0
    mixer.read_windows(model, work)
    mixer.pick_own(model, work)
    work.guess_weight = model.guess_by_class + (2 * refuted + is_leaf)
    work.shared[0] = model.by_situation[2 * refuted + (band.branch >= 0)]
    work.biases[0] = band.node.bias
    mixer.sum_weights(model, work)


@step
def _descend(model: Any, band: Band, work: Work, state: Coder) -> bool:
    """Go one step down the tree, and tell whether the cell goes on."""
    node = band.node
    wanted = 0 if model.DECODING else _child_of(node, band.wanted)
    work.letter = child = choices.code_child(state, model.DECODING, work, wanted)
    slots.slide(model, work, ranges.draw(state, WINDOW))
    band.branch, below = choose(band.branch < 0, child, band.branch), node.links[child]
    if below:
        band.on_track = child == work.guess
        _enter(model, band, below)
    else:
        _close_cell(model, band, min(node.starts[child], model.column.size - 1), state)
    return below != 0


@step
def _advance(model: CellState, band: Band, work: Work, state: Coder) -> None:
    """Take the band's step if it is at a node; and from a leaf, go on to the next cell."""
    band.stepped = work.active
    model.steps += work.active
    if not (work.active and _descend(model, band, work, state)):
        work.active = _open_cell(model, band, state)


def build(design: int, decoding: int) -> Callable[..., int]:
    """The kernel that codes about `budget` more cells of a column, and returns how many are left.

    The encoder, too, writes each cell as the decoder will find it.
    """
    state_layout = layout(design, bool(decoding))
    mixed = state_layout.MIXED  # numba drops the branches that this rules out, untyped

    def code(address: int, begins: int, budget: int, finishes: int) -> int:
        model, state = at(address, state_layout), scratch(Coder)
        column, bands, works = model.column, model.bands, model.works
        copy(state, model.coder)
        if begins:
            ranges.begin(state, model.DECODING)
        stop, turns = max(column.left - budget, 0), column.stripes
        while column.left > stop:
            for turn in range(turns):
                if works[turn].active:
                    _find(model, bands[turn], works[turn])
                    if mixed:
                        _weigh(model, bands[turn], works[turn])
            for turn in range(turns):
                band, work = bands[turn], works[turn]
                if mixed and work.active:
                    mixer.predict(model, work)
                elif work.active:
                    trust = choose(band.chance > column.sure, 0, band.chance >> 12)
                    blender.blend(model, work, work.guess, trust)
            for turn in range(turns):
                _advance(model, bands[turn], works[turn], state)
            if mixed and (model.WIDE or model.steps < SETTLED or not model.steps & RESTING):
                for turn in range(turns):
                    if bands[turn].stepped:
                        mixer.learn(model, works[turn])
        if finishes:
            ranges.finish(state, model.DECODING)
        copy(model.coder, state)
        return column.left

    return code
