"""Reads all that is intact in a damaged file, and says what is not."""

import contextlib
import itertools
import operator
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from .._container.anchors import Anchor, Anchors, Fault, chunk_at
from .._container.frame import Chunk, End, Parser
from .._container.records import Position, Settings, Start, pack_start
from .._container.survey import walk
from .._errors import FATAL, IswError, UnfinishedError, fault_offset
from .._models import LEVELS, Primer
from .._models.base import Tick, no_tick
from .._options import Coding
from .files import BUFFER_SIZE, ByteSource, RandomAccess, is_seekable
from .losses import LossTracker, Lost, Recovered, Unchecked
from .tails import read_tail
from .unpacker import DecodeOptions, Unpacker
from .workers import Workers

__all__ = ["Lost", "Unchecked", "recover", "would_help"]


def recover(
    source: Any,
    *,
    memory_limit: int | None = None,
    primer: Primer | None = None,
    tick: Tick = no_tick,
) -> Iterator[Recovered]:
    """Content in order, with a `Lost` at each damage. It is checked, unless it is `Unchecked`.

    Raises IswError only for a limit or a dictionary, or if nothing in `source` is iswzip data.
    """
    options = DecodeOptions.of(memory_limit, primer)
    with contextlib.ExitStack() as stack:
        if not is_seekable(source):
            import tempfile

            pipe, source = ByteSource(source), stack.enter_context(tempfile.TemporaryFile())
            while source.write(pipe.read(BUFFER_SIZE)):
                tick(0)
            source.seek(0)
        yield from _Salvage(RandomAccess(source), options, Workers(tick=tick)).run()


def would_help(error: IswError, source: Any) -> bool:
    """Whether `recover` may give content beyond the `error` that reading `source` raised.

    It decodes nothing. A pipe cannot be looked at again, so only the error speaks for it.
    """
    if (offset := fault_offset(error)) is None:
        return False
    if not is_seekable(source):
        return offset > 0
    file = RandomAccess(source)
    try:
        size = file.size()
        if offset and (found := chunk_at(file.read_at, offset)):
            head, start = found
            whole = start + head.payload_size <= size
            if isinstance(error, UnfinishedError) and (whole or (head.sealed and start < size)):
                return True
            if head.sealed and whole and not any(file.read_at(start + head.payload_size, 4)):
                return True  # it ends in zeros
        if not isinstance(error, UnfinishedError) and _likest_header(file, offset, None, []):
            return True
        return Anchors(file.read_at, size, offset).last_header is not None
    finally:
        file.seek(0)


def _likest_header(
    file: RandomAccess, offset: int, primer: Primer | None, others: list[Settings]
) -> bytes | None:
    """The frame header, of a level or of `others`, that the bytes at `offset` mostly agree with."""
    choices = itertools.product(LEVELS, {None, primer})
    levels = (Coding.choose(n, None, None, None, None, given).settings for n, given in choices)
    guesses = [pack_start(settings) for settings in (*levels, *others)]
    found = file.read_at(offset, max(map(len, guesses)))
    same, guess = max((sum(map(operator.eq, guess, found)), guess) for guess in guesses)
    return guess if 2 * same > len(guess) and len(found) >= len(guess) else None


class _FrameProgress(NamedTuple):
    """How far a frame has been read and found sound."""

    block: Start  # its last header
    position: Position  # after the last sound record

    @property
    def origin(self) -> int:
        return self.block.offset - self.block.position.stored

    def fault(self, parsed_to: int) -> Fault:
        passed = self.block.position, self.position
        return Fault(self.origin + self.position.stored, parsed_to, self.origin, passed)


