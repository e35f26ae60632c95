"""Each rule of docs/format/cells.md refuses its fault, and names it."""

import pytest

from iswzip import IswError, _models
from iswzip._models.cells.format import codes
from iswzip._models.cells.format.codes import ABSOLUTE, DECIMAL, LITERAL, WORD, WORDS
from iswzip._models.cells.format.layout import (
    A_WORD,
    Column,
    Expectation,
    Feature,
    Form,
    Group,
    Layout,
    Method,
    Segment,
    Table,
    Term,
)
from tests.fuzz.cells import Section, decode, numbers_of, payload_of

PARAMETERS = _models.choose(None, None, None, None).parameters
SIZE = 100
END = Segment(b"")


def literal(text):
    return Column((Group(LITERAL, Form((Segment(text),))),))


def numeric(*segments, size=1, ranged=False, **style):
    group = Group(ABSOLUTE, Form((*segments, END), **style), size, ranged)
    return Column((group,), method=Method(contexts=((),) * 3))


def section(*columns, rows=SIZE, words=0, **parts):
    return Section(SIZE, Layout([Table(rows, columns)], 0, 0, words).pack())._replace(**parts)


def read(*sections, size=SIZE):
    return decode(payload_of(*sections), size, PARAMETERS)


def refusal(*sections):
    with pytest.raises(IswError, match="corrupt data") as caught:
        read(*sections)
    return str(caught.value)


