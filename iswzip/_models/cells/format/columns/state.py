"""What the kernels of a column work on. Rows count from 1; row 0 is zeros, above the first."""

from ctypes import POINTER, Structure, c_int32, c_int64, c_uint8, c_uint16, c_uint32, c_uint64

from ....streams.state import RawBits


class LetterEntry(Structure):
    """What a letter stands for."""

    _fields_ = (
        ("start", c_int64),  # its lowest value, in all or above the base; or its lowest distance
        ("id", c_uint32),  # only for the mixer
        ("form", c_uint16),
        ("mode", c_uint8),
        ("bits", c_uint8),  # of the value, that follow the letter as they are
    )


class Alphabet(Structure):
    """A column's letters, while they are being read."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("position", c_int64),
        ("end", c_int64),
        ("entries", POINTER(LetterEntry)),
        ("size", c_int64),
        ("unit", c_uint64),  # the column's, times the group's grain
    )


class Guessing(Structure):
    """A search for the rows whose letter is not that of the row above."""

    _fields_ = (
        ("ids", POINTER(c_uint32)),
        ("rows", c_int64),
        ("ups", POINTER(c_uint32)),  # the row above each; it becomes 0 for a miss
        ("misses", POINTER(c_uint32)),  # their rows
        ("gaps", POINTER(c_uint32)),  # the ids of the runs of hits between misses
        ("gap_count", c_int64),
        ("raw", POINTER(RawBits)),
    )


class Valuing(Structure):
    """A pass that gives each cell its value."""

    _fields_ = (
        ("ids", POINTER(c_uint32)),
        ("values", POINTER(c_uint64)),
        ("rows", c_int64),
        ("entries", POINTER(LetterEntry)),
        ("raw", POINTER(RawBits)),
        ("unit", c_uint64),
        ("grains", POINTER(c_int64)),  # by form: what its values are multiples of; if `grained`
        ("grained", c_int64),
        ("expects", c_int64),  # whether there is any term; only then are the next three set
        ("sums", POINTER(c_uint64)),  # of the terms in other columns
        ("weights", c_uint64 * 2),  # of the two values above
        ("shift", c_int64),
        ("ups", POINTER(c_uint32)),  # if it expects or repeats
        ("source", POINTER(c_uint64)),  # the values that it repeats: its own, or another column's
        ("repeats_own", c_int64),
        ("distances", POINTER(c_int32)),  # encoding: of each repeat
    )
