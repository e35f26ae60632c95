"""What a cell's surroundings say of it: its contexts, and the value that is expected.

Earlier columns are known for all rows, so their part is worked out a batch of rows ahead, in plain
loops that become vectors. Only the part of the cells above must wait for its row.
"""

from numba import int64, uint64

from ....._jit.lanes import Lanes, indices, load, store
from ....._jit.refs import Ref, prefetch
from ....._jit.rows import gather
from ....._jit.steps import step
from ....mix.kernels.contexts import GOLDEN
from ....mix.kernels.state import CHECK
from ..codes import LAGS, VALUE
from ..columns.hashing import FOLD, WORD, folded, stirred
from .state import BATCH, KEY, CellState, Context, Pass, RowCursor

# Odd numbers with well-spread bits: the fractions of the square roots of the first primes.
UP, BASE, COARSE = 0x3B67AE85, 0x254FF53B, 0x510E527F
PLACER, CHECKER = 0x1B05688D, 0x1F83D9AB
CHECK_SHIFT = uint64(28)  # a memo's check lies just under the 20 bits that may number it


@step
def _hash_batch(context: Context, cursor: RowCursor, hashes: Ref, rows: int) -> None:
    first, salt = cursor.batch, stirred(context.salt, cursor.first * context.by_stripe)
    for row in range(rows):
        hashes[row] = salt
    for index in range(context.count):
        source = context.sources[index]
        if source.view < VALUE:
            ids, mask = source.ids + first, 15 if source.view else WORD
            for row in range(rows):
                hashes[row] = stirred(hashes[row], ids[row] & mask)
        else:
            values, shift = source.values + first, uint64(source.view - VALUE)
            for row in range(rows):
                hashes[row] = stirred(hashes[row], folded(values[row] >> shift))


@step
def _find_rows(column: Pass, cursor: RowCursor, first: int, rows: int) -> None:
    """A stripe sees no row of another: above its first lies the row of zeros."""
    ups, top = column.ups, cursor.first
    for row in range(rows):
        cursor.rows[0][row] = first + row
    for lag in range(1, LAGS):
        below, above = cursor.rows[lag - 1], cursor.rows[lag]
        if column.keyed:
            for row in range(rows):
                above[row] = ups[below[row]] if ups[below[row]] >= top else 0
        else:
            for row in range(rows):
                above[row] = below[row] - 1 if below[row] > top else 0


@step
def prepare(model: CellState, cursor: RowCursor) -> None:
    """Count the cursor's last batch as done, and start one at its row."""
    column, first = model.column, cursor.row
    column.left -= first - cursor.batch
    rows, sums = min(cursor.end - first, BATCH), cursor.sums
    cursor.batch, cursor.batch_end = first, first + rows
    _find_rows(column, cursor, first, rows)
    for row in range(rows):
        sums[row] = 0
    for index in range(column.term_count):
        term = column.terms[index]
        values, weight, places = term.values, term.weight, cursor.rows[term.lag]
        for row in range(rows):
            sums[row] += weight * values[places[row]]
    for context in range(1 - column.guesses, 1 + model.CONTEXTS):
        _hash_batch(column.contexts[context], cursor, cursor.hashes[context], rows)
    for row in range(rows if column.guesses and not column.key_is_own else 0):
        prefetch(model.memos + (uint64(cursor.hashes[KEY][row]) * GOLDEN >> column.memo_shift))


@step
def look_up(column: Pass, cursor: RowCursor) -> None:
    """Read the cells above the cursor's row, and work out its value's base."""
    place = cursor.row - cursor.batch
    up = cursor.rows[1][place]
    cursor.up = column.ids[up]
    if column.expects:
        above = column.weights[0] * column.values[up]
        above += column.weights[1] * column.values[cursor.rows[2][place]]
        cursor.base = int64(cursor.sums[place] + above) >> column.shift


@step
def find_memo(model: CellState, cursor: RowCursor) -> None:
    column = model.column
    hashed = uint64(cursor.hashes[KEY][cursor.row - cursor.batch])
    if column.key_is_own:
        hashed += uint64((cursor.up & column.masks[0][KEY]) * UP)
        hashed += (cursor.base >> column.key_shift) * column.key_factor
    hashed *= GOLDEN
    cursor.memo = model.memos + (hashed >> column.memo_shift)
    cursor.check = hashed >> CHECK_SHIFT & uint64(0xFFFF)


@step
def _own_part(model: CellState, feature: int, value: int, factor: int) -> Lanes:
    return (load(model.column.masks[feature] + 1, model.CONTEXTS) & value) * factor


@step
def hash_contexts(model: CellState, cursor: RowCursor) -> None:
    """Hash every context of the cursor's cell at once, one in each lane."""
    column, lanes = model.column, _own_part(model, 0, cursor.up, UP)
    if column.expects:
        lanes += _own_part(model, 1, folded(cursor.base), BASE)
        lanes += _own_part(model, 2, folded(cursor.base >> column.coarseness), COARSE)
    lanes += gather(cursor.hashes[1] + (cursor.row - cursor.batch), indices(lanes) * (4 * BATCH), 1)
    lanes ^= lanes >> FOLD
    store(cursor.roots, lanes * PLACER >> column.slot_shift)
    store(cursor.checks, lanes * CHECKER & CHECK)
