"""Whether a block is coded as cells or as bytes.

Coding it both ways is certain, and is done where the block is small or the case is close.
Elsewhere a sample decides.
"""

import math
from collections.abc import Callable

from ..._jit.buffers import Buffer
from ..base import Tick
from ..mix import pieces
from ..mix.chunks import ByteEncoder
from ..mix.engine import Parameters
from ..mix.kernels.state import USUAL
from ..mix.predictors import scattered
from .format.sections import Setting
from .parse.jobs import DELIMITED
from .parse.records import dialects
from .parse.records.dialects import Reading

SMALLEST = 1 << 12  # a smaller block cannot pay for a layout
_TRIED_FROM = 1 << 17  # what may be no table is first tried on a sample
# A smaller block is coded both ways. Wide designs learn on for longer, and have more time.
_SAMPLED_FROM, _SAMPLED_FROM_IF_WIDE = 1 << 20, 2 << 20
_LEAST_SAMPLE, _SAMPLE_SHARE = 1 << 15, 64
# The byte model learns on, so a whole block costs it less than a sample says. Cells have surely won
# under these shares of that: for plain rows; and for any data where they are ahead on the sample.
_WON_IF_PLAIN, _WON_IF_AHEAD = 0.8, 0.9
_PLAIN_CELL = 12  # bytes, on average. Longer cells are text, which the byte model may code better
_AHEAD = 0.95  # of what the byte model needs for the same sample
_HOPELESS = 1.05  # likewise
_LAYOUT = 400  # bytes of a sample's cells that would not grow with the block
_MOST_PROBES, _LONGEST_LINE = 2048, 4096
_POINTER_BITS = 12  # that a line which comes again costs, beside the place of its twin

Code = Callable[[memoryview, Tick], bytes | None]


def encode(content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a whole block, in at most `limit` bytes."""

    def as_bytes(data: memoryview, limit: int, tick: Tick) -> bytes | None:
        return ByteEncoder(parameters).encode(data, limit, tick, last=True)

    def quiet(done: int) -> None:
        tick(0)

    def size_of(payload: bytes | None) -> int:
        return len(payload or sample)

    reading, sure = dialects.look(content) if len(content) >= SMALLEST else (None, False)
    if reading and reading.dialect and not sure and len(content) < _TRIED_FROM:
        reading = None  # a short log gains too little for the time, and for importing numpy
    if reading is None or not (as_cells := _coder(content, reading, parameters)):
        return as_bytes(content, limit, tick)
    sample = _sample(content, sure)
    large = len(content) >= (_SAMPLED_FROM_IF_WIDE if parameters.design > USUAL else _SAMPLED_FROM)
    sampled = large or (not sure and len(content) >= _TRIED_FROM)
    by_bytes = size_of(as_bytes(sample, len(sample), quiet)) if sampled else 0
    by_cells = 0
    if sampled and not sure:
        by_cells = size_of(as_cells(sample, quiet))
        if by_cells > by_bytes * _HOPELESS + _LAYOUT:
            return as_bytes(content, limit, tick)
    cells = as_cells(content, tick)
    if cells is None or len(cells) > limit:
        return as_bytes(content, limit, quiet)
    if large:
        rival = by_bytes * min(_unrepeated(content), _new_lines(content, len(cells), len(sample)))
        share = len(cells) * len(sample) / (rival * len(content))
        if share < _WON_IF_PLAIN and sure and _is_plain(sample, reading):
            return cells
        if share < _WON_IF_AHEAD and (
            (by_cells or size_of(as_cells(sample, quiet))) < rival * _AHEAD
        ):
            return cells
    return as_bytes(content, len(cells), quiet) or cells


def _sample(content: memoryview, sure: bool) -> memoryview:
    """Whole words from the middle. More of them must decide if the block may be no table."""
    size = max(len(content) // (_SAMPLE_SHARE << sure), _LEAST_SAMPLE)
    return content[max(len(content) - size, 0) // 16 * 8 :][:size]


def _is_plain(sample: memoryview, reading: Reading) -> bool:
    """Whether it is delimited rows of short cells."""
    if not reading.dialect or reading.dialect.grammar != DELIMITED:
        return False
    ends = map(bytes(sample).count, (reading.dialect.separator, reading.dialect.newline))
    return _PLAIN_CELL * sum(ends) > len(sample)


def _unrepeated(content: memoryview) -> float:
    """The share of a block outside long repeats. A sample misses them, and cells pay for them."""
    return 1 - sum(piece.length for piece in pieces.repeats(Buffer.holding(content))) / len(content)


def _new_lines(content: memoryview, coded: int, reach: int) -> float:
    """Likewise for lines that come again, less their starts, which may number them.

    It follows from how many lines, among some probes, meet a twin out of a sample's `reach`.
    """
    count = min(math.isqrt(len(content)), _MOST_PROBES)
    room, lines = len(content) // count, {}
    for probe in range(count):
        start = probe * room + scattered(probe + 1, room)
        torn, *rest = bytes(content[start : start + _LONGEST_LINE]).split(b"\n", 2)
        if len(rest) == 2 and rest[0]:
            lines[start + len(torn)] = rest[0]
    if not lines:
        return 1
    rows = len(content) * len(lines) // sum(len(line) + 1 for line in lines.values())
    firsts: dict[bytes, int] = {}
    ends = {at: line[len(line) // 4 :] for at, line in lines.items()}
    twins = {end for at, end in ends.items() if at - firsts.setdefault(end, at) > reach}
    new = 1 / (1 + 2 * rows * len(twins) / len(lines) ** 2)
    return new + (1 - new) * min(rows * (rows.bit_length() + _POINTER_BITS) / (8 * coded), 1)


def _coder(content: memoryview, reading: Reading, parameters: Parameters) -> Code | None:
    """What codes the block, or a sample of it, as cells."""
    try:
        from . import blocks
        from .parse import arrays
    except ImportError:  # Python is shutting down
        return None
    import numpy as np

    with np.errstate(all="ignore"):
        how = reading if reading.dialect else arrays.item_of(content)
    return lambda data, tick: blocks.encode(data, how, Setting(parameters, len(data), tick))
