"""Whether a block is coded as cells or as bytes. Not in the format.

Coding it both ways is certain, and is done where the block is small or the case is close.
Elsewhere a sample decides.
"""

import math
import re
from collections import Counter
from collections.abc import Callable

from ..._jit.buffers import Buffer
from ..base import Tick
from ..mix import pieces
from ..mix.chunks import ByteEncoder
from ..mix.engine import Parameters
from ..mix.predictors import scattered
from . import dialects
from .sections import Setting

SMALLEST = 1 << 12  # a smaller block cannot pay for a layout
_SAMPLED_FROM, _TRIED_FROM = 1 << 19, 1 << 17  # for what is surely a table, and what may be one
_LEAST_SAMPLE, _SAMPLE_SHARE = 1 << 15, 64
# The byte model learns on, so a whole block costs it less than a sample says; but not this much.
_FAR_AHEAD = 0.55
_AHEAD = 0.96  # of what the byte model needs for the same sample
_HOPELESS = 1.05  # likewise
_LAYOUT = 400  # bytes of a sample's cells that would not grow with the block
_LINE, _MOST_PROBES, _LONGEST_LINE = re.compile(rb"\n([^\n]+)\n"), 2048, 4096
_POINTER_BITS = 8  # that a match costs beside its place

Code = Callable[[memoryview, Tick], bytes | None]


def encode(content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a whole block, in at most `limit` bytes."""

    def as_bytes(data: memoryview, limit: int, tick: Tick) -> bytes | None:
        return ByteEncoder(parameters).encode(data, limit, tick, last=True)

    def quiet(done: int) -> None:
        tick(0)

    def size_of(payload: bytes | None) -> int:
        return len(payload or sample)

    as_cells, sure = _look(content, parameters) if len(content) >= SMALLEST else (None, False)
    if as_cells is None:
        return as_bytes(content, limit, tick)
    sample, sampled = _sample(content), len(content) >= (_SAMPLED_FROM if sure else _TRIED_FROM)
    by_bytes = size_of(as_bytes(sample, len(sample), quiet)) if sampled else 0
    by_cells = 0
    if sampled and not sure:
        by_cells = size_of(as_cells(sample, quiet))
        if by_cells > by_bytes * _HOPELESS + _LAYOUT:
            return as_bytes(content, limit, tick)
    cells = as_cells(content, tick)
    if cells is None or len(cells) > limit:
        return as_bytes(content, limit, quiet)
    if sampled:
        rival = by_bytes * min(_unrepeated(content), _new_lines(content, len(cells)))
        if len(cells) * len(sample) < rival * len(content) * _FAR_AHEAD:
            return cells
        if (by_cells or size_of(as_cells(sample, quiet))) < rival * _AHEAD:
            return cells
    return as_bytes(content, len(cells), quiet) or cells


def _sample(content: memoryview) -> memoryview:
    """Whole words from the middle."""
    size = max(len(content) // _SAMPLE_SHARE, _LEAST_SAMPLE)
    return content[max(len(content) - size, 0) // 16 * 8 :][:size]


def _unrepeated(content: memoryview) -> float:
    """The share of a block outside long repeats. A sample misses them, and cells pay for them."""
    found = pieces.find(Buffer.holding(content))
    return 1 - sum(piece.length for piece in found if piece.distance) / len(content)


def _new_lines(content: memoryview, coded: int) -> float:
    """Likewise for lines that come again, less their starts, which may number them.

    It follows from how many lines meet their twins among some probes.
    """
    count = min(math.isqrt(len(content)), _MOST_PROBES)
    room, lines = len(content) // count, {}
    for probe in range(count):
        if found := _LINE.search(
            content, start := probe * room + scattered(probe + 1, room), start + _LONGEST_LINE
        ):
            lines[found.start()] = found[1]
    if not lines:
        return 1
    rows = len(content) * len(lines) // sum(len(line) + 1 for line in lines.values())
    if 8 * coded < rows * (rows.bit_length() + _POINTER_BITS):
        return 1  # such lines meet by chance, and a match would name them for no less
    twins = sum(n > 1 for n in Counter(line[len(line) // 4 :] for line in lines.values()).values())
    return 1 / (1 + 2 * rows * twins / len(lines) ** 2)


def _look(content: memoryview, parameters: Parameters) -> tuple[Code | None, bool]:
    """How to code the block as cells, if at all; and whether to go ahead without a trial."""
    reading, sure = dialects.look(content)
    if reading is None or (reading.dialect and not sure and len(content) < _TRIED_FROM):
        return None, False  # a short log gains too little for the time, and for importing numpy
    try:
        from . import arrays, blocks
    except ImportError:  # Python is shutting down
        return None, False
    import numpy as np

    with np.errstate(all="ignore"):
        how = reading if reading.dialect else arrays.item_of(content)
    return lambda data, tick: blocks.encode(data, how, Setting(parameters, len(data), tick)), sure
