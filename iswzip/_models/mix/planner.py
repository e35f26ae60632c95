"""Chooses a block's recipe: guess what it may be, then code a sample each way. Not in the format.

Every choice is made in integers, so that all machines make the same one.
"""

import ctypes
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..._jit.buffers import Buffer
from ..base import Tick, no_tick
from . import kernels, menus, periods, pieces, predictors, tree
from .engine import Engine, Parameters
from .filters import X86, Samples
from .kernels.state import BLENDED
from .pieces import Piece
from .recipe import Contexts, Recipe, default_contexts

SURVEYED_FROM = 8192  # a smaller block cannot pay for a recipe of its own
_OWN_TREE_FROM = 1 << 16  # a smaller one of text codes as well on the built-in tree
_CENSUS, _CENSUS_PARTS = 1 << 17, 64  # bytes that are counted, and from how many places
# A trial codes a 256th of the block, in four parts. It needs some bytes to learn from, and enough
# rows that the first of each part, which has nothing above it, does not decide.
_TRIAL_SHARE, _TRIAL_PARTS, _LEAST_BYTES, _LEAST_ROWS = 256, 4, 1 << 14, 48

_WORD = 8  # the widest number, in bytes

_ASCII = bytes([*b"\t\n\r", *range(32, 127)])
_PROSE = bytes([*b" \n\r", *range(65, 91), *range(97, 123), *range(128, 256)])
_BASES = b"ACGTUNacgtun\n"
_CONTROLS = bytes({*range(1, 32)} - {*b"\t\n\f\r\x1b"})
_CALL = re.compile(rb"\xe8[^\0\xff][^\xff].[\0\xff]|\xe8..\xff\xff", re.DOTALL)


class Plan(NamedTuple):
    recipe: Recipe
    pieces: list[Piece]
    modelled: Buffer  # what the pieces leave, filtered


class _Way(NamedTuple):
    contexts: Contexts
    filter: X86 | Samples | None = None
    slow: bool = False  # it learns slowly, so a trial finds it about a 16th worse than it will be


def plan(content: memoryview, parameters: Parameters, tick: Tick) -> Plan | None:
    """How to code a block's first chunk. None: it is all noise."""
    block = Buffer.holding(content)
    taken = pieces.find(block)
    if pieces.stored_size(taken) == block.size:
        return None
    if taken:
        block = pieces.without(taken, content)
    if block.size < SURVEYED_FROM:
        shape = tree.TEXT if _mostly(bytes(block.view), _ASCII) else tree.NIBBLES
        return Plan(Recipe(shape, default_contexts(parameters.design)), taken, block)

    census, grain = _census(block), 1
    if _is_text(census):
        ways = list(_text_ways(census, parameters.design))
    else:
        period, row = periods.find(block)
        grain = row or period or _WORD
        if taken:
            taken = pieces.trimmed(taken, grain)
            block = pieces.without(taken, content)
        ways = list(_binary_ways(block.view, census, period, row, parameters.design))
    way = _best(ways, block.view, grain, parameters, tick)
    if way.filter:
        block = way.filter.run(block.view, False, tick)
    shape = shape_for(_census(block), block.size)
    return Plan(Recipe(shape, way.contexts, way.filter), taken, block)


def _census(block: Buffer) -> bytes:
    return _sample(block.view, _CENSUS, _CENSUS_PARTS, 1)


def _mostly(data: bytes, alphabet: bytes) -> bool:
    """Whether seven eighths of `data` are in `alphabet`."""
    return 8 * len(data.translate(None, alphabet)) <= len(data)


def _sample(data: memoryview, size: int, parts: int, grain: int) -> bytes:
    """About `size` bytes in whole records: some from each part, in step with no period."""
    length, room = -(-size // parts // grain) * grain, len(data) // parts
    if room <= length:
        return bytes(data)
    starts = (part * room + predictors.scattered(part + 1, room - length) for part in range(parts))
    return b"".join(data[start - start % grain :][:length] for start in starts)


def _is_text(census: bytes) -> bool:
    """Text has under 1% of controls. Zeros in runs do not count: archives pad text with them."""
    controls = len(census) - len(census.translate(None, _CONTROLS))
    padding = census.count(bytes(4))
    lone_zeros = census.count(0) - 4 * padding
    return 100 * controls + 25 * lone_zeros < len(census) - 4 * padding


def _text_ways(census: bytes, design: int) -> Iterator[_Way]:
    if _mostly(census, _BASES):
        yield _Way(menus.SEQUENCE[design])
        return
    if _mostly(census, _PROSE):
        yield _Way(menus.PROSE[design])
        return
    yield _Way(menus.TEXT[design])
    lines = census.count(b"\n")
    if lines and design != BLENDED:
        separator = next((byte for byte in b"\t|;," if census.count(byte) >= lines), ord(" "))
        table = replace(menus.TABLE[design], separator=separator)
        yield _Way(table, slow=len(table.fields) == 4)  # the other designs' trials are fair


def _binary_ways(
    rest: memoryview, census: bytes, period: int, row: int, design: int
) -> Iterator[_Way]:
    if len(_CALL.findall(census)) > len(census) // 1024:  # code has several calls a kilobyte
        yield _Way(menus.CODE[design], X86())
    yield _Way(menus.BINARY[design])
    if period == 2:
        yield _Way(menus.WIDE_TEXT[design], slow=True)
    if period and period % 4 == 0:
        yield _Way(menus.ALIGNED[design])
    # Numbers that recur, but are unlike their neighbours, show no period.
    for stride in sorted({period or _WORD, row} - {0, 1}):
        menu = menus.VALUES if _WORD % stride == 0 else menus.RECORDS
        yield _Way(replace(menu[design], stride=stride))
    if period:
        for samples in predictors.candidates(rest, period, row):
            stride = (row or period) // samples.width
            yield _Way(replace(menus.SAMPLES[design], stride=stride), samples)


def _best(
    ways: Sequence[_Way], rest: memoryview, grain: int, parameters: Parameters, tick: Tick
) -> _Way:
    """The way that codes a sample smallest."""
    if len(ways) == 1:
        return ways[0]
    size = max(len(rest) // _TRIAL_SHARE, _LEAST_BYTES, _LEAST_ROWS * grain)
    sample = memoryview(_sample(rest, size, _TRIAL_PARTS, grain))
    small = parameters._replace(table_bits=min(parameters.table_bits, size.bit_length()))

    def cost(way: _Way) -> int:
        tick(0)
        filtered = way.filter.run(sample, False) if way.filter else Buffer.holding(sample)
        engine = Engine(small, tree.NIBBLES, way.contexts, False)
        coded = engine.encode(filtered, len(sample), no_tick)
        return (len(sample) if coded is None else len(coded)) * (16 if way.slow else 17)

    return min(ways, key=cost)


def shape_for(census: bytes, size: int) -> tree.Shape:
    """The tree that takes the fewest steps. Nibbles mean something, so they get a head start."""
    counted, counts = Buffer.holding(census), (ctypes.c_uint32 * 256)()
    histogram = kernels.load("measures:build_histogram")
    histogram(counted.address, counted.size, ctypes.addressof(counts))
    best = tree.fitted(counts[:])
    fitted, nibbles, text = (shape.steps(counts[:]) for shape in (best, tree.NIBBLES, tree.TEXT))
    if 10 * fitted > 9 * nibbles:
        return tree.NIBBLES
    if size < _OWN_TREE_FROM and 10 * text < 12 * fitted:
        return tree.TEXT
    return best
