"""What the planner's kernels are given."""

from ctypes import POINTER, Structure, c_float, c_int32, c_int64, c_uint16, c_uint32

ROOM = 8  # counts in a table, for each row of a sample
MOST_SAMPLED = 1 << 14  # rows
LANES = 16  # rows that are scored at once: a list of shares has as many to spare
BIT = 256  # scores count this many to a bit


class Sample(Structure):
    """Some rows of a column, to judge contexts on."""

    _fields_ = (
        ("ids", POINTER(c_uint32)),
        # Of all cells, those that have this row's branch; and of those, its letter.
        ("shares", POINTER(c_float) * 2),
        ("rows", c_int64),
        ("deep", c_int64),  # whether any branch has several letters
        ("counts", c_uint16 * (3 * ROOM * MOST_SAMPLED)),
        ("seen", c_int32 * (MOST_SAMPLED + LANES) * 3),
    )
