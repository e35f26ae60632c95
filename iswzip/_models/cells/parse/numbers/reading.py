"""Gives each cell a form and a value, if they print as it."""

from collections.abc import Callable
from ctypes import c_float, c_int64, c_uint8, c_uint32

from numba import int64, uint64

from ....._jit.refs import Ref, at, scratch
from ....._jit.steps import step
from ...format.codes import (
    ADDRESS,
    DAY,
    DECIMAL,
    END,
    FRACTION,
    HEX,
    HOUR,
    MINUTE,
    MONTH,
    MONTH_NAME,
    NEAR_SINGLE,
    SECOND,
    SHORT_YEAR,
    UPPER_HEX,
    WHOLE_SECOND,
    YEAR,
)
from ...format.printing import floats
from ...format.printing.clocks import DAY_SECONDS, ERA_DAYS, MARCH_OF_YEAR_0, MONTH_NAMES, Clock
from ...format.printing.decimals import MINUS, SPACE, TEN, ZERO, power_of_ten
from ...format.printing.forms import LOWER_TEN, print_form
from ...format.printing.state import Output, Style
from ..jobs import LONGEST_NUMBER, NO_FORM, Numbers

MOST_DIGITS, MOST_HEX_DIGITS = 19, 16  # of an int64
MOST_FURTHER = 4  # floats between one that is printed and the nearest to its short decimal
LOWER_CASE = 32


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
def _hex(text: Ref, position: int) -> tuple[int, int]:
    value = uint64(0)
    for _ in range(MOST_HEX_DIGITS):
        byte = text[position]
        digit = byte - ZERO if byte <= ZERO + 9 else (byte | LOWER_CASE) - LOWER_TEN + 10
        if not 0 <= digit < 16:
            break
        value, position = value << uint64(4) | uint64(digit), position + 1
    return int64(value), position


@step
def _address(text: Ref, position: int) -> tuple[int, int]:
    value = uint64(0)
    for _ in range(4):
        part, position = _digits(text, position, uint64(0), 3)
        value, position = value << uint64(8) | part, position + 1
    return int64(value), position - 1


@step
def _near_float(number: int, style: Style, is_single: bool) -> int:
    """The value for `floats.of_near_float` that gives `number`, if there is one."""
    if not 0 <= style.places - style.scale < MOST_DIGITS or abs(number) >> 62:
        return 0
    unit = power_of_ten(style.places - style.scale)
    short = min((abs(number) + unit // 2) // unit, 1 << 53)
    sign = -1 if number < 0 else 1
    is_close = abs(abs(number) - short * unit) <= (abs(number) >> (19 if is_single else 48)) + 1
    for turn in range(2 * MOST_FURTHER + 1 if is_close else 0):
        value = sign * (10 * short + (turn + 1 >> 1) * (1 if turn & 1 else -1))
        if floats.of_near_float(value, style.scale, is_single, style.places) == number:
            return value
    return 0


@step
def _amount(text: Ref, position: int, style: Style, field: int) -> tuple[int, int]:
    """A field that is no part of a time."""
    if field in (HEX, UPPER_HEX):
        return _hex(text, position)
    if field == ADDRESS:
        return _address(text, position)
    number, position = _decimal(text, position, style, MOST_DIGITS)
    if field >= NEAR_SINGLE:
        number = _near_float(number, style, field == NEAR_SINGLE)
    elif field != DECIMAL:
        number = _nearest_single(number, style.places)
    return number, position


@step
def _read_clock(clock: Ref, text: Ref, position: int, style: Style, field: int) -> int:
    if field == SECOND:
        clock[SECOND], position = _decimal(text, position, style, 2)
    elif field == MONTH_NAME:
        clock[MONTH], position = _month(text + position), position + 3
    else:
        most = 4 if field == YEAR else style.places if field == FRACTION else 2
        clock[field], position = _digits(text, position, uint64(0), most)
    if field == SHORT_YEAR:
        clock[YEAR] = clock[field] + (1900 if clock[field] >= 69 else 2000)  # as POSIX
    elif field == FRACTION:
        clock[SECOND] = clock[WHOLE_SECOND] * power_of_ten(style.places) + clock[FRACTION]
    return position


@step
def _guess_value(output: Output, style: Style, text: Ref, length: int) -> int:
    """What the cell's value is if it has this form. Literal bytes are only counted."""
    clock, part = at(scratch(Clock), c_int64), output.parts + style.part
    clock[YEAR], clock[MONTH], clock[DAY] = 1970, 1, 1
    clock[HOUR] = clock[MINUTE] = clock[SECOND] = clock[WHOLE_SECOND] = value = position = 0
    while part.field != END and position + part.length < length:
        if YEAR <= part.field <= FRACTION:
            position = _read_clock(clock, text, position + part.length, style, part.field)
        else:
            value, position = _amount(text, position + part.length, style, part.field)
        part = part + 1
    return _time(clock, style.places) if style.clock else value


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
