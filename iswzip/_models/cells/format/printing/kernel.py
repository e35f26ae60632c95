"""Prints cells by their forms. A step that finds no room, or no word, sets `room` to -1."""

from collections.abc import Callable
from ctypes import c_double, c_float, c_int64, c_uint64

from numba import float32, float64, int64, uint64

from ....._jit.lanes import load, store
from ....._jit.refs import Ref, at, copy, prefetch, scratch
from ....._jit.steps import choose, leading_zeros, step, trailing_zeros
from ..codes import (
    BRANCH_BITS,
    DAY,
    DECIMAL,
    END,
    FLOAT,
    HOUR,
    INTEGER,
    MINUTE,
    MONTH,
    MONTH_NAME,
    RELATIVE,
    SECOND,
    SHORT_YEAR,
    SINGLE,
    WORD,
    WORDS,
    YEAR,
)
from .state import INLINE, RECENT, Output, Part, Printed, Recent, Spelling, Style

VECTOR = 32
AHEAD = 32  # rows. A table has more columns than the CPU can follow by itself
SPREAD = 9  # values in steps of a round number would use only some of the recents
TEN = uint64(10)
ZERO, MINUS, SPACE = b"0- "
ZEROS = uint64(int.from_bytes(b"0" * 8, "little"))
# Each month's name in three bytes, the first lowest.
MONTH_NAMES = tuple(
    int.from_bytes(name, "little")
    for name in b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
)
DAY_SECONDS = 86400
# The calendar repeats every 400 years. Counted from March, a leap day is the last of its year.
ERA_DAYS, MARCH_OF_YEAR_0 = 146097, 719468  # the second is in days before 1970

Clock = c_int64 * (SECOND + 1)  # a date and time, by field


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
def _append(output: Output, source: Ref, length: int) -> None:
    if output.position + length > output.room:
        output.room = -1
        return
    copy_vectors(output.out + output.position, source, length)
    output.position += length


@step
def power_of_ten(exponent: int) -> int:
    power = 1
    for _ in range(exponent):
        power *= 10
    return power


@step
def _eight_digits(number: int) -> int:
    """The digits of a number under 10**8, one in each byte, the first lowest.

    Each line splits all its parts at once, by 10000, 100 and 10: with a product and a shift.
    """
    high = number // uint64(10000)
    fours = high | number - high * uint64(10000) << uint64(32)
    high = fours * uint64(10486) >> uint64(20) & uint64(0x7F0000007F)
    twos = high | fours - high * uint64(100) << uint64(16)
    high = twos * uint64(103) >> uint64(10) & uint64(0x000F000F000F000F)
    return high | twos - high * TEN << uint64(8)


@step
def _spell_short(text: Ref, rest: int, width: int, style: Style, places: int) -> int:
    """`_spell_long` for up to 8 digits, without a branch."""
    digits = _eight_digits(rest)
    whole = max(8 - (trailing_zeros(digits) >> 3) - places, width)
    shown = max(places - (leading_zeros(digits) >> 3), min(style.kept, places))
    digits |= ZEROS
    at(text, c_uint64)[0] = digits >> uint64(8 * (8 - places - whole) & 63)
    text[whole] = style.point
    at(text + (whole + 1), c_uint64)[0] = digits >> uint64(8 * (8 - places) & 63)
    return whole + shown + (shown > 0)


@step
def _spell_long(text: Ref, rest: int, width: int, style: Style, places: int) -> int:
    """Write a decimal without its sign, and return its length."""
    while places > style.kept and rest % TEN == uint64(0):
        rest, places = rest // TEN, places - 1
    digits, bound = 0, uint64(1)
    while rest >= bound:  # it is at most 2**63, so 10**19 is the last
        digits, bound = digits + 1, bound * TEN
    whole = max(digits - places, width)
    for place in range(whole + places - 1, -1, -1):
        text[place + (place >= whole)], rest = ZERO + int64(rest % TEN), rest // TEN
    text[whole] = style.point
    return whole + places + (places > 0)


