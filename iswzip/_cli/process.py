"""How the process is set up, and how it ends: at once on a signal, and with no partial file left.

Python runs signal handlers in the main thread, and only between calls into C. A kernel, the
compiler or a slow disk may hold a thread for seconds, so the work gets a thread of its own and
the main thread only waits.
"""

import contextlib
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import NoReturn

# All that end a process by default, but for SIGKILL and those that mean a crash.
_STOP_SIGNALS = (
    *("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGUSR1", "SIGUSR2", "SIGALRM"),
    *("SIGVTALRM", "SIGPROF", "SIGXCPU", "SIGPOLL", "SIGPWR", "SIGSTKFLT"),
)
_CONTROL_C_EXIT = 0xC000013A - (1 << 32)  # the status by which Windows' shells know an interrupt
_POLL_SECONDS = 0.1  # a signal that the system hands to another thread does not end a wait
_ECHO_SECONDS = 1  # `timeout` and systemd send their signal twice, which is not impatience
_GRACE_SECONDS = 30  # for winding down: room to compile a kernel, and a bound on a blocked write
_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8  # from glibc's malloc.h
_MAP_FROM = 1 << 20  # under any level's block, and above the small buffers that a heap reuses well

# What to undo if the process is stopped. Whoever holds `unstoppable` delays the stop, so that a
# file and its entry here come and go together.
cleanups: set[Callable[[], object]] = set()
unstoppable = threading.RLock()
_calls: "queue.SimpleQueue[threading.Event | None]" = queue.SimpleQueue()  # to the main thread
_winding_down = False  # whether a signal waits for the work to end by itself
_received: tuple[int, float] | None = None  # such a signal, and when it came


def supervise(work: Callable[[], int]) -> int:
    """Run `work` and return its exit status."""
    _reserve_standard_descriptors()
    _tune_the_heap()
    for number in _stop_signals():
        # One that is ignored, as under nohup, or that a profiler handles, stays as it is.
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            with contextlib.suppress(OSError):  # an emulator may keep some for itself
                signal.signal(number, _receive)

    status = 1
    pipe_closed = False

    def run() -> None:
        nonlocal status, pipe_closed
        try:
            status = work()
        except BrokenPipeError:
            pipe_closed = True
        finally:
            _calls.put(None)

    try:
        threading.Thread(target=run, name="iswzip").start()
    except RuntimeError:  # the system is out of threads
        run()
    while True:
        with contextlib.suppress(queue.Empty):
            if (call := _calls.get(timeout=_POLL_SECONDS)) is None:
                break
            _end_if_due()
            call.set()
        _end_if_due()
    _end_if_due()
    if pipe_closed and hasattr(signal, "SIGPIPE"):
        _end_by(signal.SIGPIPE)  # the one failure that shells and tar take in silence
    return status


def heed_signals() -> None:
    """Return only once the main thread has acted on any signal already sent.

    Ctrl-C also kills the program that feeds us, and the end of its output looks like success.
    """
    if threading.current_thread() is not threading.main_thread():
        answered = threading.Event()
        _calls.put(answered)
        answered.wait()


@contextlib.contextmanager
def winding_down() -> Iterator[None]:
    """Put a first signal off until this block ends. The work must watch `since_signal`."""
    global _winding_down
    _winding_down = True
    try:
        yield
    finally:
        _winding_down = False
        heed_signals()


def since_signal() -> float:
    """The seconds since a signal was put off, or 0."""
    return time.monotonic() - _received[1] if _received else 0


def _receive(number: int, frame: object) -> None:
    global _received
    if not _winding_down or since_signal() > _ECHO_SECONDS:
        _end_by(number)
    _received = _received or (number, time.monotonic())


def _end_if_due() -> None:
    if _received and (not _winding_down or since_signal() > _GRACE_SECONDS):
        _end_by(_received[0])


def _stop_signals() -> list[int]:
    real_time = range(getattr(signal, "SIGRTMIN", 1), getattr(signal, "SIGRTMAX", 0) + 1)
    return [*(getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)), *real_time]


def _end_by(number: int) -> NoReturn:
    unstoppable.acquire()  # for good: the work goes on for a moment, but can name no more files
    for cleanup in list(cleanups):
        with contextlib.suppress(OSError):
            cleanup()
    if sys.platform == "win32":
        os._exit(_CONTROL_C_EXIT)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process is immune to its own signals


def _reserve_standard_descriptors() -> None:
    """Keep a file of ours from becoming a closed stdin, stdout or stderr.

    The stand-ins are opened the wrong way round, so that using one still fails.
    """
    for descriptor, access in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_RDONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, access)


def _tune_the_heap() -> None:
    """Keep glibc from holding memory that the work could use.

    Left alone, it raises its threshold for mapping to the size of the first block that is freed,
    and from then on keeps a block or two of holes in the heap. It also reserves 64 MiB of
    addresses for each thread, which count under `ulimit -v`.
    """
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):  # another C library
            import ctypes
            import resource

            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, _MAP_FROM)
            if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
                mallopt(_M_ARENA_MAX, 1)
