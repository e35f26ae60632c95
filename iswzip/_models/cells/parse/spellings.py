"""Guesses, from some of a column's cells, the forms that spell its numbers and times.

A wrong guess does no harm: a cell takes a form only if it prints back the same.
"""

import re
import struct
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..format import codes
from ..format.codes import (
    CUT_SINGLE,
    DAY,
    DECIMAL,
    HOUR,
    MINUTE,
    MONTH,
    MONTH_NAME,
    SECOND,
    SHORT_YEAR,
    SINGLE,
    YEAR,
)
from ..format.layout import Form, Segment

MOST_FORMS = 24
# Numbers with more places are floats printed in full. Scaled alike, most would have zeros to spare.
_SHORT_PLACES = 9
_FULL_DIGITS, _MOST_DIGITS = 11, 18  # a float32 needs 9 at most

_NUMBER = re.compile(rb"(\D{0,24}?)( *)-?(\d*)(?:([.,])(\d+))?(?<=\d)((?:[eE][-+]?\d+)?\D{0,24})")
_GROUPED = re.compile(rb"\D*[1-9]\d?\d?([,.' ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?\D*")
_NAME = rb"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_TIME = re.compile(rb"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?(?!\d)")
_SHORT = rb"(\d\d?)"
_DATES = [  # a field of None is the day or the month: only the cells can tell
    (re.compile(rb"(?<!\d)" + rb"[-/., ]{1,2}".join(parts) + rb"(?!\d)"), fields)
    for parts, fields in (
        ((rb"(\d{4})", _SHORT, _SHORT), (YEAR, MONTH, DAY)),
        ((_SHORT, _SHORT, rb"(\d{4}|\d\d)"), (None, None, YEAR)),
        ((_SHORT, b"(%s)[a-z]{0,6}" % _NAME, rb"(\d{4}|\d\d)"), (DAY, MONTH_NAME, YEAR)),
        ((b"(%s)[a-z]{0,6}" % _NAME, _SHORT, rb"(\d{4})"), (MONTH_NAME, DAY, YEAR)),
        ((b"(%s)[a-z]{0,6}" % _NAME, _SHORT), (MONTH_NAME, DAY)),
    )
]


class _Decimal(NamedTuple):
    spaces: bytes
    whole: bytes
    point: bytes
    fraction: bytes


def propose(cells: Sequence[bytes]) -> list[Form]:
    """Forms for as many of the cells as can have one, the likeliest first."""
    numbers: dict[tuple[bytes, bytes], list[tuple[_Decimal, int]]] = defaultdict(list)
    times: dict[tuple[Segment, ...], list[list[bytes]]] = defaultdict(list)
    grouper = _thousands(cells)
    for cell in cells:
        plain = re.sub(rb"(?<=\d)%s(?=\d{3})" % re.escape(grouper), b"", cell) if grouper else cell
        if found := _NUMBER.fullmatch(plain):
            before, *parts, after = found.groups(b"")
            numbers[before, after].append((_Decimal(*parts), len(cell) - len(before + after)))
        elif spans := _clock_fields(cell):
            starts = [0, *(end for _, end, _ in spans)]
            segments = [
                Segment(cell[at:start], f) for at, (start, _, f) in zip(starts, spans, strict=False)
            ]
            times[(*segments, Segment(cell[starts[-1] :]))].append([cell[a:b] for a, b, _ in spans])
    thousands = grouper[0] if grouper else 0
    votes = Counter({f._replace(thousands=thousands): n for f, n in _number_forms(numbers).items()})
    votes += _time_forms(times)
    return [form for form, _ in votes.most_common(MOST_FORMS)]


def _thousands(cells: Sequence[bytes]) -> bytes:
    """The separator between thousands, if some number has one that cannot be its decimal point."""
    found = [grouped for cell in cells if (grouped := _GROUPED.fullmatch(cell))]
    return next((each[1] for each in found if each[2] or each[3] or each[1] in b"' "), b"")


def _kept(fractions: Sequence[bytes]) -> list[int]:
    """For each fraction, how many places a form must keep to print it; as few kinds as will do."""
    needed = sorted({len(fraction) for fraction in fractions if fraction.endswith(b"0")})
    shortest = min(map(len, fractions))
    return [
        len(fraction)
        if fraction.endswith(b"0")
        else next((n for n in needed if n <= len(fraction)), shortest)
        for fraction in fractions
    ]


