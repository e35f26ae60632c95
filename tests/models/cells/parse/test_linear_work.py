"""Four times the bytes take about four times the work, whatever their shape. Work is counted."""

import contextlib
import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from iswzip._models.base import no_tick
from iswzip._models.cells.format.layout import most_cells
from iswzip._models.cells.parse import tables
from iswzip._models.cells.parse.jobs import DELIMITED, JSON, TUPLES
from iswzip._models.cells.parse.records import dialects
from iswzip._models.cells.parse.records.cutting import Records
from iswzip._models.cells.parse.records.dialects import Dialect
from iswzip._models.cells.parse.sections import Budget
from iswzip._models.cells.parse.text import Text
from tests.models.cells.parse.counting import python_steps, search_steps

TOKENS = [*b'" \' \\ \\" { } [ ] ( ) , : 1 a v'.split(), b" ", b"\n", b'{"a":', b"INTO ", b"VALUES"]
TEXTS = st.lists(st.sampled_from(TOKENS), min_size=1, max_size=5).map(b"".join)
DIALECTS = [
    Dialect(JSON),
    Dialect(DELIMITED, escape=ord("\\")),
    Dialect(DELIMITED, ord(" "), opener=ord("["), closer=ord("]")),
    Dialect(TUPLES, quote=ord("'"), escape=ord("\\"), opener=ord("("), closer=ord(")")),
]
PATTERNS = {name: each for name, each in vars(dialects).items() if isinstance(each, re.Pattern)}
MOST_GROWTH = 6  # linear work grows fourfold, and quadratic work sixteenfold


def hostile(test):
    """Gives it a start, and what then comes again and again."""
    known = (b'{"a":"', b'\\"'), (b"{", b'"a":{'), (b"INTO t (1)", b" (a) v"), (b"1", b" [")
    for start, unit in known:
        test = example(start=start, unit=unit)(test)
    return given(start=TEXTS, unit=TEXTS)(test)


def growth(count, start, unit, size):
    small, large = (count(start + unit * (each // len(unit))) for each in (size, 4 * size))
    return large / (small + size)


def test_the_count_shows_a_quadratic_pattern():
    pattern = re.compile(rb'"(?:[^"\\]|\\.)*"')
    assert growth(lambda text: search_steps(pattern, text), b"", b'\\"', 100) > 2 * MOST_GROWTH


@pytest.mark.parametrize("name", PATTERNS)
@settings(max_examples=40)
@hostile
def test_a_pattern(name, start, unit):
    def count(text):
        return search_steps(PATTERNS[name], text, anchored=name == "_NUMBER_EARLY")

    assert growth(count, start, unit, 100) < MOST_GROWTH


@settings(max_examples=25)
@hostile
def test_the_look_at_a_block(start, unit):
    def count(text):
        return python_steps(dialects.first_object, memoryview(text))

    assert growth(count, start, unit, 8000) < MOST_GROWTH


@pytest.mark.parametrize("dialect", DIALECTS)
@hostile
def test_the_search_for_records(dialect, start, unit):
    text = start + unit * (100_000 // len(unit))
    found = Records(Text(memoryview(text)), dialect, most_cells(len(text)))
    assert found.steps < 3 * len(text) + (1 << 17)


def test_records_of_ever_new_shapes():
    def count(rows):
        text = b"".join(b'{"k%d":1,"j%d":2}\n' % (row // 4, row // 4) for row in range(rows))
        arguments = Text(memoryview(text)), Dialect(JSON), Budget(len(text), rows), no_tick

        def parse():
            with contextlib.suppress(tables.Irregular):
                tables.of_records(*arguments)

        parse()  # loads the kernels
        return python_steps(parse)

    assert count(4000) < MOST_GROWTH * count(1000)
