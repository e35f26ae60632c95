"""The fields that contexts are made of. A context is a set of them, as bits of one number."""

from .kernels.state import ECHO, GRID, RECENT, SHAPE, WORDS

# For each bit of a context: the feature that holds the field, and its bits there.
FIELD_MASKS: list[tuple[int, int]] = []


def _field(feature: int, lowest: int, bits: int) -> int:
    FIELD_MASKS.append((feature, (1 << bits) - 1 << lowest))
    return 1 << len(FIELD_MASKS) - 1


# The bytes before this one, from the last back.
B1, B2, B3, B4, B5, B6, B7, B8 = (_field(RECENT, 8 * back, 8) for back in range(8))
WORD, WORD2, WORD3 = _field(WORDS, 0, 32), _field(WORDS, 32, 16), _field(WORDS, 48, 16)
# The last runs of letters, digits or other bytes. Each name includes the shorter ones.
SHAPE1 = _field(SHAPE, 0, 8)
SHAPE2 = SHAPE1 | _field(SHAPE, 8, 8)
SHAPE4 = SHAPE2 | _field(SHAPE, 16, 16)
SHAPE6 = SHAPE4 | _field(SHAPE, 32, 16)
SHAPE8 = SHAPE6 | _field(SHAPE, 48, 16)
# Where the bytes are codes of phrases, the shape's bits hold these. Each includes an open lead.
LEAD = SHAPE1
LAST_LEAD = SHAPE2
CODE1, SECOND_CODE, THIRD_CODE = (
    LEAD | bit for bit in (SHAPE4 ^ SHAPE2, SHAPE6 ^ SHAPE4, SHAPE8 ^ SHAPE6)
)
CODE2 = CODE1 | SECOND_CODE
CODE3 = CODE2 | THIRD_CODE
# The record or line before, and the place in this one.
UP_LEFT, UP, UP_RIGHT, UP2, COLUMN, FIELD = (_field(GRID, 8 * byte, 8) for byte in range(6))
PARITY = _field(GRID, 48, 1)
PHASE = PARITY | _field(GRID, 49, 1)
# What lately followed the last byte, what followed the last two, and the match's guess.
ECHO1 = _field(ECHO, 0, 8)
ECHO2 = ECHO1 | _field(ECHO, 8, 8)
ECHO4 = ECHO2 | _field(ECHO, 16, 16)
PAIR_ECHO1 = _field(ECHO, 32, 8)
PAIR_ECHO2 = PAIR_ECHO1 | _field(ECHO, 40, 8)
GUESS = _field(ECHO, 48, 8)

O0, O1, O2, O3, O4, O5, O6, O7, O8 = ((1 << order) - 1 for order in range(9))

# For each design, the contexts of a recipe that names none: for text, and fair for anything.
_RANKED = (
    *(O3, O6, WORD | SHAPE1, SHAPE6, O2, O4, WORD | WORD2 | O1, UP | COLUMN | O1),
    *(O1, O5, O8, WORD | WORD3, SHAPE4 | O1, PAIR_ECHO2 | O1, ECHO2 | O1, GUESS | O2),
)
DEFAULT_CONTEXTS = ((O2, O4), (O3, O5), _RANKED[:4], _RANKED[:8], _RANKED)
