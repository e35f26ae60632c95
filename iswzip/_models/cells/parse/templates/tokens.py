"""Tells a variable's shape and its end. Each step returns the end, or 0 if the shape is not there.

The data ends in zeros, so nothing runs past it. No step reads more than one token.
"""

from ....._jit.refs import Ref
from ....._jit.steps import step
from ...format.printing.clocks import MONTH_NAMES

ZERO, DOT, COMMA, COLON, DASH, SLASH, SPACE, UNDERSCORE, LETTER_T = b"0.,:-/ _T"
LOWER_CASE, LOWER_A = 32, ord("a")
UUID_LENGTH = 36
MOST_DIGITS = 19  # of an int64
MOST_UNIT = 3  # letters after a number, as in 12ms or 3KiB


@step
def is_digit(byte: int) -> bool:
    return 0 <= byte - ZERO < 10


@step
def is_letter(byte: int) -> bool:
    return 0 <= (byte | LOWER_CASE) - LOWER_A < 26


@step
def is_alphanumeric(byte: int) -> bool:
    return is_digit(byte) | is_letter(byte)


@step
def is_hex(byte: int) -> bool:
    return is_digit(byte) | (0 <= (byte | LOWER_CASE) - LOWER_A < 6)


@step
def digits_end(data: Ref, position: int) -> int:
    while is_digit(data[position]):
        position += 1
    return position


@step
def _some_digits(data: Ref, position: int, least: int, most: int) -> int:
    end = position
    while end - position <= most and is_digit(data[end]):
        end += 1
    return end if least <= end - position <= most else 0


@step
def is_month(data: Ref, position: int) -> bool:
    name, found = data[position] | data[position + 1] << 8 | data[position + 2] << 16, False
    for month in range(12):
        found |= name == MONTH_NAMES[month]
    return found


@step
def time_end(data: Ref, start: int) -> int:
    """Hours, minutes and seconds, perhaps unpadded, and any fraction."""
    end = start - 1
    for part in range(3):
        end = _some_digits(data, end + 1, 1, 2)
        if not end or (part < 2 and data[end] != COLON):
            return 0
    if data[end] in (DOT, COMMA):
        return _some_digits(data, end + 1, 3 if data[end] == COMMA else 1, 9) or end
    if data[end] == COLON:
        return _some_digits(data, end + 1, 1, 3) or end
    return end


@step
def date_end(data: Ref, start: int) -> int:
    """Three parts with one separator, and any time that follows."""
    first = _some_digits(data, start, 1, 4)
    separator = data[first]
    if not first or first - start == 3 or separator not in (DASH, SLASH, DOT):
        return 0
    second = first + 4 if is_month(data, first + 1) else _some_digits(data, first + 1, 1, 2)
    if not second or data[second] != separator:
        return 0
    year_first = first - start == 4
    end = _some_digits(data, second + 1, 1 if year_first else 2, 2 if year_first else 4)
    if not end:
        return 0
    with_time = data[end] in (SPACE, LETTER_T, COLON, UNDERSCORE, DASH) and time_end(data, end + 1)
    has_year = year_first or end - second == 5
    return with_time or (end if has_year and data[end] != separator else 0)


@step
def address_end(data: Ref, start: int) -> int:
    """Four numbers under 256, with dots and without leading zeros."""
    end = start - 1
    for part in range(4):
        first = end + 1
        end = _some_digits(data, first, 1, 3)
        if not end or (part < 3 and data[end] != DOT) or (end > first + 1 and data[first] == ZERO):
            return 0
        value = 0
        for place in range(first, end):
            value = 10 * value + data[place] - ZERO
        if value > 255:
            return 0
    return end


@step
def is_uuid(data: Ref, start: int) -> bool:
    for place in range(UUID_LENGTH):
        byte = data[start + place]
        if not (byte == DASH if place in (8, 13, 18, 23) else is_hex(byte)):
            return False
    return not is_alphanumeric(data[start + UUID_LENGTH])


@step
def number_end(data: Ref, start: int, whole_end: int) -> int:
    """Digits and any fraction, and after them at most a short unit. 1.2.3 is three numbers."""
    end = whole_end
    if data[end] == DOT and is_digit(data[end + 1]) and not _follows_dotted(data, start):
        longer = _some_digits(data, end + 1, 1, MOST_DIGITS + 3)
        if longer and not (data[longer] == DOT and is_digit(data[longer + 1])):
            end = longer
    unit = 0
    while unit <= MOST_UNIT and is_letter(data[end + unit]):
        unit += 1
    has_exponent = unit == 1 and end > whole_end and data[end] | LOWER_CASE == ord("e")
    is_alone = unit <= MOST_UNIT and (has_exponent or not is_digit(data[end + unit]))
    return end if is_alone else 0


@step
def _follows_dotted(data: Ref, start: int) -> bool:
    return start > 1 and data[start - 1] == DOT and is_digit(data[start - 2])
