"""A block's payload in a coding that a test asks for, and what the two decoders make of it."""

from collections.abc import Iterator
from contextlib import contextmanager

from iswzip import _models
from iswzip._models.base import no_tick
from iswzip._models.cells import blocks
from iswzip._models.cells.format.sections import Setting
from iswzip._models.cells.parse.records import dialects
from iswzip._models.copies import parts
from iswzip._models.default import Mix
from tests.reference import default, trace

PARAMETERS = bytes([2, 20, 4, 220, 12])


def parameters_of(level: int) -> bytes:
    return _models.choose(level, None, None, None).pack()


def as_cells(content: bytes, parameters: bytes, by_lines: bool = False) -> bytes | None:
    """None if it is no table of text."""
    view = memoryview(content)
    reading, _ = dialects.look(view)
    if reading is None or reading.dialect is None:
        return None
    by_lines = by_lines or not reading.has_records
    parsing = blocks.TextParsing(reading.dialect, reading.encoding, by_lines)
    return blocks.encode(
        view, parsing, Setting(Mix.unpack(parameters).parameters, len(view), no_tick)
    )


def as_copies(content: bytes) -> bytes | None:
    return parts.encode(memoryview(content), no_tick)


def by_package(payload: bytes, size: int, parameters: bytes = PARAMETERS) -> bytes:
    return Mix.unpack(parameters).decoder().decode(memoryview(payload), size, last=True)


def by_reference(payload: bytes, size: int, parameters: bytes = PARAMETERS) -> bytes:
    return default.Model(parameters).decode(payload, size)


@contextmanager
def tracing() -> Iterator[set[str]]:
    """The mechanisms that the reference decoder reaches meanwhile."""
    trace.reached.clear()
    yield trace.reached
