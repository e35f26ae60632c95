"""Chooses a block's recipe: guess what it may be, then code a sample each way. Not in the format.

Every choice is made in integers, so that all machines make the same one.
"""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..._jit.buffers import Buffer
from ..base import Tick, no_tick
from . import kernels, menus, periods, phrases, pieces, predictors, signs, tree, tunings
from .engine import STRIPED_FROM, Engine, Parameters
from .filters import PAGE, X86, Arm64, Phrases, SameSize
from .kernels.state import BLENDED, USUAL
from .pieces import Piece
from .recipe import Contexts, Recipe, default_contexts
from .tunings import Needs

SURVEYED_FROM = 8192  # a smaller block cannot pay for a recipe of its own
_OWN_TREE_FROM = 1 << 16  # a smaller one of text codes as well on the built-in tree
# A trial codes a 256th of the block, in four parts. It needs some bytes to learn from, and enough
# rows that the first of each part, which has nothing above it, does not decide.
_TRIAL_SHARE, _TRIAL_PARTS, _LEAST_BYTES, _LEAST_ROWS = 256, 4, 1 << 14, 48

PHRASES_FROM = 2 << 20  # shorter text loses more by the list than the codes gain
_LEAST_USES, _LEAST_USES_BLENDED = 6, 10  # of a phrase that is listed
_MOST_CODES = 45  # percent of the text; where codes take more, its words seldom recur
_SHORT_PROSE_STRIPED_FROM = 1 << 17  # stripes cost it about as much as its own contexts gain
_ARM64 = Needs(most_miss_limit=96)  # its matches are often wrong in just one register
_FEW_STRIPES = 4  # for samples and logs, which lose over 1% by more
_UNMARKED = Needs(marks_from=256)  # matches are too short
_STRUCTURED = Needs(marks_from=32)  # a level with less miss_limit does better by its windows
_RESTLESS = Needs(most_calm=0)  # records are mostly guessed, which leaves the mixer few lessons

_WORD = 8  # the widest number, in bytes


class Plan(NamedTuple):
    recipe: Recipe
    modelled: Buffer  # what the pieces leave, filtered
    pieces: list[Piece]


class _Way(NamedTuple):
    contexts: Contexts
    filter: SameSize | None = None
    slow: bool = False  # it learns slowly, so a trial finds it about a 16th worse than it will be
    needs: Needs = Needs()
    for_codes: Contexts | None = None  # its contexts as codes of phrases, if those suit it


Planning = Callable[[memoryview, Parameters, Tick, bool], Plan | None]


def for_numbers(content: memoryview, parameters: Parameters, tick: Tick, last: bool) -> Plan | None:
    """For lists of numbers of varying width, in which a survey would find nothing."""
    if len(content) < SURVEYED_FROM:
        return plan(content, parameters, tick, last)
    return Plan(Recipe(tree.NIBBLES, menus.BINARY[parameters.design]), Buffer.holding(content), [])


def plan(content: memoryview, parameters: Parameters, tick: Tick, last: bool = True) -> Plan | None:
    """How to code a block's first chunk, which may be its `last`. None: it is all noise."""
    block = Buffer.holding(content)
    taken = pieces.find(block)
    if pieces.stored_size(taken) == block.size:
        return None
    if taken:
        block = pieces.without(taken, content, block)
    if block.size < SURVEYED_FROM:
        shape = tree.TEXT if signs.mostly(bytes(block.view), signs.ASCII) else tree.NIBBLES
        return Plan(Recipe(shape, default_contexts(parameters.design)), block, taken)

    census = signs.census(block.view)
    if signs.is_text(census):
        ways = list(_text_ways(census, parameters.design, block.size))
        way = _best(ways, block.view, 1, parameters, tick)
    elif pages := signs.arm64_pages(content):
        # Code stays where its addresses say it is, unless the pieces are worth more.
        taken = [] if 16 * block.size > 15 * len(content) else pieces.trimmed(taken, PAGE)
        block = pieces.without(taken, content, Buffer(len(content), dense=True))
        chosen = Arm64((taken and signs.arm64_pages(block.view)) or pages)
        way = _Way(menus.ARM64_CODE[parameters.design], chosen, needs=_ARM64)
    else:
        period, row = periods.find(block)
        grain = row or period or _WORD
        if (whole := pieces.trimmed(taken, grain)) != taken:
            taken, block = whole, pieces.without(whole, content, Buffer(len(content), dense=True))
        ways = list(_binary_ways(block.view, census, period, row, parameters.design))
        way = _best(ways, block.view, grain, parameters, tick)
    return Plan(*_follow(way, block, parameters, tick, last), taken)


