"""A real window's letters: a ring of linked lines that grows as it fills."""

from ctypes import c_uint8, c_uint32

from ..._jit.refs import Ref, at
from ..._jit.steps import step
from .contexts import header_of
from .state import LINE, RING_END, RING_START, Windows
from .tree import allocate


@step
def read_letter(windows: Windows, lowest: Ref, direction: int) -> int:
    """The letter whose least significant byte is at `lowest`."""
    letter = 0
    for place in range(windows.letter_bytes):
        letter |= lowest[place * direction] << 8 * place
    return letter


@step
def write_letter(windows: Windows, lowest: Ref, direction: int, letter: int) -> None:
    for place in range(windows.letter_bytes):
        lowest[place * direction] = letter >> 8 * place


@step
def exchange(windows: Windows, root: int, letter: int) -> int:
    """Store `letter`, and return the one that it replaces: the oldest, once the ring is full."""
    header, pool = header_of(windows, root), at(windows.pool, c_uint8)
    cursor, remaining = header.cursor, header.remaining
    if remaining == 0:
        cursor, remaining = (root - 1) * LINE + RING_START, windows.window
    elif cursor & LINE - 1 == RING_END:
        link = at(pool + cursor, c_uint32)
        if link[0] == 0:
            link[0] = allocate(windows, 1)
        cursor = link[0] * LINE
    oldest = read_letter(windows, pool + cursor, 1)
    write_letter(windows, pool + cursor, 1, letter)
    header.cursor, header.remaining = cursor + windows.letter_bytes, remaining - 1
    return oldest
