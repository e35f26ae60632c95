"""The file under a live writer, which others may empty, rename or remove at any moment."""

import contextlib
import io
import itertools
import os
import stat
import sys
from collections.abc import Callable
from typing import Literal

from .._errors import IswError
from .._frames.files import RandomAccess
from .._frames.headless import is_headless
from .._frames.mending import Repair, plan_repair
from .._frames.unpacker import DecodeOptions
from . import paths

SUFFIX = ".isw"
Warn = Callable[[str], object]


class Resized(Exception):
    """The file does not end where its writer left it, so the frame in it cannot go on."""


class LogFile:
    """Adds to the end of `file`, and knows where each byte has landed.

    `path` is the name that it is expected to keep, if it has one.
    """

    def __init__(self, file: io.FileIO, path: str | None = None) -> None:
        self.path = path
        self.ending = b""  # what mending has yet to write, to end the last frame
        self._file = file
        self._status = os.fstat(file.fileno())
        self._regular = stat.S_ISREG(self._status.st_mode)
        # The size that it should have; and then a write's count, until its place has been checked.
        self._counts = [self._status.st_size if self._regular else 0]

    @property
    def size(self) -> int:
        """As far as its own writes go."""
        return self._counts[0]

    def actual_size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def is_removed(self) -> bool:
        return not os.fstat(self._file.fileno()).st_nlink

    def is_moved(self) -> bool:
        """Whether its name now leads to another file, or to none."""
        if self.path is None or not self._regular:
            return False
        try:
            return not os.path.samestat(os.stat(self.path), self._status)
        except OSError as error:
            return isinstance(error, FileNotFoundError)

    def append(self, data: bytes, end: int) -> None:
        """Write what the file still lacks of `data`, which is to end at the offset `end`."""
        self._check_last_write()
        while lacking := end - self.size:
            if self._regular and self._file.seek(0, io.SEEK_END) != self.size:
                raise Resized
            # One call into C, within which no signal handler runs: a count is never lost.
            self._counts.extend(map(self._file.write, [memoryview(data)[-lacking:]]))
            self._check_last_write()

    def _check_last_write(self) -> None:
        """Take it back if the file was emptied just before it, as it means nothing there."""
        if len(self._counts) == 1:
            return
        expected, count = self._counts
        start = self._file.tell() - count if self._regular else expected
        if start == expected:
            self._counts = [expected + count]
            return
        if start < expected and self.actual_size() == start + count:
            self._file.truncate(start)
        self._counts = [expected]
        raise Resized

    def resync(self, options: DecodeOptions) -> None:
        """Get ready for a new frame, after `Resized`. What others have added stays as it is."""
        size = self.actual_size()
        if 0 < size < self.size:
            with contextlib.suppress(IswError):
                self.mend(options)
                return
        self._counts, self.ending = [self.actual_size()], b""

    def mend(self, options: DecodeOptions) -> IswError | None:
        """As mode "a" does, but the `ending` is left to the writer, for whom the disk may be full.

        Returns the damage that stays. Raises IswError for a foreign file.
        """
        repair = Repair(self.actual_size(), b"", None)
        if self.path is not None and self._regular and repair.offset:
            # It may have been moved just now, or be a file that can only be added to.
            with (
                contextlib.suppress(FileNotFoundError, PermissionError),
                io.FileIO(self.path, "r+") as both_ways,
            ):
                if os.path.samestat(os.fstat(both_ways.fileno()), self._status):
                    repair = _cut_back(both_ways, options)
        self._counts, self.ending = [repair.offset], repair.ending
        return repair.damage

    def close(self) -> None:
        paths.release(self._file)

    def close_inherited(self) -> None:
        """In a forked child: close, and leave the lock to the parent."""
        self._file.close()


def _cut_back(raw: io.FileIO, options: DecodeOptions) -> Repair:
    """Plan the repair, and drop what it replaces. The file may be emptied meanwhile."""
    file = RandomAccess(raw)
    while True:
        size = file.size()
        try:
            repair = plan_repair(file, options)
        except Exception:
            if file.size() >= size:
                raise
            continue
        if file.size() < size:
            continue
        if repair.offset >= size:
            return repair
        raw.truncate(repair.offset)
        if not repair.offset or file.read_at(0, 1) != b"\0":
            return repair
        raw.truncate(0)  # it was empty, and the call above has filled it with zeros


def open_log(
    path: str,
    options: DecodeOptions,
    warn: Warn,
    mode: Literal["a", "x"] = "a",
    permissions: int = 0o666,
) -> LogFile:
    """Open, lock and mend. A log that has lost its start gives way to a new one."""
    log = _open_locked(path, mode, permissions)
    try:
        try:
            damage = log.mend(options)
        except IswError as error:
            with io.FileIO(path) as raw:
                if not is_headless(RandomAccess(raw)):
                    raise type(error)(f"cannot append to {path}: {error}") from None
            return _replace_headless(log, path, options, warn)
        if damage:
            warn(paths.damage_warning(path, damage))
    except BaseException:
        log.close()
        raise
    return log


def refuse_if_locked(path: str) -> None:
    """Raise BlockingIOError if `path` itself is a file that a writer has open."""
    if stat.S_ISREG(os.lstat(path).st_mode):
        with contextlib.suppress(PermissionError):
            _open_locked(path, "a", 0o666).close()


def _open_locked(path: str, mode: str, permissions: int) -> LogFile:
    def opener(name: str, flags: int) -> int:
        return os.open(name, flags | os.O_APPEND, permissions)

    file = io.FileIO(path, mode, opener=opener)
    try:
        if paths.is_regular(file):
            paths.lock(file, required=True)
        return LogFile(file, path)
    except BaseException:
        file.close()
        raise


def _replace_headless(log: LogFile, path: str, options: DecodeOptions, warn: Warn) -> LogFile:
    """Set it aside, since no plain reader would get past it to the new records."""
    real = os.path.realpath(path)
    permissions = stat.S_IMODE(os.stat(real).st_mode)
    names = (sibling(real, f"damaged{number}") for number in itertools.count(1))
    aside = next(name for name in names if not os.path.lexists(name))
    try:
        with contextlib.closing(log):
            if sys.platform == "win32":  # which renames no open file; elsewhere the lock is kept
                log.close()
            os.rename(real, aside)
    except OSError as error:
        cause = IswError(f"it has lost its start, and cannot be renamed: {error.strerror}")
        warn(paths.damage_warning(path, cause))
        return _open_locked(path, "a", permissions)
    warn(f"{path} has lost its start, so it is kept as {aside} and a new log begins")
    return open_log(path, options, warn, permissions=permissions)


def sibling(path: str, label: str) -> str:
    """The name "app.log.LABEL.isw", for the log "app.log.isw"."""
    return f"{path.removesuffix(SUFFIX)}.{label}{SUFFIX}"


def adopt(descriptor: int) -> LogFile:
    """A log over a copy of the descriptor of a regular file, such as a shell has opened."""
    file = io.FileIO(os.dup(descriptor), "a")
    paths.lock(file, required=False)
    if sys.platform != "win32":
        import fcntl

        # Or a write to a file that has just been emptied would go to the old offset, after zeros.
        fcntl.fcntl(file, fcntl.F_SETFL, fcntl.fcntl(file, fcntl.F_GETFL) | os.O_APPEND)
    return LogFile(file)
