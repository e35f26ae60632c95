"""A whole block as cells: its payload's first byte, and then its sections."""

from ...._errors import IswError
from ...base import Tick
from ...mix.engine import Parameters
from ...wire import Fields
from . import sections
from .layout import most_cells
from .sections import Setting

TAGS = 0x40, 0x41  # a payload's first byte, in each revision
_CELL_BYTES = 12  # an id and a value
_COLUMN_MEMORY = 24 << 20  # for the column that is being planned or coded: its slots and hashes


def most_sections(size: int) -> int:
    """Each takes some time to set up, however small it is."""
    return 8 + (size >> 18)


def memory(size: int) -> int:
    """What a block's cells and words hold. The words are coded first, or last, by themselves."""
    return _CELL_BYTES * most_cells(size) + size + min(3 * size, _COLUMN_MEMORY)


def decode(coded: memoryview, size: int, parameters: Parameters, tick: Tick) -> bytes:
    parts: list[bytes | memoryview] = []
    fields, room = Fields(coded[1:]), size
    while room and len(parts) < most_sections(size):
        parts.append(
            sections.decode(fields, room, Setting(parameters, size, tick, TAGS.index(coded[0])))
        )
        room -= len(parts[-1])
    if room or fields.rest():
        raise IswError("corrupt data: a block's sections do not end where its content does")
    return b"".join(parts)
