"""The inputs: finding them, reading them, and removing one that has not changed."""

import io
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from . import portable, process
from .console import Failure

SUFFIX = ".isw"
STANDARD = "-"  # stdin as an input, stdout as an output
_O_NOFOLLOW = getattr(os, "O_NOFOLLOW", 0)
_DRAIN_SECONDS = 1  # for the program that feeds us, which the same signal may be ending
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Input:
    """A path from the command line, or one that -r `found`."""

    path: str
    problem: Exception | None = None
    top: str | None = None  # the folder in which it was found, at any depth

    @property
    def found(self) -> bool:
        return self.top is not None

    @property
    def name(self) -> str:
        return "(stdin)" if self.path == STANDARD else self.path

    def status(self) -> os.stat_result:
        return os.fstat(0) if self.path == STANDARD else os.stat(self.path)


def find(paths: Iterable[str], recursive: bool, wanted: Callable[[str], bool]) -> Iterator[Input]:
    """Each path, with a folder replaced by the regular files in it whose names are `wanted`."""
    for path in paths:
        if path == STANDARD or not os.path.isdir(path):
            yield Input(path)
        elif not recursive:
            yield Input(path, problem=Failure("is a directory; use -r for the files in it"))
        elif portable.is_link(path):
            yield Input(path, problem=Failure("is a symbolic link; add a / to follow it"))
        else:
            yield from _walk(path, wanted)


def _walk(top: str, wanted: Callable[[str], bool]) -> Iterator[Input]:
    folders = [top]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
            inner = [e.path for e in reversed(entries) if e.is_dir(follow_symlinks=False)]
            folders += [path for path in inner if not portable.is_link(path)]
            files = [e.path for e in entries if e.is_file(follow_symlinks=False) and wanted(e.name)]
        except OSError as error:
            yield Input(folder, problem=error)
        else:
            yield from (Input(path, top=top) for path in files)


class Source(io.FileIO):
    """An open input. Only a read of no bytes ends it: the size it reports is a hint."""

    def __init__(self, given: Input, followed: bool = False) -> None:
        self.path = given.path
        self.label = given.name
        self.is_stdin = given.path == STANDARD
        if self.is_stdin:
            super().__init__(os.dup(0))
        elif followed:
            super().__init__(portable.open_shared(given.path))
        else:
            flags = os.O_RDONLY | portable.O_BINARY | (_O_NOFOLLOW if given.found else 0)
            super().__init__(os.open(given.path, flags))
        self.status = os.fstat(self.fileno())
        self.is_regular = stat.S_ISREG(self.status.st_mode)
        self.is_named_file = self.is_regular and not self.is_stdin
        self.bytes_read = 0
        self.ends_on_signal = False  # for use while the process is `winding_down`
        self._drained = self._changed = False
        self._unread = b""

    def unread(self, data: bytes) -> None:
        """Have the latest bytes read again, even from a pipe."""
        self.bytes_read -= len(data)
        if self.seekable():
            self.seek(-len(data), os.SEEK_CUR)
        else:
            self._unread = data

    def read(self, size: Any = -1) -> bytes:
        if self._unread:
            again = self._unread if size < 0 else self._unread[:size]
            self._unread = self._unread[len(again) :]
            self.bytes_read += len(again)
            return again
        if self.ends_on_signal and not self._await_input():
            return b""
        while (data := super().read(size)) is None:  # a pipe that was left non-blocking
            import select

            select.select([self], [], [])
        self.bytes_read += len(data)
        return data

    def _await_input(self) -> bool:
        """False once a signal has ended the input. What the pipe holds by then is still taken."""
        while process.since_signal() <= _DRAIN_SECONDS:
            if portable.is_readable(self.fileno(), _POLL_SECONDS):
                return True
        drained, self._drained = self._drained, True
        return not drained and portable.is_readable(self.fileno(), 0)

    def seekable(self) -> bool:
        # Windows says that a pipe is, and lets a seek in it do nothing.
        return (self.is_regular or stat.S_ISBLK(self.status.st_mode)) and super().seekable()

    def isatty(self) -> bool:
        return not self.is_regular and portable.is_terminal(self.fileno())

    @property
    def removable(self) -> bool:
        """Whether the path names the data itself, not a link to it, a pipe or a device."""
        return self.is_named_file and not os.path.islink(self.path)

    def changed(self) -> bool:
        """Whether the file was written, or its name given to another, since it was opened."""
        try:
            self._changed |= _version(os.stat(self.path)) != _version(self.status)
        except OSError:
            self._changed = True
        return self._changed

    def remove(self) -> None:
        self.close()  # Windows removes no open file
        if self.changed():
            raise Failure("changed while it was read, so it was not removed")
        try:
            portable.remove(self.path)
        except OSError as error:
            raise Failure(f"cannot remove it: {error.strerror}") from error


def _version(status: os.stat_result) -> tuple[int, ...]:
    # A writer can put the modification time back, but not the change time.
    changed = status.st_ctime_ns if os.name == "posix" else 0
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, changed
