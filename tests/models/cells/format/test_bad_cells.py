"""Each rule of cells refuses its fault, and names it. tests/format has those new in revision 1."""

from functools import partial

import pytest

from iswzip._models.cells.format import codes
from iswzip._models.cells.format.codes import LITERAL, WORD, WORDS
from iswzip._models.cells.format.layout import (
    A_WORD,
    Column,
    Expectation,
    Form,
    Group,
    Mixing,
    Segment,
    Table,
    Term,
)
from tests.fuzz.sections import REVISIONS
from tests.models.cells.format.making import (
    DIGITS,
    END,
    SIZE,
    SPOKEN,
    X,
    literal,
    numeric,
    of_columns,
    of_tables,
    read,
    refusal,
)

COMMA = ord(",")
ITSELF = Expectation(terms=(Term(0, 0, 1),))


def shared_faults(revision):
    section, tables = partial(of_columns, revision), partial(of_tables, revision)
    plain, one_byte = section(X), section(X, rows=1, size=1)
    nested = [Table(1, [X]), Table(SIZE, [X])]

    def grouped(*groups):
        return section(Column(groups, method=Mixing()))

    return [
        ("a section's encoding", [plain._replace(encoding=3)]),
        ("a section's size", [plain._replace(size=0)]),
        ("a section's size", [plain._replace(size=SIZE + 1)]),
        ("a section's size", [plain._replace(size=SIZE * 3 // 2 + 1, encoding=1)]),
        ("a section is too long", [plain._replace(encoding=2)]),
        ("not UTF-8", [section(literal(b"\xff"), encoding=1)]),
        ("sections do not end", [plain, one_byte]),
        ("sections do not end", [one_byte] * SIZE),
        ("ends within", [one_byte]),
        ("a text's size", [plain._replace(alphabets=bytes(2 * SIZE + 1024))]),
        ("a text's size", [plain._replace(texts=((bytes(SIZE + 513), 0),) * 2)]),
        ("the number of texts", [plain._replace(texts=((b"\0", 0),) * (SIZE + 1))]),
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
        ("to be itself", [section(X._replace(expectation=ITSELF))]),
        ("alphabet is unsound", [section(numeric(DIGITS))]),
        ("alphabet is unsound", [section(numeric(DIGITS, ranged=True), alphabets=b"\x40\0")]),
        ("bytes follow", [plain._replace(alphabets=b"\0")]),
        ("does not end with its words", [section(X, words=1, texts=((b"a,b", COMMA),))]),
        ("does not end with its words", [section(X, words=1, texts=((b"a,b,", COMMA),))]),
        ("too few words", [section(X, words=2, texts=((b"a,", COMMA),))]),
        ("lacks a word", [section(SPOKEN, words=1, texts=((b"a,", COMMA),))]),
        ("too long", [section(X, rows=SIZE + 1)]),
        ("too long", [tables(nested, 1, 0)]),
        ("too short", [section(X, rows=SIZE - 1)]),
        ("too short", [tables(nested, 1, 2)]),
    ]


def tree(letters, sizes):
    """A column of revision 0 with so many letters, whose tree has these sizes of children."""
    column = numeric(DIGITS, size=letters)._replace(method=Mixing(contexts=((),) * 3))
    return of_columns(0, column, alphabets=bytes(letters) + bytes(size - 1 for size in sizes))


FIRST_FAULTS = [
    ("a text's size", [of_columns(0, X, layout=b"")]),
    ("the cells' length", [of_columns(0, X, coded=(bytes(SIZE + 1025),))]),
    ("coded bytes do not end", [of_columns(0, X, coded=(b"\1",))]),
    ("coded bytes do not end", [of_columns(0, numeric(DIGITS, ranged=True), alphabets=b"\x3f\0")]),
    ("alphabet is unsound", [tree(17, [18])]),
    ("alphabet is unsound", [tree(17, [1] * 17)]),
    ("alphabet is unsound", [tree(17, [17] * 7 + [16, 1])]),
]

FAULTS = [*shared_faults(0), *FIRST_FAULTS, *shared_faults(1)]


@pytest.mark.parametrize(
    ("rule", "sections"), FAULTS, ids=[f"{each[0].revision}-{rule}" for rule, each in FAULTS]
)
def test_a_broken_rule_is_named(rule, sections):
    assert rule in refusal(*sections)


@pytest.mark.parametrize("revision", REVISIONS)
def test_the_sections_that_the_faults_start_from_are_sound(revision):
    section = partial(of_columns, revision)
    assert read(section(X)) == b"x" * SIZE
    assert read(section(X, encoding=1), size=2 * SIZE) == b"x\0" * SIZE
    assert read(section(numeric(DIGITS), alphabets=b"\x0e")) == b"7" * SIZE
    assert read(section(SPOKEN, words=SIZE, texts=((b"w," * SIZE, COMMA),))) == b"w" * SIZE


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_short_section_cannot_claim_a_whole_chunks_cells(revision):
    empty = of_columns(revision, literal(b""), rows=(1 << 16) + 1)
    assert "the number of rows" in refusal(empty, size=1 << 24)


@pytest.mark.parametrize("revision", REVISIONS)
def test_inner_tables_cannot_outgrow_a_place_of_32_bits(revision):
    claim = of_tables(revision, [Table(1, [X]), Table(1, [X])], 1, (1 << 30) + 1, size=1 << 30)
    assert "the inner tables' size" in refusal(claim, size=1 << 30)
