"""Codes a column's cells: one text for encoder and decoder.

A cell is a guess's flag, or a path down the column's tree, and then any low bits of its value. The
steps down the tree are the byte model's: its windows, its eviction, and its mixer or blender. As
there, a few stripes take turns in rounds, so that the CPU can overlap their work.
"""

from collections.abc import Callable
from typing import Any

from numba import int64, uint64

from ...._jit.lanes import count, load, store
from ...._jit.refs import at, copy, scratch
from ...._jit.steps import choose, step
from ...coder import ranges
from ...coder.state import Coder
from ...mix.kernels import blender, choices, mixer, slots
from ...mix.kernels.state import FLAG_TOTAL, NO_LETTER, RADIX, WINDOW, Work
from . import surroundings
from .state import (
    BRANCH_BITS,
    DEPTHS,
    HISTORIES,
    LITERAL,
    MISSES,
    RELATIVE,
    RUNS,
    TRUSTS,
    Band,
    CellState,
    Meaning,
    layout,
)

LONGEST_RUN = 4096  # cells in one turn: bounds the work between two looks at the budget
PIECE_BITS = 22  # of a value's low bits that are coded at once: three pieces cover any
# A flag's cell holds its probability above how often it has been corrected. It moves by one over
# that count, so that it starts as an average, and ends up following the last 128 cases or so.
COUNT_BITS, SLOWEST = 8, 126
CHANCE_SHIFT = 7 + COUNT_BITS  # the probability has 7 more bits than FLAG_TOTAL
CERTAIN = (FLAG_TOTAL << 7) - 1


@step
def _guess(model: CellState, band: Band) -> None:
    """Guess the last letter under the cell's key; under a new key, the letter above."""
    memo = band.memo
    known = memo.check == band.check
    band.guess = choose(known, memo.mark, band.up)
    band.record = choose(known, memo.record, 0)
    band.chance = model.flags[band.record * HISTORIES + band.history] >> CHANCE_SHIFT


@step
def _after(record: int, hit: bool) -> int:
    """A miss starts the run again, and every fourth hit forgives one."""
    misses, run = record // RUNS, record % RUNS
    on_hit = max(misses - (run & 3 == 3), 0) * RUNS + min(run + 1, RUNS - 1)
    on_miss = min(misses + (record != 0), MISSES - 1) * RUNS + 1
    return choose(hit, on_hit, on_miss)


@step
def _corrected(model: CellState, flag: int, hit: bool) -> int:
    chance, seen = flag >> COUNT_BITS, flag & (1 << COUNT_BITS) - 1
    chance += (choose(hit, CERTAIN, 0) - chance) * model.constants.reciprocals[seen + 2] >> 18
    return chance << COUNT_BITS | min(seen + 1, SLOWEST)


@step
def _remember(model: CellState, band: Band, mark: int) -> None:
    hit, memo = mark == band.guess, band.memo
    flag = model.flags + (band.record * HISTORIES + band.history)
    flag[0] = _corrected(model, flag[0], hit)
    memo.mark, memo.check, memo.record = mark, band.check, _after(band.record, hit)
    band.history = (band.history * 2 + hit) & HISTORIES - 1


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
    if mark >> BRANCH_BITS == column.debut:
        mark = column.entries[min(band.unseen, column.size - 1)].mark
        band.unseen += 1
    _remember(model, band, mark)
    column.marks[band.row] = mark
    if column.valued:
        _code_value(model, band, column.entries[mark >> BRANCH_BITS], state)
    band.row += 1
    column.left -= 1


@step
def _is_guessed(model: CellState, band: Band, state: Coder) -> bool:
    """Start a cell, and code its flag if the guess is sure."""
    column = model.column
    if band.row == band.batch_end:
        surroundings.prepare(model, band)
    surroundings.look_up(model, band)
    _guess(model, band)
    if not model.DECODING:
        wanted = column.marks[band.row] >> BRANCH_BITS
        band.wanted = choose(wanted == band.unseen, column.debut, wanted)
    if band.chance <= column.sure:
        return column.size == 1  # then there is nothing to code
    hit = band.wanted == band.guess >> BRANCH_BITS
    return choices.code_flag(state, model.DECODING, band.chance, hit)


@step
def _enter(model: Any, band: Any, number: int) -> None:
    """Go to a node, and start loading its windows."""
    band.here = model.column.nodes + number
    store(band.offsets, load(band.roots, model.CONTEXTS) + number * 32 & model.slot_mask)
    slots.aim(model, band)


@step
def _open_cell(model: CellState, band: Band, state: Coder) -> None:
    """Pass the cells that are as guessed, and stop at the root of the first other one."""
    stop = min(band.end, band.row + LONGEST_RUN)
    while band.row < stop and _is_guessed(model, band, state):
        _accept(model, band, band.guess, state)
    band.depth = choose(band.row < stop, 0, -1)
    if band.row < stop:
        surroundings.hash_contexts(model, band)
        band.on_track = True
        _enter(model, band, 0)


@step
def _weigh(model: Any, band: Band, work: Work) -> None:
    """Fill in the mixer's inputs, and pick the weights that go with the situation."""
    refuted, deep = band.chance > model.column.sure, int64(band.depth > 0)
    level, last = min(band.depth, DEPTHS - 1), band.here.links[work.guess & RADIX - 1] == 0
    trust = choose(refuted, TRUSTS - 1, 1 + (band.chance * (TRUSTS - 2) >> 16))
    mixer.read_windows(model, work)
    mixer.pick_own(model, work)
    work.shared[0] = model.by_depth[level * TRUSTS + choose(work.guess == NO_LETTER, 0, trust)]
    work.shared[1] = model.by_found[work.found * 2 + deep]
    work.biases[0] = band.here.bias
    work.biases[1] = model.by_guess[(level * 2 + refuted) * (RADIX + 1) + work.guess]
    record = choose(refuted, 0, band.record)
    work.guess_weight = model.guess_by_class + (((record * 2 + refuted) * 2 + last) * 2 + deep)
    mixer.sum_weights(model, work)


@step
def _child_of(band: Band, letter: int) -> int:
    return count(load(band.here.starts, RADIX) <= letter) - 1 & RADIX - 1


@step
def _advance(model: CellState, band: Band, work: Work, state: Coder) -> None:
    """Go one step down the tree, and from a leaf on to the next cell."""
    below = 0
    if work.active:
        wanted = 0 if model.DECODING else _child_of(band, band.wanted)
        work.letter = child = choices.code_child(state, model.DECODING, work, wanted)
        below = band.here.links[child]
        band.branch = choose(band.depth == 0, child, band.branch)
        if not below:
            letter = min(band.here.starts[child], model.column.size - 1)
            _accept(model, band, letter << BRANCH_BITS | band.branch, state)
    if below:
        band.depth, band.on_track = band.depth + 1, work.letter == work.guess
        _enter(model, band, below)
    else:
        _open_cell(model, band, state)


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
                band, work = bands[turn], works[turn]
                work.active = band.depth >= 0
                if work.active:
                    slots.find(model, band, work)
                    guessed = _child_of(band, band.guess >> BRANCH_BITS)
                    work.guess = choose(band.on_track != 0, guessed, NO_LETTER)
            for turn in range(turns):
                if mixed and works[turn].active:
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
            for turn in range(turns):
                if works[turn].active:
                    if mixed:
                        mixer.learn(model, works[turn])
                    slots.slide(model, works[turn], ranges.draw(state, WINDOW))
        if finishes:
            ranges.finish(state, model.DECODING)
        copy(model.coder, state)
        return column.left

    return code
