"""Guesses, from some of a column's cells, the forms that spell its numbers.

A wrong guess does no harm: a cell takes a form only if it prints back the same. The cells are
short, so no pattern takes long.
"""

import re
from collections import Counter
from collections.abc import Sequence

from ...format.codes import ADDRESS, HEX, UPPER_HEX
from ...format.layout import Form, Segment
from . import decimals, times

MOST_FORMS = 24
_LEAST_HEX = 6  # digits: fewer may well be words

_HEX = re.compile(rb"((?:\W{0,4}0x)|\W{0,4})([0-9a-f]{1,16}|[0-9A-F]{1,16})(\W{0,4})")
_ADDRESS = re.compile(rb"(\D{0,24})\d{1,3}(?:\.\d{1,3}){3}(\D{0,24})")
_THOUSANDS = re.compile(rb"(?:\.\d{3}){3}")  # as in 1.234.567.890


def of_any(cells: Sequence[bytes]) -> list[Form]:
    """Forms for as many of the cells as can have one, the likeliest first."""
    if _are_hex(cells):
        return of_hex(cells)
    addresses = {cell: found for cell in cells if (found := _ADDRESS.fullmatch(cell))}
    if all(map(_THOUSANDS.search, addresses)):
        addresses.clear()
    votes, others = decimals.forms([cell for cell in cells if cell not in addresses])
    votes.update(Form((Segment(each[1], ADDRESS), Segment(each[2]))) for each in addresses.values())
    votes += times.forms(others)
    return [form for form, _ in votes.most_common(MOST_FORMS)]


def _are_hex(cells: Sequence[bytes]) -> bool:
    """Whether most are hex, long or after 0x, and many of those mix letters and digits."""
    found = [each for cell in cells if not cell.isdigit() and (each := _HEX.fullmatch(cell))]
    digits = [each[2] for each in found if len(each[2]) >= _LEAST_HEX or each[1].endswith(b"x")]
    mixed = sum(not (each.isdigit() or each.isalpha()) for each in digits)
    return 2 * mixed > len(cells) and len(set(digits)) > 2


def of_hex(cells: Sequence[bytes]) -> list[Form]:
    """Likewise, for cells that are known to be hex."""
    found = [each for cell in cells if (each := _HEX.fullmatch(cell))]
    padded = [len(each[2]) for each in found if each[2].startswith(b"0")]
    width = max(padded, default=0) or min((len(each[2]) for each in found), default=1)
    is_upper = 2 * sum(each[2].isupper() for each in found) > sum(
        not each[2].isdigit() for each in found
    )
    votes: Counter[Form] = Counter()
    for before, digits, after in (each.groups() for each in found):
        field = UPPER_HEX if digits.isupper() or (is_upper and digits.isdigit()) else HEX
        votes[Form((Segment(before, field, min(width, len(digits))), Segment(after)))] += 1
    return [form for form, _ in votes.most_common(MOST_FORMS)]
