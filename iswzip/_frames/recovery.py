"""Reads all that is intact in a damaged file, and says what is not."""

import contextlib
import operator
import tempfile
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from .._container.anchors import Anchor, Anchors
from .._container.frame import End, Parser
from .._container.records import Bytes, Settings, Start, pack_start
from .._container.survey import walk
from .._errors import IswError, LimitError
from .._models import LEVELS
from .._models.base import Tick, no_tick
from .._options import Coding
from .decoder import Decoder
from .files import PIECE, Inlet, RandomAccess, is_seekable
from .workers import Workers


class Lost(NamedTuple):
    """A range of the original content. It is empty where only framing was damaged."""

    start: int
    end: int | None  # None: a frame's tail is gone, and later offsets count it as empty
    cause: str


def recover(
    source: Any, *, memory_limit: int | None = None, tick: Tick = no_tick
) -> Iterator[Bytes | Lost]:
    """Checked content in order, with a `Lost` at each damage.

    Raises IswError only for a limit, or if nothing in `source` is iswzip data.
    """
    with contextlib.ExitStack() as stack:
        if not is_seekable(source):
            pipe, source = Inlet(source), stack.enter_context(tempfile.TemporaryFile())
            while source.write(pipe.read(PIECE)):
                tick(0)
            source.seek(0)
        yield from _Salvage(RandomAccess(source), memory_limit, tick).run()


class _Salvage:
    def __init__(self, file: RandomAccess, memory_limit: int | None, tick: Tick) -> None:
        self._file, self._size = file, file.size()
        self._memory_limit, self._tick = memory_limit, tick
        self._base = 0  # the content of earlier frames
        self._origin = 0  # where the current frame begins
        self._settings: Settings | None = None  # of that frame; None between frames
        self._reached = 0  # how much of its content has been yielded or reported
        self._error: IswError | None = None  # the first fault since then
        self._recognised = False

    @cached_property
    def _anchors(self) -> Anchors:
        return Anchors(self._file.read_at, self._size)

    def run(self) -> Iterator[Bytes | Lost]:
        offset, tried = 0, -1
        while (damage := (yield from self._read_on(offset))) is not None:
            if self._settings is None and (header := self._guess_header(damage)):
                damage = yield from self._read_on(damage, header)
                if damage is None:
                    return
                if not self._reached:  # no content has borne the guess out
                    self._settings = None
            if self._error and not (self._recognised or self._anchors):
                raise self._error
            anchors = self._anchors.after(damage, self._origin)
            anchor = next((a for a in anchors if a.offset > tried and self._is_new(a)), None)
            if anchor is None or not self._continues(anchor):
                yield from self._end_frame(None)
            elif anchor.settings is None:
                yield from self._end_frame(anchor.content)
            if anchor is None or anchor.resume >= self._size:
                return
            offset, tried = anchor.resume, anchor.offset

    def _read_on(
        self, offset: int, header: bytes = b""
    ) -> Generator[Bytes | Lost, None, int | None]:
        """Read from `offset`, where `header` overlays the file, for as long as the framing holds.

        Returns where the trouble began, or None at a clean end.
        """
        parser = Parser(offset, midway=True)
        parser.feed(header)
        decoder, damage = None, None
        if self._settings is None:
            self._origin = offset
        try:
            for record in walk(parser, self._file.reader(offset + len(header))):
                if isinstance(record, Start):
                    self._origin = record.offset - record.position.stored
                    self._settings, damage = record.settings, None
                    content_at = record.position.content
                    decoder = decoder or Decoder(
                        parser, Workers(tick=self._tick), self._memory_limit
                    )
                self._recognised |= not header or record.offset > offset
                try:
                    content = decoder.decode(record) if decoder else b""
                except IswError as error:  # skip the rest of this block
                    self._note(error)
                    content, decoder, damage = b"", None, record.offset
                if content:
                    yield from self._report(content_at)
                    self._reached = content_at = content_at + len(content)
                    yield content
                elif isinstance(record, End):
                    yield from self._end_frame(record.content)
                    self._origin, damage = parser.offset, None
        except IswError as error:
            self._note(error)
            return parser.offset if damage is None else damage
        return None

    def _note(self, error: IswError) -> None:
        if isinstance(error, LimitError):
            raise error
        self._error = self._error or error

    def _report(self, end: int | None) -> Iterator[Lost]:
        """Account for the current frame's content up to `end`."""
        if self._error or (end or 0) > self._reached:
            cause = str(self._error or "the beginning of a frame is missing")
            yield Lost(self._base + self._reached, None if end is None else self._base + end, cause)
            self._error = None

    def _end_frame(self, size: int | None) -> Iterator[Lost]:
        yield from self._report(size)
        self._base += self._reached if size is None else size
        self._settings, self._reached = None, 0

    def _continues(self, anchor: Anchor) -> bool:
        """Whether to take `anchor` for a part of the current frame."""
        if anchor.opens_frame:
            return False
        return None in (anchor.settings, self._settings) or anchor.settings == self._settings

    def _is_new(self, anchor: Anchor) -> bool:
        """False for a block that would repeat content."""
        behind = anchor.content is not None and anchor.content < self._reached
        return not (behind and self._continues(anchor))

    def _guess_header(self, offset: int) -> bytes | None:
        """What a damaged frame header may have been: as a later block says, or a level's.

        The running CRC starts from the header, so no content passes under a wrong guess.
        """
        later = self._anchors.of_frame(offset, offset)
        if later and later.settings:
            return pack_start(later.settings)
        guesses = [pack_start(Coding.choose(n, None, None, None, None).settings) for n in LEVELS]
        found = self._file.read_at(offset, max(map(len, guesses)))
        same, guess = max((sum(map(operator.eq, guess, found)), guess) for guess in guesses)
        return guess if 2 * same > len(guess) and len(found) >= len(guess) else None
