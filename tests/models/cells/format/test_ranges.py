"""Each number of a layout is held to the range that the format gives it."""

import pytest

from iswzip._models.cells.format.codes import ABSOLUTE, NEAR_SINGLE, WORDS
from iswzip._models.cells.format.layout import (
    A_WORD,
    Column,
    Expectation,
    Feature,
    Form,
    Group,
    Mixing,
    Segment,
    Table,
    Term,
    Windowing,
)
from tests.fuzz.sections import REVISIONS, numbers_of
from tests.models.cells.format.making import (
    DIGITS,
    END,
    PARAMETERS,
    SIZE,
    X,
    numeric,
    of_tables,
    refusal,
)

BESIDE = (Feature(1, 0),)
RICH = Column(
    (Group(ABSOLUTE, Form((DIGITS, END), places=2), 2), Group(WORDS, A_WORD, 3)),
    Expectation(terms=(Term(1, 0, 1),)),
    Mixing(contexts=(BESIDE,) * 3),
    words_before=(0,),
)
MIXED = numeric(Segment(b"", NEAR_SINGLE), size=2)._replace(method=Mixing(3, contexts=((),) * 9))
SPARSE = RICH._replace(method=Windowing((BESIDE,), ((10, 1),), 519, guess=()), sparse_rows=4)
EVERY_FIELD = (
    of_tables(0, [Table(4, [X, RICH], stripes=2)]),
    of_tables(1, [Table(4, [MIXED, SPARSE], skeleton_size=8)]),
)
# For the last of each kind in EVERY_FIELD, as the format's pages give them.
FIRST_RANGES = {
    "the number of tables": (1, 101),
    "the number of inner tables": (0, 0),
    "the inner tables' size": (0, 200),
    "the number of words": (0, 102),
    "the number of rows": (1, 102),
    "the number of columns": (1, 25),
    "the number of stripes": (1, 4),
    "the number of forms": (1, 100),
    "a group's kind": (0, 5),
    "the number of letters": (1, 303),
    "a literal's length": (0, 100),
    "a form's field": (0, 14),
    "a field's width": (0, 32),
    "a form's decimal places": (0, 22),
    "a form's kept places": (0, 2),
    "a form's point": (0, 255),
    "a form's pad": (0, 32),
    "a form's thousands separator": (0, 255),
    "a group's zeros": (0, 18),
    "a form's first word": (0, 2**32),
    "a form's step": (1, 2**16),
    "a stripe's first word": (0, 1),
    "a column's unit": (1, 2**64 - 1),
    "a key column": (0, 1),
    "a column's shift": (0, 63),
    "the number of weights": (0, 4),
    "a nearby cell": (0, 5),
    "a weight": (0, 2**33),
    "a column's design": (0, 3),
    "a column's miss limit": (0, 511),
    "a table's size": (1, 8),
    "a column's coarseness": (0, 63),
    "a context's own part": (0, 31),
    "a context's length": (0, 3),
    "a context's column": (1, 1),
    "a view": (0, 65),
}
DROPPED = "the number of stripes", "a stripe's first word", "a key column"
RANGES = (
    FIRST_RANGES,
    {what: ends for what, ends in FIRST_RANGES.items() if what not in DROPPED}
    | {
        "the number of sparse columns": (0, 200),
        "a skeleton's size": (1, 200),
        "a table's marker": (0, 47),
        "a sparse column's rows": (1, 98),
        "a group's kind": (0, 12),
        "the number of letters": (1, 302),
        "a form's field": (0, 21),
        "a form's scale": (0, 22),
        "a column's source": (0, 1),
        "the number of windows": (0, 2),
        "a column's design": (3, 3),
        "a column's prior": (0, 65519),
        "whether a column is guessed": (0, 1),
        "a window's length": (1, 255),
        "a window's weight": (0, 6500),
        "a context's own part": (0, 63),
    },
)


def last_numbers(revision):
    return {number.what: number for number in numbers_of(EVERY_FIELD[revision], SIZE, PARAMETERS)}


@pytest.mark.parametrize("revision", REVISIONS)
def test_the_ranges_are_the_formats(revision):
    found = {what: (x.lowest, x.highest) for what, x in last_numbers(revision).items()}
    assert found == RANGES[revision]


@pytest.mark.parametrize(("revision", "what"), [(r, what) for r in REVISIONS for what in RANGES[r]])
def test_a_field_just_out_of_range_is_refused(revision, what):
    (lowest, highest), sound = RANGES[revision][what], EVERY_FIELD[revision]
    for value in {lowest - 1, highest + 1, 1 << 70} - {-1}:
        damaged = sound._replace(layout=last_numbers(revision)[what].replaced(sound.layout, value))
        assert f"{what} is out of range" in refusal(damaged)


@pytest.mark.parametrize("sound", EVERY_FIELD, ids=REVISIONS)
def test_a_layout_cut_anywhere_is_refused(sound):
    for size in range(1, len(sound.layout)):
        assert "ends within" in refusal(sound._replace(layout=sound.layout[:size]))
