"""Tells whether a column's long decimals were printed from floats, and from which."""

import math
import struct
from collections.abc import Sequence

from ...format.codes import CUT_SINGLE, DECIMAL, NEAR_DOUBLE, NEAR_SINGLE, SINGLE

# Numbers with more places are floats printed in full. Scaled alike, most would have zeros to spare.
_SHORT_PLACES = 9
_FULL_DIGITS, _MOST_DIGITS = 11, 18  # a float32 needs 9 at most
# For each kind of float: the fewest digits that show it, and the most of a decimal that is short.
_NEAR = {NEAR_SINGLE: (8, 6), NEAR_DOUBLE: (16, 13)}
_MOST_FURTHER = 4  # doubles between the one that is printed and the nearest to its short decimal

Digits = tuple[bytes, bytes]  # before the point, and after it


def _single(number: float) -> float:
    return float(struct.unpack("f", struct.pack("f", number))[0])


def _significant(whole: bytes, fraction: bytes) -> int:
    return len((whole + fraction).lstrip(b"0"))


def _single_field(whole: bytes, fraction: bytes) -> int:
    """How a number was printed from a float32, if it has all the digits of a float64 and was."""
    if not _FULL_DIGITS <= _significant(whole, fraction) <= _MOST_DIGITS:
        return DECIMAL
    digits, scale = int(whole + fraction), 10 ** len(fraction)
    numerator, denominator = _single(digits / scale).as_integer_ratio()
    twice = 2 * numerator * scale // denominator
    if twice + 1 >> 1 == digits:
        return SINGLE
    return CUT_SINGLE if twice >> 1 == digits else DECIMAL


def _short_places(whole: bytes, fraction: bytes, field: int) -> int | None:
    """The places of a short decimal whose float prints as this number, if there is one."""
    significant, places = _significant(whole, fraction), len(fraction)
    if significant > _MOST_DIGITS:
        return None
    number = int(whole + fraction) / 10**places
    most = min(places - significant + _NEAR[field][1] + (field == NEAR_SINGLE), places - 2)
    if most < 0:
        return None
    short = round(number, most)
    if field == NEAR_DOUBLE:
        is_near = abs(number - short) <= _MOST_FURTHER * math.ulp(short)
    else:
        short = next(
            (
                each
                for each in map(round, [number] * (most + 1), range(most + 1))
                if _single(each) == _single(number)
            ),
            short,
        )
        is_near = f"{_single(short):.{places}f}" == f"{number:.{places}f}"
    return len(f"{short:.{most}f}".partition(".")[2].rstrip("0")) if is_near else None


class Origin:
    """What some numbers were printed from. Most of their values count units of 10 ** -`places`."""

    def __init__(self, numbers: Sequence[Digits]) -> None:
        lengths = [len(fraction) for _, fraction in numbers]
        self.places = max((length for length in lengths if length <= _SHORT_PLACES), default=0)
        self._near, self._shorts = DECIMAL, dict[Digits, int | None]()
        long = [each for each in numbers if len(each[0] + each[1]) >= _FULL_DIGITS]
        self._singles = 4 * sum(_single_field(*each) != DECIMAL for each in long) > 3 * len(long)
        for field, (least, _) in _NEAR.items():
            if self._near == DECIMAL and max(lengths, default=0) > 2:
                self._try_near(numbers, field, least)

    def _try_near(self, numbers: Sequence[Digits], field: int, least: int) -> None:
        long = [each for each in numbers if _significant(*each) >= least and each[1].strip(b"0")]
        shorts = {each: _short_places(*each, field) for each in long}
        found = [places for places in shorts.values() if places is not None]
        if 8 * len(found) > 5 * len(shorts) and 8 * len(found) >= len(numbers):
            plain = (len(each[1].rstrip(b"0")) for each in numbers if each not in shorts)
            self._near, self._shorts = field, shorts
            self.places = max(*found, *(min(places, _NEAR[field][1]) for places in plain), 0)

    def field_and_places(self, whole: bytes, fraction: bytes) -> tuple[int, int]:
        """Of the form that spells one of the numbers."""
        own = len(fraction)
        if self._near != DECIMAL:
            is_near = self._shorts.get((whole, fraction), 0) is not None
            return (self._near, max(own, self.places)) if is_near else (DECIMAL, own)
        field = _single_field(whole, fraction) if self._singles else DECIMAL
        return field, own if own > _SHORT_PLACES or field != DECIMAL else self.places
