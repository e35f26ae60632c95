"""Prints a cell by its form. A step that finds no room, or no word, sets `room` to -1."""

from ctypes import c_int64, c_uint64

from ....._jit.lanes import load, store
from ....._jit.refs import Ref, at, scratch
from ....._jit.steps import step
from ..codes import (
    ADDRESS,
    CUT_SINGLE,
    DECIMAL,
    END,
    FLOAT,
    FRACTION,
    HEX,
    INTEGER,
    MONTH,
    MONTH_NAME,
    NEAR_SINGLE,
    SECOND,
    SINGLE,
    UPPER_HEX,
    WORD,
    YEAR,
)
from . import clocks, decimals, floats
from .clocks import MONTH_NAMES, Clock
from .state import Output, Part, Style

VECTOR = 32
LOWER_TEN, UPPER_TEN = b"aA"


@step
def copy_vectors(target: Ref, source: Ref, length: int) -> None:
    """Copy whole vectors. What spills over is written again, or lies in the slack."""
    store(target, load(source, VECTOR))
    for done in range(VECTOR, length, VECTOR):
        store(target + done, load(source + done, VECTOR))


@step
def _advance(output: Output, length: int) -> None:
    if output.position + length > output.room:
        output.room = -1
    else:
        output.position += length


@step
def append(output: Output, source: Ref, length: int) -> None:
    if output.position + length > output.room:
        output.room = -1
        return
    copy_vectors(output.out + output.position, source, length)
    output.position += length


@step
def _print_word(output: Output, style: Style) -> None:
    word = style.word
    style.word += style.step
    if word >= output.words:
        output.room = -1
    else:
        start = output.starts[word]
        append(
            output,
            output.text + start,
            output.starts[word + 1] - start - (word < output.ended_words),
        )


@step
def _spell_amount(text: Ref, part: Part, style: Style, value: int) -> int:
    if part.field in (SINGLE, CUT_SINGLE):
        value = floats.of_single(value, style.places, part.field == SINGLE)
    elif part.field != DECIMAL:
        value = floats.of_near_float(value, style.scale, part.field == NEAR_SINGLE, style.places)
    length = decimals.spell(text, value, part.width, style, style.places)
    if style.thousands:
        length = decimals.group(text, length, style)
    if length < style.pad:
        length = decimals.pad(text, length, style.pad)
    return length


@step
def _print_number(output: Output, part: Part, style: Style, value: int, clock: Ref) -> None:
    """Write it in place: the slack has room for any."""
    text, field, length = output.out + output.position, part.field, part.width
    if field == INTEGER:
        at(text, c_int64)[0] = value
    elif field == FLOAT:
        floats.write_float(text, length, value, style.places)
    elif field == MONTH_NAME:
        at(text, c_uint64)[0] = MONTH_NAMES[clock[MONTH] - 1]
        length = 3
    elif YEAR <= field <= FRACTION:
        places = style.places if field == SECOND else 0
        length = decimals.spell(text, clock[field], length, style, places)
    elif field in (HEX, UPPER_HEX):
        length = decimals.spell_hex(text, value, length, LOWER_TEN if field == HEX else UPPER_TEN)
    elif field == ADDRESS:
        length = decimals.spell_address(text, value)
    else:
        length = _spell_amount(text, part, style, value)
    _advance(output, length)


@step
def print_form(output: Output, style: Style, value: int) -> None:
    clock, part = at(scratch(Clock), c_int64), output.parts + style.part
    if style.clock:
        clocks.set_clock(clock, value, style.places)
    while True:
        append(output, output.literals + part.at, part.length)
        if part.field == END:
            return
        if part.field == WORD:
            _print_word(output, style)
        else:
            _print_number(output, part, style, value, clock)
        part = part + 1
