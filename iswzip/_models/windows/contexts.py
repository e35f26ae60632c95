"""From the last few letters to their window, which is made on first sight."""

from numba import int64, uint64

from ..._jit.refs import Ref, at
from ..._jit.steps import step
from .state import DIRECTORY_BITS, EMPTY_LINES, FLAT_LINES, Header, Windows
from .tree import allocate, node_lines

GOLDEN = uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio. Odd, so no two keys hash alike.


@step
def header_of(windows: Windows, root: int) -> Header:
    return at(windows.pool + (root - 1), Header)


@step
def _hashed_link(windows: Windows) -> Ref:
    """The link that leads, or will lead, to the current context.

    Contexts that share an entry form a binary tree on the rest of the hash. So the directory is
    never rebuilt, and no input can make a search longer than the hash is.
    """
    bits = windows.context * GOLDEN
    link = windows.directory + (bits >> uint64(64 - DIRECTORY_BITS))
    bits <<= uint64(DIRECTORY_BITS)
    while link[0] != 0 and header_of(windows, link[0]).key != windows.context:
        link = header_of(windows, link[0]).branches + (bits >> uint64(63))
        bits <<= uint64(1)
    return link


@step
def find(windows: Windows) -> int:
    """The line of the current context's root."""
    if windows.flat:
        return EMPTY_LINES + int64(windows.context) * FLAT_LINES + 1
    hashed = windows.context_mask >> uint64(DIRECTORY_BITS)
    link = _hashed_link(windows) if hashed else windows.directory + windows.context
    if link[0] == 0:
        link[0] = allocate(windows, 1 + node_lines(windows.depth - 1)) + 1
        header_of(windows, link[0]).key = windows.context
    return link[0]


@step
def advance(windows: Windows, letter: int) -> None:
    """Move on to the context that follows `letter`."""
    longer = windows.context << uint64(windows.letter_bits) | uint64(letter)
    windows.context = longer & windows.context_mask
