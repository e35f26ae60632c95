"""The files that a log has been rotated into, and which of them a follower has yet to read."""

import contextlib
import os
import re
import stat
from collections.abc import Iterator
from typing import NamedTuple

from .._frames.following import FINGERPRINT
from .sources import SUFFIX, Input, Source

# What a rotation adds to a name: a number, as in "app.log.2.isw", or a date.
_LABEL = r"(?:\.(?P<number>[0-9]{1,6})|[-._](?P<date>[0-9]{4}[-_.0-9T]{3,}))"

_Inode = tuple[int, int]


class _Entry(NamedTuple):
    path: str
    inode: _Inode


class _Version(NamedTuple):
    """What a file held when it was passed. Its writer may still have ended it since."""

    head: bytes
    modified: int
    size: int


class Rotation:
    """Knows files by their inodes and first bytes, since names move on and inodes are reused."""

    def __init__(self, given: Input) -> None:
        self.path = given.path
        self._given = given
        self._folder, name = os.path.split(os.path.realpath(given.path))
        stem = re.escape(name.removesuffix(SUFFIX))
        self._patterns = [
            re.compile(stem + _LABEL + re.escape(SUFFIX)),
            re.compile(re.escape(name) + _LABEL),
        ]
        self._passed: dict[_Inode, _Version] = {}  # read, or older than the first that was

    def open_first(self) -> Source:
        """The log as it is now. What has been rotated before is not followed."""
        while True:
            entries = self._entries()
            source = Source(self._given, followed=True)
            versions = {entry.inode: _version_of(entry.path) for entry in entries}
            if entries == self._entries():  # or else a rotation is under way
                self._passed = {inode: version for inode, version in versions.items() if version}
                return source
            source.close()

    def open_next(self, current: Source) -> Source | None:
        """The oldest rotated file that is yet to be read, or else the log if it has content."""
        while True:
            entries = self._entries()
            path = next(self._unread(entries, _inode(current.status)), self.path)
            source = None
            with contextlib.suppress(FileNotFoundError):
                if os.stat(path).st_size:
                    source = Source(Input(path), followed=True)
            if entries == self._entries():
                return source
            if source:
                source.close()

    def pass_over(self, source: Source) -> None:
        """Do not give this file again."""
        source.seek(0)
        if head := source.read(FINGERPRINT):
            status = os.fstat(source.fileno())
            self._passed[_inode(status)] = _Version(head, status.st_mtime_ns, status.st_size)

    def keeps(self, source: Source) -> bool:
        """Whether it is among the rotated files. Then every later one is: the oldest go first."""
        return any(entry.inode == _inode(source.status) for entry in self._entries())

    def _unread(self, entries: list[_Entry], current: _Inode) -> Iterator[str]:
        is_later = False  # than the current file
        for path, inode in entries:
            if inode == current:
                is_later = True
            elif version := _version_of(path, passed := self._passed.get(inode)):
                is_other = passed is None or not version.head.startswith(passed.head)
                if is_other or (is_later and version != passed):
                    yield path

    def _entries(self) -> list[_Entry]:
        """The rotated files, oldest first."""
        try:
            names = os.listdir(self._folder)
        except OSError:  # a folder may be searchable, and yet not readable
            return []
        entries = []
        for _, name in sorted((age, name) for name in names if (age := self._age(name))):
            path = os.path.join(self._folder, name)
            with contextlib.suppress(OSError):
                status = os.stat(path)
                if stat.S_ISREG(status.st_mode):
                    entries.append(_Entry(path, _inode(status)))
        return entries

    def _age(self, name: str) -> tuple[int, str] | None:
        """A key that sorts older files first. None for a name that no rotation gives."""
        for pattern in self._patterns:
            if match := pattern.fullmatch(name):
                return -int(match["number"] or 0), match["date"] or ""
        return None


def _inode(status: os.stat_result) -> _Inode:
    return status.st_dev, status.st_ino


def _version_of(path: str, known: _Version | None = None) -> _Version | None:
    """None for a file that is empty, or gone. It is not opened if it is still the `known` one."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    if known and (known.modified, known.size) == (status.st_mtime_ns, status.st_size):
        return known
    head = b""
    with contextlib.suppress(OSError), Source(Input(path), followed=True) as source:
        head = source.read(FINGERPRINT)
    return _Version(head, status.st_mtime_ns, status.st_size) if status.st_size else None
