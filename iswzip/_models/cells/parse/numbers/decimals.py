"""Guesses the forms that spell a column's decimals."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...format import codes
from ...format.layout import Form, Segment
from . import floats

_NUMBER = re.compile(rb"(\D{0,24}?)( *)-?(\d*)(?:([.,])(\d+))?(?<=\d)((?:[eE][-+]?\d+)?\D{0,24})")
_GROUPED = re.compile(rb"\D*[1-9]\d?\d?([,.' ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?\D*")


class _Decimal(NamedTuple):
    spaces: bytes
    whole: bytes
    point: bytes
    fraction: bytes
    length: int  # with its spaces, its sign and any separators


def forms(cells: Sequence[bytes]) -> tuple[Counter[Form], list[bytes]]:
    """Each with how many of the cells it may spell; and the cells that are no decimals."""
    numbers: dict[tuple[bytes, bytes], list[_Decimal]] = defaultdict(list)
    grouper, others = _thousands(cells), []
    for cell in cells:
        plain = re.sub(rb"(?<=\d)%s(?=\d{3})" % re.escape(grouper), b"", cell) if grouper else cell
        if found := _NUMBER.fullmatch(plain):
            before, spaces, whole, point, fraction, after = found.groups(b"")
            length = len(cell) - len(before + after)
            numbers[before, after].append(_Decimal(spaces, whole, point, fraction, length))
        else:
            others.append(cell)
    digits = [(number.whole, number.fraction) for found in numbers.values() for number in found]
    origin = floats.Origin(digits)
    votes: Counter[Form] = Counter()
    for (before, after), alike in numbers.items():
        votes.update(_forms_of(alike, before, after, grouper[0] if grouper else 0, origin))
    return votes, others


def _thousands(cells: Sequence[bytes]) -> bytes:
    """The separator between thousands, if some number has one that cannot be its decimal point."""
    found = [grouped for cell in cells if (grouped := _GROUPED.fullmatch(cell))]
    return next((each[1] for each in found if each[2] or each[3] or each[1] in b"' "), b"")


def kept_places(fractions: Sequence[bytes]) -> list[int]:
    """For each fraction, how many places a form must keep to print it; as few kinds as will do."""
    needed = sorted({len(fraction) for fraction in fractions if fraction.endswith(b"0")})
    shortest = min(map(len, fractions))
    return [
        len(fraction)
        if fraction.endswith(b"0")
        else next((n for n in needed if n <= len(fraction)), shortest)
        for fraction in fractions
    ]


def _forms_of(
    numbers: Sequence[_Decimal], before: bytes, after: bytes, thousands: int, origin: floats.Origin
) -> list[Form]:
    """A form for each of some numbers that stand between the same bytes."""
    point = next((number.point for number in numbers if number.point), b".")[0]
    padded = [number.whole for number in numbers if number.whole[:1] in b"0"]
    width = max((len(whole) for whole in padded), default=1)
    pad = max((number.length for number in numbers if number.spaces), default=0)
    found = []
    for number, kept in zip(numbers, kept_places([n.fraction for n in numbers]), strict=True):
        digits = width if len(number.whole) >= width else min(len(number.whole), 1)
        field, places = origin.field_and_places(number.whole, number.fraction)
        if places > origin.places or field in (codes.SINGLE, codes.CUT_SINGLE):
            kept = places
        own_pad = number.length if number.spaces else pad * (number.length >= pad)
        segments = Segment(before, field, digits), Segment(after)
        scale = origin.places if field >= codes.NEAR_SINGLE else 0
        if places <= codes.MAX_PLACES and max(digits, own_pad) <= codes.MAX_WIDTH:
            found.append(
                Form(segments, places, min(kept, places), point, own_pad, thousands, scale=scale)
            )
    return found
