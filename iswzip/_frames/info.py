"""What a file holds, found without decoding it."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._container.frame import Chunk, End, Parser, Read
from .._container.records import STORED, VERSION, Settings, Start
from .._container.survey import Frame, frames_backward, walk
from .._errors import IswError
from .._models import block_coding
from .._models.base import Model
from .files import ByteSource, RandomAccess, is_seekable
from .unpacker import coding_of


class BlockInfo(NamedTuple):
    content_size: int
    stored_size: int  # with its header
    coding: str  # "stored", "bytes", "copies" or "cells", as its first chunk is
    chunks: int


class Info(NamedTuple):
    version: int
    content_size: int
    stored_size: int
    frames: int
    blocks: int
    block_size: int  # the largest of any frame
    memory: int  # to decode on one thread
    models: tuple[Model, ...]  # each once, in order of first use
    listed: tuple[BlockInfo, ...] = ()  # on request


def read_info(source: Any, *, blocks: bool = False) -> Info:
    """Use the indexes of a seekable file, and leave it where it stood. Read any other through.

    So is one whose `blocks` are to be listed.
    """
    if not is_seekable(source):
        return _read_through(ByteSource(source).read, blocks)
    file = RandomAccess(source)
    try:
        if not blocks:
            with contextlib.suppress(IswError):  # reading through finds the first fault
                size = file.size()
                return _sum_up(frames_backward(file.read_at, size))._replace(stored_size=size)
        return _read_through(file.reader(0), blocks)
    finally:
        file.seek(0)


def _read_through(read: Read, blocks: bool) -> Info:
    parser = Parser()
    listed: list[BlockInfo] = []

    def frames() -> Iterator[Frame]:
        for record in walk(parser, read):
            if isinstance(record, Start):
                block = record
                if not record.position.stored:
                    start = record
            elif isinstance(record, End):
                yield Frame(start, record.content, record.blocks, [])
            elif blocks and not block.settings.remnant:
                fresh = BlockInfo(0, 0, _coding(record, block.settings), 0)
                size, _, coding, chunks = fresh if record.first else listed.pop()
                length = parser.offset - block.offset
                listed.append(BlockInfo(size + record.size, length, coding, chunks + 1))

    return _sum_up(frames())._replace(stored_size=parser.offset, listed=tuple(listed))


def _coding(chunk: Chunk, settings: Settings) -> str:
    if chunk.tag == STORED:
        return "stored"
    return block_coding(coding_of(settings).model, memoryview(chunk.payload))


def _sum_up(frames: Iterable[Frame]) -> Info:
    count = content = blocks = 0
    first_use: dict[Settings, int] = {}
    for frame in frames:
        offset, settings, _ = frame.start
        first_use[settings] = min(offset, first_use.get(settings, offset))
        count, content = count + 1, content + frame.given
        blocks += frame.blocks if frame.given else 0
    codings = [coding_of(settings) for settings in sorted(first_use, key=first_use.__getitem__)]
    return Info(
        version=VERSION,
        content_size=content,
        stored_size=0,
        frames=count,
        blocks=blocks,
        block_size=max(coding.block_size for coding in codings),
        memory=max(coding.memory for coding in codings),
        models=tuple(dict.fromkeys(coding.model for coding in codings)),
    )
