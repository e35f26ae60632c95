"""The contexts that suit each kind of data, for each design. Not in the format.

The first four of each were found by swapping one at a time while samples of its kind got smaller.
"""

from . import fields as f
from .fields import B2, B3, B4, COLUMN, FIELD, O0, O1, O2, O3, O4, O5, O6, O8, UP, WORD, WORD2
from .recipe import Contexts


def _menu(
    blended: tuple[int, int],
    two: tuple[int, int],
    ranked: tuple[int, ...],
    shift: int = 8,
    long_shift: int = 4,
) -> tuple[Contexts, ...]:
    """The wider designs take the first 4, 8 or 16 of `ranked`."""
    designs = (blended, two, ranked[:4], ranked[:8], ranked)
    return tuple(Contexts(fields, shifts=(shift, long_shift)) for fields in designs)


# fmt: off
TEXT = tuple(map(Contexts, f.DEFAULT_CONTEXTS))
PROSE = _menu((O2, O4), (O4, WORD | f.SHAPE1), (
    O3, O5, WORD | f.SHAPE1, WORD | WORD2 | O1, O2, O4, O6, f.SHAPE6,
    O1, O8, WORD | f.WORD3, f.SHAPE4 | O1, f.PAIR_ECHO2 | O1, f.ECHO2 | O1, f.GUESS | O2, B2 | B3,
))
# For the usual design: short prose has too few long repeats for a context of 5 or 6 bytes.
SHORT_PROSE = Contexts((O3, f.SHAPE4, WORD | f.SHAPE1, WORD | WORD2 | O1), shifts=(11, 4))
# Text in which numbers and signs break up the words, as in page descriptions.
TYPESET = _menu((O2, O4), (O3, O6), (
    O3, O5, O8, f.PAIR_ECHO2 | O2, O2, WORD | WORD2 | f.SHAPE2, f.SHAPE6 | UP, O6,
    O1, O4, WORD | WORD2 | f.WORD3 | O1, UP | COLUMN | FIELD, f.SHAPE8 | O2, f.ECHO2 | O1,
    f.GUESS | O2, WORD | WORD2 | O1,
), shift=6)
_BY_CODES = (
    f.CODE1, f.SECOND_CODE | f.LAST_LEAD, f.LEAD, f.CODE3,
    f.CODE2, f.SECOND_CODE | f.THIRD_CODE, f.LAST_LEAD, f.LEAD | f.ECHO2 | O1,
    O8, f.CODE1 | f.THIRD_CODE, f.THIRD_CODE, f.LEAD | f.PAIR_ECHO2,
    f.CODE1 | f.GUESS, f.SECOND_CODE, f.LEAD | f.GUESS, O5,
)
PROSE_CODES = _menu((f.LEAD, f.CODE1), (f.LEAD, f.CODE1), _BY_CODES, shift=16)
TEXT_CODES = _menu((f.LAST_LEAD, f.CODE2), (f.LAST_LEAD, f.CODE2), _BY_CODES, shift=16)
TABLE = _menu((O2, O4), (O3, f.SHAPE6 | UP), (
    O2, O5, UP | COLUMN | FIELD, f.SHAPE6 | UP, O3, WORD | WORD2 | O1, O8, COLUMN | FIELD | O2,
    O1, O4, O6, UP | f.UP_RIGHT | O1, f.SHAPE8, f.PAIR_ECHO2 | O1, f.ECHO2 | O1, f.GUESS | O2,
))
# Numbers that spaces align under each other: a line is one field, so UP is the byte right above.
_ABOVE = f.UP_LEFT | UP | f.UP_RIGHT
_COLUMNS = (O2, O4), (O4, _ABOVE | COLUMN | O2), (
    O2, O5, _ABOVE | COLUMN | O2, f.SHAPE6 | UP, O3, O8, UP | COLUMN, f.SHAPE8 | O8,
    O1, f.SHAPE8 | O4, f.PAIR_ECHO2 | O6, _ABOVE | O6, f.GUESS | O6, UP | COLUMN | O4,
    WORD2 | f.WORD3 | COLUMN | O2, f.GUESS | O2,
)
COLUMNS = _menu(*_COLUMNS)[:3] + _menu(*_COLUMNS, shift=5, long_shift=2)[3:]  # wide: other shifts
WIDE_TEXT = _menu((O4, O8), (O4, O8), (
    O2 | f.PARITY, O4, O6, O8, O3, O5, f.GUESS | O2, f.PARITY,
    O1, f.O7, B2 | B4, B3 | B4, B4 | f.B6, f.PAIR_ECHO2 | O2, f.ECHO4, B3 | B4 | f.B5 | f.B6,
), shift=5)
SEQUENCE = _menu((O2, COLUMN | O3), (O2, COLUMN | O3), (
    O2, O8, COLUMN, f.GUESS | O2, O4, O6, COLUMN | O3, f.ECHO4 | O4,
    O1, O3, O5, f.O7, f.PAIR_ECHO2 | O6, f.GUESS | O6, UP | O2, WORD,
), shift=5)
CODE = _menu((O1, O2), (O2, B3 | B4), (
    O2, B2 | B3, B3 | B4, O1 | B4, O3, O4, O6, f.ECHO2 | O1,
    O0, O1, B2, O1 | B3, B2 | B3 | B4, f.PAIR_ECHO2 | O1, f.GUESS | O1, WORD | O1,
), shift=13)
ARM64_CODE = _menu((f.PHASE | O1, f.PHASE | O2), (f.PHASE | O2, f.PHASE | B4), tuple(
    f.PHASE | fields for fields in (
        O1, O2, B2 | B3, B4 | f.B8, O3, O4, B4 | f.B5 | O1, O6,
        O0, B4, B3 | B4, B3 | O1, B4 | O2, f.ECHO2 | O1, f.GUESS | O1, O8,
    )
), shift=11)
BINARY = _menu((O1, O3), (O2, O4), (
    O1, O2, O3, B3 | B4, O4, B2 | B3, WORD | O1, f.PAIR_ECHO1 | O1,
    O0, O6, B2, O1 | B4, B4 | f.PHASE, f.ECHO2 | O1, f.GUESS | O1, f.SHAPE4,
), shift=16)
ALIGNED = _menu((O1 | f.PHASE, O3), (O2, B4 | f.PHASE), (
    O1, O2, O3, B4 | f.PHASE, O4, B3 | B4, O1 | B4 | f.PHASE, B4 | f.B8 | f.PHASE,
    f.PHASE, O6, B2, WORD | O1, f.PAIR_ECHO2 | O1, f.ECHO2 | O1, f.GUESS | O1, f.SHAPE4,
), shift=11)
RECORDS = _menu((COLUMN | O1, COLUMN | UP), (COLUMN | O1, UP | O1), (
    O2, COLUMN | O1, UP | f.UP2, UP | f.UP_RIGHT | f.UP_LEFT | O1,
    COLUMN | UP, O3, UP | f.UP_RIGHT, COLUMN,
    O1, O4, O6, COLUMN | O2, UP | O1, UP | f.UP2 | O2, f.GUESS | COLUMN, f.ECHO2 | O1,
), shift=11)
VALUES = _menu((COLUMN | O1, COLUMN | UP), (COLUMN | O1, COLUMN | O2), (
    COLUMN | O1, COLUMN | O2, COLUMN | O3, COLUMN | UP, COLUMN, O4, UP | f.UP2 | COLUMN, UP | O1,
    O1, O2, O6, COLUMN | UP | O2, UP | f.UP_RIGHT, f.GUESS | COLUMN, f.ECHO2 | O1, O8,
), shift=16)
SAMPLES = _menu((FIELD | O1, FIELD | O2), (FIELD | O2, FIELD | UP | f.UP2), (
    FIELD | O2, FIELD | UP | f.UP2, FIELD | O3, FIELD | f.UP_RIGHT,
    FIELD, FIELD | O1, FIELD | UP | O1, FIELD | f.UP2 | B2,
    f.UP_LEFT, UP, B2, B3, UP | f.UP_RIGHT, UP | f.UP_RIGHT | O1, O4, COLUMN,
), shift=11)
# fmt: on
