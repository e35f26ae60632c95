"""Makes a table of any lines: a column of their templates, and sparse ones of their variables."""

from collections.abc import Sequence

import numpy as np

from ...base import Tick
from ..format.layout import Form, Segment
from ..ndarrays import Array
from . import contents, words
from .columns import Contents
from .jobs import FIRST_CELL
from .numbers import spellings
from .sections import Budget, ParsedSection, ParsedTable, SparseColumn
from .templates.jobs import HEX
from .templates.variables import VariableColumn, Variables
from .text import Text

_NOWHERE = (1 << 32) - 1  # a place after all others
_LONG_LIST = 8  # rows in a line, from which their places in it may tell something


def of_lines(text: Text, newline: int, budget: Budget, tick: Tick) -> ParsedSection | None:
    """The table at the start of `text`. None if it has no variables, or no byte to spare."""
    variables = Variables(text, np.array([0, text.size], np.uint32), None, newline, budget.cells)
    marker = text.unused_byte()
    if marker is None or not variables.choose(budget.columns - 2, budget.scale):
        return None
    templates = variables.cut(marker, 0)
    rows = len(templates.cells)
    dense = [contents.read(text, templates.spans, templates.cells, None)]
    if _has_even_lists(templates.ordinals) and 2 * rows + variables.cells <= budget.cells:
        dense.insert(0, _hidden(templates.ordinals))
    read, sparse = read_variables(
        text, templates.columns, range(len(dense))[::-1], len(dense), tick
    )
    gathered = words.gather(text, [dense, *([column] for column in read)])
    if gathered is None:
        return None
    table = ParsedTable(rows, dense + read, sparse, variables.end - templates.shrinkage, marker)
    return ParsedSection(variables.end, [table], 0, 0, *gathered)


def _has_even_lists(ordinals: Array) -> bool:
    """Whether most rows are in long lines of one length, as the cells of a wide table are."""
    lengths = np.diff(np.flatnonzero(ordinals == 0), append=len(ordinals))
    if len(lengths) < 3 or len(ordinals) < _LONG_LIST * len(lengths):
        return False
    usual = int(np.partition(lengths, len(lengths) // 2)[len(lengths) // 2])
    return bool(4 * usual * np.count_nonzero(lengths == usual) > 3 * len(ordinals))


def _hidden(numbers: Array) -> Contents:
    """A column that prints nothing, for others to see."""
    counts = np.bincount(numbers)
    values = np.arange(len(counts), dtype=np.int64)
    forms = [Form((Segment(b""),))]
    return Contents(numbers, counts, np.zeros(len(counts), np.uint8), values, forms, is_key=True)


def read_variables(
    text: Text, columns: Sequence[VariableColumn], dense: Sequence[int], first: int, tick: Tick
) -> tuple[list[Contents], list[SparseColumn]]:
    """The columns numbered from `first` on. `dense` ones tell of them, the best first."""
    read, sparse = [], []
    for spans, parents, shape, before in columns:
        cells = np.arange(FIRST_CELL, len(spans), dtype=np.int32)
        guess = spellings.of_hex if shape == HEX else spellings.of_any
        read.append(contents.read(text, spans, cells, guess))
        places = np.empty(len(spans), np.uint32)
        places[:-1], places[-1] = spans[FIRST_CELL - 1 :, 0], _NOWHERE
        earlier = [first + column for column in before]
        # The first is mostly the line's time.
        ranked = *dense[:1], *earlier[:1], *dense[1:2], *earlier[1:3], *[first][: len(before)]
        sparse.append(SparseColumn(places, parents, [*dict.fromkeys((*ranked, *dense, *earlier))]))
        tick(0)
    return read, sparse
