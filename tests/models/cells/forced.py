"""Makes the table model take a block, whatever the encoder would choose for it."""

from unittest import mock

from iswzip import _models
from iswzip._models.base import no_tick
from iswzip._models.cells import blocks
from iswzip._models.cells.format import chunks, packing, sections
from iswzip._models.cells.parse.records import dialects

_encode_section = sections.encode


def parsings(content, rng):
    """By its records and by its lines, in the dialect that it has or else in any."""
    reading, _ = dialects.look(memoryview(content))
    if not (reading and reading.dialect):
        reading = dialects.Reading(dialects.Dialect(rng.randrange(3), rng.choice(b", \t")))
    return [blocks.TextParsing(reading.dialect, reading.encoding, lines) for lines in (False, True)]


def _never_refused(draft, printed, *rest):
    """A draft that prints other bytes is a fault, though the block would be coded as bytes."""
    section = _encode_section(draft, printed, *rest)
    assert section or len(packing.pack(draft.layout) + draft.alphabets) > len(printed)
    return section


def round_trip(content, parsing, level):
    """The payload, which is checked to decode; or None if the content is no table that way."""
    parameters = _models.choose(level, None, None, None).parameters
    setting = sections.Setting(parameters, len(content), no_tick)
    with mock.patch.object(sections, "encode", _never_refused):
        payload = blocks.encode(memoryview(content), parsing, setting)
    if payload:
        assert chunks.decode(memoryview(payload), len(content), parameters, no_tick) == content
    return payload
