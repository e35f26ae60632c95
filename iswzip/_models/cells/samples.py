"""Samples of a block that may be a table, and what they cannot show."""

import math
import re

from ..._jit.buffers import Buffer
from ..mix import pieces
from ..mix.predictors import scattered
from .parse.jobs import DELIMITED
from .parse.records import dialects
from .parse.records.dialects import Reading

_PLACES, _SHARE, _LEAST, _MOST = 4, 48, 1 << 16, 1 << 18
_ARRAY_SHARE = 12  # its bytes hold fewer rows than those of text
_FEW_LINES = 48  # would not show that records are alike
_PLAIN_CELL = 12  # bytes, on average. Longer cells are text, which the byte model may code better
_MOST_PROBES, _LONGEST_LINE = 1536, 4096
_POINTER_BITS = 12  # that a line which comes again costs, beside the place of its twin
_COSTLY_POINTERS = 0.65  # with a greater share, no number of twins would decide for text
_NEXT_LINE = re.compile(rb"[^\n]*\n([^\n]+)\n")


def take(content: memoryview, reading: Reading) -> memoryview:
    """Whole records from several places. An array's are from one, to keep its columns."""
    share = _SHARE if reading.dialect else _ARRAY_SHARE
    size = min(max(len(content) // share, _LEAST), _MOST)
    if len(content) <= 2 * size:
        return content
    if not reading.dialect:
        return content[(len(content) - size) // 16 * 8 :][:size]
    sample = _records(content, size, reading)
    if 0 < sample.count(reading.dialect.newline) < _FEW_LINES:
        sample = _records(content, max(min(len(content) // 8, 4 * size), size), reading)
    return memoryview(sample or content[:size])


def _records(content: memoryview, size: int, reading: Reading) -> bytes:
    parts = []
    for place in range(_PLACES):
        start = (len(content) - size // _PLACES) * (2 * place + 1) // (2 * _PLACES)
        end = dialects.next_record(content, start + size // _PLACES, reading)
        parts.append(content[dialects.next_record(content, start, reading) : end])
    return b"".join(parts)


def is_plain(sample: memoryview, reading: Reading) -> bool:
    """Whether it is an array, or delimited rows of short cells."""
    if not reading.dialect:
        return True
    if reading.dialect.grammar != DELIMITED:
        return False
    ends = map(bytes(sample).count, (reading.dialect.separator, reading.dialect.newline))
    return _PLAIN_CELL * sum(ends) > len(sample)


def repeated_share(content: memoryview, coded: int, sample: memoryview) -> float:
    """The share of a block that repeats what lies beyond a sample's reach. Cells pay for that.

    `coded` is the size of the block's cells.
    """
    reach = len(sample)
    long_repeats = pieces.repeats(Buffer.holding(content))
    share = sum(piece.length for piece in long_repeats if piece.distance > reach) / len(content)
    rows = bytes(sample).count(b"\n") * len(content) // reach
    if _pointers_share(rows, coded) > _COSTLY_POINTERS:
        return share
    return max(share, _repeated_lines(content, coded, reach))


def _pointers_share(rows: int, coded: int) -> float:
    """What naming a twin for each row would take, as a share of the cells' size."""
    return rows * (rows.bit_length() + _POINTER_BITS) / (8 * coded)


def _repeated_lines(content: memoryview, coded: int, reach: int) -> float:
    """By how many lines, among some probes, meet a twin. Their starts may number them."""
    lines = _probed_lines(content)
    if not lines:
        return 0
    rows = len(content) * len(lines) // sum(len(line) + 1 for line in lines.values())
    firsts: dict[bytes, int] = {}
    ends = {at: line[len(line) // 4 :] for at, line in lines.items()}
    twins = {end for at, end in ends.items() if at - firsts.setdefault(end, at) > reach}
    new = 1 / (1 + 2 * rows * len(twins) / len(lines) ** 2)
    return (1 - new) * max(1 - _pointers_share(rows, coded), 0)


def _probed_lines(content: memoryview) -> dict[int, bytes]:
    """Some lines, by their places. None if most are long, or if the block is no text."""
    if not dialects.is_text(b"".join(dialects.glances(content))):
        return {}
    count = min(math.isqrt(len(content)), _MOST_PROBES)
    room, lines = len(content) // count, {}
    for probe in range(count):
        start = probe * room + scattered(probe + 1, room)
        if line := _NEXT_LINE.match(content, start, start + _LONGEST_LINE):
            lines[line.start(1)] = line[1]
        elif probe > 2 * len(lines) + _FEW_LINES:
            break
    return lines if 2 * len(lines) > count else {}