def _follow(
    way: _Way, block: Buffer, parameters: Parameters, tick: Tick, last: bool
) -> tuple[Recipe, Buffer]:
    """The recipe for a way, and the block as its filter leaves it."""
    size, contexts = block.size, way.contexts
    chosen: SameSize | Phrases | None = way.filter
    if way.filter:
        block = way.filter.run(block.view, False, tick)
    elif way.for_codes and last and size >= PHRASES_FROM:  # a later chunk would not be codes
        least = _LEAST_USES_BLENDED if parameters.design == BLENDED else _LEAST_USES
        if rewritten := phrases.rewrite(block, least, size * _MOST_CODES // 100, parameters):
            contexts, (chosen, block) = way.for_codes, rewritten
    tuning = tunings.choose(parameters, size, block.view, way.needs)
    return Recipe(shape_for(signs.census(block.view), block.size), contexts, chosen, tuning), block


def _text_ways(census: bytes, design: int, size: int) -> Iterator[_Way]:
    if signs.mostly(census, signs.BASES):
        yield _Way(menus.SEQUENCE[design], needs=_UNMARKED)
    elif design == USUAL and size < STRIPED_FROM and signs.mostly(census, signs.ENGLISH):
        yield _Way(menus.SHORT_PROSE, needs=Needs(striped_from=_SHORT_PROSE_STRIPED_FROM))
    elif signs.mostly(census, signs.PROSE):
        pays = design <= USUAL or size >= 2 * PHRASES_FROM  # wide designs gain less by codes
        codes = menus.PROSE_CODES[design] if pays else None
        yield _Way(menus.PROSE[design], needs=_UNMARKED, for_codes=codes)
    elif design != BLENDED:
        yield from _structured_text_ways(census, design, size)
    elif signs.has_few_numbers(census) or signs.has_columns(census) or signs.is_typeset(census):
        yield _Way(menus.TEXT[design], for_codes=menus.TEXT_CODES[design])
    else:  # such as a log, where a line is most like the one before
        yield _Way(menus.TEXT[design], needs=Needs(most_stripes=_FEW_STRIPES))


def _structured_text_ways(census: bytes, design: int, size: int) -> Iterator[_Way]:
    # Codes hide the digits of numbers, and the likeness of words that wide designs can see.
    suits_codes = design <= USUAL and signs.has_few_numbers(census)
    codes = menus.TEXT_CODES[design] if suits_codes else None
    yield _Way(menus.TEXT[design], needs=_STRUCTURED, for_codes=codes)
    if lines := census.count(b"\n"):
        separator = next((byte for byte in b"\t|;," if census.count(byte) >= lines), ord(" "))
        if size < STRIPED_FROM and separator == ord(" ") and signs.has_few_numbers(census):
            return  # hardly a table, and a trial would take a third of the time
        table = replace(menus.TABLE[design], separator=separator)
        yield _Way(table, slow=design == USUAL, needs=_STRUCTURED)  # other designs' trials are fair
    if size >= STRIPED_FROM and signs.has_columns(census):
        yield _Way(menus.COLUMNS[design], slow=True, needs=_STRUCTURED)
    if size >= STRIPED_FROM and signs.is_typeset(census):
        yield _Way(menus.TYPESET[design], slow=True)


def _binary_ways(
    rest: memoryview, census: bytes, period: int, row: int, design: int
) -> Iterator[_Way]:
    if signs.has_x86(census):
        yield _Way(menus.CODE[design], X86(), needs=_UNMARKED)
    if len(rest) >= STRIPED_FROM and signs.is_half_text(census):
        yield _Way(menus.TEXT[design], slow=True, needs=_STRUCTURED)
    yield _Way(menus.BINARY[design])
    if period == 2:
        yield _Way(menus.WIDE_TEXT[design], slow=True)
    if period and period % 4 == 0:
        yield _Way(menus.ALIGNED[design])
    # Numbers that recur, but are unlike their neighbours, show no period.
    for stride in sorted({period or _WORD, row} - {0, 1}):
        menu = menus.VALUES if _WORD % stride == 0 else menus.RECORDS
        yield _Way(replace(menu[design], stride=stride), needs=_RESTLESS)
    if period:
        for samples in predictors.candidates(rest, period, row):
            stride = (row or period) // samples.width
            contexts = replace(menus.SAMPLES[design], stride=stride)
            yield _Way(
                contexts, samples, needs=Needs(most_stripes=_FEW_STRIPES, planes=samples.width)
            )


def _best(
    ways: Sequence[_Way], rest: memoryview, grain: int, parameters: Parameters, tick: Tick
) -> _Way:
    """The way that codes a sample smallest."""
    if len(ways) == 1:
        return ways[0]
    size = max(len(rest) // _TRIAL_SHARE, _LEAST_BYTES, _LEAST_ROWS * grain)
    sample = memoryview(signs.sample(rest, size, _TRIAL_PARTS, grain))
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
