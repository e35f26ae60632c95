"""What the kernels of a stream work on."""

from ctypes import POINTER, Structure, c_int32, c_int64, c_uint8, c_uint16, c_uint32, c_uint64

from ..coder.state import Coder
from ..mix.kernels.state import RADIX

STRIPES = 4  # two took twice as long, and eight gained nothing
MAX_WINDOWS = 2
MAX_DEPTH = 8  # of a tree: bounds the work for one letter, and a path fits in 32 bits
MAX_LETTER_WEIGHT = 51  # of 2**25 uses: all masses together, times a prior, fit in 63 bits
# A letter's id is its number, and in the low bits its branch: the root's child that leads to it.
BRANCH_BITS = 4
# Whole numbers under EXACT have a letter each. From there on, an octave has four.
EXACT = 16


class PriorNode(Structure):
    """A node of a stream's tree."""

    _fields_ = (
        ("prior", c_uint16 * RADIX),  # subtotals
        ("links", c_int32 * RADIX),  # the child's node; for a leaf, the complement of its id
    )


class Branching(Structure):
    """The letters that a node covers, and how it is reached."""

    _fields_ = (("low", c_uint32), ("high", c_uint32), ("depth", c_uint32), ("path", c_uint32))


class TreeJob(Structure):
    _fields_ = (
        ("weights", POINTER(c_uint8)),  # of each letter, in half octaves
        ("size", c_int64),
        ("prior", c_int64),  # what each node's children share
        ("masses", POINTER(c_int64)),  # the letters' subtotals
        ("nodes", POINTER(PriorNode)),
        ("branchings", POINTER(Branching)),  # of each node
        ("paths", POINTER(c_uint32)),  # of each letter: its children, the root's lowest
    )


class WindowTable(Structure):
    """One context's windows."""

    _fields_ = (
        ("slots", POINTER(c_uint8)),
        ("hashes", POINTER(c_uint32)),  # of each letter's context, without the letters before it
        ("seen", c_uint64),  # the bits of a stripe's history that join them
        ("length", c_int64),
        ("weight", c_int64),
    )


class StreamStripe(Structure):
    _fields_ = (
        ("coder", Coder),
        ("place", c_int64),  # of the letter that it is at
        ("end", c_int64),
        ("node", c_int64),
        ("path", c_int64),  # encoding: the children still to take
        ("history", c_uint64),  # the ids of its last two letters, the last in the low half
        ("slots", POINTER(c_uint8) * MAX_WINDOWS),
        ("unit", c_uint64),
        ("child", c_int64),
        ("target", c_int64),
    )


class Stream(Structure):
    _fields_ = (
        ("stripes", StreamStripe * STRIPES),
        ("tables", WindowTable * MAX_WINDOWS),
        ("nodes", POINTER(PriorNode)),
        ("paths", POINTER(c_uint32)),
        ("ids", POINTER(c_uint32)),  # with one to spare
        ("shift", c_int64),  # from a product to a slot's number
        ("mask", c_int64),  # of that number
        ("stripe_count", c_int64),
    )


class RawBits(Structure):
    """Bits that are stored as they are, the lowest first. `data` has 16 bytes to spare."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("size", c_int64),  # in bytes
        ("position", c_int64),  # in bits; it may go past the end, where nothing is stored
    )
