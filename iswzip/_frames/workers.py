"""The threads, or the executor of a caller, that code several blocks at once."""

import os
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from .._models.base import Tick, no_tick
from .._options import thread_count

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

_EXECUTOR_SLOTS = 8  # blocks at work on a caller's executor, unless `threads` asks for more
_POLL_SECONDS = 0.1  # between two reports of the workers' progress


def _metered(work: Callable[..., T], args: tuple[Any, ...], size: int, tick: Tick) -> T:
    """Run `work` with ticks that sum to `size`, whatever shortcuts its model takes."""

    def step(done: int) -> None:
        nonlocal size
        done = min(done, size)
        size -= done
        tick(done)

    result = work(*args, step)
    tick(size)
    return result


class _Abandoned(Exception):
    """Stops a worker whose result nobody wants."""


class Workers:
    """Runs at most `slots` blocks at a time, and reports their progress on the caller's thread."""

    def __init__(
        self, threads: int = 1, executor: "Executor | None" = None, tick: Tick = no_tick
    ) -> None:
        threads = thread_count(threads)
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be an Executor, not {type(executor).__name__}")
        self.remote = executor is not None
        self.slots = self._most = max(threads, _EXECUTOR_SLOTS) if self.remote else threads
        self._executor = executor
        self._pool: Executor | None = None  # our own, started on first need
        self._tick = tick
        self._running: dict[Future[Any], int] = {}  # with the progress that each owes when done
        self._progress: deque[int] = deque()
        self._abandoned = False
        self._process = os.getpid()

    def fit(self, slots: int) -> None:
        self.slots = min(self._most, slots)

    @property
    def parallel(self) -> bool:
        return self.remote or self.slots > 1

    @property
    def running(self) -> int:
        if self._running:
            self._retire()
        return len(self._running)

    def run(self, size: int, work: Callable[..., T], *args: Any) -> T:
        """Do `size` bytes of work on this thread."""
        if self._tick is no_tick:
            return work(*args, no_tick)
        return _metered(work, args, size, self.report)

    def submit(self, size: int, work: Callable[..., T], *args: Any) -> "Future[T] | None":
        """Start `size` bytes of work elsewhere. None means that no thread could be started."""
        self._notice_fork()
        if self._executor is not None:
            job = self._executor.submit(work, *args)
        else:
            try:
                from concurrent.futures import ThreadPoolExecutor

                self._pool = self._pool or ThreadPoolExecutor(self._most, "iswzip")
                job = self._pool.submit(_metered, work, args, size, self._worker_tick)
            except (RuntimeError, ImportError):  # Python is shutting down, or out of threads
                self._most = self.slots = 1
                return None
        self._running[job] = size if self.remote else 0
        return job

    def wait(self) -> None:
        """Return when a job has ended, or soon anyway."""
        from concurrent.futures import FIRST_COMPLETED, wait

        self._notice_fork()
        wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
        self._retire()
        self.report()

    def result(self, job: "Future[T]") -> T:
        """What a job that has ended returned or raised."""
        self.report(self._running.pop(job, 0))
        return job.result()

    def report(self, done: int = 0) -> None:
        while self._progress:
            done += self._progress.popleft()
        self._tick(done)

    def close(self) -> None:
        """Abandon unfinished work without waiting for it. A caller's executor stays open."""
        self._abandoned = True
        if self._process == os.getpid():
            for job in self._running:
                job.cancel()
            if self._pool is not None:
                self._pool.shutdown(wait=False)
        self._running.clear()

    def _retire(self) -> None:
        for job in [job for job in self._running if job.done()]:
            self._progress.append(self._running.pop(job))

    def _worker_tick(self, done: int) -> None:
        if self._abandoned:
            raise _Abandoned
        self._progress.append(done)

    def _notice_fork(self) -> None:
        """Threads do not survive a fork: start new ones, and never wait for the old."""
        if self._process != os.getpid():
            if not all(job.done() for job in self._running):
                raise RuntimeError("this stream had blocks at work when the process forked")
            self._process, self._pool = os.getpid(), None