def _single_field(number: _Decimal) -> int:
    """How a number was printed from a float32, if it has all the digits of a float64 and was."""
    digits, scale = (number.whole + number.fraction).lstrip(b"0"), 10 ** len(number.fraction)
    if not _FULL_DIGITS <= len(digits) <= _MOST_DIGITS:
        return DECIMAL
    (single,) = struct.unpack("f", struct.pack("f", int(digits) / scale))
    numerator, denominator = single.as_integer_ratio()
    twice = 2 * numerator * scale // denominator
    return (
        SINGLE
        if twice + 1 >> 1 == int(digits)
        else CUT_SINGLE
        if twice >> 1 == int(digits)
        else DECIMAL
    )


def _number_forms(numbers: dict[tuple[bytes, bytes], list[tuple[_Decimal, int]]]) -> Counter[Form]:
    votes: Counter[Form] = Counter()
    lengths = (len(number.fraction) for found in numbers.values() for number, _ in found)
    places = max((length for length in lengths if length <= _SHORT_PLACES), default=0)
    long = [
        n
        for found in numbers.values()
        for n, _ in found
        if len(n.whole + n.fraction) >= _FULL_DIGITS
    ]
    singles = 4 * sum(_single_field(number) != DECIMAL for number in long) > 3 * len(long)
    for (before, after), found in numbers.items():
        point = next((number.point for number, _ in found if number.point), b".")[0]
        padded = [number.whole for number, _ in found if number.whole[:1] in b"0"]
        width = max((len(whole) for whole in padded), default=1)
        pad = max((length for number, length in found if number.spaces), default=0)
        for (number, length), kept in zip(
            found, _kept([n.fraction for n, _ in found]), strict=True
        ):
            digits = width if len(number.whole) >= width else min(len(number.whole), 1)
            own = len(number.fraction)
            field = _single_field(number) if singles else DECIMAL
            form = Form(
                (Segment(before, field, digits), Segment(after)),
                *((own, own) if own > _SHORT_PLACES or field != DECIMAL else (places, kept)),
                point,
                length if number.spaces else pad if length >= pad else 0,
            )
            if form.places <= codes.MAX_PLACES and max(digits, form.pad) <= codes.MAX_WIDTH:
                votes[form] += 1
    return votes


def _clock_fields(cell: bytes) -> list[tuple[int, int, int]]:
    """The start, end and field of each part of a date and time. 0 is a day or a month."""
    spans = []
    for pattern, fields in _DATES:
        if date := pattern.search(cell):
            for group, field in enumerate(fields, 1):
                short = field == YEAR and len(date[group]) == 2
                spans.append((*date.span(group), SHORT_YEAR if short else field or 0))
            break
    offset = spans[-1][1] + 1 if spans else 0
    if time := _TIME.search(cell[offset:]):
        parts = zip((1, 2, 3), (HOUR, MINUTE, SECOND), strict=True)
        spans += [(offset + time.start(g), offset + time.end(g), f) for g, f in parts if time[g]]
    return spans


def _time_forms(times: dict[tuple[Segment, ...], list[list[bytes]]]) -> Counter[Form]:
    votes: Counter[Form] = Counter()
    seconds = [
        row[-1] for segments, rows in times.items() if segments[-2].field == SECOND for row in rows
    ]
    places = max((len(second[3:]) for second in seconds), default=0)
    point = next((second[2] for second in seconds if second[2:]), ord("."))
    vague = [row for segments, rows in times.items() if not segments[0].field for row in rows]
    for segments, rows in times.items():
        sized = [
            Segment(literal, field, min(min(map(len, texts)), 4 if field == YEAR else 2))
            for (literal, field, _), texts in zip(segments, zip(*rows, strict=True), strict=False)
        ]
        if not segments[0].field:
            order = _order(vague, segments[1].literal)
            sized[:3] = (
                segment._replace(field=field or segment.field)
                for segment, field in zip(sized, order, strict=False)
            )
        fractions = [row[-1][3:] if segments[-2].field == SECOND else b"" for row in rows]
        votes.update(Form((*sized, segments[-1]), places, kept, point) for kept in _kept(fractions))
    return votes


def _order(dates: Sequence[Sequence[bytes]], separator: bytes) -> tuple[int, int, int]:
    """The fields of dates that start with two short numbers. 0 leaves the year where it is."""
    first, second = (max(int(date[place]) for date in dates) for place in (0, 1))
    month_first = first <= 12 and (second > 12 or separator == b"/")
    return (MONTH, DAY, 0) if month_first else (DAY, MONTH, 0)
