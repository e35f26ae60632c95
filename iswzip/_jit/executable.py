"""Executable memory on Linux. It is never writable at the same time, and never freed.

systemd's `MemoryDenyWriteExecute=yes`, and some policies of SELinux, forbid making memory
executable once it has been written. A file may still be mapped as a shared library is.
"""

import ctypes
import mmap
import os
import sys
from typing import BinaryIO

_RUN = 1 | 4  # PROT_READ and PROT_EXEC, which Windows' mmap does not name
_WRITE = 2
_PRIVATE = 2
_MFD_CLOEXEC = 1


class ForbiddenError(RuntimeError):
    """The system lets this process run no kernel. The message is one line."""


def map_image(image: bytes) -> int:
    """The address of an executable copy of `image`."""
    try:
        return _map_anonymous(image)
    except PermissionError:
        pass
    for new_file in (_memory_file, _temporary_file):
        try:
            with new_file() as file:
                file.write(image)
                file.flush()
                return _map(len(image), _RUN, _PRIVATE, file.fileno())
        except (OSError, AttributeError) as error:  # an old C library has no memfd_create
            refusal = error
    raise ForbiddenError(
        f"the system forbids executable memory, even mapped from a file ({refusal}): allow "
        "memfd_create, or set TMPDIR to a folder that can be written and is not mounted noexec"
    ) from refusal


def needs_file() -> bool:
    """Whether memory cannot be made executable, as LLVM's own linker, and so numba, would do."""
    if sys.platform != "linux":
        return False
    with mmap.mmap(-1, mmap.PAGESIZE, _PRIVATE) as page:
        address = ctypes.addressof(ctypes.c_char.from_buffer(page))
        try:
            _make_executable(address, mmap.PAGESIZE)
        except PermissionError:
            return True
    return False


def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None, use_errno=True)


def _checked(result: int) -> int:
    if result == -1:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))
    return result


def _map(size: int, protection: int, flags: int, descriptor: int) -> int:
    call = _libc().mmap
    call.restype = ctypes.c_ssize_t
    offset = ctypes.c_int64(0)
    return _checked(call(None, ctypes.c_size_t(size), protection, flags, descriptor, offset))


def _make_executable(address: int, size: int) -> None:
    _checked(_libc().mprotect(ctypes.c_void_p(address), ctypes.c_size_t(size), _RUN))


def _map_anonymous(image: bytes) -> int:
    address = _map(len(image), _WRITE, _PRIVATE | mmap.MAP_ANONYMOUS, -1)
    ctypes.memmove(address, image, len(image))
    try:
        _make_executable(address, len(image))
    except OSError:
        _libc().munmap(ctypes.c_void_p(address), ctypes.c_size_t(len(image)))
        raise
    return address


def _memory_file() -> BinaryIO:
    """By way of the C library, since a Python that was built for old systems lacks the call."""
    return open(_checked(_libc().memfd_create(b"iswzip-kernel", _MFD_CLOEXEC)), "r+b")


def _temporary_file() -> BinaryIO:
    import tempfile

    return tempfile.TemporaryFile()
