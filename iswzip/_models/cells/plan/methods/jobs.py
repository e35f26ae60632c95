"""What the kernels that judge contexts are given."""

from ctypes import POINTER, Structure, c_float, c_int32, c_int64, c_uint8, c_uint16, c_uint32

from ....mix.kernels.state import RADIX
from ....streams.state import PriorNode

ROOM = 4  # counts in a table, for each row of a sample
MOST_SAMPLED = 1 << 14  # rows
MOST_PARTS = 4  # of a context: three features, and the stripe
LANES = 16  # rows that are scored at once: each list has as many to spare
BIT = 256  # scores count this many to a bit
WARMING = 4  # the first of this many parts of a sample only teaches

MOST_STEPS = 2 * MOST_SAMPLED  # of a trial; the sample's later rows are left out
MOST_TRIED = 12  # windows
TRIAL_BITS = 15  # of the number of slots
TRIAL_PRIOR = 1 << 15


class Sample(Structure):
    """Some rows of a column, to judge contexts on."""

    _fields_ = (
        ("ids", POINTER(c_uint32)),
        ("rows", c_int64),
        ("deep", c_int64),  # whether any branch has several letters
        # Of all cells, those that have this row's branch; and of those, its letter.
        ("shares", c_float * (MOST_SAMPLED + LANES) * 2),
        ("places", c_uint32 * MOST_SAMPLED),
        ("counts", c_uint16 * (3 * ROOM * MOST_SAMPLED)),
        ("seen", c_int32 * (MOST_SAMPLED + LANES) * 3),
    )


class TriedWindow(Structure):
    """At each step of a trial, what a window holds: of the child that is taken, and in all."""

    _fields_ = (("hits", c_uint8 * (MOST_STEPS + LANES)), ("fills", c_uint8 * (MOST_STEPS + LANES)))


class WindowTrial(Structure):
    """The steps that some letters take down their tree, and what some windows make of them."""

    _fields_ = (
        ("nodes", POINTER(PriorNode)),
        ("paths", POINTER(c_uint32)),
        ("steps", c_int64),
        ("first", c_int64),  # of the steps that count; those before only teach
        ("letters", c_int64),  # whose steps count
        ("places", c_uint16 * MOST_STEPS),  # of each step's row in the sample
        ("turns", c_uint32 * MOST_STEPS),  # its node and, in the low bits, its child
        ("priors", c_float * (MOST_STEPS + LANES)),  # that child's share
        ("windows", TriedWindow * MOST_TRIED),
        ("slots", c_uint8 * (RADIX << TRIAL_BITS)),
        ("powers", c_int64 * 2),  # the best weights of two windows: see `trials.build_fit`
    )
