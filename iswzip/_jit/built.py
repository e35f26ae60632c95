"""Kernels that were built ahead of time, and came inside the package.

A file is a SHA-256 of the rest, the digest of the kernel's sources, a byte for its arity, and the
object file. It is believed as far as the Python files beside it are.
"""

import contextlib
import errno
import hashlib
import os
import sys

from . import baselines, sources
from .linker import Code

FOLDER = os.path.join(os.path.dirname(__file__), "compiled")
_DIGEST_SIZE = 32


def _path(folder: str, baseline: str, name: str, variant: tuple[int, ...]) -> str:
    """A package's folder may be copied to any machine, so the path names the system too."""
    label = "-".join([name.partition(".")[2].replace(":", "."), *(str(int(n)) for n in variant)])
    return os.path.join(
        folder, f"{sys.platform}-{baselines.ARCHITECTURE}", baseline, f"{label}.bin"
    )


def read(baseline: str, name: str, variant: tuple[int, ...], folder: str = FOLDER) -> Code:
    """Raises OSError if the kernel is missing, damaged, or of sources that have changed since."""
    path = _path(folder, baseline, name, variant)
    sealed = sources.read_file(path)
    seal, body = sealed[:_DIGEST_SIZE], sealed[_DIGEST_SIZE:]
    if seal != hashlib.sha256(body).digest():
        raise OSError(errno.EILSEQ, "damaged kernel", path)
    with contextlib.suppress(FileNotFoundError):  # a package without sources cannot be edited
        if body[:_DIGEST_SIZE] != sources.digest(sources.roots(name)):
            raise OSError(errno.ESTALE, "the kernel's sources have changed", path)
    return Code(body[_DIGEST_SIZE], body[_DIGEST_SIZE + 1 :])


def write(baseline: str, name: str, variant: tuple[int, ...], folder: str, code: Code) -> None:
    """Add a kernel to a folder that will become FOLDER."""
    path = _path(folder, baseline, name, variant)
    body = sources.digest(sources.roots(name)) + bytes([code.arity]) + code.object_file
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "wb") as file:
        file.write(hashlib.sha256(body).digest() + body)
