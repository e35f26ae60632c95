"""Spells whole numbers and decimals in place. Each step returns the length that it wrote."""

from ctypes import c_uint64

from numba import int64, uint64

from ....._jit.refs import Ref, at
from ....._jit.steps import choose, leading_zeros, step, trailing_zeros
from .state import Style

TEN = uint64(10)
ZERO, MINUS, SPACE, DOT = b"0- ."
ZEROS = uint64(int.from_bytes(b"0" * 8, "little"))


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
def spell(text: Ref, value: int, width: int, style: Style, places: int) -> int:
    sign = int64(value < 0)
    text[0], rest = MINUS, choose(sign != 0, uint64(0) - uint64(value), uint64(value))
    if rest < uint64(10**8) and width + places <= 8:
        return sign + _spell_short(text + sign, rest, width, style, places)
    return sign + _spell_long(text + sign, rest, width, style, places)


@step
def group(text: Ref, length: int, style: Style) -> int:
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
def pad(text: Ref, length: int, wanted: int) -> int:
    for place in range(wanted - 1, -1, -1):
        source = place - (wanted - length)
        text[place] = text[source] if source >= 0 else SPACE
    return wanted


@step
def spell_hex(text: Ref, value: int, width: int, ten: int) -> int:
    """At least `width` digits, where `ten` is the byte for the one after 9."""
    rest = uint64(value)
    length = max(16 - (leading_zeros(rest) >> 2), width)
    for place in range(length - 1, -1, -1):
        digit = int64(rest & uint64(15))
        text[place] = digit + choose(digit < 10, ZERO, ten - 10)
        rest >>= uint64(4)
    return length


@step
def spell_address(text: Ref, value: int) -> int:
    """The low four bytes of a value, the highest first, with dots between them."""
    length = 0
    for part in range(4):
        byte = value >> 24 - 8 * part & 255
        digits = 1 + (byte > 9) + (byte > 99)
        spelled = _eight_digits(uint64(byte)) | ZEROS
        at(text + length, c_uint64)[0] = spelled >> uint64(8 * (8 - digits))
        text[length + digits] = DOT
        length += digits + 1
    return length - 1
