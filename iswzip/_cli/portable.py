"""Steps on files that Windows takes differently."""

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator

WINDOWS = sys.platform == "win32"
O_BINARY = getattr(os, "O_BINARY", 0)


def is_terminal(descriptor: int) -> bool:
    """As `os.isatty`, which on Windows is true of every character device, NUL included."""
    if not os.isatty(descriptor):
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def is_link(path: str) -> bool:
    """Whether `path` is a symbolic link, or a junction: Windows' other link to a folder."""
    if sys.platform == "win32":
        with contextlib.suppress(OSError):
            if os.lstat(path).st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT:
                return True
    return os.path.islink(path)


def open_shared(path: str) -> int:
    """Open a file for reading, so that its writer can still rename or remove it."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        reading, sharing_all, existing = ctypes.c_ulong(0x80000000), 7, 3
        create = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
        create.restype = ctypes.c_ssize_t
        handle = create(path, reading, sharing_all, None, existing, 0, None)
        if handle == -1:
            raise ctypes.WinError(ctypes.get_last_error())
        return msvcrt.open_osfhandle(handle, os.O_RDONLY)
    return os.open(path, os.O_RDONLY)


def appends(descriptor: int) -> bool:
    """Whether every write goes to the end of the file. Windows does not say."""
    if sys.platform == "win32":
        return False
    import fcntl

    return bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND)


def is_readable(descriptor: int, seconds: float) -> bool:
    """Wait at most `seconds` for input or its end. Windows cannot, and leaves that to the read."""
    import select

    return WINDOWS or bool(select.select([descriptor], [], [], seconds)[0])


def reader_has_left(descriptor: int, error: OSError) -> bool:
    """Whether a write failed because nobody reads the pipe. Windows calls that "invalid"."""
    if WINDOWS and error.errno == errno.EINVAL:
        return stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    return isinstance(error, BrokenPipeError)


def remove(path: str) -> None:
    with _unprotected(path):
        os.unlink(path)


def replace(source: str, path: str) -> None:
    with _unprotected(path):
        os.replace(source, path)


@contextlib.contextmanager
def _unprotected(path: str) -> Iterator[None]:
    """Windows removes no read-only file. Clear that attribute, and restore it on failure."""
    protected = WINDOWS and os.path.lexists(path) and not os.lstat(path).st_mode & stat.S_IWRITE
    if protected:
        os.chmod(path, stat.S_IWRITE)
    try:
        yield
    except OSError:
        if protected:
            os.chmod(path, stat.S_IREAD)
        raise


def rename_if_free(source: str, path: str) -> None:
    """Give `source` the name `path`, or raise FileExistsError. The old name may stay as well."""
    if WINDOWS:  # where a rename never replaces
        os.rename(source, path)
        return
    try:
        os.link(source, path)
    except FileExistsError:
        raise
    except OSError:  # no hard links here, as on FAT: claim the name, then move in
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o200))
        try:
            os.replace(source, path)
        except OSError:
            os.unlink(path)
            raise


def let_go(descriptor: int) -> None:
    """Make an open file removable, though another thread may be about to write to it.

    Windows removes no open file. Closing would free the number for some other file to take.
    """
    if WINDOWS:
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
