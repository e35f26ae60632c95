"""Finds a column's different cells, and the numbers in them."""

from collections.abc import Callable
from ctypes import c_float, c_int64, c_uint8, c_uint32

from numba import int64, uint64

from ...._jit.refs import Ref, at, prefetch, scratch
from ...._jit.steps import choose, step
from ..format.codes import (
    DAY,
    DECIMAL,
    END,
    HOUR,
    MINUTE,
    MONTH,
    MONTH_NAME,
    SECOND,
    SHORT_YEAR,
    YEAR,
)
from ..format.printing import floats
from ..format.printing.clocks import DAY_SECONDS, ERA_DAYS, MARCH_OF_YEAR_0, MONTH_NAMES, Clock
from ..format.printing.decimals import MINUS, SPACE, TEN, ZERO, power_of_ten
from ..format.printing.forms import copy_vectors, print_form
from ..format.printing.state import Output, Style
from .jobs import ABSENT, LONGEST_NUMBER, NO_FORM, Distinct, Numbers, Span
from .splitting import hash_bytes

AHEAD = 12  # rows whose bytes are on their way to the cache; their spans are twice as far ahead
MOST_DIGITS = 19  # of an int64


def build_distinct() -> Callable[..., int]:
    """The kernel that numbers a column's cells, and counts the different ones.

    It returns 0 if they would fill over half of the table.
    It trusts a hash of 64 bits. Were two ever equal, the section would not print back.
    """

    def distinct(address: int) -> int:
        job, found = at(address, Distinct), 0
        data, spans, cells, table, last = job.data, job.spans, job.cells, job.table, job.rows - 1
        shift, mask = uint64(64 - job.table_bits), (1 << job.table_bits) - 1
        for row in range(job.rows):
            prefetch(spans + cells[min(row + 2 * AHEAD, last)])
            prefetch(data + spans[cells[min(row + AHEAD, last)]].start)
            span = spans[cells[row]]
            hashed = hash_bytes(uint64(0), data, span.start, span.end)
            hashed = choose(cells[row] == ABSENT, uint64(0), hashed)
            slot = int64(hashed >> shift)
            while table[slot] and job.hashes[table[slot] - 1] != hashed:
                slot = slot + 1 & mask
            if not table[slot]:
                if 2 * found > mask:
                    return 0
                job.hashes[found], job.firsts[found], job.counts[found] = hashed, cells[row], 0
                found = table[slot] = found + 1
            job.numbers[row] = table[slot] - 1
            job.counts[table[slot] - 1] += 1
        return found

    return distinct


@step
def _digits(text: Ref, position: int, value: int, most: int) -> tuple[int, int]:
    """Append up to `most` digits to `value`, and return it and the position after them."""
    stop = position + most
    while position < stop and ZERO <= text[position] <= ZERO + 9:
        value, position = value * TEN + uint64(text[position] - ZERO), position + 1
    return value, position


@step
def _decimal(text: Ref, position: int, style: Style, most: int) -> tuple[int, int]:
    while style.pad and text[position] == SPACE and position < LONGEST_NUMBER:
        position += 1
    negative = text[position] == MINUS
    value, point = _digits(text, position + negative, uint64(0), most)
    while style.thousands and text[point] == style.thousands and point < LONGEST_NUMBER:
        longer, end = _digits(text, point + 1, value, 3)
        if end < point + 4:
            break
        value, point = longer, end
    position, missing = point, style.places
    if missing and text[point] == style.point and ZERO <= text[point + 1] <= ZERO + 9:
        value, position = _digits(text, point + 1, value, missing)
        missing -= position - point - 1
    for _ in range(missing):
        value *= TEN
    return int64(uint64(0) - value if negative else value), position


@step
def _nearest_single(number: int, places: int) -> int:
    single = at(scratch(c_float), c_float)
    floats.write_float(at(single, c_uint8), 4, number, places)
    bits = at(single, c_uint32)[0] & (1 << 31) - 1
    return -bits if number < 0 else bits


@step
def _month(text: Ref) -> int:
    name, found = text[0] | text[1] << 8 | text[2] << 16, 1
    for month in range(12):
        found = month + 1 if name == MONTH_NAMES[month] else found
    return found


@step
def _time(clock: Ref, places: int) -> int:
    """The inverse of `clocks.set_clock`."""
    year, month = clock[YEAR] - (clock[MONTH] < 3), (clock[MONTH] + 9) % 12
    era, year = year // 400, year % 400
    day = 365 * year + year // 4 - year // 100 + (153 * month + 2) // 5 + clock[DAY] - 1
    days = era * ERA_DAYS + day - MARCH_OF_YEAR_0
    seconds = days * DAY_SECONDS + clock[HOUR] * 3600 + clock[MINUTE] * 60
    return int64(uint64(seconds) * uint64(power_of_ten(places)) + uint64(clock[SECOND]))


@step
def _guess_value(output: Output, style: Style, text: Ref, length: int) -> int:
    """What the cell's value is if it has this form. Literal bytes are only counted."""
    clock, part, position = at(scratch(Clock), c_int64), output.parts + style.part, 0
    clock[YEAR], clock[MONTH], clock[DAY] = 1970, 1, 1
    clock[HOUR] = clock[MINUTE] = clock[SECOND] = clock[DECIMAL] = 0
    while part.field != END and position + part.length < length:
        position, field = position + part.length, part.field
        if field == SECOND:
            clock[SECOND], position = _decimal(text, position, style, 2)
        elif field < YEAR:
            number, position = _decimal(text, position, style, MOST_DIGITS)
            clock[DECIMAL] = number if field == DECIMAL else _nearest_single(number, style.places)
        elif field == MONTH_NAME:
            clock[MONTH], position = _month(text + position), position + 3
        else:
            clock[field], position = _digits(text, position, uint64(0), 4 if field == YEAR else 2)
            if field == SHORT_YEAR:
                clock[YEAR] = clock[field] + (1900 if clock[field] >= 69 else 2000)  # as POSIX
        part = part + 1
    return _time(clock, style.places) if style.clock else clock[DECIMAL]


@step
def _prints_as(output: Output, style: Style, value: int, text: Ref, length: int) -> bool:
    output.position, output.room = 0, length
    print_form(output, style, value)
    same = output.position == output.room
    for position in range(length if same else 0):
        same &= output.out[position] == text[position]
    return same


def build_numbers() -> Callable[..., int]:
    """The kernel that gives each cell the first form, if any, in which a value prints as it."""

    def numbers(address: int) -> int:
        job = at(address, Numbers)
        for cell in range(job.count):
            span = job.spans[cell]
            text, length = job.data + span.start, span.end - span.start
            job.forms[cell], job.values[cell] = NO_FORM, 0
            for form in range(job.form_count if 0 < length <= LONGEST_NUMBER else 0):
                style = job.output.styles[form]
                value = _guess_value(job.output, style, text, length)
                if _prints_as(job.output, style, value, text, length):
                    job.forms[cell], job.values[cell] = form, value
                    break
        return 0

    return numbers


def build_join() -> Callable[..., int]:
    """The kernel that copies some spans end to end, with `ender` after each."""

    def join(data: int, spans: int, count: int, ender: int, out: int) -> int:
        target = at(out, c_uint8)
        for index in range(count):
            span = at(spans, Span)[index]
            source, length = at(data, c_uint8) + span.start, span.end - span.start
            copy_vectors(target, source, length)
            target[length] = ender
            target = target + (length + 1)
        return 0

    return join
