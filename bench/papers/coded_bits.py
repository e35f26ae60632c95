"""Are coded bits random enough? The shipped steps at order 0, with three sources of ranks."""

import functools
from collections.abc import Callable
from ctypes import c_int64, c_uint8
from typing import NamedTuple

import numba
import numpy as np

import corpora
from corpora import sources
from iswzip._jit.buffers import Buffer
from iswzip._jit.refs import at
from iswzip._models.coder import ranges
from iswzip._models.windows import contexts, tree
from iswzip._models.windows.kernel import look_up
from iswzip._models.windows.model import Isw
from iswzip._models.windows.state import FlatWindows

from .._report import table

STIRRED, RAW, GENERATOR = range(3)
LEGEND = (
    "Order 0. Ranks come from the coded bits stirred, as shipped; from the last log w coded bits "
    "raw; or from PCG64. Bias is the window's mean share of all but the commonest letter, over "
    "their share of the input: 1 is none."
)


class Outcome(NamedTuple):
    size: int
    bias: float


def _encode(state: int, source: int, data: int, ranks: int, count: int, commonest: int) -> float:
    """Code `data`, and return the mean count of the commonest letter in the full window."""
    windows, letters = at(state, FlatWindows), at(data, c_uint8)
    root, held = windows.pool + contexts.find(windows), 0
    ranges.begin(windows.coder, False)
    for index in range(count):
        letter, unit, start, size = look_up(windows, False, root, letters[index])
        if tree.held(root) == windows.window:
            held += tree.locate(windows, root, commonest)[1] >> windows.shift
            if source == STIRRED:
                rank = ranges.draw(windows.coder, windows.window)
            elif source == RAW:
                word = windows.coder.coded + max(windows.coder.length - 2, 0)
                rank = (word[0] << 8 | word[1]) % windows.window
            else:
                rank = at(ranks, c_int64)[index]
            tree.evict(windows, root, rank)
        tree.add(windows, root, letter, 1)
        ranges.narrow(windows.coder, False, unit, start, size)
    ranges.finish(windows.coder, False)
    return held / (count - windows.window)


@functools.cache
def _kernel() -> Callable[..., float]:
    return numba.njit(_encode)


def measure(data: bytes, window: int, source: int) -> Outcome:
    """`window` is a power of two up to 2**16, and shorter than `data`."""
    letters = np.frombuffer(data, np.uint8)
    commonest = int(np.bincount(letters).argmax())
    ranks = np.random.default_rng(1).integers(window, size=len(data))
    store, coded = Isw(0, window).encoder().store, Buffer(4 * len(data) + 3)
    store.make_room()
    store.state.coder.attach(coded)
    addresses = letters.ctypes.data, ranks.ctypes.data
    held = _kernel()(store.address, source, *addresses, len(data), commonest)
    bias = (1 - held / window) / np.mean(letters != commonest)
    return Outcome(store.state.coder.length, float(bias))


def report() -> str:
    inputs = {"Zipf letters": sources.bernoulli(1_000_000, sources.zipf(64)).data}
    if corpora.available("calgary"):
        inputs = {name: corpora.load(name) for name in ("book1", "pic")}
    inputs |= {f"0s, {p:.1%} 1s": sources.bernoulli(2_000_000, p).data for p in (0.01, 0.001)}
    rows = []
    for name, data in inputs.items():
        for window in (256, 4096):
            outcomes = [measure(data, window, source) for source in (STIRRED, RAW, GENERATOR)]
            sizes, biases = zip(*outcomes, strict=True)
            rows.append((name, window, *sizes, *(f"{bias:.2f}" for bias in biases)))
    columns = [f"{what}, {x}" for what in ("Bytes", "Bias") for x in ("stirred", "raw", "PCG64")]
    return table(("Input", "w", *columns), rows)
