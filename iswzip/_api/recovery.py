"""Recovery from one path or file to another."""

import contextlib
import io
import itertools
import os
import stat
from typing import Any

from .._frames.files import ByteSink
from .dictionary import Dictionary, primer_of
from .paths import check_binary, is_path

Range = tuple[int | None, int | None]


class Losses(list[Range]):
    """The lost ranges of the original content, each as `(start, end)`.

    `unchecked` has, in the same form, those that were written though no checksum covers them.
    """

    def __init__(self) -> None:
        self.unchecked: list[Range] = []


def recover(
    source: Any,
    target: Any,
    *,
    memory_limit: int | None = None,
    dictionary: Dictionary | None = None,
) -> Losses:
    """Write all that can be read of a damaged `source` to `target`, and return the lost ranges.

    Each is a path or a binary file object. A range is `(start, end)` in the original content, with
    None for what cannot be known. What is lost is left out of `target`, and nothing replaces it.
    """
    from .._frames import recovery

    primer, losses = primer_of(dictionary), Losses()
    check_binary(source, "read", "source")
    check_binary(target, "write", "target")
    with contextlib.ExitStack() as stack:
        if is_path(source):
            source = stack.enter_context(io.FileIO(source))
        if _is_same(source, target):
            raise ValueError("source and target are the same file")
        found = recovery.recover(source, memory_limit=memory_limit, primer=primer)
        first = list(itertools.islice(found, 1))  # a foreign source leaves the target alone
        if is_path(target):
            target = stack.enter_context(io.FileIO(target, "w"))
        output = ByteSink(target)
        for item in itertools.chain(first, found):
            if isinstance(item, recovery.Lost):
                if item.start is None or item.start != item.end:
                    losses.append((item.start, item.end))
                continue
            output.write(item)
            if isinstance(item, recovery.Unchecked):
                end = None if item.start is None else item.start + len(item)
                losses.unchecked.append((item.start, end))
        output.flush()
    return losses


def _is_same(source: Any, target: Any) -> bool:
    with contextlib.suppress(OSError, AttributeError):
        status = os.stat(target if is_path(target) else target.fileno())
        return stat.S_ISREG(status.st_mode) and os.path.samestat(os.fstat(source.fileno()), status)
    return source is target
