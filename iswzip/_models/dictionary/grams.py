"""The kernel that tells how much of a piece recurs in other samples. No decoder runs it."""

from collections.abc import Callable
from ctypes import c_uint8, c_uint32, c_uint64

from numba import uint64

from ..._jit.refs import at
from ..mix.kernels.contexts import GOLDEN


def build() -> Callable[..., int]:
    """The kernel that visits each different gram, of 8 bytes, and sums how many others have it.

    A table entry is a count and the number of its last visit. `change` is 1 to count the piece,
    0 to leave the counts, and -1 to clear them.
    """

    def visit(address: int, size: int, table: int, bits: int, number: int, change: int) -> int:
        others = 0
        for position in range(size - 7):
            gram = at(at(address, c_uint8) + position, c_uint64)[0]
            entry = at(at(table, c_uint64) + (gram * GOLDEN >> uint64(64 - bits)), c_uint32)
            if entry[1] != number:
                others += max(entry[0] - 1, 0)
                entry[0] = 0 if change < 0 else entry[0] + change
                entry[1] = number
        return others

    return visit
