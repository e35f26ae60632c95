"""The rules that revision 1 of cells added refuse their faults, in both decoders."""

import pytest

from iswzip import IswError
from iswzip._models.cells.format.codes import ABSOLUTE, DECIMAL, LITERAL, REPEAT, WORDS
from iswzip._models.cells.format.layout import (
    A_WORD,
    Column,
    Expectation,
    Feature,
    Form,
    Group,
    Layout,
    Mixing,
    Segment,
    Table,
    Term,
    Windowing,
)
from iswzip._numbers import pack_number
from tests.format.dealing import counted, stream_of
from tests.format.payloads import as_copies, by_package, by_reference
from tests.format.sections import Section
from tests.reference import Refused
from tests.reference.streams import LAST, Window, build_tree

ROWS = 20
DIGITS = Form((Segment(b"", DECIMAL, 1), Segment(b"")))
NO_CELLS = counted(b"\0")  # the bytes of a column of one letter
GUESSED = Windowing(((),), ((255, 0),), 100, guess=())


def literal(text, sparse_rows=0):
    return Column((Group(LITERAL, Form((Segment(text),))),), sparse_rows=sparse_rows)


def section(*columns, rows=ROWS, skeleton_size=0, marker=1, **parts):
    layout = Layout([Table(rows, columns, skeleton_size, marker)], 0, 0, 0)
    return Section(ROWS, layout, columns=NO_CELLS * len(columns))._replace(**parts)


def filled(*dense, sparse_rows=ROWS, skeleton_size=2 * ROWS, **parts):
    columns = *map(literal, dense), literal(b"x", sparse_rows)
    return section(*columns, skeleton_size=skeleton_size, **parts)


def by_method(method, kind=ABSOLUTE):
    return section(Column((Group(kind, DIGITS, 2),), method=method), alphabets=b"\0\0")


def guessed(gaps, letters):
    """A column of the digits 0 and 1, by its gaps and the letters of its misses."""
    window = Window(255, 128, LAST, [0] * len(gaps))
    own = b"\0" + pack_number(len(gaps)) + stream_of(gaps, build_tree(bytes(20), 1024), window, 12)
    own += stream_of(letters, build_tree(bytes(2), 100), Window(255, 0, 0, [0] * len(letters)), 1)
    return by_method(GUESSED)._replace(weights=bytes(22), columns=counted(own))


def ranged(raw):
    column = Column((Group(ABSOLUTE, DIGITS, 1, True),))
    return section(column, alphabets=b"\1\0", columns=counted(counted(raw)))


X = literal(b"x")
SOUND = {
    b"x" * ROWS: filled(b"\x010"),
    b"0" * 16 + b"1110": guessed([15, 2], [0, 1, 0]),
    b"1" + b"0" * 18 + b"1": ranged(b"\1\0\x08"),
}
GAPS = guessed([15, 2], [0, 1, 0])
FAULTS = [
    ("a group's kind", section(Column((Group(5, DIGITS),)))),
    ("a group's kind", section(Column((Group(WORDS, A_WORD, 1, True),)))),
    ("a form's field", section(Column((Group(0, Form((Segment(b"", 22), Segment(b"")))),)))),
    ("a column's source", section(X._replace(expectation=Expectation(source=1)))),
    ("a context's column", section(X._replace(expectation=Expectation(key=(Feature(1, 0),))))),
    ("a context's column", by_method(GUESSED._replace(guess=(Feature(1, 0),)))),
    ("a context's own part", by_method(GUESSED._replace(contexts=((Feature(0, 64),),)))),
    ("the number of windows", by_method(Windowing(((),) * 3, ((1, 1),) * 3))),
    ("a column's prior", by_method(GUESSED._replace(prior=65520))),
    ("a window's length", by_method(GUESSED._replace(windows=((0, 1),)))),
    ("a window's length", by_method(GUESSED._replace(windows=((256, 1),)))),
    ("a window's weight", by_method(Windowing(((),) * 2, ((255, 256), (1, 1)), 239))),
    ("a table's size", by_method(GUESSED._replace(bits=11))),
    ("a column's design", by_method(Mixing(2, contexts=((),) * 5))),
    ("a mixed column has repeats", by_method(Mixing(3, contexts=((),) * 9), REPEAT)),
    ("a letter's weight", GAPS._replace(weights=b"\x34" + bytes(21))),
    ("ends within", GAPS._replace(weights=bytes(21))),
    ("more weights than letters", GAPS._replace(weights=bytes(23))),
    ("more gaps than rows", guessed([15, 3], [0, 1, 0])),
    ("the number of gaps", guessed([0] * ROWS, [0] * ROWS)),
    ("raw bits do not end", ranged(bytes(2))),
    ("raw bits do not end", ranged(bytes(4))),
    ("bytes follow a column's cells", section(X, columns=counted(b"\0\0"))),
    ("a column's length", section(X, columns=b"\x7f\0")),
    ("a table's marker", filled(b"00", marker=48)),
    ("a skeleton's size", filled(b"\x010", skeleton_size=2 * ROWS + 1)),
    ("too long", filled(b"\x010", skeleton_size=2 * ROWS - 1)),
    ("too short", filled(b"\x010", rows=ROWS - 1)),
    ("placeholders", filled(b"\x011")),
    ("placeholders", filled(b"\x01/")),
    ("placeholders", filled(b"0\x01", sparse_rows=ROWS - 1)),
    ("placeholders", filled(b"\x010", sparse_rows=ROWS - 1)),
    ("placeholders", filled(b"\x010", sparse_rows=ROWS + 1)),
]


