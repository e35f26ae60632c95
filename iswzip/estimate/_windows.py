"""Windows over a stream of letters, as objects."""

import ctypes
import math
import sys
import threading
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _letters
from .._jit import loader
from .._models.windows import host
from .._models.windows.state import EMPTY_LINES, LETTER_LINES, LINE, MAX_ALPHABET, RADIX, Estimator
from .._numbers import in_range

_MAX_WINDOW = 1 << 30  # subtotals are 32-bit and signed
_MAX_PLANNED_LINES = 1 << 22  # 256 MiB. A real window longer than that grows as it fills.
# A pickle holds the pool as it is. Count this up when the pool's layout changes.
_LAYOUT = (1, sys.byteorder)
_NO_STARTERS = np.empty((0, 2), np.int32)


def _kernel(real: bool) -> loader.Kernel:
    return loader.load("iswzip._models.windows.kernel:counting", int(real))


def warm() -> None:
    """Compile or load the kernels of both windows."""
    for real in (False, True):
        _kernel(real)


class _Window:
    """What the two windows share, which is everything but the eviction."""

    _real: ClassVar[bool]

    def _create(
        self, alphabet: int, window: int, order: int, counts: ArrayLike | None = None
    ) -> None:
        alphabet = in_range("alphabet", alphabet, 2, MAX_ALPHABET)
        window = in_range("window", window, 1, _MAX_WINDOW)
        self._order = in_range("order", order, 0, host.max_order(alphabet))
        self._lock = threading.Lock()  # kernels run without the GIL, and the pool can move
        self._state = state = Estimator()
        host.describe(state, alphabet, width=4, big_endian=sys.byteorder == "big")
        starters = _NO_STARTERS if counts is None else _starters(counts, alphabet, window)
        state.starters = ctypes.cast(starters.ctypes.data, type(state.starters))
        state.starter_count, self._starters = len(starters), starters
        new_context = host.most_lines(alphabet, 1, len(starters), 0) if order else 0
        self._store = host.Store(state, self._order, window, LETTER_LINES + new_context)
        if not order:  # the one context's needs are known
            stored = window if self._real else 0
            lines = host.most_lines(alphabet, 1, max(alphabet, window), stored)
            self._store.resize(LINE * min(EMPTY_LINES + lines + LETTER_LINES, _MAX_PLANNED_LINES))
        self._admit(0, 0)  # makes the first context

    def _admit(self, address: int, count: int) -> None:
        kernel, done = _kernel(self._real), 0
        with self._lock:
            while True:
                self._store.make_room()
                done = kernel(self._store.address, address, done, min(done + host.PIECE, count))
                if done == count:
                    return

    def update(self, letters: ArrayLike) -> None:
        """Admit a letter, or an array of them in C order. If one is out of range, none is."""
        if type(letters) is int and 0 <= letters < self.alphabet:  # spare one letter numpy's checks
            letter = ctypes.c_uint32(letters)
            self._admit(ctypes.addressof(letter), 1)
            return
        array = _letters.integers(letters, "letters")
        _letters.largest(array, "letters", self.alphabet)
        array = array.astype(np.uint32, order="C")
        self._admit(array.ctypes.data, array.size)

    @property
    def alphabet(self) -> int:
        return int(self._state.alphabet)

    @property
    def window(self) -> int:
        return int(self._state.window)

    @property
    def order(self) -> int:
        return self._order

    @property
    def counts(self) -> NDArray[np.int64]:
        """A new array of how often the current context's window holds each letter."""
        with self._lock:
            lines = np.frombuffer(self._store.pool.view, np.uint32).reshape(-1, RADIX)
            nodes = np.array([self._state.root])
            for level in range(self._state.depth - 1, 0, -1):
                nodes = lines[nodes + 1].ravel()[: -(-self.alphabet // RADIX**level)]
            subtotals = lines[nodes].astype(np.int64)
        subtotals[:, 1:] -= subtotals[:, :-1].copy()
        return subtotals.ravel()[: self.alphabet]

    def probabilities(self, smoothing: float = 0.0) -> NDArray[np.float64]:
        """The current context's counts, each plus `smoothing`, scaled to sum to 1.

        Any smoothing keeps a letter that the window lacks possible. An empty window is uniform.
        """
        if not 0 <= smoothing < math.inf:
            raise ValueError(f"smoothing must be finite and at least 0, not {smoothing}")
        weights = self.counts + float(smoothing)
        total = weights.sum()
        return weights / total if total else np.full(self.alphabet, 1 / self.alphabet)

    @property
    def nbytes(self) -> int:
        """The memory that holds the counts, the contexts and a real window's letters."""
        return self._store.pool.size + self._store.directory.size + self._starters.nbytes

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.alphabet}, {self.window}, order={self.order})"

    def __getstate__(self) -> dict[str, Any]:
        state, store = self._state, self._store
        with self._lock:
            directory = np.frombuffer(store.directory.view, np.uint32)
            entries = np.flatnonzero(directory)
            return {
                "layout": _LAYOUT,
                "parameters": (self.alphabet, self.window, self.order),
                "starters": self._starters,
                "position": (state.context, state.root, state.coder.seed),
                "directory": (entries, directory[entries]),
                "pool": bytes(store.pool.view[: state.used * LINE]),
            }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved["layout"] != _LAYOUT:
            raise ValueError(f"this window was pickled in layout {saved['layout']}, not {_LAYOUT}")
        alphabet, window, order = saved["parameters"]
        counts = np.zeros(alphabet, np.int64)
        counts[saved["starters"][:, 0]] = saved["starters"][:, 1]
        self._create(alphabet, window, order, counts)
        state, store, pool = self._state, self._store, saved["pool"]
        state.context, state.root, state.coder.seed = saved["position"]
        state.used = len(pool) // LINE
        store.make_room()
        store.pool.view[: len(pool)] = pool
        entries, roots = saved["directory"]
        np.frombuffer(store.directory.view, np.uint32)[entries] = roots


def _starters(counts: ArrayLike, alphabet: int, window: int) -> NDArray[np.int32]:
    """A row for each letter that a window starts with: the letter and its count."""
    array = _letters.integers(counts, "counts")
    if array.shape != (alphabet,):
        raise ValueError(f"counts must have the shape ({alphabet},), not {array.shape}")
    _letters.largest(array, "counts", window + 1)
    if (total := int(array.sum())) > window:
        raise ValueError(f"counts must sum to at most the window, {window}, not {total}")
    letters = np.flatnonzero(array)
    return np.column_stack([letters, array[letters]]).astype(np.int32, order="C")


class ImaginaryWindow(_Window):
    """Counts that behave like those of the last `window` letters, without storing the letters.

    Letters are integers from 0 to `alphabet` - 1. Once the counts sum to `window`, each new letter
    first evicts one drawn in proportion to them. Each context of `order` letters has its own
    window, which starts with `counts`, or empty; the stream starts as if after letters 0. A `seed`
    makes the draws repeatable.
    """

    _real = False

    def __init__(
        self,
        alphabet: int,
        window: int,
        *,
        order: int = 0,
        counts: ArrayLike | None = None,
        seed: int | None = None,
    ) -> None:
        self._create(alphabet, window, order, counts)
        self._state.coder.seed = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


class SlidingWindow(_Window):
    """The exact counts of the last `window` letters in each context of `order` letters.

    It takes 1 to 3 bytes for each letter in a window, where `ImaginaryWindow` takes none.
    """

    _real = True

    def __init__(self, alphabet: int, window: int, *, order: int = 0) -> None:
        self._create(alphabet, window, order)
