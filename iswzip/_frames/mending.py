"""Gives an end to the frame of a writer that was killed, so that another frame may follow it."""

import contextlib
import io
from itertools import islice
from typing import Any, NamedTuple

from .._container import records
from .._container.anchors import Anchors, Fault, chunk_at
from .._container.frame import End, Parser, Tally
from .._container.records import Position, Start
from .._container.survey import before_zeros, frames_backward, walk
from .._errors import IswError, UnfinishedError
from .._options import Coding
from .encoder import Encoder, emit_to
from .files import BUFFER_SIZE, ByteSink, RandomAccess
from .tails import Replay, passing_over_damage, read_tail
from .unpacker import DecodeOptions
from .workers import Workers

# A file that was cut inside stored content may end in a frame that is only content. So this many
# frames must lead back to one another, or to the start.
_FRAMES_TRUSTED = 16
_PAGE = 4096  # what a power cut may leave scrambled at the end


class _ParseFailure(NamedTuple):
    """Where records stopped following one another."""

    error: IswError
    offset: int
    ended: int  # where the last whole frame did
    block: Start | None  # the last header; None between frames
    before: Tally | None  # of the frame before that header
    after: Tally | None


class Repair(NamedTuple):
    """What a file needs before another frame can follow."""

    offset: int  # from here on the file is replaced
    ending: bytes  # by this
    damage: IswError | None  # that is left for recovery to pass


def mend(raw: Any, options: DecodeOptions) -> IswError | None:
    """Repair a file that is open for update, and return the damage that is left."""
    raw.seek(0)
    file = RandomAccess(raw)
    offset, ending, damage = plan_repair(file, options)
    if offset < file.size():
        raw.truncate(offset)
    raw.seek(offset)
    ByteSink(raw).write(ending)
    return damage


def plan_repair(file: RandomAccess, options: DecodeOptions) -> Repair:
    """How to end the last frame. A sound file is hardly read, and a foreign one raises IswError."""
    size = file.size()
    if not size or _ends_soundly(file, size):
        return Repair(size, b"", None)
    offset, damage, anchors = _last_frame(file, size), None, None
    while failure := _parse(file, offset):
        if not (failure.block or failure.offset or _is_cut_header(file, 0)):
            raise failure.error
        fault, tally = _check_last_block(file, failure, options)
        anchors = anchors or Anchors(file.read_at, size, fault.offset)
        own_index = file.read_at(fault.offset, 1) == bytes([records.INDEX])
        anchor, _ = anchors.after(fault, max(fault.offset + own_index, offset + 1))
        if anchor is None and (ending := _ending(file, failure, fault, tally, options)):
            return Repair(*ending, damage)
        damage = damage or failure.error
        while anchor and not anchor.opens_frame:  # only a frame seen whole can be given an index
            start = anchor.offset + 1
            anchor, _ = anchors.after(Fault(start, start, start), start)
        if anchor is None:
            break
        offset = anchor.offset
    return Repair(size, b"", damage)


def _is_cut_header(file: RandomAccess, offset: int) -> bool:
    """Whether the file ends there with the beginning of a frame header, and perhaps zeros."""
    left = before_zeros(file.read_at, file.size()) - offset
    if 0 < left < records.MAX_HEAD and file.read_at(offset, 1) == records.MAGIC[:1]:
        parser = Parser()
        parser.feed(file.read_at(offset, left))
        with contextlib.suppress(IswError):
            return parser.next() is None
    return False


def _ends_soundly(file: RandomAccess, size: int) -> bool:
    if file.read_at(0, len(records.MAGIC)) == records.MAGIC:
        with contextlib.suppress(IswError):
            return bool(list(islice(frames_backward(file.read_at, size), _FRAMES_TRUSTED)))
    return False


def _last_frame(file: RandomAccess, size: int) -> int:
    """Where the last header says that its frame begins, if sound frames end there. Else 0."""
    for end in range(before_zeros(file.read_at, size), 0, -BUFFER_SIZE):
        start = max(end - BUFFER_SIZE, 0)
        if header := Anchors(file.read_at, min(end + records.MAX_HEAD, size), start).last_header:
            return header.origin if header.origin > 0 and _ends_soundly(file, header.origin) else 0
    return 0


def _parse(file: RandomAccess, offset: int) -> _ParseFailure | None:
    parser, ended = Parser(offset), offset
    block = before = after = last = None
    try:
        for record in walk(parser, file.reader(offset)):
            if isinstance(record, Start):
                block, before, after = record, last, parser.tally
            elif isinstance(record, End):
                block, ended = None, parser.offset
            last = parser.tally
    except IswError as error:
        return _ParseFailure(error, parser.offset, ended, block, before, after)
    return None


def _check_last_block(
    file: RandomAccess, failure: _ParseFailure, options: DecodeOptions
) -> tuple[Fault, Tally | None]:
    """Decode it, since only that gives the running CRC after a short chunk."""
    block, tally = failure.block, failure.after
    if not (block and tally):
        return Fault(failure.ended, failure.ended, failure.ended), None
    replay, crc = Replay(file, block, options, Workers()), block.position.crc
    with passing_over_damage():
        for chunk, length in replay.chunks(failure.offset):
            tally, crc = tally.after_chunk(chunk.size, length), replay.unpacker.crc or 0
    origin = block.offset - block.position.stored
    passed = Position(tally.content, tally.stored, crc)
    return Fault(origin + tally.stored, failure.offset, origin, (block.position, passed)), tally


def _ending(
    file: RandomAccess,
    failure: _ParseFailure,
    fault: Fault,
    tally: Tally | None,
    options: DecodeOptions,
) -> tuple[int, bytes] | None:
    """From where on to replace the file, and by what. None if that would cost more than a scrap."""
    size = file.size()
    if not (failure.block and tally):
        return (failure.offset, b"") if _is_cut_header(file, failure.offset) else None
    tail = read_tail(file, failure.block, fault, size, options, Workers())
    cut = tail or (isinstance(failure.error, UnfinishedError) and failure.offset == fault.offset)
    if not cut and before_zeros(file.read_at, size) > fault.offset + _PAGE:
        return None
    if tail and tail.check and (found := chunk_at(file.read_at, fault.offset)):
        head, start = found
        end = start + head.payload_size
        tally = tally.after_chunk(head.size, end + head.check_size - fault.offset)
        return end, tail.check + tally.end_mark(tail.crc)
    offset = fault.offset
    if failure.before and not tally.held:  # a block's header must have a chunk after it
        offset, tally = failure.block.offset, failure.before
    left = b"".join(content for _, content in tail.stretches) if tail else b""
    remnant = _remnant(left) if left else b""
    return offset, tally.end_mark(fault.passed[-1].crc) + remnant


def _remnant(content: bytes) -> bytes:
    """A frame that keeps unchecked content for recovery, and from every other reader."""
    output, coding = io.BytesIO(), Coding.choose(None, None, None, None, None)
    encoder = Encoder(coding, Workers(), emit_to(output.write), remnant=True)
    with contextlib.closing(encoder):
        encoder.write(memoryview(content))
        encoder.finish()
    return output.getvalue()
