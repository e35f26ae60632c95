"""Puts tables together into a section's draft. Not in the format."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..base import Tick
from . import contents, planner
from .contents import Contents
from .dialects import Dialect
from .kernels import jobs
from .kernels.state import WORDS
from .layout import A_WORD, Group, Layout, most_cells
from .records import Array, Found
from .sections import MAX_TEXTS, Draft, Setting
from .sheets import Sorted

_OWN_TEXT = 1 << 17  # a column's words from this size on get contexts and a tree of their own
_SHORT_END = 1 << 16  # of a block, after its last full section
_ECHO_PROBES, _ECHO_LENGTH = 32, 5


class Sheaf(NamedTuple):
    """A table before it is planned."""

    rows: int
    columns: list[Contents]


def one_row(text: bytes | memoryview) -> Sheaf:
    return Sheaf(1, [contents.of_groups([contents.literal(bytes(text))], np.zeros(1, np.int32))])


def assemble(
    sheaves: Sequence[Sheaf],
    setting: Setting,
    inner: int = 0,
    inner_size: int = 0,
    texts: Sequence[tuple[bytes, int]] = (),
    words: int = 0,
) -> Draft:
    """Plan some tables. It empties their lists of columns, to let go of the memory."""
    planners, job = [], jobs.Sample()
    for rows, columns in sheaves:
        planners.append(planner.Planner(rows, setting.parameters, job))
        columns.reverse()
        while columns:
            planners[-1].add(columns.pop())
            setting.tick(0)
    layout = Layout([each.table for each in planners], inner, inner_size, words)
    alphabets = b"".join(alphabet for each in planners for alphabet in each.alphabets)
    return Draft(layout, alphabets, texts, [each.cells for each in planners])


def of_text(text: memoryview, dialect: Dialect, setting: Setting) -> tuple[Draft | None, int]:
    """A draft for the start of `text`, and how many bytes that is."""
    room, tick = most_cells(setting.size) - 4, setting.tick  # a head and a tail are cells too
    found = Found(text, dialect, room)
    if not len(found.shapes):
        return (assemble([one_row(text)], setting) if len(text) < _SHORT_END else None), len(text)
    placed = Sorted(found, room)
    kept = np.flatnonzero(placed.sheet_of >= 0)
    if 2 * len(kept) < len(found.shapes):
        return (assemble([one_row(text)], setting) if len(text) < _SHORT_END else None), len(text)
    first, stop = int(kept[0]), int(kept[-1]) + 1
    start, end = int(found.starts[first]), int(found.starts[stop])
    sheet_of, lengths = placed.sheet_of[first:stop], np.diff(found.starts[first : stop + 1])
    sheaves = [_read_sheet(found, placed, index, tick) for index in range(len(placed.sheets))]
    inner, odd = [], sheet_of < 0
    if len(sheaves) > 1 or odd.any():
        inner, root = (
            sheaves,
            contents.of_groups(
                [Group(WORDS, A_WORD)] * (len(sheaves) + 1), sheet_of % (len(sheaves) + 1)
            ),
        )
        root.words = np.column_stack(
            [found.starts[first:stop][odd], found.starts[first + 1 : stop + 1][odd]]
        )
        sheaves = [Sheaf(stop - first, [root])]
    gathered = _gather_words(found, [*inner, *sheaves])
    if gathered is None:
        return None, 0
    texts, words = gathered
    if inner:
        firsts = np.cumsum([words, *(sheaf.rows for sheaf in inner)]).tolist()
        root.others[:-1] = [Group(WORDS, A_WORD._replace(word=word)) for word in firsts[:-1]]
    size = end if found.stopped_short else len(text)
    outer = [one_row(text[:start]), *sheaves, *([one_row(text[end:size])] if size > end else [])]
    inner_size = int(lengths[~odd].sum(dtype=np.int64)) if inner else 0
    del found, placed
    return assemble([*inner, *outer], setting, len(inner), inner_size, texts, words), size


def _read_sheet(found: Found, placed: Sorted, index: int, tick: Tick) -> Sheaf:
    """What is the same in every row becomes part of the next column's forms."""
    columns: list[Contents] = []
    same, rows = b"", placed.sheets[index].rows
    for lead, cells in placed.columns(index):
        column = None if cells is None else contents.read(found, lead, cells)
        constant = lead if column is None else column.constant
        if column is not None and constant is None:
            column.between(same, b"")
            columns.append(column)
        same = b"" if constant is None else same + constant
        tick(0)
    if not columns:
        return Sheaf(rows, [contents.of_groups([contents.literal(same)], np.zeros(rows, np.int32))])
    columns[-1].between(b"", same)
    return Sheaf(rows, columns)


def _echoes(found: Found, one: Contents, other: Contents) -> bool:
    """Whether one column's words often come again in the other's, in the same row."""
    if one.spans is None or other.spans is None:
        return False
    if 2 * min(len(one.counts), len(other.counts)) < len(one.numbers):
        return False
    echoes = 0
    for row in range(0, len(one.numbers), len(one.numbers) // _ECHO_PROBES + 1):
        spans = one.spans[one.numbers[row]], other.spans[other.numbers[row]]
        short, long = sorted((bytes(found.view[a:b]).lower() for a, b in spans), key=len)
        middle = short[max(len(short) - _ECHO_LENGTH, 0) // 2 :][:_ECHO_LENGTH]
        echoes += len(middle) == _ECHO_LENGTH and middle in long
    return 3 * echoes > _ECHO_PROBES


def _runs(found: Found, sheaf: Sheaf) -> list[list[Contents]]:
    """A table's columns that have words. Those that echo each other are spelled row by row."""
    runs: list[list[Contents]] = []
    for column in sheaf.columns:
        if column.words is not None:
            echoed = (run for run in runs[-4:] if _echoes(found, run[0], column))
            if run := next(echoed, None):
                run.append(column)
            else:
                runs.append([column])
    return runs


def _gather_words(
    found: Found, sheaves: Sequence[Sheaf]
) -> tuple[list[tuple[bytes, int]], int] | None:
    """The texts, and how many words they have. Each column's form learns where its own are."""
    lists: list[tuple[list[Contents], Array]] = []
    for run in (run for sheaf in sheaves for run in _runs(found, sheaf)):
        for column in run if len(run) > 1 else ():
            column.spell_all()
        words_by_column = [column.words for column in run if column.words is not None]
        lists.append((run, np.stack(words_by_column, 1).reshape(-1, 2)))
    sizes = [int((spans[:, 1] - spans[:, 0]).sum(dtype=np.int64)) for _, spans in lists]
    large = sorted(range(len(lists)), key=lambda index: -sizes[index])[: MAX_TEXTS - 1]
    homes = [
        index if sizes[index] >= _OWN_TEXT and index in large else -1 for index in range(len(lists))
    ]
    texts, words = [], 0
    for _, together in groupby(sorted(range(len(lists)), key=homes.__getitem__), homes.__getitem__):
        all_spans = []
        for run, spans in map(lists.__getitem__, together):
            for offset, column in enumerate(run):
                kind, form, size, *_ = column.others[-1]
                column.others[-1] = Group(
                    kind, form._replace(word=words + offset, step=len(run)), size
                )
            words += len(spans)
            all_spans.append(spans)
        if len(spans := np.concatenate(all_spans)):
            if not (text := contents.join(found.data, spans)):
                return None
            texts.append(text)
    return texts, words
