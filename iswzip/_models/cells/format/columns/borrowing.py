"""What a sparse column sees of an earlier one: in each of its rows, the last cell before it."""

from ....._jit.buffers import Arena, Buffer
from ... import kernels
from .cells import Cells


def rows_before(own_places: int, rows: int, other_places: int) -> Buffer:
    """For each row, the last one of another sparse column that lies before it; or 0."""
    found = Buffer(4 * (rows + 1))
    kernels.load("format.columns.hashing:build_merge")(
        own_places, rows, other_places, found.address
    )
    return found


def borrow(cells: Cells, places: int, rows: int, arena: Arena) -> Cells:
    """The cells in the rows that are listed at the address `places`, after a 0."""
    taken = Cells.empty(rows, cells.valued, arena)
    take = kernels.load("format.columns.hashing:build_take")
    take(cells.ids.address, places, rows + 1, False, taken.ids.address)
    if cells.valued:
        take(cells.values.address, places, rows + 1, True, taken.values.address)
    return taken
