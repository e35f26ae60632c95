"""The outputs: a stream that is written in place, or a file that appears only when complete."""

import contextlib
import errno
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import holes, metadata, portable, process
from .console import Failure
from .portable import O_BINARY
from .sources import STANDARD, Input, Source

# A name of its own, not the output's with an ending: that one may be at the length limit.
_TEMPORARY = ".iswzip-{}.tmp"
_CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL | O_BINARY
_EXISTS = "{} already exists; use -f to overwrite it"

Identity = tuple[int, int] | str | None


def is_temporary(name: str) -> bool:
    return re.fullmatch(r"\.iswzip-[0-9a-f]+\.tmp", name) is not None


def identify(inputs: Iterable[Input]) -> dict[Identity, str]:
    """The inputs that writing would harm. A terminal or a socket can well be read and written."""
    names: dict[Identity, str] = {}
    for given in inputs:
        with contextlib.suppress(OSError):  # reported when its turn comes
            status = given.status()
            harmless = stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode)
            if not harmless and (identity := _identity(given.path, status)):
                names[identity] = given.name
    return names


def identity_of(path: str) -> Identity:
    try:
        return _identity(path, os.lstat(path))
    except OSError:
        return None


def _identity(path: str, status: os.stat_result) -> Identity:
    """What tells a file from others. Windows numbers no pipe, nor the files of some drives."""
    if status.st_ino:
        return status.st_dev, status.st_ino
    return None if path == STANDARD else os.path.normcase(os.path.realpath(path))


class Target:
    """An output that is written in place: stdout, a device or a pipe."""

    def __init__(self, name: str, descriptor: int) -> None:
        self.name = name
        self.descriptor = descriptor
        self.written = 0
        self._origin: int | None = None  # where writing began, if zeros are left as holes
        self._hole = 0  # the latest zeros, which the file does not reach yet

    def refuse_terminal(self, force: bool) -> None:
        if not force and portable.is_terminal(self.descriptor):
            raise Failure("compressed data is not written to a terminal without -f; see --help")

    def leave_holes(self) -> None:
        """Skip pages of zeros, if the output allows it. This comes before any write."""
        self._origin = holes.end_of(self.descriptor)

    def write(self, data: bytes | bytearray | memoryview) -> int:
        with writing(self.name):
            if self._origin is None:
                self._put(memoryview(data))
            else:
                for zeros, run in holes.split(memoryview(data), self._origin + self.written):
                    if zeros:
                        self._hole += len(run)
                    else:
                        self._put(run)
        self.written += len(data)
        return len(data)

    def _put(self, rest: memoryview) -> None:
        if self._hole:
            os.lseek(self.descriptor, self._hole, os.SEEK_CUR)
            self._hole = 0
        while rest:
            try:
                rest = rest[os.write(self.descriptor, rest) :]
            except BlockingIOError:  # a pipe that was left non-blocking
                import select

                select.select([], [self.descriptor], [])
            except OSError as error:
                if portable.reader_has_left(self.descriptor, error):
                    raise BrokenPipeError from error
                raise

    def _end_hole(self) -> None:
        """Make the file as long as its content: a seek alone does not."""
        if self._hole:
            self._hole -= 1
            self._put(memoryview(b"\0"))

    def commit(self, durable: bool = False) -> None:
        """Declare the output complete."""
        with writing(self.name):
            self._end_hole()
            self._close_descriptor()  # a network file system may report a failed write only here

    def close(self) -> None:
        """Let go of the output, and take back what can be if it was not committed."""
        with contextlib.suppress(OSError):
            self._end_hole()
        with contextlib.suppress(OSError):
            self._close_descriptor()

    def _close_descriptor(self) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)


