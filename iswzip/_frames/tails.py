"""What is left of a chunk that a full disk, a kill or a power cut has cut short."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from .. import _models
from .._container import records
from .._container.anchors import Fault, chunk_at
from .._container.frame import Chunk, Parser
from .._container.records import Bytes, Start
from .._container.survey import before_zeros, walk
from .._errors import FATAL, IswError
from .._models.base import Model, Stretch
from .files import RandomAccess
from .unpacker import DecodeOptions, Unpacker
from .workers import Workers


class Tail(NamedTuple):
    """A cut chunk's content, as far as it decodes."""

    stretches: list[Stretch]
    check: bytes | None = None  # if the payload is surely whole: all of what should follow it
    crc: int = 0  # and the running CRC there
    checked: bool = False  # and whether enough of that check was there to go by


class Replay:
    """Decodes one block from its header on, which is how its model is had at any later chunk."""

    def __init__(
        self, file: RandomAccess, block: Start, options: DecodeOptions, workers: Workers
    ) -> None:
        self._file = file
        self.unpacker = Unpacker(workers)
        model = options.admit(block.settings).model
        if _models.reach(model) and 0 < block.position.stored <= block.offset:
            self._read_up_to(block, model)
        self.unpacker.begin(block, model)
        # The file's own copy of the header may be damaged.
        later = block.position if block.position.stored else None
        self.parser = Parser(block.offset, midway=True)
        self.parser.feed(records.pack_start(block.settings, later))
        self.parser.next()

    def _read_up_to(self, block: Start, model: Model) -> None:
        """Decode what is sound of the frame before `block`, which far repeats may copy."""
        origin, header = block.offset - block.position.stored, records.pack_start(block.settings)
        parser, unpacker = Parser(origin), self.unpacker
        parser.feed(header)
        with passing_over_damage():
            for record in walk(parser, self._file.reader(origin + len(header))):
                if record.offset >= block.offset:
                    break
                with passing_over_damage():
                    if isinstance(record, Start):
                        unpacker.begin(record, model)
                    elif isinstance(record, Chunk) and unpacker.crc is not None:
                        unpacker.content(record)
        unpacker.drop()

    def chunks(self, stop: int) -> Iterator[tuple[Chunk, int]]:
        """The block's chunks before `stop`, each with its length. Raises at an unsound one."""
        parsed = walk(self.parser, self._file.reader(self.parser.offset))
        while self.parser.offset < stop and isinstance(chunk := next(parsed), Chunk):
            self.unpacker.content(chunk)
            yield chunk, self.parser.offset - chunk.offset


def read_tail(
    file: RandomAccess,
    block: Start,
    fault: Fault,
    stop: int,
    options: DecodeOptions,
    workers: Workers,
) -> Tail | None:
    """The tail at `fault` in `block`. None unless a chunk there is cut short by `stop` or zeros."""
    if not (found := chunk_at(file.read_at, fault.offset)):
        return None
    head, start = found
    end, filled = start + head.payload_size + head.check_size, before_zeros(file.read_at, stop)
    own_end = records.pack_end(end - fault.origin)
    if not start <= filled < end or file.read_at(filled - len(own_end), len(own_end)) == own_end:
        return None  # it is damaged, or has lost bytes from its middle

    def attempt(cut: int) -> Tail:
        replay = Replay(file, block, options, workers)
        first = not sum(1 for _ in replay.chunks(fault.offset))
        replay.parser.unread[:] = file.read_at(fault.offset, start - fault.offset)
        replay.parser.next()  # which refuses a head that has no place here
        body = file.read_at(start, cut - start)
        payload, check = body[: head.payload_size], body[head.payload_size :]
        chunk = Chunk(fault.offset, head.tag, head.size, payload, check, first)
        if len(payload) < head.payload_size:
            return Tail(replay.unpacker.salvage(chunk) if head.sealed else [])
        content: Bytes = replay.unpacker.content(chunk)
        crc = replay.unpacker.crc or 0
        whole = records.pack_check(crc, head.check_size)
        checked = len(check) >= records.SHORT_CHECK
        # Zeros in place of a payload's last bytes often decode, to other content.
        is_sure = checked or start + head.payload_size <= filled
        return Tail([(0, bytes(content))], whole if is_sure else None, crc, checked)

    # Zeros at the end may be the chunk's own, which only a whole payload can show.
    for cut in dict.fromkeys([stop] * (end - head.check_size <= stop < end) + [filled]):
        with passing_over_damage():
            return attempt(cut)
    return None


@contextlib.contextmanager
def passing_over_damage() -> Iterator[None]:
    try:
        yield
    except FATAL:
        raise
    except IswError:
        pass
