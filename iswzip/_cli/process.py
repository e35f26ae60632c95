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
from collections.abc import Callable
from typing import NoReturn

# All that end a process by default, but for SIGKILL and those that mean a crash.
_STOP_SIGNALS = (
    *("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGUSR1", "SIGUSR2", "SIGALRM"),
    *("SIGVTALRM", "SIGPROF", "SIGXCPU", "SIGPOLL", "SIGPWR", "SIGSTKFLT"),
)
_CONTROL_C_EXIT = 0xC000013A - (1 << 32)  # the status by which Windows' shells know an interrupt
_POLL_SECONDS = 0.1  # a signal that the system hands to another thread does not end a wait
_M_MMAP_THRESHOLD = -3  # from glibc's malloc.h
_MAP_FROM = 1 << 20  # under any level's block, and above the small buffers that a heap reuses well

# What to undo if the process is stopped. Whoever holds `unstoppable` delays the stop, so that a
# file and its entry here come and go together.
cleanups: set[Callable[[], object]] = set()
unstoppable = threading.RLock()
_calls: "queue.SimpleQueue[threading.Event | None]" = queue.SimpleQueue()  # to the main thread


def supervise(work: Callable[[], int]) -> int:
    """Run `work` and return its exit status."""
    _reserve_standard_descriptors()
    _keep_blocks_off_the_heap()
    for number in _stop_signals():
        # One that is ignored, as under nohup, or that a profiler handles, stays as it is.
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            with contextlib.suppress(OSError):  # an emulator may keep some for itself
                signal.signal(number, lambda number, frame: _end_by(number))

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
            call.set()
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


def _keep_blocks_off_the_heap() -> None:
    """Have a freed block go back to the system, so that memory stays level on a long input.

    Left alone, glibc raises its threshold to the size of the first block that is freed, and from
    then on keeps a block or two of holes in the heap.
    """
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):  # another C library
            import ctypes

            ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _MAP_FROM)