def in_a_larger_chunk(section, size):
    """Its payload with a second section, so that it may have more cells than bytes."""
    rest = Section(size - ROWS, Layout([Table(size - ROWS, [X])], 0, 0, 0), columns=NO_CELLS)
    return section.payload() + rest.payload()[1:], size


@pytest.mark.parametrize("decode", [by_package, by_reference])
@pytest.mark.parametrize("content", SOUND)
def test_the_sections_that_the_faults_start_from_are_sound(content, decode):
    assert decode(*in_a_larger_chunk(SOUND[content], 100)) == content + b"x" * 80


@pytest.mark.parametrize(("rule", "section"), FAULTS, ids=[rule for rule, _ in FAULTS])
def test_a_broken_rule_is_named(rule, section):
    with pytest.raises(IswError, match=f"corrupt data: .*{rule}"):
        by_package(*in_a_larger_chunk(section, 100))
    with pytest.raises(Refused):
        by_reference(*in_a_larger_chunk(section, 100))


def test_a_sparse_column_cannot_borrow_more_than_four_cells_for_each_of_its_section():
    terms = tuple(Term(back, 0, 1) for back in (1, 2, 3, 4))
    greedy = literal(b"", 90)._replace(expectation=Expectation(terms=terms, source=5))
    payload, size = in_a_larger_chunk(section(*[X] * 5, greedy, rows=1, skeleton_size=5), 100)
    with pytest.raises(IswError, match="borrows too much"):
        by_package(payload, size)
    with pytest.raises(Refused, match="borrow"):
        by_reference(payload, size)


def test_a_table_has_at_most_200_sparse_columns():
    crowded = section(X, *[literal(b"", 1)] * 201, skeleton_size=1)._replace(size=2000)
    with pytest.raises(IswError, match="the number of sparse columns"):
        by_package(crowded.payload(), 2000)


def with_packed_text(tag, coded):
    """A section that prints one word of 999 bytes, from a text with this payload."""
    layout = Layout([Table(1, [Column((Group(WORDS, A_WORD),))])], 0, 0, 1)
    front = Section(999, layout).payload()[1:-1]
    return tag + front + b"\1\n" + pack_number(1000) + counted(coded) + NO_CELLS


TEXT = b"w" * 999 + b"\n"


@pytest.mark.parametrize("decode", [by_package, by_reference])
def test_a_text_may_be_copies(decode):
    assert decode(with_packed_text(b"\x41", as_copies(TEXT)), 999) == TEXT[:-1]


def test_a_text_is_never_cells_nor_in_revision_0_copies():
    cells = Section(1000, Layout([Table(1000, [literal(b"\n")])], 0, 0, 0), columns=NO_CELLS)
    for tag, coded in (b"\x41", cells.payload()), (b"\x40", as_copies(TEXT)):
        with pytest.raises(IswError, match="recipe is unknown"):
            by_package(with_packed_text(tag, coded), 999)
        with pytest.raises(Refused):
            by_reference(with_packed_text(tag, coded), 999)
