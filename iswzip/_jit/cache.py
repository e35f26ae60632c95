"""Compiled kernels on disk: one file each, named by all that its machine code depends on.

A file is a SHA-256 of the key and the rest, a byte for the kernel's arity, and the object file.
Its content gets run, so it is believed only where no other user could have written it.
"""

import contextlib
import errno
import functools
import hashlib
import importlib.util
import os
import stat
import sys
import time
from collections.abc import Iterator

from . import cpu, sources
from .linker import Code

_LIBRARIES = ("llvmlite", "numba", "numpy")
_SUFFIXES = (".kernel", ".lock", ".part")
_DIGEST_SIZE = 32
_DAY = 24 * 60 * 60
KEEP_DAYS = 30  # after an entry's last use
KEEP_FILES = 512  # every kernel of ten installations, in about 10 MB
WAIT_SECONDS = 30  # for another process's compilation: it may have been suspended


def folder() -> str:
    """Where the entries are. It is a level below the folder named, whose mode is not ours."""
    named = os.environ.get("ISWZIP_CACHE_DIR")
    return os.path.join(named or os.path.join(_user_caches(), "iswzip"), "kernels")


def _user_caches() -> str:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    if os.path.isabs(named := os.environ.get(variable, "")):
        return named
    home = os.path.expanduser("~")
    if not os.path.isabs(home):
        raise FileNotFoundError(errno.ENOENT, "there is no home folder")
    return os.path.join(home, "Library/Caches" if sys.platform == "darwin" else ".cache")


def _version(package: str) -> bytes:
    """The text of the module that states a package's version: quicker than its metadata.

    A frozen program has no such file, and its libraries never change.
    """
    spec = importlib.util.find_spec(package)
    if spec and spec.origin:
        for name in ("_version.py", "version.py"):  # an old numpy has both, and it is in the first
            path = os.path.join(os.path.dirname(spec.origin), name)
            with contextlib.suppress(OSError), open(path, "rb") as file:
                return file.read()
    return b""


def _check_private(status: os.stat_result, path: str) -> None:
    if hasattr(os, "geteuid") and (
        status.st_uid not in (0, os.geteuid()) or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    ):
        raise PermissionError(errno.EACCES, "another user can write to it", path)


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_NONBLOCK", 0), 0o600)  # a FIFO must not stall us


class Entry:
    """The place of the kernel that the builder `name` makes. `read` and `write` raise OSError."""

    def __init__(self, name: str, variant: tuple[int, ...] = ()) -> None:
        self._label = f"{name}{[int(number) for number in variant]}"
        self._modules = sources.roots(name)

    @functools.cached_property
    def _key(self) -> bytes:
        chosen, digest = cpu.chosen(), sources.digest(self._modules)
        parts = (
            (self._label, digest, sys.implementation.cache_tag, sys.platform, sys.maxsize),
            [_version(package) for package in _LIBRARIES],
            # With a CPU named, a container image's cache serves every machine that runs it.
            (chosen, None if chosen.name and cpu.LINUX_X86_64 else cpu.host()),
        )
        return hashlib.sha256(ascii(parts).encode()).digest()

    def _path(self, suffix: str, *, create: bool = False) -> str:
        name, where = self._key.hex()[:32] + suffix, folder()
        if create:
            os.makedirs(os.path.dirname(where), 0o700, exist_ok=True)
            os.makedirs(where, 0o700, exist_ok=True)
        _check_private(os.stat(where), where)
        return os.path.join(where, name)

    def _seal(self, body: bytes) -> bytes:
        return hashlib.sha256(self._key + body).digest() + body

    def read(self) -> Code:
        path = self._path(".kernel")
        with open(path, "rb", opener=_open_private) as file:
            status = os.fstat(file.fileno())
            _check_private(status, path)
            sealed = file.read(status.st_size)
        body = sealed[_DIGEST_SIZE:]
        if sealed != self._seal(body):
            raise OSError(errno.EILSEQ, "damaged cache entry", path)
        if time.time() - status.st_mtime > _DAY:
            with contextlib.suppress(OSError):  # a read-only cache is not pruned either
                os.utime(path)
        return Code(body[0], body[1:])

    def write(self, code: Code) -> None:
        """Replace the entry at one stroke. No sync is needed: `read` finds a torn file out."""
        part = self._path(f".{os.urandom(8).hex()}.part", create=True)
        sources.check_unchanged(self._modules)
        try:
            with open(part, "xb", opener=_open_private) as file:
                file.write(self._seal(bytes([code.arity]) + code.object_file))
            os.replace(part, self._path(".kernel"))
        finally:
            _remove(part)
            _prune(os.path.dirname(part))

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for any process that is compiling this kernel. That saves work, and no more."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                if hasattr(os, "lockf"):
                    path = self._path(".lock", create=True)
                    lock = stack.enter_context(open(path, "wb", opener=_open_private))
                    stack.callback(_remove, path)
                    _wait_for(lock.fileno())
            yield


def _wait_for(lock: int) -> None:
    deadline = time.monotonic() + WAIT_SECONDS
    while time.monotonic() < deadline:
        try:
            return os.lockf(lock, os.F_TLOCK, 0)
        except (BlockingIOError, PermissionError):  # POSIX allows either for "held"
            time.sleep(0.05)


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.remove(path)


def _prune(where: str) -> None:
    """Drop what has long been unused, and the least recently used beyond a count."""
    files = []
    for name in os.listdir(where):
        if name.endswith(_SUFFIXES) and len(name.partition(".")[0]) == 32:
            with contextlib.suppress(OSError):  # another process is pruning too
                files.append((os.lstat(path := os.path.join(where, name)).st_mtime, path))
    for rank, (used, path) in enumerate(sorted(files, reverse=True)):
        if rank >= KEEP_FILES or time.time() - used > KEEP_DAYS * _DAY:
            _remove(path)
