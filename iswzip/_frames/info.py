"""What a file holds, found without decoding it."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._container.frame import End, Parser, Read
from .._container.records import VERSION, Settings, Start
from .._container.survey import Frame, frames_backward, walk
from .._errors import IswError
from .._models.base import Model
from .decoder import coding_of
from .files import Inlet, RandomAccess, is_seekable


class Info(NamedTuple):
    version: int
    content_size: int
    stored_size: int
    frames: int
    blocks: int
    block_size: int  # the largest of any frame
    memory: int  # to decode on one thread
    models: tuple[Model, ...]  # each once, in order of first use


def read_info(source: Any) -> Info:
    """Use the indexes of a seekable file, and leave it where it stood. Read any other through."""
    if not is_seekable(source):
        return _read_through(Inlet(source).read)
    file = RandomAccess(source)
    try:
        size = file.size()
        return _sum_up(frames_backward(file.read_at, size))._replace(stored_size=size)
    except IswError:
        return _read_through(file.reader(0))  # which finds the first fault, and names it
    finally:
        file.seek(0)


def _read_through(read: Read) -> Info:
    parser = Parser()

    def frames() -> Iterator[Frame]:
        for record in walk(parser, read):
            if isinstance(record, Start) and not record.position.stored:
                start = record
            elif isinstance(record, End):
                yield Frame(start, record.content, record.blocks, [])

    return _sum_up(frames())._replace(stored_size=parser.offset)


def _sum_up(frames: Iterable[Frame]) -> Info:
    count = content = blocks = 0
    first_use: dict[Settings, int] = {}
    for frame in frames:
        offset, settings, _ = frame.start
        first_use[settings] = min(offset, first_use.get(settings, offset))
        count, content, blocks = count + 1, content + frame.content, blocks + frame.blocks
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
