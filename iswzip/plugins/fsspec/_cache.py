"""Decoded content that open files share, so that no block is decoded again for each small read."""

import functools
import os
import threading
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Hashable

_PAGE_SIZE = 1 << 20  # content is dropped a page at a time
_OVERHEAD = 100  # the bytes that Python needs to hold one more piece


class _Page:
    """The pieces that are known of one stretch of a file's content, in order."""

    def __init__(self) -> None:
        self.memory = 0
        self._starts: list[int] = []
        self._pieces: list[bytes] = []

    def get(self, position: int) -> memoryview | None:
        index = bisect_right(self._starts, position) - 1
        if index < 0:
            return None
        return memoryview(self._pieces[index])[position - self._starts[index] :] or None

    def add(self, start: int, piece: memoryview) -> None:
        if self.get(start) is None:
            index = bisect_right(self._starts, start)
            self._starts.insert(index, start)
            self._pieces.insert(index, bytes(piece))
            self.memory += len(piece) + _OVERHEAD


class ContentCache:
    """At most `size` bytes of the most recently used content. A key names a version of a file."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._empty()
        if hasattr(os, "register_at_fork"):  # another thread may have been in the middle
            os.register_at_fork(after_in_child=self._empty)

    def _empty(self) -> None:
        self._lock = threading.Lock()
        self._pages: OrderedDict[tuple[Hashable, int], _Page] = OrderedDict()
        self.memory = 0

    def get(self, key: Hashable, position: int) -> memoryview | None:
        """Some of the content from `position` on, if it is here."""
        name = key, position // _PAGE_SIZE
        with self._lock:
            if name not in self._pages:
                return None
            self._pages.move_to_end(name)
            return self._pages[name].get(position)

    def add(self, key: Hashable, start: int, content: memoryview) -> None:
        while content:
            room = _PAGE_SIZE - start % _PAGE_SIZE
            with self._lock:
                self._add_to_page(key, start, content[:room])
            start += room
            content = content[room:]

    def _add_to_page(self, key: Hashable, start: int, piece: memoryview) -> None:
        name = key, start // _PAGE_SIZE
        page = self._pages.setdefault(name, _Page())
        self._pages.move_to_end(name)
        before = page.memory
        page.add(start, piece)
        self.memory += page.memory - before
        while self._pages and self.memory > self._size:
            _, oldest = self._pages.popitem(last=False)
            self.memory -= oldest.memory


@functools.cache
def shared(size: int) -> ContentCache:
    """One for the process: fsspec makes a file system anew for each thread, and Dask has many."""
    return ContentCache(size)