@step
def _spell(text: Ref, value: int, width: int, style: Style, places: int) -> int:
    sign = int64(value < 0)
    text[0], rest = MINUS, choose(sign != 0, uint64(0) - uint64(value), uint64(value))
    if rest < uint64(10**8) and width + places <= 8:
        return sign + _spell_short(text + sign, rest, width, style, places)
    return sign + _spell_long(text + sign, rest, width, style, places)


@step
def _group(text: Ref, length: int, style: Style) -> int:
    """Put a separator before every third digit of a number's whole part, counted from its end."""
    sign = point = int64(length > 0 and text[0] == MINUS)
    while point < length and ZERO <= text[point] <= ZERO + 9:
        point += 1
    separators = max(point - sign - 1, 0) // 3
    left = separators
    for place in range(length - 1, sign - 1, -1):
        text[place + left] = text[place]
        if left and place < point and (point - place) % 3 == 0:
            left -= 1
            text[place + left] = style.thousands
    return length + separators


@step
def _pad(text: Ref, length: int, wanted: int) -> int:
    for place in range(wanted - 1, -1, -1):
        source = place - (wanted - length)
        text[place] = text[source] if source >= 0 else SPACE
    return wanted


@step
def _set_clock(clock: Ref, value: int, places: int) -> None:
    """Split a time since 1970 into the fields of the Gregorian calendar."""
    minute = 60 * power_of_ten(places)
    minutes, clock[SECOND] = value // minute, value % minute
    days, clock[HOUR], clock[MINUTE] = minutes // 1440, minutes % 1440 // 60, minutes % 60
    era, day = (days + MARCH_OF_YEAR_0) // ERA_DAYS, (days + MARCH_OF_YEAR_0) % ERA_DAYS
    year = (day - day // 1460 + day // 36524 - day // (ERA_DAYS - 1)) // 365
    day -= 365 * year + year // 4 - year // 100
    month = (5 * day + 2) // 153  # from March on, five months have 153 days
    clock[DAY] = day - (153 * month + 2) // 5 + 1
    clock[MONTH] = clock[MONTH_NAME] = (month + 2) % 12 + 1
    clock[YEAR] = 400 * era + year + (month >= 10)
    clock[SHORT_YEAR] = clock[YEAR] % 100


@step
def _print_word(output: Output, style: Style) -> None:
    word = style.word
    style.word += style.step
    if word >= output.words:
        output.room = -1
    else:
        start = output.starts[word]
        _append(
            output,
            output.text + start,
            output.starts[word + 1] - start - (word < output.ended_words),
        )


@step
def _shifted(number: int, shift: int) -> int:
    """Left, or for a negative count right, by any number of bits."""
    if abs(shift) > 63:
        return uint64(0)
    return number << uint64(shift) if shift > 0 else number >> uint64(-shift)


@step
def write_float(text: Ref, width: int, value: int, places: int) -> None:
    scale = 1.0
    for _ in range(places):
        scale *= 10.0
    if width == 4:
        at(text, c_float)[0] = float32(float64(value) / scale)
    else:
        at(text, c_double)[0] = float64(value) / scale


@step
def _single(value: int, places: int, rounds: bool) -> int:
    """A float32, whose bits are the size of `value`, in units of 10 ** -places, exactly."""
    bits = (0 - value if value < 0 and value > -(1 << 31) else value) & (1 << 31) - 1
    mantissa, fives = bits & (1 << 23) - 1 | int64(bits >= 1 << 23) << 23, 1
    for _ in range(places):
        fives *= 5
    low = mantissa * (fives & 0xFFFFFFFF)  # the product has up to 76 bits, in two parts
    high, low = uint64(mantissa * (fives >> 32) + (low >> 32)), uint64(low & 0xFFFFFFFF)
    shift = max(bits >> 23, 1) - 150 + places + 1  # to twice the number
    twice = _shifted(high, shift + 32) | _shifted(low, shift)
    number = int64(twice + uint64(rounds) >> uint64(1))
    return -number if value < 0 else number


@step
def _print_number(output: Output, part: Part, style: Style, value: int, clock: Ref) -> None:
    """Write it in place: the slack has room for any."""
    text, field, length = output.out + output.position, part.field, part.width
    if field == INTEGER:
        at(text, c_int64)[0] = value
    elif field == FLOAT:
        write_float(text, length, value, style.places)
    elif field == MONTH_NAME:
        at(text, c_uint64)[0], length = MONTH_NAMES[clock[MONTH] - 1], 3
    else:
        places = style.places if field < YEAR or field == SECOND else 0
        if field != DECIMAL:
            value = clock[field] if field >= YEAR else _single(value, places, field == SINGLE)
        length = _spell(text, value, length, style, places)
        if field < YEAR and style.thousands:
            length = _group(text, length, style)
        if field < YEAR and length < style.pad:
            length = _pad(text, length, style.pad)
    _advance(output, length)


@step
def print_form(output: Output, style: Style, value: int) -> None:
    clock, part = at(scratch(Clock), c_int64), output.parts + style.part
    if style.clock:
        _set_clock(clock, value, style.places)
    while True:
        _append(output, output.literals + part.at, part.length)
        if part.field == END:
            return
        if part.field == WORD:
            _print_word(output, style)
        else:
            _print_number(output, part, style, value, clock)
        part = part + 1


@step
def _print_anew(output: Output, column: Printed, letter: int, row: int) -> None:
    """Print a letter that has no spelling yet, or never will. A column's values often recur."""
    entry, start = column.entries[letter], output.position
    varies = entry.mode == RELATIVE or entry.bits != 0
    value = column.values[row] if varies else entry.start
    recent = column.recents + (value + (value >> SPREAD) & column.recent_mask)
    prefetch(column.values + (row + AHEAD))
    if varies and (recent.value == value) & (recent.form == entry.form) & (recent.length != 0):
        _append(output, recent.text, recent.length)
        return
    print_form(output, output.styles[entry.form], value)
    length = output.position - start
    if varies:
        copy(recent, at(output.out + start, Recent))
        recent.value, recent.form = value, entry.form
        recent.length = choose(length > RECENT, 0, length)
    elif entry.mode != WORDS:
        spelling = column.spellings[letter]
        copy(spelling, at(output.out + start, Spelling))
        spelling.at, spelling.end = start, length + 1


@step
def _print_row(output: Output, row: int) -> None:
    for index in range(output.column_count):
        column = output.columns[index]
        letter = column.ids[row] >> BRANCH_BITS
        prefetch(column.ids + (row + AHEAD))
        spelling = column.spellings[letter]
        if not spelling.end:
            _print_anew(output, column, letter, row)
        else:
            length = spelling.end - 1
            _append(
                output, choose(length > INLINE, output.out + spelling.at, spelling.text), length
            )


def build_rows() -> Callable[..., int]:
    """The kernel that prints a table's rows from `start` up to `stop`, perhaps as new words."""

    def rows(address: int, start: int, stop: int, as_words: int) -> int:
        output = scratch(Output)
        copy(output, at(address, Output))
        for row in range(start, stop):
            _print_row(output, row)
            if as_words:
                output.words += 1
                output.starts[output.words] = output.position
        copy(at(address, Output), output)
        return output.room >= 0

    return rows


def build_words() -> Callable[..., int]:
    """The kernel that lists the words up to `stop` in the text, but no more than `most` in all."""

    def words(address: int, stop: int, ender: int, most: int) -> int:
        output = at(address, Output)
        text, starts, found = output.text, output.starts, output.words
        for position in range(starts[found], stop):
            starts[found + 1] = position + 1
            found += (text[position] == ender) & (found < most)
        output.words = output.ended_words = found
        return starts[found] == stop

    return words
