"""Guesses the forms that spell a column's dates and times."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from ...format.codes import (
    DAY,
    FRACTION,
    HOUR,
    MINUTE,
    MONTH,
    MONTH_NAME,
    SECOND,
    SHORT_YEAR,
    WHOLE_SECOND,
    YEAR,
)
from ...format.layout import Form, Segment
from .decimals import kept_places

_NAME = rb"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_TIME = re.compile(rb"(?<![\d:])(\d\d?):(\d\d?)(?::(\d\d?)(?::(\d{1,3})|([.,]\d{1,9}))?)?(?!\d)")
_DIGIT = re.compile(rb"\d")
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


_MILLISECONDS = 3  # places of a fraction that follows a colon
_FEW_SPELLINGS = 6  # with more, the cells may be lists of numbers that only look like times

Rows = dict[
    tuple[Segment, ...], list[list[bytes]]
]  # the fields of the cells that are spelled alike


def forms(cells: Sequence[bytes]) -> Counter[Form]:
    """Each with how many of the cells it may spell."""
    times: Rows = defaultdict(list)
    for cell in cells:
        if spans := _clock_fields(cell):
            ends = [0, *(end for _, end, _ in spans)]
            segments = [
                Segment(cell[at:start], field)
                for at, (start, _, field) in zip(ends, spans, strict=False)
            ]
            times[(*segments, Segment(cell[ends[-1] :]))].append([cell[a:b] for a, b, _ in spans])
    if len(times) > _FEW_SPELLINGS:
        times = {each: rows for each, rows in times.items() if len(rows) > 1 or _is_whole(each)}
    return _time_forms(times) if times else Counter()


def _is_whole(segments: Sequence[Segment]) -> bool:
    """Whether no other number stands beside the time."""
    return not any(_DIGIT.search(segment.literal) for segment in segments)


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
    return spans + [
        (offset + start, offset + end, field) for start, end, field in _time_fields(cell[offset:])
    ]


def _time_fields(text: bytes) -> list[tuple[int, int, int]]:
    time = _TIME.search(text)
    if not time or not (time[3] or len(time[2]) == 2):
        return []
    spans = [(*time.span(1), HOUR), (*time.span(2), MINUTE)]
    if time[4]:
        spans += (*time.span(3), WHOLE_SECOND), (*time.span(4), FRACTION)
    elif time[3]:
        spans.append((time.start(3), time.end(), SECOND))
    return spans


def _width(field: int, texts: Sequence[bytes]) -> int:
    digits = (len(_fraction(text)[0]) for text in texts)
    return min(*digits, {YEAR: 4, FRACTION: _MILLISECONDS}.get(field, 2))


def _fraction(second: bytes) -> tuple[bytes, bytes]:
    """What comes before its point, and after."""
    whole, _, fraction = second.replace(b",", b".").partition(b".")
    return whole, fraction


def _time_forms(times: Rows) -> Counter[Form]:
    votes: Counter[Form] = Counter()
    seconds = [
        row[-1] for segments, rows in times.items() if segments[-2].field == SECOND for row in rows
    ]
    places = max((len(_fraction(second)[1]) for second in seconds), default=0)
    point = ord("," if any(b"," in second for second in seconds) else ".")
    if any(segments[-2].field == FRACTION for segments in times):
        places = _MILLISECONDS
    vague = [row for segments, rows in times.items() if not segments[0].field for row in rows]
    for segments, rows in times.items():
        sized = [
            Segment(literal, field, _width(field, texts))
            for (literal, field, _), texts in zip(segments, zip(*rows, strict=True), strict=False)
        ]
        if not segments[0].field:
            order = _order(vague, segments[1].literal)
            sized[:3] = (
                segment._replace(field=field or segment.field)
                for segment, field in zip(sized, order, strict=False)
            )
        fractions = [_fraction(row[-1])[1] if segments[-2].field == SECOND else b"" for row in rows]
        votes.update(
            Form((*sized, segments[-1]), places, min(kept, places), point)
            for kept in kept_places(fractions)
        )
    return votes


def _order(dates: Sequence[Sequence[bytes]], separator: bytes) -> tuple[int, int, int]:
    """The fields of dates that start with two short numbers. 0 leaves the year where it is."""
    first, second = (max(int(date[place]) for date in dates) for place in (0, 1))
    month_first = first <= 12 and (second > 12 or separator == b"/")
    return (MONTH, DAY, 0) if month_first else (DAY, MONTH, 0)
