"""Turns a frame's chunks into scripts, one after another. Not in the format."""

import ctypes

from ..._jit import loader
from ..._jit.buffers import Buffer
from ..mix.kernels.jobs import Copy
from . import script
from .history import Content, History
from .state import SHORTEST, Search

_ENTRY = ctypes.sizeof(ctypes.c_uint64)
_BYTES_AN_ENTRY = 128  # half the entries then hold the rare anchors of a whole reach
# What the ring takes at a time comes off the reach, and is searched in one kernel call.
_MOST_SLICE, _LEAST_SLICES = 1 << 20, 16


def load_kernel() -> loader.Kernel:
    return loader.load(f"{__package__}.kernel:build")


def table_size(reach: int) -> int:
    return reach // _BYTES_AN_ENTRY * _ENTRY


class Finder:
    """It may begin anywhere in a frame, and finds nothing before that."""

    def __init__(self, reach: int) -> None:
        self._kernel = load_kernel()
        self._history, self._table = History(reach), Buffer(table_size(reach), dense=True)
        self._slice = min(reach // _LEAST_SLICES, _MOST_SLICE)
        self._search = search = Search(self._history.ring.pointer(ctypes.c_uint8), reach - 1)
        search.table = self._table.pointer(ctypes.c_uint64)
        search.table_bits = (self._table.size // _ENTRY).bit_length() - 1

    def script(self, content: Content, first: bool) -> bytes:
        """The script of the next chunk, which may be the `first` of a block."""
        search, history, view = self._search, self._history, memoryview(content)
        room = Buffer(len(view) // SHORTEST * ctypes.sizeof(Copy))
        search.copies, search.count = room.pointer(Copy), 0
        search.chunk_start = origin = history.end
        if first:
            search.block_start = origin
        while rest := view[history.end - origin :]:
            start = history.end
            history.add(rest[: self._slice - start % self._slice])
            self._kernel(ctypes.addressof(search), start, history.end)
        found = search.copies[: search.count]
        copies = (script.Repeat(each.start - origin, each.length, each.distance) for each in found)
        return script.write(copies, view)
