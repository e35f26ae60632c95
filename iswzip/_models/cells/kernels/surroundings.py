"""What a cell's surroundings say of it: its contexts, and the value that is expected.

Earlier columns are known for all rows, so their part is worked out a batch of rows ahead, in plain
loops that become vectors. Only the part of the cells above must wait for its row.
"""

from numba import int64, uint32, uint64

from ...._jit.lanes import Lanes, indices, load, store
from ...._jit.refs import Ref, prefetch
from ...._jit.rows import gather
from ...._jit.steps import step
from ...mix.kernels.contexts import GOLDEN
from ...mix.kernels.state import CHECK
from .state import BATCH, KEY, LAGS, VALUE, Band, CellState, Context, Pass

# Odd numbers with well-spread bits: the fractions of the square roots of the first primes.
MIXER, UP, BASE, COARSE = 0x6A09E667, 0x3B67AE85, 0x254FF53B, 0x510E527F
PLACER, CHECKER = 0x1B05688D, 0x1F83D9AB
WORD = 0xFFFFFFFF  # the factors are under 2**31, so that no product of a word overflows
FOLD = 15
CHECK_SHIFT = uint64(28)  # a memo's check lies just under the 20 bits that may number it


@step
def _folded(value: int) -> int:
    return int64(uint32(value)) + int64(value >> uint64(32)) * MIXER & WORD


@step
def _stirred(hashed: int, number: int) -> int:
    hashed = (hashed + number & WORD) * MIXER & WORD
    return hashed ^ hashed >> FOLD


@step
def _hash_batch(context: Context, band: Band, hashes: Ref, rows: int) -> None:
    first, salt = band.batch, _stirred(context.salt, band.first * context.by_stripe)
    for row in range(rows):
        hashes[row] = salt
    for index in range(context.count):
        atom = context.atoms[index]
        if atom.view < VALUE:
            marks, mask = atom.marks + first, 15 if atom.view else WORD
            for row in range(rows):
                hashes[row] = _stirred(hashes[row], marks[row] & mask)
        else:
            values, shift = atom.values + first, uint64(atom.view - VALUE)
            for row in range(rows):
                hashes[row] = _stirred(hashes[row], _folded(values[row] >> shift))


@step
def _find_rows(column: Pass, band: Band, first: int, rows: int) -> None:
    """A stripe sees no row of another: above its first lies the row of zeros."""
    ups, top = column.ups, band.first
    for row in range(rows):
        band.rows[0][row] = first + row
    for lag in range(1, LAGS):
        below, above = band.rows[lag - 1], band.rows[lag]
        if column.keyed:
            for row in range(rows):
                above[row] = ups[below[row]] if ups[below[row]] >= top else 0
        else:
            for row in range(rows):
                above[row] = below[row] - 1 if below[row] > top else 0


@step
def prepare(model: CellState, band: Band) -> None:
    """Count the band's last batch as done, and start one at its row."""
    column, first = model.column, band.row
    column.left -= first - band.batch
    rows, sums = min(band.end - first, BATCH), band.sums
    band.batch, band.batch_end = first, first + rows
    _find_rows(column, band, first, rows)
    for row in range(rows):
        sums[row] = 0
    for index in range(column.term_count):
        term = column.terms[index]
        values, weight, places = term.values, term.weight, band.rows[term.lag]
        for row in range(rows):
            sums[row] += weight * values[places[row]]
    for context in range(1 - column.guesses, 1 + model.CONTEXTS):
        _hash_batch(column.contexts[context], band, band.hashes[context], rows)
    for row in range(rows if column.guesses and not column.key_is_own else 0):
        prefetch(model.memos + (uint64(band.hashes[KEY][row]) * GOLDEN >> column.memo_shift))


@step
def look_up(column: Pass, band: Band) -> None:
    """Read the cells above the band's row, and work out its value's base."""
    place = band.row - band.batch
    up = band.rows[1][place]
    band.up = column.marks[up]
    if column.expects:
        above = column.weights[0] * column.values[up]
        above += column.weights[1] * column.values[band.rows[2][place]]
        band.base = int64(band.sums[place] + above) >> column.shift


@step
def find_memo(model: CellState, band: Band) -> None:
    column = model.column
    hashed = uint64(band.hashes[KEY][band.row - band.batch])
    if column.key_is_own:
        hashed += uint64((band.up & column.masks[0][KEY]) * UP)
        hashed += (band.base >> column.key_shift) * column.key_factor
    hashed *= GOLDEN
    band.memo = model.memos + (hashed >> column.memo_shift)
    band.check = hashed >> CHECK_SHIFT & uint64(0xFFFF)


@step
def _own_part(model: CellState, feature: int, value: int, factor: int) -> Lanes:
    return (load(model.column.masks[feature] + 1, model.CONTEXTS) & value) * factor


@step
def hash_contexts(model: CellState, band: Band) -> None:
    """Hash every context of the band's cell at once, one in each lane."""
    column, lanes = model.column, _own_part(model, 0, band.up, UP)
    if column.expects:
        lanes += _own_part(model, 1, _folded(band.base), BASE)
        lanes += _own_part(model, 2, _folded(band.base >> column.coarseness), COARSE)
    lanes += gather(band.hashes[1] + (band.row - band.batch), indices(lanes) * (4 * BATCH), 1)
    lanes ^= lanes >> FOLD
    store(band.roots, lanes * PLACER >> column.slot_shift)
    store(band.checks, lanes * CHECKER & CHECK)
