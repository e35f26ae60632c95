"""The Python side of the kernels: it owns their memory, and grows it between calls."""

import ctypes

from ..._jit.buffers import Buffer
from .state import (
    DIGIT_BITS,
    DIRECTORY_BITS,
    EMPTY_LINES,
    FLAT_LINES,
    HINTS,
    LETTER_LINES,
    LINE,
    MAX_WEIGHT,
    RADIX,
    RING_END,
    RING_START,
    LetterWindows,
    Line,
    Windows,
)

# Letters per kernel call: about 50 ms where every node misses the cache.
PIECE = 1 << 17
_MAX_LINES = 1 << 32  # what a link can name


def letter_bits(alphabet: int) -> int:
    return (alphabet - 1).bit_length()


def max_order(alphabet: int) -> int:
    """The most letters that a context's 64 bits can hold."""
    return 64 // letter_bits(alphabet)


def _letter_bytes(alphabet: int) -> int:
    return -(-letter_bits(alphabet) // 8)


def _depth(alphabet: int) -> int:
    return -(-letter_bits(alphabet) // DIGIT_BITS)


def _directory_size(alphabet: int, order: int, flat: bool) -> int:
    if flat:
        return HINTS << order * letter_bits(alphabet)
    return ctypes.sizeof(ctypes.c_uint32) << min(order * letter_bits(alphabet), DIRECTORY_BITS)


def _pool_size(lines: int) -> int:
    """Pools double, so that copying them takes linear time."""
    return LINE << (lines - 1).bit_length()


def describe(state: LetterWindows, alphabet: int, width: int, big_endian: bool) -> None:
    """Tell the kernels of an alphabet whose letters come as integers of `width` bytes."""
    state.alphabet, state.depth = alphabet, _depth(alphabet)
    state.letter_bits = letter_bits(alphabet)
    state.letter_bytes = _letter_bytes(alphabet)
    state.stride = width
    state.lowest, state.direction = (width - 1, -1) if big_endian else (0, 1)


def most_lines(alphabet: int, contexts: int, letters: int, stored: int, flat: bool = False) -> int:
    """The most lines that `contexts` take for `letters`, if a full ring stores `stored` letters."""
    levels = range(1, _depth(alphabet) + 1)
    leaves, *others = (min(contexts * -(-alphabet // RADIX**level), letters) for level in levels)
    trees = FLAT_LINES * contexts if flat else min(contexts, letters) + leaves + 2 * sum(others)
    ring_bytes = min(letters, contexts * stored) * _letter_bytes(alphabet)
    # A ring's last line may be nearly empty, but only after it has filled the header's share.
    rings = min(ring_bytes // (RING_END - RING_START), ring_bytes // RING_END + contexts)
    return trees + rings


def most_memory(alphabet: int, order: int, letters: int, stored: int, flat: bool = False) -> int:
    """The most bytes that a `BoundedStore` holds while it codes `letters`."""
    lines = min(most_lines(alphabet, alphabet**order, letters, stored, flat), MAX_WEIGHT)
    pool = _pool_size(EMPTY_LINES + lines + LETTER_LINES)
    return _directory_size(alphabet, order, flat) + pool + pool // 2  # and the pool before it


class Store:
    """A kernel's `state`, with the directory and the pool that it points at.

    `reserve` is the most lines that one letter can take.
    """

    def __init__(self, state: Windows, order: int, window: int, reserve: int = LETTER_LINES):
        self.state, self.address, self._reserve = state, ctypes.addressof(state), reserve
        self.directory = Buffer(_directory_size(state.alphabet, order, state.flat))
        self.pool = Buffer(0)
        state.directory = self.directory.pointer(ctypes.c_uint32)
        state.window, state.context_mask = window, (1 << order * state.letter_bits) - 1
        state.used = EMPTY_LINES + (FLAT_LINES * state.alphabet**order if state.flat else 0)
        self._used_at_first = state.used

    def resize(self, size: int) -> None:
        """Move to a pool of `size` bytes."""
        pool = Buffer(size, dense=True)
        pool.view[: self.pool.size] = self.pool.view
        self.pool, self.state.pool = pool, pool.pointer(Line)

    def make_room(self) -> None:
        """See that the pool can take another letter. Call this before every kernel call."""
        lines = self.state.used + self._reserve
        if lines > _MAX_LINES:
            raise MemoryError(f"the windows have outgrown {_MAX_LINES * LINE >> 30} GiB")
        if lines * LINE > self.pool.size:
            self.resize(_pool_size(lines))
        self.state.room = self.pool.size // LINE - self._reserve


class BoundedStore(Store):
    """A store that forgets every window once they weigh more than the format allows."""

    def make_room(self) -> None:
        state, bound = self.state, EMPTY_LINES + MAX_WEIGHT
        if state.used > bound:
            ctypes.memset(self.directory.address, 0, self.directory.size)
            ctypes.memset(self.pool.address, 0, state.used * LINE)
            state.used = self._used_at_first
        super().make_room()
        state.room = min(state.room, bound)
