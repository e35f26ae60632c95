"""Small sections that are written by hand, and what the decoder says to them."""

import pytest

from iswzip import IswError, _models
from iswzip._models.cells.format.codes import ABSOLUTE, DECIMAL, LITERAL, WORDS
from iswzip._models.cells.format.layout import A_WORD, Column, Form, Group, Layout, Segment, Table
from tests.fuzz.sections import Section, counted, decode, pack_layout, payload_of

PARAMETERS = _models.choose(None, None, None, None).parameters
SIZE = 100
END, DIGITS = Segment(b""), Segment(b"", DECIMAL, 1)
NO_RAW_BITS = counted(b"")  # all that a column of one letter has, in revision 1


def literal(text):
    return Column((Group(LITERAL, Form((Segment(text),))),))


def numeric(*segments, size=1, ranged=False, **style):
    return Column((Group(ABSOLUTE, Form((*segments, END), **style), size, ranged),))


X, SPOKEN = literal(b"x"), Column((Group(WORDS, A_WORD),))


def of_tables(revision, tables, inner=0, inner_size=0, words=0, **parts):
    described = pack_layout(Layout(tables, inner, inner_size, words), revision)
    columns = sum(len(table.columns) for table in tables)
    coded = (NO_RAW_BITS,) * columns if revision else (b"",)
    return Section(revision, SIZE, described, coded=coded)._replace(**parts)


def of_columns(revision, *columns, rows=SIZE, **parts):
    return of_tables(revision, [Table(rows, columns)], **parts)


def read(*sections, size=SIZE):
    return decode(payload_of(*sections), size, PARAMETERS)


def refusal(*sections, size=SIZE):
    with pytest.raises(IswError, match="corrupt data") as caught:
        read(*sections, size=size)
    return str(caught.value)
