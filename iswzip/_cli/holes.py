"""Sparse output: where the pages of zeros are, and whether a file can leave them out."""

import os
import stat
import sys
from collections.abc import Iterator

from . import portable

_PAGE = 4096  # the unit in which common file systems give out space
_ZEROS = bytes(_PAGE)


def end_of(descriptor: int) -> int | None:
    """Where writing goes on, if a seek from there leaves zeros behind; otherwise None."""
    if sys.platform == "win32":  # which would fill the gap itself
        return None
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode) or portable.appends(descriptor):
        return None
    return status.st_size if os.lseek(descriptor, 0, os.SEEK_CUR) == status.st_size else None


def split(data: memoryview, offset: int) -> Iterator[tuple[bool, memoryview]]:
    """`data`, bound for `offset` in a file, as runs that are all zeros or not, cut at pages."""
    start, in_zeros = 0, False
    for page in range(-(offset % _PAGE), len(data), _PAGE):
        cut = max(page, 0)
        if _ZEROS.startswith(data[cut : page + _PAGE]) != in_zeros:
            if cut > start:
                yield in_zeros, data[start:cut]
            start, in_zeros = cut, not in_zeros
    if start < len(data):
        yield in_zeros, data[start:]