class NewFile(Target):
    """A temporary file beside `path`, which takes that name when it is committed."""

    def __init__(self, path: str, mode: int, source: Source | None, overwrite: bool) -> None:
        self._source = source
        self._overwrite = overwrite
        self._folder = os.path.dirname(path) or os.curdir
        self._temporary = os.path.join(self._folder, _TEMPORARY.format(os.urandom(8).hex()))
        with process.unstoppable:
            super().__init__(path, os.open(self._temporary, _CREATE, mode))
            process.cleanups.add(self._discard)

    def commit(self, durable: bool = False) -> None:
        """Give the file its name. If `durable`, both are on the disk when this returns."""
        with writing(self.name):
            self._end_hole()
            if self._source:
                metadata.carry_over(self._source, self.descriptor)
            # A crash must not leave an empty file where a good one was.
            if durable or (self._overwrite and os.path.lexists(self.name)):
                _sync(self.descriptor)
            self._close_descriptor()
            if self._source:
                metadata.carry_over_by_name(self._source, self._temporary)
            if not (self._source and self._source.is_regular):  # which no signal can cut short
                process.heed_signals()
            with process.unstoppable:
                if self._overwrite:
                    portable.replace(self._temporary, self.name)
                else:
                    portable.rename_if_free(self._temporary, self.name)
                self._discard()
        if durable:
            sync_folder(self._folder)

    def close(self) -> None:
        super().close()
        with process.unstoppable:
            if self._discard in process.cleanups:
                self._discard()

    def _discard(self) -> None:
        process.cleanups.discard(self._discard)
        with contextlib.suppress(OSError):
            if self.descriptor >= 0:
                portable.let_go(self.descriptor)
            portable.remove(self._temporary)


class LogTarget(Target):
    """A regular file for the live writer. It opens `name` itself, unless there is a descriptor."""

    def __init__(self, name: str, descriptor: int, permissions: int) -> None:
        super().__init__(name, descriptor)
        self.permissions = permissions  # of a new file


class OutputSpec(NamedTuple):
    """Where an output is to go, and how."""

    path: str
    chosen: bool  # by the user, and not made from the input's name
    force: bool
    live: bool = False  # to be read while it grows, so it has its name from the start
    append: bool = False


def open_target(
    spec: OutputSpec,
    inputs: dict[Identity, str],
    new_mode: int,
    source: Source | None = None,
) -> Target:
    """Open an output. A new file starts with `new_mode`, and ends with what `source` has."""
    path, chosen, force, live, append = spec
    name = "(stdout)" if path == STANDARD else path
    descriptor = _descriptor_named(path)
    with writing(name):
        try:
            status = os.stat(path) if descriptor is None else os.fstat(descriptor)
        except FileNotFoundError:
            mode = 0
        else:
            mode = status.st_mode
            if clash := inputs.get(_identity(path, status)):
                raise Failure(f"the output {name} is the same file as the input {clash}")
        if descriptor is not None:
            if live and _is_at_end(descriptor):
                return LogTarget(name, os.dup(descriptor), new_mode)
            return Target(name, os.dup(descriptor))
        if stat.S_ISDIR(mode) or not os.path.basename(path):
            raise Failure(f"cannot write {path}: it names a directory")
        if append and (not mode or stat.S_ISREG(mode)):
            return LogTarget(name, -1, new_mode)
        holds_nothing = chosen and (stat.S_ISCHR(mode) or stat.S_ISFIFO(mode))
        if os.path.lexists(path) and not (force or holds_nothing):
            raise Failure(_EXISTS.format(path))
        # A link at a name that the user never typed is replaced, wherever it leads.
        if mode and not stat.S_ISREG(mode) and (chosen or not os.path.islink(path)):
            return Target(name, os.open(path, os.O_WRONLY | O_BINARY))
        if live:
            return LogTarget(name, -1, new_mode)
        return NewFile(path, new_mode, source, overwrite=force)


def _is_at_end(descriptor: int) -> bool:
    """Whether it is a regular file that a write would add to, as after a shell's > or >>."""
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        return False
    return portable.appends(descriptor) or os.lseek(descriptor, 0, os.SEEK_CUR) == status.st_size


def _descriptor_named(path: str) -> int | None:
    """The open file that `path` stands for. As a link it must be neither replaced nor reopened."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", path):
        return int(match[1])
    return {STANDARD: 1, "/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}.get(path)


@contextlib.contextmanager
def writing(name: str) -> Iterator[None]:
    """Blame the system's errors on the output."""
    try:
        yield
    except BrokenPipeError:
        raise
    except FileExistsError as error:
        raise Failure(_EXISTS.format(name)) from error
    except OSError as error:
        raise Failure(f"cannot write {name}: {error.strerror}") from error


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with contextlib.suppress(OSError):  # not every file system offers more
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def sync_folder(folder: str) -> None:
    if os.name != "posix":  # Windows cannot open a folder
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # a file system that has no such step
            raise Failure(f"not removed: cannot sync {folder}: {error.strerror}") from error