class _Salvage:
    """Reads on until a fault, asks the anchors where to go on, and accounts for both."""

    def __init__(self, file: RandomAccess, options: DecodeOptions, workers: Workers) -> None:
        self._file, self._size = file, file.size()
        self._options, self._workers = options, workers
        self._losses, self._unpacker = LossTracker(), Unpacker(workers)
        self._progress: _FrameProgress | None = None  # None between frames
        self._seen: list[Settings] = []  # of the last frame that was surely one

    @cached_property
    def _anchors(self) -> Anchors:
        return Anchors(self._file.read_at, self._size)

    def run(self) -> Iterator[Recovered]:
        offset = earliest = 0
        while offset < self._size or not offset:
            if (stop := (yield from self._read_frames(offset))) is None:
                break
            fault, error = stop
            if not (self._seen or self._anchors):
                raise error
            anchor, same_frame = self._anchors.after(fault, max(fault.offset, earliest))
            if not same_frame:
                yield from self._leave_frame(fault, anchor)
            if anchor is None:
                break
            if not same_frame and max(fault.offset, earliest) <= anchor.origin < anchor.offset:
                offset = anchor.origin  # its header is damaged, but perhaps no more than that
                earliest = offset + 1
                continue
            offset, earliest = anchor.offset, anchor.offset + 1
            if anchor.settings is None:
                self._losses.end_frame(self._size_at(anchor, fault))
                if (past := self._anchors.past(anchor)) is None:
                    self._losses.end_frame(None)
                offset = past or self._size
        yield from self._losses.close()

    def _read_frames(
        self, offset: int
    ) -> Generator[Recovered, None, tuple[Fault, IswError] | None]:
        """As `_read_on`, and through any frame header that can be guessed."""
        stop = yield from self._read_on(offset)
        while stop and not self._progress and (header := self._guess_header(stop[0].offset)):
            guessed = yield from self._read_on(stop[0].offset, header)
            if guessed and guessed[0].origin == stop[0].offset and not self._losses.reached:
                if not (self._progress and chunk_at(self._file.read_at, guessed[0].offset)):
                    self._progress = None  # nothing has borne the guess out
                    return stop
                return guessed[0], stop[1]
            stop = guessed
        return stop

    def _read_on(
        self, offset: int, header: bytes = b""
    ) -> Generator[Recovered, None, tuple[Fault, IswError] | None]:
        """Read from `offset`, where `header` overlays the file, for as long as the framing holds.

        After an unsound chunk, the rest of its block is passed over. Returns None at a clean end.
        """
        parser, unpacker = Parser(offset, midway=True), self._unpacker
        unpacker.drop()
        parser.feed(header)
        self._progress, between = None, offset
        try:
            for record in walk(parser, self._file.reader(offset + len(header))):
                try:
                    yield from self._take(record, parser, unpacker)
                except IswError as error:
                    self._note(error)
                if isinstance(record, End):
                    between = parser.offset
                if self._progress and (not header or self._losses.reached):
                    self._seen = [self._progress.block.settings]
        except IswError as error:
            self._note(error)
            if self._progress:
                return self._progress.fault(parser.offset), error
            return Fault(between, between, between), error
        return None

    def _take(
        self, record: Start | Chunk | End, parser: Parser, unpacker: Unpacker
    ) -> Iterator[Recovered]:
        progress, tally = self._progress, parser.tally
        if isinstance(record, Start):
            assert tally
            self._progress = _FrameProgress(record, record.position._replace(stored=tally.stored))
            if record.settings.remnant and not record.position.stored:
                self._losses.note("a writer stopped in the middle of a chunk")
                self._losses.end_frame(None)
            unpacker.begin(record, self._options.admit(record.settings).model)
        elif isinstance(record, End):
            self._losses.end_frame(record.content)
            self._progress = None
            unpacker.end(record)
        elif unpacker.crc is not None:
            assert progress
            assert tally
            try:
                content, remnant = unpacker.content(record), tally.settings.remnant
            except IswError as error:
                self._note(error)
                if unpacker.remains:
                    self._losses.postpone()
                for at, part in unpacker.remains:
                    start = progress.position.content + at
                    yield from self._losses.give(start, part, checked=False)
                return
            position = Position(tally.content, tally.stored, unpacker.crc)
            self._progress = _FrameProgress(progress.block, position)
            yield from self._losses.give(progress.position.content, content, checked=not remnant)

    def _note(self, error: IswError) -> None:
        if isinstance(error, FATAL):
            raise error
        self._losses.note(str(error))

    def _leave_frame(self, fault: Fault, anchor: Anchor | None) -> Iterator[Recovered]:
        """Account for what lies between a fault and another frame, or the end of the file."""
        progress, self._progress = self._progress, None
        if progress and (anchor is None or anchor.opens_frame):
            stop = anchor.offset if anchor else self._size
            self._unpacker.close()
            tail = read_tail(self._file, progress.block, fault, stop, self._options, self._workers)
            self._losses.postpone()
            for at, content in tail.stretches if tail else []:
                checked = bool(tail and tail.checked and not progress.block.settings.remnant)
                yield from self._losses.give(progress.position.content + at, content, checked)
        # Only a file that goes on with a later block at once has lost a known length.
        if progress or anchor is None or anchor.offset != fault.offset:
            self._losses.end_frame(None)

    def _size_at(self, end: Anchor, fault: Fault) -> int | None:
        """The content of the frame that an end mark ends."""
        if end.position:
            return end.position.content
        if self._losses.reached or not self._progress:
            return self._losses.reached or None
        found = chunk_at(self._file.read_at, fault.offset)
        return found[0].size if found and found[0].sealed else None

    def _guess_header(self, offset: int) -> bytes | None:
        """What a damaged frame header may have been: as a later block says, or as others are.

        The running CRC starts from the header, so no content passes under a wrong guess.
        """
        for anchor in self._anchors.of_frame(offset):
            if anchor.settings:
                return pack_start(anchor.settings)
        return _likest_header(self._file, offset, self._options.primer, self._seen)
