"""Reads a column's cells: which are different, and which of those are numbers or words."""

import ctypes
from ctypes import c_int32, c_uint8, c_uint32, c_uint64

import numpy as np

from .. import kernels
from ..format.codes import SLACK, WORDS
from ..format.layout import A_WORD, Group
from ..ndarrays import Array, address, pointer
from . import jobs
from .columns import Contents, literal
from .jobs import ABSENT, NO_FORM
from .numbers import matching
from .text import Text

_FEW_LITERALS = 2  # words that are cheaper as forms of their own
_CACHED_BITS = 14  # of a table that stays in the cache, and is large enough for most columns
_MOST_KEPT = 1 << 17
_KEPT_ANYWAY = 16  # a word that comes this often has a letter, even among words that come once


def distinct(data: Array, spans: Array, cells: Array) -> tuple[Array, Array, Array]:
    """The number of each row's cell; and for each number its first cell, and its count."""
    rows, hashes, found = len(cells), np.empty(len(cells), np.uint64), 0
    numbers, firsts, counts = (np.empty(rows, np.int32) for _ in range(3))
    job = jobs.Distinct(pointer(data, c_uint8), pointer(spans, jobs.Span), pointer(cells, c_int32))
    job.rows, job.numbers, job.hashes = rows, pointer(numbers, c_uint32), pointer(hashes, c_uint64)
    job.firsts, job.counts = pointer(firsts, c_int32), pointer(counts, c_uint32)
    most_bits = rows.bit_length() + 1
    for bits in min(_CACHED_BITS, most_bits), most_bits:
        table = np.zeros(1 << bits, np.uint32)
        job.table, job.table_bits = pointer(table, c_uint32), bits
        if found := kernels.load("parse.distinct:build_distinct")(ctypes.addressof(job)):
            break
    return numbers, firsts[:found].copy(), counts[:found].astype(np.int64)


def read(text: Text, all_spans: Array, cells: Array, guess: matching.Guess | None) -> Contents:
    """The cells that are at some places among the spans. `guess` proposes forms for numbers."""
    numbers, firsts, counts = distinct(text.data, all_spans, cells)
    spans = all_spans[firsts]
    contents = Contents(
        numbers, counts, np.full(len(counts), NO_FORM, np.uint8), np.zeros(len(counts), np.int64)
    )
    if guess and len(counts) > _FEW_LITERALS:
        matching.find_numbers(text, spans, contents, guess)
    words = np.flatnonzero((contents.form_of == NO_FORM) & (firsts != ABSENT))
    if len(words) <= _FEW_LITERALS:
        contents.others = [literal(bytes(text.view[a:b])) for a, b in spans[words].tolist()]
        contents.values[words] = range(len(words))
    else:
        _keep_words(spans, words, contents)
        contents.size = int(((spans[:, 1] - spans[:, 0]) * counts).sum())
        contents.spans = spans if len(words) == len(spans) else None
    if (absent := np.flatnonzero(firsts == ABSENT)).size:
        contents.values[contents.form_of == NO_FORM] += 1
        contents.values[absent] = 0
        contents.others.insert(0, literal(b""))
        contents.has_absent = True
    return contents


def _keep_words(spans: Array, words: Array, contents: Contents) -> None:
    """Give letters to the words that come again. The others are spelled out each time."""
    counts = contents.counts[words]
    least = 2 if 8 * len(words) < 7 * counts.sum() else _KEPT_ANYWAY
    while np.count_nonzero(counts >= least) > _MOST_KEPT:
        least *= 2
    kept = counts >= least
    contents.values[words] = np.where(kept, np.cumsum(kept) + 1, 0)
    size = int(np.count_nonzero(kept))
    contents.others = [Group(WORDS, A_WORD, size + 2 if size else 1)]
    if least > 2:
        spelled = np.zeros(len(spans), bool)
        spelled[words[~kept]] = True
        newest = np.maximum.accumulate(contents.numbers)
        is_word = np.zeros(len(spans), bool)
        is_word[words] = True
        first = np.r_[True, newest[1:] > newest[:-1]]
        words = contents.numbers[spelled[contents.numbers] | (first & is_word[contents.numbers])]
    contents.words = spans[words]


def join(data: Array, spans: Array) -> tuple[bytes, int] | None:
    """Words end to end, and the byte after each: one that no word holds, if there is one."""
    size = int((spans[:, 1] - spans[:, 0]).sum(dtype=np.int64)) + len(spans)
    out, kernel = np.empty(size + SLACK, np.uint8), kernels.load("parse.distinct:build_join")
    ender = ord("\n")
    kernel(address(data), address(spans), len(spans), ender, address(out))
    if np.count_nonzero(out[:size] == ender) > len(spans):
        unused = np.flatnonzero(np.bincount(out[:size], minlength=256) == 0)
        if not len(unused):
            return None
        ender = int(unused[0])
        kernel(address(data), address(spans), len(spans), ender, address(out))
    return out[:size].tobytes(), ender
