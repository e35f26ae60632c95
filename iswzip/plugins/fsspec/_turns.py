"""Threads that share one open file, and each seek and then read with no lock of their own.

DuckDB's do. They count on the GIL to keep the two calls together, but a call that waits for a
decoder lets go of it, and a thread would get the bytes that another one has sought.
"""

import io
import sys
import threading
from types import FrameType
from typing import Any


class TurnTakingReader(io.BufferedReader):
    """A thread that is overtaken between its seek and its read gets its position back.

    While no two calls overlap, all threads have one position, as with any file.
    """

    def __init__(self, raw: Any, buffer_size: int) -> None:
        super().__init__(raw, buffer_size)
        self._lock = threading.RLock()
        self._seeker: int | None = None  # the thread of the last call, if that was a seek
        self._overtaken: dict[int, int] = {}  # threads, and the positions that they had sought

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        with self._lock:
            self._take_turn()
            position = super().seek(offset, whence)
            self._seeker = threading.get_ident()
            return position

    def read(self, size: int | None = -1, /) -> bytes:
        with self._lock:
            self._take_turn()
            return super().read(size)

    def readinto(self, buffer: Any, /) -> int:
        with self._lock:
            self._take_turn()
            return super().readinto(buffer)

    def _take_turn(self) -> None:
        thread = threading.get_ident()
        seeker = self._seeker
        self._seeker = None
        if seeker is not None and seeker != thread and self._is_called_by(seeker):
            self._overtaken[seeker] = self.tell()
        if thread in self._overtaken:
            super().seek(self._overtaken.pop(thread))

    def _is_called_by(self, thread: int) -> bool:
        """Only its stack can tell: a thread may lose the GIL before a method's first line."""
        if not getattr(sys, "_is_gil_enabled", lambda: True)():
            return False  # then no caller counts on it, and another's stack is not safe to read
        frame: FrameType | None = sys._current_frames().get(thread)
        while frame:
            if frame.f_globals is globals() and frame.f_locals.get("self") is self:
                return True
            frame = frame.f_back
        return False