X, SPOKEN = literal(b"x"), Column((Group(WORDS, A_WORD),))
PLAIN, DIGITS = section(X), Segment(b"", DECIMAL, 1)
RICH = Column(
    (Group(ABSOLUTE, Form((DIGITS, END), places=2), 2), Group(WORDS, A_WORD, 3)),
    (0,),
    Expectation(terms=(Term(1, 0, 1),)),
    Method(contexts=((Feature(1, 0),),) * 3),
)
EVERY_FIELD = Section(SIZE, Layout([Table(4, [X, RICH], stripes=2)], 0, 0, 0).pack())
# For the last of each kind in EVERY_FIELD, as the format's page gives them.
RANGES = {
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


def last_numbers():
    found, _ = numbers_of(EVERY_FIELD.layout, SIZE, SIZE, PARAMETERS)
    return {number.what: number for number in found}


def test_the_ranges_are_the_formats():
    assert {what: (x.lowest, x.highest) for what, x in last_numbers().items()} == RANGES


@pytest.mark.parametrize("what", RANGES)
def test_a_field_just_out_of_range_is_refused(what):
    (lowest, highest), number = RANGES[what], last_numbers()[what]
    for value in {lowest - 1, highest + 1, 1 << 70} - {-1}:
        damaged = EVERY_FIELD._replace(layout=number.replaced(EVERY_FIELD.layout, value))
        assert f"{what} is out of range" in refusal(damaged)


def test_a_layout_cut_anywhere_is_refused():
    for size in range(1, len(EVERY_FIELD.layout)):
        assert "ends within" in refusal(EVERY_FIELD._replace(layout=EVERY_FIELD.layout[:size]))


def test_the_sections_that_the_faults_start_from_are_sound():
    assert read(PLAIN) == b"x" * SIZE
    assert read(PLAIN._replace(encoding=1), size=2 * SIZE) == b"x\0" * SIZE
    assert read(section(numeric(DIGITS), alphabets=b"\x0e")) == b"7" * SIZE
    assert read(section(SPOKEN, words=SIZE, texts=((b"w," * SIZE, ord(",")),))) == b"w" * SIZE


def tree(letters, sizes):
    """A column of so many letters, whose tree is read from these sizes of children."""
    alphabets = bytes(letters) + bytes(size - 1 for size in sizes)
    return section(numeric(DIGITS, size=letters), alphabets=alphabets)


def grouped(*groups):
    return section(Column(groups))


ONE_BYTE = section(X, rows=1, size=1)
FAULTS = [
    ("a section's encoding", [PLAIN._replace(encoding=3)]),
    ("a section's size", [PLAIN._replace(size=0)]),
    ("a section's size", [PLAIN._replace(size=SIZE + 1)]),
    ("a section's size", [PLAIN._replace(size=SIZE * 3 // 2 + 1, encoding=1)]),
    ("a section is too long", [PLAIN._replace(encoding=2)]),
    ("not UTF-8", [section(literal(b"\xff"), encoding=1)]),
    ("sections do not end", [PLAIN, ONE_BYTE]),
    ("sections do not end", [ONE_BYTE] * SIZE),
    ("ends within", [ONE_BYTE]),
    ("a text's size", [PLAIN._replace(layout=b"")]),
    ("a text's size", [PLAIN._replace(alphabets=bytes(2 * SIZE + 1024))]),
    ("a text's size", [PLAIN._replace(texts=((bytes(SIZE + 513), 0),) * 2)]),
    ("the number of texts", [PLAIN._replace(texts=((b"\0", 0),) * (SIZE + 1))]),
    ("the cells' length", [PLAIN._replace(coded=bytes(SIZE + 1025))]),
    ("coded bytes do not end", [PLAIN._replace(coded=b"\1")]),
    ("coded bytes do not end", [section(numeric(DIGITS, ranged=True), alphabets=b"\x3f\0")]),
    ("the number of letters", [grouped(Group(LITERAL, Form((END,)), 2))]),
    ("the number of letters", [grouped(Group(WORDS, A_WORD, 2), *X.groups)]),
    ("does not suit", [grouped(Group(LITERAL, A_WORD))]),
    ("does not suit", [grouped(Group(WORDS, Form((DIGITS, END))))]),
    ("does not suit", [section(numeric(Segment(b"", WORD)))]),
    ("width is unknown", [section(numeric(Segment(b"", codes.INTEGER, 0)))]),
    ("width is unknown", [section(numeric(Segment(b"", codes.INTEGER, 9)))]),
    ("width is unknown", [section(numeric(Segment(b"", codes.FLOAT, 2)))]),
    ("too many fields", [section(numeric(*[DIGITS] * 16))]),
    ("decimal places", [section(numeric(Segment(b"", codes.YEAR), places=10))]),
    ("to be itself", [section(X._replace(expectation=Expectation(terms=(Term(0, 0, 1),))))]),
    ("alphabet is unsound", [section(numeric(DIGITS))]),
    ("alphabet is unsound", [section(numeric(DIGITS, ranged=True), alphabets=b"\x40\0")]),
    ("alphabet is unsound", [tree(17, [18])]),
    ("alphabet is unsound", [tree(17, [1] * 17)]),
    ("alphabet is unsound", [tree(17, [17] * 7 + [16, 1])]),
    ("bytes follow", [PLAIN._replace(alphabets=b"\0")]),
    ("does not end with its words", [section(X, words=1, texts=((b"a,b", ord(",")),))]),
    ("does not end with its words", [section(X, words=1, texts=((b"a,b,", ord(",")),))]),
    ("too few words", [section(X, words=2, texts=((b"a,", ord(",")),))]),
    ("lacks a word", [section(SPOKEN, words=1, texts=((b"a,", ord(",")),))]),
    ("too long", [section(X, rows=SIZE + 1)]),
    ("too long", [Section(SIZE, Layout([Table(1, [X]), Table(SIZE, [X])], 1, 0, 0).pack())]),
    ("too short", [section(X, rows=SIZE - 1)]),
    ("too short", [Section(SIZE, Layout([Table(1, [X]), Table(SIZE, [X])], 1, 2, 0).pack())]),
]


@pytest.mark.parametrize(("rule", "sections"), FAULTS, ids=[rule for rule, _ in FAULTS])
def test_a_broken_rule_is_named(rule, sections):
    assert rule in refusal(*sections)


def test_a_short_section_cannot_claim_a_whole_chunks_cells():
    empty = section(literal(b""), rows=(1 << 16) + 1)
    with pytest.raises(IswError, match="the number of rows"):
        read(empty, size=1 << 24)


def test_inner_tables_cannot_outgrow_a_place_of_32_bits():
    claim = Layout([Table(1, [X]), Table(1, [X])], 1, (1 << 30) + 1, 0)
    with pytest.raises(IswError, match="the inner tables' size"):
        read(Section(1 << 30, claim.pack()), size=1 << 30)
