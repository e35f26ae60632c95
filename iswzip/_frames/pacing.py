"""Reads a live input so that what has come can be flushed while the next read still waits."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from .files import BUFFER_SIZE, ByteSource, is_seekable

# Content is flushed at this share of the interval, which leaves the rest for coding it.
_WAITING_SHARE = 0.8


def check_interval(seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise ValueError(f"flush_interval must be a number of seconds above 0, not {seconds}")
    return seconds


def arrivals(source: Any, interval: float | None) -> Iterator[bytes | None]:
    """All that a file object holds, and from a pipe None wherever a flush is due."""
    read = partial(ByteSource(source).read, BUFFER_SIZE)
    if interval is not None and check_interval(interval) and not is_seekable(source):
        return paced(read, interval)
    return iter(read, b"")


def paced(read: Callable[[], bytes], interval: float) -> Iterator[bytes | None]:
    """All that `read` gives, and None wherever a flush is due."""
    reader = _Prefetcher(read)
    try:
        reader.start()
    except RuntimeError:  # the system is out of threads, so no read can be timed
        for content in iter(read, b""):
            yield from (content, None)
        return
    due = None
    try:
        while True:
            if due is not None and time.monotonic() >= due:
                due = None
                yield None
            if arrival := reader.take(due):
                moment, content = arrival
                if not content:
                    return
                due = due or moment + _WAITING_SHARE * interval
                yield content
    finally:
        reader.stop()


class _Prefetcher(threading.Thread):
    """Stays one read ahead. Nothing can wake it from a read, so Python does not wait for it."""

    def __init__(self, read: Callable[[], bytes]) -> None:
        super().__init__(name="iswzip", daemon=True)
        self._read = read
        self._arrivals: SimpleQueue[tuple[float, bytes] | BaseException] = SimpleQueue()
        self._wanted: SimpleQueue[bool] = SimpleQueue()

    def run(self) -> None:
        try:
            while True:
                content = self._read()
                self._arrivals.put((time.monotonic(), content))
                if not content or not self._wanted.get():
                    return
        except BaseException as error:
            self._arrivals.put(error)

    def take(self, due: float | None) -> tuple[float, bytes] | None:
        """The next read, with its time. None if the clock reaches `due` first."""
        patience = due and min(max(due - time.monotonic(), 0), threading.TIMEOUT_MAX)
        try:
            arrival = self._arrivals.get(timeout=patience)
        except Empty:
            return None
        if isinstance(arrival, BaseException):
            raise arrival
        self._wanted.put(True)
        return arrival

    def stop(self) -> None:
        self._wanted.put(False)
