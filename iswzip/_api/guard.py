"""Keeps a stream from going on after a call that did not finish."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from .._errors import IswError

T = TypeVar("T")


class Guard:
    """Runs a stream's calls one at a time. Once one has failed, it refuses the rest.

    An exception, KeyboardInterrupt above all, can land between any two steps, and nobody can then
    say how much content was taken. Going on could give a stream that looks valid and is wrong.
    """

    def __init__(self, abandon: Callable[[], object]) -> None:
        self.lock = threading.RLock()  # so that a signal handler is refused, and does not hang
        self.unfinished = False
        self._abandon = abandon
        self._error: BaseException | None = None

    def run(self, action: Callable[..., T], *args: Any) -> T:
        with self.lock:
            self.check()
            self.unfinished = True
            try:
                result = action(*args)
            except BaseException as error:
                self._error = error
                self._abandon()
                raise
            self.unfinished = False
            return result

    def check(self) -> None:
        if not self.unfinished:
            return
        error = self._error
        invites_retry = isinstance(error, BlockingIOError | TimeoutError)
        if isinstance(error, IswError | OSError) and not invites_retry:
            raise error.with_traceback(None)
        raise RuntimeError("an earlier call on this stream did not finish") from error

    def reset(self) -> None:
        """Allow calls again, for an owner that has started afresh."""
        self.unfinished, self._error = False, None
