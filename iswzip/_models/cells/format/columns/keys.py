"""Hashes of a row's features, and the row above that they lead to. Results hold until the next."""

import ctypes
from itertools import pairwise

from ....._jit.buffers import Scratch
from ....streams.coder import stripe_edges
from ... import kernels
from ..codes import VALUE
from ..layout import STRIPE, Feature, Features
from .cells import Nearby

_MOST_KEY_BITS = 20


def hash_rows(features: Features, nearby: Nearby, rows: int, memory: Scratch) -> int:
    """The address of each row's hash of its features in other columns, and of its stripe."""
    hashes = memory.zeros(4 * (rows + 2))
    for back, view in features:
        if not back and view & STRIPE:
            for stripe, (first, end) in enumerate(pairwise(stripe_edges(rows))):
                ctypes.memset(hashes + 4 * (first + 1), stripe, 4 * (end - first))
    for feature in features:
        if feature.back:
            _stir_cells(hashes, rows, feature, nearby)
    return hashes


def _stir_cells(hashes: int, rows: int, feature: Feature, nearby: Nearby) -> None:
    cells = nearby(feature.back)
    stir(hashes, rows, (cells.ids if feature.view < VALUE else cells.values).address, feature.view)


def stir(hashes: int, rows: int, source: int, view: int) -> None:
    kernels.load("format.columns.hashing:build_stir")(hashes, rows, source, view)


class KeyFinder:
    """Finds the row above each: the last one whose key has the same hash."""

    def __init__(self) -> None:
        self._hashes, self._latest = Scratch(), Scratch()

    def find(self, key: Features, nearby: Nearby, rows: int, ups: int) -> None:
        """Fill in `rows` + 1 numbers at the address `ups`."""
        self.find_by(hash_rows(key, nearby, rows, self._hashes) if key else 0, rows, ups)

    def find_by(self, hashes: int, rows: int, ups: int) -> None:
        """Likewise by the address of the rows' hashes. With 0, it is simply the row before."""
        bits = min(rows.bit_length() + 1, _MOST_KEY_BITS)
        latest = self._latest.zeros(8 << bits) if hashes else 0
        kernels.load("format.columns.hashing:build_ups")(hashes, rows, latest, 64 - bits, ups)
