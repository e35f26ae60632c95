"""What the user reads: one-line messages, sizes and the progress bar."""

import contextlib
import os
import sys
import threading
import time
from typing import Any

from .._errors import IswError
from .._jit.loader import CompileError
from . import portable, process

QUIET, NORMAL, VERBOSE = "quiet", "normal", "verbose"
_STDERR = 2
_BAR_AFTER_SECONDS = 0.4  # shorter work neither flickers nor pays for importing tqdm
_BAR = "{desc} {percentage:3.0f}% |{bar}| {n_fmt}{unit}, {rate_noinv_fmt}, {remaining} left"
_COUNTER = "{desc} {n_fmt}{unit}, {rate_noinv_fmt}, {elapsed}"
_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")  # powers of 1000, as in the bar


class Failure(Exception):
    """Why one file could not be handled, in words for the user."""


def describe(error: Exception) -> str:
    """The cause of an error, without the file's name."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; fewer threads (-T), a lower level or smaller blocks need less"
    if isinstance(error, Failure | IswError | CompileError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


def printable(text: str) -> str:
    """`text` with control characters, and bytes that were not valid in a name, escaped."""
    return "".join(map(_escape, text))


def _escape(character: str) -> str:
    if character.isprintable():
        return character
    if "\udc80" <= character <= "\udcff":  # how Python carries a byte that it could not decode
        return f"\\x{ord(character) & 0xFF:02x}"
    return ascii(character)[1:-1]


def encode_line(text: str) -> bytes:
    """One line, safe for a terminal, in the encoding that file names have."""
    return f"{printable(text)}\n".encode(sys.getfilesystemencoding(), "backslashreplace")


def human_size(size: float) -> str:
    for unit in _UNITS:
        if size < 999.95 or unit == _UNITS[-1]:
            break
        size /= 1000
    return f"{size:.0f} B" if unit == "B" else f"{size:.1f} {unit}"


class Console:
    """Standard error. Off a terminal it carries only errors and warnings, unless it is verbose."""

    def __init__(self, verbosity: str = NORMAL) -> None:
        self.verbose = verbosity == VERBOSE
        self._quiet = verbosity == QUIET
        self.watched = not self._quiet and portable.is_terminal(_STDERR)
        self.drew_bar = False  # for the latest file
        self._lock = threading.RLock()  # any thread may be the one that compiles, and says so
        self._compiled = False
        self._bar: Any = None
        self._label: str | None = None
        self._total: int | None = None
        self._done = 0
        self._started = 0.0

    def error(self, text: str) -> None:
        self._say(f"iswzip: {text}")

    def warn(self, text: str) -> None:
        """Say that the outcome may not be what the user expects."""
        if not self._quiet:
            self.error(text)

    def note(self, text: str) -> None:
        if self.watched or self.verbose:
            self._say(text)

    def compiling(self) -> None:
        """Explain the wait, once."""
        if self.watched and not self._compiled:
            self._compiled = True
            self._say("iswzip: compiling for this machine, which takes some seconds")

    def _say(self, text: str) -> None:
        with self._lock, contextlib.suppress(OSError):  # a lost message must not stop the work
            if self._bar is not None:
                self._bar.clear()
            # Unlike `os.write`, this gives a Windows console characters, whatever its code page.
            with open(_STDERR, "wb", buffering=0, closefd=False) as stderr:
                stderr.write(encode_line(text))

    def begin(self, label: str | None, total: int | None) -> None:
        """Start work of `total` bytes. With a label it gets a bar, if it turns out long."""
        with self._lock:
            self._label, self.drew_bar = label, False
            self._total, self._done, self._started = total, 0, time.monotonic()

    def advance(self, done: int) -> None:
        with self._lock:
            self._done += done
            if self._bar is not None:
                self._bar.update(done)
            elif done and self._label and time.monotonic() - self._started >= _BAR_AFTER_SECONDS:
                process.cleanups.add(_erase_line)
                self._bar = _new_bar(self._label, self._total, self._done)
                self.drew_bar = True

    def end(self) -> None:
        """Take the bar away."""
        with self._lock:
            if self._bar is not None:
                self._bar.close()
                process.cleanups.discard(_erase_line)
            self._bar = self._label = None


def _new_bar(label: str, total: int | None, done: int) -> Any:
    from tqdm import tqdm

    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a signal would leak
    tqdm.monitor_interval = 0
    label = printable(label)
    sized = min(os.get_terminal_size(_STDERR)) > 2  # on a terminal of no size tqdm draws nothing
    return tqdm(
        bar_format=_BAR if total else _COUNTER,
        desc=label if len(label) <= 24 else f"...{label[-21:]}",
        total=total,
        initial=done,
        unit="B",
        unit_scale=True,
        delay=0.1,  # until there is a speed to show
        miniters=1,
        smoothing=0,  # the mean speed: blocks end in bursts
        dynamic_ncols=sized,
        ncols=79,
        nrows=24,
        leave=False,
    )


def _erase_line() -> None:
    # Never wait for a terminal that is held with Ctrl-S: the process is about to end.
    import select

    if os.name != "posix" or select.select([], [_STDERR], [], 0)[1]:
        os.write(_STDERR, b"\r\x1b[K")
