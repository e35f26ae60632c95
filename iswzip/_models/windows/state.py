"""The windows' memory: a directory of contexts, and a pool of cache lines handed out in order.

A context is a `Header` line and then the root of its tree. A leaf of the tree is one `Line` of
subtotals; any other node has a second line of links to its children. A link is a line's number.
Link 0 leads to an empty node that is never written, so reading a tree needs no test for a gap.
"""

from ctypes import POINTER, Structure, c_int32, c_int64, c_uint32, c_uint64, sizeof
from typing import Any, ClassVar

from ..coder.state import Coder

DIGIT_BITS = 4
RADIX = 1 << DIGIT_BITS  # 16 subtotals of 32 bits are one cache line, and one or two vectors
MAX_ALPHABET = 1 << 20
DIRECTORY_BITS = 20  # shorter contexts index the directory as they are; longer ones are hashed
FLAT_LINES = 2 + RADIX
HINTS = 256  # per context. More are wrong less often, but crowd the first-level cache.
EMPTY_LINES = 2  # the empty node and its links
LETTER_LINES = 12  # more than one letter adds: a header, five nodes and a line of the ring
# The format's bound on the lines that contexts take. A pool of 128 MiB holds them, with room for
# the next letter.
MAX_WEIGHT = (1 << 21) - 32


class Line(Structure):
    """A tree's node. Subtotal i counts the letters under children 0 to i."""

    _fields_ = (("subtotals", c_int32 * RADIX),)


class Header(Structure):
    """What finds a context, and the first line of its real window, if it has one."""

    _fields_ = (
        ("key", c_uint64),
        ("branches", c_uint32 * 2),  # to other contexts of the same directory entry
        ("cursor", c_int64),  # the ring's next letter, in bytes from the start of the pool
        ("remaining", c_int32),  # letters until the ring wraps
    )


LINE = sizeof(Line)
# A ring starts after the header's fields. Each of its lines holds letters up to RING_END, then a
# link. Both are multiples of 6, so that letters of 1, 2 or 3 bytes fill a line exactly.
RING_START, RING_END = 30, 60


class Windows(Structure):
    """What every kernel here needs."""

    flat = False

    _fields_: ClassVar[Any] = (
        ("coder", Coder),
        ("window", c_int64),
        ("shift", c_int64),  # a letter's frequency is (count << shift) + 1
        ("context", c_uint64),  # the last letters, the latest in the lowest bits
        ("context_mask", c_uint64),
        ("directory", POINTER(c_uint32)),  # flat windows keep the decoder's hints there instead
        ("pool", POINTER(Line)),
        ("used", c_int64),  # lines handed out
        ("room", c_int64),  # a kernel returns early once `used` is past this
    )


class ByteWindows(Windows):
    """Windows over bytes. With the alphabet a constant, the loops over the tree unroll."""

    alphabet, letter_bits, letter_bytes, depth = 256, 8, 1, 2
    stride, lowest, direction = 1, 0, 1


class FlatWindows(ByteWindows):
    """Windows over bytes at orders 0 and 1, where all the nodes fit the cache and exist at once.

    A context is its header, its root and its 16 leaves in a row, so it needs no links.
    """

    flat = True


class LetterWindows(Windows):
    """Windows over any alphabet, whose letters come as integers of any width and byte order."""

    _fields_: ClassVar[Any] = (
        ("alphabet", c_int64),
        ("letter_bits", c_int64),
        ("letter_bytes", c_int64),
        ("depth", c_int64),  # a letter's digits, and so the tree's levels
        ("stride", c_int64),  # bytes from one integer to the next
        ("lowest", c_int64),  # where an integer's least significant byte is
        ("direction", c_int64),  # from there to the next byte: 1 or -1
    )


class Estimator(LetterWindows):
    """Windows that only count."""

    _fields_ = (
        ("root", c_int64),  # the current context's
        ("starters", POINTER(c_int32 * 2)),  # the letters and counts that a new context gets
        ("starter_count", c_int64),
    )


LAYOUTS = (FlatWindows, ByteWindows, LetterWindows)  # each has its own coding kernels
