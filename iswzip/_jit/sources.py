"""The source files that a kernel is built from: its builder's module, and all that this imports.

They are found by reading, since importing them would import numba. Only relative imports are
followed, so only those may lead to kernel code.
"""

import errno
import functools
import hashlib
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

_IMPORT = re.compile(rb"from (\.+)([\w.]*) import (\([^)]*|.*)")
_NAME = re.compile(rb"(\w+)(?: as \w+)?")
_CLOCK_LAG = 0.01  # a file's time comes from a clock that ticks at least 100 times a second
_STARTED = time.time() - _CLOCK_LAG
_LOADER: Any = __spec__.loader
_ARCHIVE: str | None = getattr(_LOADER, "archive", None)  # the zip file, in a zipapp


class _Module(NamedTuple):
    path: str
    digest: bytes
    imports: list[str]


def _identity(status: os.stat_result) -> tuple[int, int, int]:
    """What an edit or a replacement changes, and a new hard link, owner or mode does not."""
    return status.st_ino, status.st_size, status.st_mtime_ns


def _source_paths(folder: str) -> Iterator[str]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path
            elif entry.name not in ("__pycache__", "compiled") and entry.is_dir():
                yield from _source_paths(entry.path)


def _identities() -> dict[str, tuple[int, int, int]]:
    package = os.path.dirname(os.path.dirname(__file__))
    try:
        paths = [_ARCHIVE] if _ARCHIVE else _source_paths(package)
        return {path: _identity(os.stat(path)) for path in paths}
    except OSError:
        return {}


_AT_START = _identities()


def roots(name: str) -> tuple[str, str]:
    """The modules from which all the sources of the builder `name` are reached."""
    return name.partition(":")[0], f"{__package__}.compiler"


def read_file(path: str) -> bytes:
    """A file of the package, which may lie in a zip file. Raises OSError."""
    if _ARCHIVE and path.startswith(_ARCHIVE):
        return bytes(_LOADER.get_data(path))
    with open(path, "rb") as file:
        return file.read()


def _exists(path: str) -> bool:
    if not _ARCHIVE:
        return os.path.isfile(path)
    try:
        read_file(path)
    except OSError:
        return False
    return True


def _path_of(module: str) -> str | None:
    top, *below = module.split(".")
    stem = os.path.join(*list(getattr(sys.modules.get(top), "__path__", [top]))[:1], *below)
    paths = (stem + ".py", os.path.join(stem, "__init__.py"))
    return next(filter(_exists, paths), None)


@functools.cache
def _read(module: str) -> _Module | None:
    if not (path := _path_of(module)):
        return None
    text = read_file(path)
    _check_unchanged(path)
    package = module.split(".")[: None if path.endswith("__init__.py") else -1]
    imports = []
    for dots, below, names in _IMPORT.findall(text):
        origin = ".".join([*package[: len(package) + 1 - len(dots)], below.decode()]).rstrip(".")
        if (_path_of(origin) or "__init__.py").endswith("__init__.py"):
            inside = [f"{origin}.{name.decode()}" for name in _NAME.findall(names)]
            imports += [name if _path_of(name) else origin for name in inside]
        else:
            imports.append(origin)
    return _Module(path, hashlib.sha256(text).digest(), imports)


def closure(modules: Iterable[str]) -> dict[str, _Module]:
    """The modules named and all that they import. Raises OSError if one cannot be read."""
    found, waiting = {}, list(modules)
    while waiting:
        if (name := waiting.pop()) not in found:
            if not (module := _read(name)):
                raise FileNotFoundError(errno.ENOENT, f"cannot read the source of {name}")
            found[name] = module
            waiting += module.imports
    return found


def digest(modules: Iterable[str]) -> bytes:
    """A hash that changes with any source in the closure of `modules`."""
    digests = sorted((name, module.digest) for name, module in closure(modules).items())
    return hashlib.sha256(ascii(digests).encode()).digest()


def check_unchanged(modules: Iterable[str]) -> None:
    """Raise OSError if the files may differ from the code that this process has imported."""
    for module in closure(modules).values():
        _check_unchanged(module.path)


def _check_unchanged(path: str) -> None:
    """An installer that links files into place keeps their mtime, so the ctime counts too.

    But it also moves when the same file is linked into another environment.
    """
    status = os.stat(_ARCHIVE or path)
    same_file = _AT_START.get(_ARCHIVE or path) == _identity(status)
    if _since_start(status.st_mtime) or (_since_start(status.st_ctime) and not same_file):
        raise OSError(errno.ESTALE, "a kernel's source changed while it was in use", path)


def _since_start(moment: float) -> bool:
    return _STARTED <= moment <= time.time()
