"""Paths in place of file objects. A writer that appends has its path to itself, and mends it."""

import contextlib
import errno
import io
import os
import stat
import sys
import warnings
from typing import Any

from .._errors import IswError
from .._frames.unpacker import DecodeOptions

# The lock is on a byte that no file has, since on Windows it keeps readers away too.
_FAR_BYTE = 1 << 42


def is_path(file: Any) -> bool:
    return isinstance(file, str | bytes | os.PathLike)


def check_binary(file: Any, method: str, name: str = "file") -> None:
    """Raise unless `file` is a path, or a binary file object that has `method`."""
    if not is_path(file) and (isinstance(file, io.TextIOBase) or not hasattr(file, method)):
        raise TypeError(f"{name} must be a path or a binary file object: {type(file).__name__}")


def open_for_writing(path: Any, mode: str, decode_options: DecodeOptions) -> io.FileIO:
    """An unbuffered file: a chunk then goes out in one write, and a fork inherits no part of it."""
    file = io.FileIO(os.fspath(path), mode)
    try:
        if is_regular(file):
            # Any writer takes the lock, or an appender would mend the frame that it is writing.
            lock(file, required=mode == "a")
            if mode == "a":
                _mend(file, decode_options)
    except BaseException:
        file.close()
        raise
    return file


def is_regular(file: io.FileIO) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def lock(file: io.FileIO, *, required: bool) -> bool:
    """Take the writers' lock, and say whether it is held. Some file systems have none to give.

    If it is `required` and another writer has it, raise BlockingIOError.
    """
    try:
        _system_lock(file, True)
    except (BlockingIOError, PermissionError):
        if required:
            raise BlockingIOError(errno.EAGAIN, "another writer has it open", file.name) from None
        return False
    except OSError:
        return False
    return True


def release(file: io.FileIO) -> None:
    """Close. The lock goes first, since a child that has just been forked still shares it."""
    if file.closed:
        return
    with file, contextlib.suppress(OSError):
        if is_regular(file):
            _system_lock(file, False)


def damage_warning(name: str, damage: IswError) -> str:
    return f"{name} is damaged, so only recovery will read what is appended: {damage}"


def _mend(file: io.FileIO, decode_options: DecodeOptions) -> None:
    from .._frames.mending import mend

    if not file.seek(0, io.SEEK_END):
        return
    try:
        both_ways = io.FileIO(file.name, "r+")
    except PermissionError:  # it may only be added to
        return
    name = os.fsdecode(file.name)
    with both_ways:
        try:
            damage = mend(both_ways, decode_options)
        except IswError as error:
            raise type(error)(f"cannot append to {name}: {error}") from None
    file.seek(0, io.SEEK_END)
    if damage:
        warnings.warn(damage_warning(name, damage), RuntimeWarning, stacklevel=5)


if sys.platform == "win32":
    import ctypes
    import msvcrt

    def _system_lock(file: io.FileIO, take: bool) -> None:
        system = ctypes.WinDLL("kernel32", use_last_error=True)
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
        high, low = divmod(_FAR_BYTE, 1 << 32)
        if not (system.LockFile if take else system.UnlockFile)(handle, low, high, 1, 0):
            raise ctypes.WinError(ctypes.get_last_error())

    def has_writer(file: io.FileIO) -> bool:
        return False  # the only way to ask is to take the lock, which would turn a writer away

else:
    import fcntl
    import struct

    _LOCK = struct.Struct("hhqqi4x")  # C's `struct flock`

    def has_writer(file: io.FileIO) -> bool:
        """Whether the lock is held. False where the system cannot say without taking it."""
        if hasattr(fcntl, "F_OFD_GETLK"):
            with contextlib.suppress(OSError):
                wanted = _LOCK.pack(fcntl.F_RDLCK, 0, _FAR_BYTE, 1, 0)
                kind, *_ = _LOCK.unpack(fcntl.fcntl(file, fcntl.F_OFD_GETLK, wanted))
                return bool(kind != fcntl.F_UNLCK)
        return False

    def _system_lock(file: io.FileIO, take: bool) -> None:
        if hasattr(fcntl, "F_OFD_SETLK"):  # unlike `flock`, it does not meet a user's own
            kind = fcntl.F_WRLCK if take else fcntl.F_UNLCK
            try:
                fcntl.fcntl(file, fcntl.F_OFD_SETLK, _LOCK.pack(kind, 0, _FAR_BYTE, 1, 0))
                return
            except OSError as error:
                if error.errno != errno.EINVAL:  # which a kernel without them says
                    raise
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if take else fcntl.LOCK_UN)
