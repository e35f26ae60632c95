"""What the user is told of damage, and `--recover`, which writes what a file still holds."""

from collections.abc import Iterable

from .._container.records import Bytes
from .._errors import DictionaryError, IswError, LimitError
from .._frames.recovery import Lost, Unchecked, would_help
from .console import Console, Failure, describe
from .sources import Source
from .targets import NewFile, Target


def advise(error: IswError, source: Source, origin: int | None, target: Target | None) -> Failure:
    """The failure for `error`, which names --recover if that would give more than the user got."""
    if isinstance(error, LimitError | DictionaryError):
        return Failure(describe(error))
    if origin is not None:
        source.seek(origin)
    discarded = isinstance(target, NewFile) and target.written
    if discarded or would_help(error, source):
        return Failure(f"{error}; --recover keeps what is intact")
    return Failure(str(error))


def of_seams(seams: list[IswError], last: Failure | None = None) -> Failure:
    """One failure for all the seams that were read past, and for what ended the reading."""
    more = f", as at {len(seams) - 1} more" if len(seams) > 1 else ""
    then = f", up to this: {last}" if last else ""
    return Failure(f"{seams[0]}{more}; what follows was read{then}")


def salvage(
    parts: Iterable[Bytes | Lost], target: Target | None, console: Console, label: str
) -> tuple[int, Failure | None]:
    """Return how much content there was and, unless all was sound, the failure to end with."""
    saved = unchecked = 0
    sound = True
    for part in parts:
        if isinstance(part, Lost):
            sound = False
            console.error(f"{label}: {_loss(part, saved)}")
            continue
        if isinstance(part, Unchecked):
            sound = False
            unchecked += len(part)
            console.error(f"{label}: {_unchecked(part, saved)}")
        saved += len(part)
        if target:
            target.write(part)
    if sound:
        return saved, None
    if not saved:
        raise Failure("nothing could be recovered")
    where = f"were recovered into {target.name}" if target else "can be recovered"
    of_them = f", {unchecked} of them unchecked" if unchecked else ""
    return saved, Failure(f"damaged; {saved} bytes {where}{of_them}")


def _loss(lost: Lost, saved: int) -> str:
    start, end, cause = lost
    if start is None:
        return f"lost bytes {_after(saved)}: {cause}"
    if end == start:
        return f"no content was lost to this: {cause}"
    return f"lost bytes {f'from {start} on' if end is None else _range(start, end)}: {cause}"


def _unchecked(part: Unchecked, saved: int) -> str:
    if part.start is None:
        extent = f"{_after(saved)} ({len(part)} bytes)"
    else:
        extent = _range(part.start, part.start + len(part))
    return f"unchecked bytes {extent}: part of their block is gone, so no checksum covers them"


def _range(start: int, end: int) -> str:
    return f"{start}-{end} ({end - start} bytes)"


def _after(saved: int) -> str:
    """A place that has no known offset in the original, since a loss of unknown length."""
    return f"after the first {saved} that were recovered"
