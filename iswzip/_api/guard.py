"""Keeps a stream from going on after a call that did not finish."""

import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from .._errors import IswError, UnfinishedError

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
        _guards.add(self)

    def run(self, action: Callable[..., T], *args: Any) -> T:
        with self.lock:
            self.check()
            self.unfinished = True
            try:
                result = action(*args)
            except UnfinishedError:  # it leaves a reader as it was
                self.unfinished = False
                raise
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


_guards: "weakref.WeakSet[Guard]" = weakref.WeakSet()


def _renew_locks() -> None:
    """A thread that held one is gone in a forked child. Its call then counts as unfinished."""
    for guard in _guards:
        guard.lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)
