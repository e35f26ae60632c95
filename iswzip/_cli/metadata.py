"""Who may read an output, and when it was modified: as its source, and never more open."""

import contextlib
import os
import stat
import sys

from .portable import WINDOWS
from .sources import Source

_ACL = "system.posix_acl_access"


def first_mode(source: Source) -> int:
    """The mode to create an output with. The system takes the umask from it."""
    if source.is_stdin:
        return 0o666
    if source.is_regular:  # private until `carry_over` has settled the group
        return source.status.st_mode & stat.S_IRUSR | stat.S_IWUSR
    return source.status.st_mode & 0o666


def carry_over(source: Source, descriptor: int) -> None:
    """Give a finished output its source's times, owner and permissions, as far as we may.

    Set-id and sticky bits stay behind: they were granted to other content.
    """
    if WINDOWS or not source.is_named_file:
        return
    status = source.status
    mode = status.st_mode & 0o777
    with contextlib.suppress(OSError):  # FAT and some network file systems keep none of this
        os.utime(descriptor, ns=(status.st_atime_ns, status.st_mtime_ns))
    if not (_copy_group(status, descriptor) and _copy_acl(source, descriptor)):
        # The group bits now speak of other people. Grant only what the source grants everyone.
        everyone = mode & mode >> 3 & stat.S_IRWXO
        mode = mode & stat.S_IRWXU | everyone << 3 | everyone
    with contextlib.suppress(OSError):
        os.chmod(descriptor, mode)
    with contextlib.suppress(OSError):  # only root may give a file away
        os.fchown(descriptor, status.st_uid, -1)


def carry_over_by_name(source: Source, path: str) -> None:
    """What Windows keeps, and sets only by name: the times and the read-only attribute."""
    if WINDOWS and source.is_named_file:
        with contextlib.suppress(OSError):
            os.utime(path, ns=(source.status.st_atime_ns, source.status.st_mtime_ns))
        with contextlib.suppress(OSError):
            os.chmod(path, source.status.st_mode)


def _copy_group(status: os.stat_result, descriptor: int) -> bool:
    try:
        if os.fstat(descriptor).st_gid != status.st_gid:
            os.fchown(descriptor, -1, status.st_gid)
    except OSError:
        return False
    return True


def _copy_acl(source: Source, descriptor: int) -> bool:
    """Copy the source's access list, or drop the one that the output's folder handed down."""
    if sys.platform == "linux":
        try:
            if _has_acl(source.fileno()):
                os.setxattr(descriptor, _ACL, os.getxattr(source.fileno(), _ACL))
            elif _has_acl(descriptor):
                os.removexattr(descriptor, _ACL)
        except OSError:
            return False
    return True


def _has_acl(descriptor: int) -> bool:
    try:
        return sys.platform == "linux" and _ACL in os.listxattr(descriptor)
    except OSError:  # a file system without attributes
        return False
