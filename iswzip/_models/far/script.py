"""A chunk's script: the size of its list of copies, that list, and the bytes that they leave."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..._errors import IswError
from ..._numbers import pack_number
from ..wire import Fields
from .state import SHORTEST

_MOST_SHIFT = 28  # a number has up to five bytes
_MALFORMED = "corrupt data: a list of copies is malformed"


class Repeat(NamedTuple):
    start: int  # in the chunk
    length: int
    distance: int


def join(listed: bytes | memoryview, rest: Iterable[bytes | memoryview]) -> bytes:
    return b"".join((pack_number(len(listed)), listed, *rest))


def split(script: bytes | bytearray | memoryview) -> tuple[memoryview, memoryview]:
    """The list and the rest."""
    fields = Fields(memoryview(script))
    return fields.take(fields.number("a list's size", 0, len(script))), fields.rest()


def write(copies: Iterable[Repeat], content: memoryview) -> bytes:
    """A distance is listed as its change, since files that recur mostly keep their order."""
    numbers: list[int] = []
    rest, end, last = [], 0, 0
    for start, length, distance in copies:
        change = distance - last
        numbers += (start - end, length - SHORTEST, 2 * change if change >= 0 else ~(2 * change))
        rest.append(content[end:start])
        end, last = start + length, distance
    return join(b"".join(map(pack_number, numbers)), [*rest, content[end:]])


def read(listed: memoryview, size: int, reach: int) -> Iterator[Repeat]:
    """The copies of a chunk of `size` bytes."""
    numbers, end, distance = _numbers(listed), 0, 0
    for gap in numbers:
        extra, change = next(numbers, -1), next(numbers, -1)
        start, length = end + gap, extra + SHORTEST
        end, distance = start + length, distance + (change >> 1 ^ -(change & 1))
        if change < 0 or end > size or not 0 < distance <= reach:
            raise IswError(_MALFORMED)
        yield Repeat(start, length, distance)


def _numbers(listed: memoryview) -> Iterator[int]:
    """As `Fields.number` reads them, and several times as fast."""
    value = shift = 0
    for byte in listed:
        if byte < 0x80:
            yield value | byte << shift
            value = shift = 0
        elif shift < _MOST_SHIFT:
            value |= byte - 0x80 << shift
            shift += 7
        else:
            break
    if shift:
        raise IswError(_MALFORMED)
