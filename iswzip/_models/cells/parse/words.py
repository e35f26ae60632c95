"""Lists a section's words, the cells that are no numbers, in texts for the byte model."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ..format.layout import Group
from ..format.sections import MAX_TEXTS
from ..ndarrays import Array
from . import contents
from .columns import Contents
from .text import Text

_OWN_TEXT = 1 << 17  # a column's words from this size on get contexts and a tree of their own
_ECHO_PROBES, _ECHO_LENGTH = 32, 5


def _echoes(source: Text, one: Contents, other: Contents) -> bool:
    """Whether one column's words often come again in the other's, in the same row."""
    if one.spans is None or other.spans is None:
        return False
    if 2 * min(len(one.counts), len(other.counts)) < len(one.numbers):
        return False
    echoes = 0
    for row in range(0, len(one.numbers), len(one.numbers) // _ECHO_PROBES + 1):
        spans = one.spans[one.numbers[row]], other.spans[other.numbers[row]]
        short, long = sorted((bytes(source.view[a:b]).lower() for a, b in spans), key=len)
        middle = short[max(len(short) - _ECHO_LENGTH, 0) // 2 :][:_ECHO_LENGTH]
        echoes += len(middle) == _ECHO_LENGTH and middle in long
    return 3 * echoes > _ECHO_PROBES


def _runs(source: Text, columns: Sequence[Contents]) -> list[list[Contents]]:
    """A table's columns that have words. Those that echo each other are spelled row by row."""
    runs: list[list[Contents]] = []
    for column in columns:
        if column.words is not None:
            echoed = (run for run in runs[-4:] if _echoes(source, run[0], column))
            if run := next(echoed, None):
                run.append(column)
            else:
                runs.append([column])
    return runs


def gather(
    source: Text, tables: Sequence[Sequence[Contents]]
) -> tuple[list[tuple[bytes, int]], int] | None:
    """The texts, and how many words they have. Each column's form learns where its own are."""
    lists: list[tuple[list[Contents], Array]] = []
    for run in (run for columns in tables for run in _runs(source, columns)):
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
            if not (text := contents.join(source.data, spans)):
                return None
            texts.append(text)
    return texts, words
