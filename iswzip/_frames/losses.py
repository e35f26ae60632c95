"""What recovery says of the content that it gives, and of the content that it cannot."""

from collections.abc import Iterator
from typing import NamedTuple

from .._container.records import Bytes


class Lost(NamedTuple):
    """A range of the original content. It is empty where only framing was damaged.

    None is an offset that cannot be known: from the first loss of unknown length on.
    """

    start: int | None
    end: int | None
    cause: str


class Unchecked(bytes):
    """Content from a chunk of which some is gone, so that no checksum vouches for it."""

    start: int | None = None


Recovered = Bytes | Lost


class _Gap(NamedTuple):
    """Damage since the last content. It is reported once its end is known."""

    start: int | None
    cause: str
    empty: bool


class LossTracker:
    """Accounts for all the content: each byte is either given, or lies in one `Lost`."""

    def __init__(self) -> None:
        self.reached = 0  # in the current frame
        self._base: int | None = 0  # the content of earlier frames
        self._gap: _Gap | None = None
        self._cause = "the beginning of a frame is missing"  # of a gap for which none is noted

    @property
    def _offset(self) -> int | None:
        return None if self._base is None else self._base + self.reached

    def note(self, cause: str) -> None:
        self._gap = self._gap or _Gap(self._offset, cause, empty=True)

    def postpone(self) -> None:
        """The damage that has just been noted begins only after more content."""
        if self._gap and self._gap.empty:
            self._cause, self._gap = self._gap.cause, None

    def give(self, at: int, content: Bytes, checked: bool = True) -> Iterator[Recovered]:
        """Content that lies `at` that offset in the current frame."""
        self._skip_to(at)
        yield from self.close()
        if not checked:
            content = Unchecked(content)
            content.start = self._offset
        self.reached += len(content)
        yield content

    def end_frame(self, size: int | None) -> None:
        """None is the size of a frame whose end is gone, or of what may have been whole frames."""
        self._skip_to(self.reached + 1 if size is None else size)
        self._base, self.reached = None if size is None else self._offset, 0

    def close(self) -> Iterator[Lost]:
        gap, self._gap = self._gap, None
        if gap and not (gap.empty and gap.start is None):
            yield Lost(gap.start, self._offset, gap.cause)

    def _skip_to(self, at: int) -> None:
        if at > self.reached:
            cause = self._gap.cause if self._gap else self._cause
            self._gap = _Gap(self._gap.start if self._gap else self._offset, cause, empty=False)
            self.reached = at
