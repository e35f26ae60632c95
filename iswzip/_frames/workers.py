"""The threads, or the executor of a caller, that code several blocks at once."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from .._models.base import Tick, no_tick
from .._numbers import in_range
from .._options import Coding
from . import machine

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

_EXECUTOR_SLOTS = 8  # blocks at work on a caller's executor, unless `threads` asks for more
_POLL_SECONDS = 0.1  # between two reports of the workers' progress


class _Task(NamedTuple):
    """`size` bytes of work. It takes a tick after its arguments, and changes none of them."""

    size: int
    work: Callable[..., Any]
    args: tuple[Any, ...]

    def run(self, tick: Tick) -> Any:
        """Run with ticks that sum to `size`, whatever shortcuts the model takes."""
        left = self.size

        def step(done: int) -> None:
            nonlocal left
            done = min(done, left)
            left -= done
            tick(done)

        result = self.work(*self.args, step)
        tick(left)
        return result


def _run_remotely(name: bytes, work: Callable[..., T], *args: Any) -> T:
    """`name` is unique. Dask takes equal calls for one task, which any of its callers cancels."""
    return work(*args)


class _Abandoned(Exception):
    """Stops a worker whose result nobody wants."""


class _ThreadJob(Generic[T]):
    """A task on a thread of its own.

    Unlike a pool it has no queue: if the thread does not start, nobody does the work. And unlike a
    `Future` it has no lock that an interrupt could leave held.
    """

    def __init__(self, task: _Task, tick: Tick, on_end: Callable[[object], None]) -> None:
        self.task = task
        self._outcome: tuple[T] | BaseException | None = None
        threading.Thread(target=self._run, args=(tick, on_end), name="iswzip").start()

    def _run(self, tick: Tick, on_end: Callable[[object], None]) -> None:
        try:
            self._outcome = (self.task.run(tick),)
        except MemoryError:
            self._outcome = MemoryError()  # without the traceback, which holds the memory
        except BaseException as error:
            self._outcome = error
        on_end(self)

    def done(self) -> bool:
        return self._outcome is not None

    def result(self) -> T:
        assert self._outcome is not None
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._outcome[0]


if TYPE_CHECKING:
    Job = _ThreadJob[T] | Future[T]


class Workers:
    """Runs at most `slots` blocks at a time, and reports their progress on the caller's thread.

    `threads` of 0 means as many as the machine has room for. Where a thread cannot start or runs
    out of memory, the caller's own does the work from then on.
    """

    def __init__(
        self, threads: int = 1, executor: "Executor | None" = None, tick: Tick = no_tick
    ) -> None:
        self.threads = in_range("threads", threads, 0)
        if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor()
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be an Executor, not {type(executor).__name__}")
        self.remote = executor is not None
        self._most = max(self.threads or machine.cores(), _EXECUTOR_SLOTS if self.remote else 1)
        self.slots = self._most
        self._fitted: tuple[Coding, int | None] | None = None
        self._unfitted: Coding | None = None  # what the machine has yet to be asked about
        self._executor = executor
        self._tick = tick
        self._running: dict[Job[Any], int] = {}  # with the progress that each owes when done
        self._ends: SimpleQueue[None] = SimpleQueue()
        self._progress: deque[int] = deque()
        self._abandoned = False
        self._process = os.getpid()

    def fit(self, coding: Coding, memory_limit: int | None) -> None:
        """Get ready for blocks of `coding`. Raises LimitError if not even one fits the limit."""
        fitting = self._most if memory_limit is None else coding.threads_within(memory_limit)
        self.slots = min(self._most, fitting)
        self._fitted, self._unfitted = (coding, memory_limit), coding

    def local(self) -> "Workers":
        """New workers that fit as these do, but have no executor."""
        workers = Workers(self.threads)
        if self._fitted:
            workers.fit(*self._fitted)
        return workers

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
        result: T = _Task(size, work, args).run(self.report)
        return result

    def run_afresh(self, size: int, work: Callable[..., T], *args: Any) -> T:
        """The same for work that can be done again, if the other threads leave it no memory."""
        if self.running and not self.remote:
            with contextlib.suppress(MemoryError):
                return self.run(size, work, *args)
            self._go_alone()
        return self.run(size, work, *args)

    def submit(self, size: int, work: Callable[..., T], *args: Any) -> "Job[T] | None":
        """Start `size` bytes of work elsewhere. None means that the caller must do it."""
        self._notice_fork()
        job: Job[T]
        if self._executor is not None:
            job = self._executor.submit(_run_remotely, os.urandom(16), work, *args)
            job.add_done_callback(self._on_end)
        else:
            self._fit_machine()
            if not self.parallel:
                return None
            try:
                job = _ThreadJob(_Task(size, work, args), self._worker_tick, self._on_end)
            except RuntimeError:  # the system is out of threads, or Python is shutting down
                self._most = self.slots = 1
                return None
        self._running[job] = size if self.remote else 0
        return job

    def wait(self) -> None:
        """Return when a job has ended, or soon anyway."""
        self._notice_fork()
        with contextlib.suppress(Empty):
            self._ends.get(timeout=_POLL_SECONDS)
        self._retire()
        self.report()

    def result(self, job: "Job[T]") -> T:
        """What a job that has ended returned or raised."""
        self.report(self._running.pop(job, 0))
        try:
            return job.result()
        except MemoryError:
            if not isinstance(job, _ThreadJob):
                raise
        self._go_alone()
        result: T = job.task.work(*job.task.args, lambda done: self.report())
        return result

    def report(self, done: int = 0) -> None:
        while self._progress:
            done += self._progress.popleft()
        self._tick(done)

    def close(self) -> None:
        """Abandon unfinished work without waiting for it. A caller's executor stays open."""
        self._abandoned = True
        jobs, self._running = self._running, {}
        if self._process == os.getpid():
            for job in jobs:
                if not isinstance(job, _ThreadJob):
                    job.cancel()

    def _fit_machine(self) -> None:
        """Asking takes longer than a small input does, so it waits for the first thread."""
        if self._unfitted:
            ask = machine.threads_in_address_space if self.threads else machine.threads_that_fit
            self.slots, self._unfitted = min(self.slots, ask(self._unfitted.memory)), None

    def _go_alone(self) -> None:
        self._most = self.slots = 1
        while self.running:
            self.wait()

    def _on_end(self, job: object) -> None:
        self._ends.put(None)

    def _retire(self) -> None:
        while not self._ends.empty():
            self._ends.get()
        for job in [job for job in self._running if job.done()]:
            self._progress.append(self._running.pop(job, 0))

    def _worker_tick(self, done: int) -> None:
        if self._abandoned:
            raise _Abandoned
        self._progress.append(done)

    def _notice_fork(self) -> None:
        """Threads do not survive a fork: start new ones, and never wait for the old."""
        if self._process != os.getpid():
            if self._running and (self.remote or not all(job.done() for job in self._running)):
                raise RuntimeError("this stream had blocks at work when the process forked")
            self._process, self._ends = os.getpid(), SimpleQueue()
