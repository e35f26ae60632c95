"""Memory that kernels can address, without numpy."""

import contextlib
import ctypes
import mmap
from typing import Any

_LINE = 64  # a cache line: slots and vectors never straddle one
_HUGE_PAGE = 2 << 20
# From this size on, untouched pages should cost nothing and freed ones should go back at once.
# Below it the heap is quicker, since it reuses pages where a fresh mapping faults in each one.
_MAP_FROM = 2 << 20
_SHARED_FROM, _ARENA = 1 << 16, 4 * _HUGE_PAGE


class Buffer:
    """`size` zeroed bytes that start on a cache line and never move.

    `dense` says that all of them will soon be touched in random order, which huge pages speed up.
    """

    def __init__(self, size: int, *, dense: bool = False) -> None:
        mapped = size >= _MAP_FROM
        alignment = _HUGE_PAGE if mapped and dense else _LINE
        memory = _map(size + alignment, dense) if mapped else bytearray(size + alignment)
        start = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        skip = -start % alignment
        self.size = size
        self.address = start + skip
        self.view = memoryview(memory)[skip : skip + size]

    @classmethod
    def holding(cls, data: bytes | bytearray | memoryview) -> "Buffer":
        """A copy of `data`."""
        buffer = cls(len(data), dense=True)
        buffer.view[:] = data
        return buffer

    def shortened(self, size: int) -> "Buffer":
        """Forget all but the first `size` bytes."""
        self.size, self.view = size, self.view[:size]
        return self

    def pointer(self, item: Any, offset: int = 0) -> Any:
        """A ctypes pointer to the byte at `offset`. It does not keep the buffer alive."""
        return pointer(self.address + offset, item)


def pointer(address: int, item: Any) -> Any:
    return ctypes.POINTER(item)(item.from_address(address))  # twice as quick as a cast


def are_equal(one: memoryview, other: memoryview) -> bool:
    """Views compare an item at a time, so let bytes do it, a cache's worth at once."""
    step = 1 << 18
    pairs = ((one[at : at + step], other[at : at + step]) for at in range(0, len(one), step))
    return len(one) == len(other) and all(bytes(left).startswith(right) for left, right in pairs)


class Arena:
    """Hands out buffers that die together. Those of middling size then share huge pages."""

    def __init__(self) -> None:
        self._memory, self._used = Buffer(0), 0

    def take(self, size: int) -> Buffer:
        if not _SHARED_FROM <= size < _ARENA // 4:
            return Buffer(size, dense=True)
        if self._used + size > self._memory.size:
            self._memory, self._used = Buffer(_ARENA, dense=True), 0
        part = Buffer.__new__(Buffer)
        part.size, part.address = size, self._memory.address + self._used
        part.view = self._memory.view[self._used : self._used + size]
        self._used += size + -size % _LINE
        return part


class Scratch:
    """Memory that is used again and again, and grows when it must."""

    def __init__(self) -> None:
        self._buffer = Buffer(0)

    def room(self, size: int, *, dense: bool = True) -> int:
        """The address of `size` bytes, which may hold anything. Any earlier one is void."""
        if size > self._buffer.size:
            self._buffer = Buffer(0)  # not both at once
            self._buffer = Buffer(size, dense=dense)
        return self._buffer.address

    def zeros(self, size: int) -> int:
        """Likewise, but cleared."""
        if size <= self._buffer.size:
            ctypes.memset(self._buffer.address, 0, size)
        return self.room(size)


def _map(size: int, dense: bool) -> mmap.mmap:
    try:
        memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)  # private: a fork gets its own copy
    except OSError as error:
        raise MemoryError(f"cannot allocate {size} bytes: {error.strerror}") from error
    if dense and hasattr(mmap, "MADV_HUGEPAGE"):
        with contextlib.suppress(OSError):  # only a hint, and a system may lack huge pages
            memory.madvise(mmap.MADV_HUGEPAGE)
    return memory
