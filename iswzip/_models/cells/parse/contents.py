"""What a column holds: numbers in some forms, and words."""

import ctypes
from ctypes import c_int32, c_int64, c_uint8, c_uint32, c_uint64
from dataclasses import dataclass, field

import numpy as np

from .. import kernels
from ..format.codes import LITERAL, SLACK, WORDS
from ..format.layout import A_WORD, Form, Group, Segment
from ..format.printing.printer import output_for
from ..ndarrays import Array, pointer
from . import jobs, spellings
from .jobs import ABSENT, LONGEST_NUMBER, NO_FORM
from .records import Records

_EXAMPLES, _ROUNDS = 12, 4  # forms are guessed from some cells, and again with some that they miss
_FEW_LITERALS = 2  # words that are cheaper as forms of their own
_MANY_NUMBERS, _MOST_ZEROS, _MOST_FORMS = 200, 9, 32
_CACHED_BITS = 14  # of a table that stays in the cache, and is large enough for most columns
_MOST_KEPT = 1 << 17
_KEPT_ANYWAY = 16  # a word that comes this often has a letter, even among words that come once


@dataclass
class Contents:
    """A column's different cells, and `numbers`, which of them each row has.

    A cell has a `form` and a `value`; or it has NO_FORM, and its value is a letter of `others`.
    """

    numbers: Array
    counts: Array
    form_of: Array
    values: Array
    forms: list[Form] = field(default_factory=list)
    others: list[Group] = field(default_factory=list)
    words: Array | None = None  # their spans, in the order of printing
    spans: Array | None = None  # of the different cells, if they are all words

    zeros: list[int] = field(default_factory=list)  # for each form, if any has some; see `Group`

    def spell_all(self) -> None:
        """Take every row's word from the text."""
        assert self.spans is not None
        self.words, self.others = self.spans[self.numbers], [self.others[0]._replace(size=1)]
        self.values[:] = 0

    def between(self, before: bytes, after: bytes) -> None:
        self.forms = [form.between(before, after) for form in self.forms]
        self.others = [g._replace(form=g.form.between(before, after)) for g in self.others]

    @property
    def is_mixed(self) -> bool:
        """Whether it has anything but numbers of one form."""
        return len(self.forms) > 1 or bool(self.others)

    @property
    def constant(self) -> bytes | None:
        """What every row prints, if it is the same."""
        if self.forms or [group.kind for group in self.others] != [LITERAL]:
            return None
        return self.others[0].form.segments[0].literal


def literal(text: bytes) -> Group:
    return Group(LITERAL, Form((Segment(text),)))


def of_groups(groups: list[Group], letters: Array) -> Contents:
    """A column without numbers, whose rows have these letters."""
    counts = np.bincount(letters, minlength=len(groups))
    return Contents(
        letters, counts, np.full(len(counts), NO_FORM, np.uint8), np.arange(len(counts)), [], groups
    )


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
        if found := kernels.load("parse.reading:build_distinct")(ctypes.addressof(job)):
            break
    return numbers, firsts[:found].copy(), counts[:found].astype(np.int64)


def read(found: Records, lead: bytes, cells: Array) -> Contents:
    numbers, firsts, counts = distinct(found.data, found.spans, cells)
    spans = found.spans[firsts]
    contents = Contents(
        numbers, counts, np.full(len(counts), NO_FORM, np.uint8), np.zeros(len(counts), np.int64)
    )
    if len(counts) > _FEW_LITERALS:
        _find_numbers(found, spans, contents)
    words = np.flatnonzero((contents.form_of == NO_FORM) & (firsts != ABSENT))
    if len(words) <= _FEW_LITERALS:
        contents.others = [literal(bytes(found.view[a:b])) for a, b in spans[words].tolist()]
        contents.values[words] = range(len(words))
    else:
        _keep_words(spans, words, contents)
        contents.spans = spans if len(words) == len(spans) else None
    contents.between(lead, b"")
    if (absent := np.flatnonzero(firsts == ABSENT)).size:
        contents.values[contents.form_of == NO_FORM] += 1
        contents.values[absent] = 0
        contents.others.insert(0, literal(b""))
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


def _find_numbers(found: Records, spans: Array, contents: Contents) -> None:
    examples: list[bytes] = []
    forms: list[Form] = []
    missed = np.arange(len(spans))
    for _ in range(_ROUNDS):
        chosen = spans[missed[:: -(-len(missed) // _EXAMPLES)]].tolist()
        examples += (bytes(found.view[a:b]) for a, b in chosen if b - a <= LONGEST_NUMBER)
        proposed = spellings.propose(examples)
        if set(proposed) <= set(forms) or 4 * len(proposed) > 3 * len(examples) > 3 * _EXAMPLES:
            break
        forms = proposed
        _match(found.data, spans, forms, contents)
        missed = np.flatnonzero(contents.form_of == NO_FORM)
        if not len(missed):
            break
    if forms:
        _keep_forms(forms, contents)
        split_by_zeros(contents)


def _match(data: Array, spans: Array, forms: list[Form], contents: Contents) -> None:
    output = output_for(forms)
    output.out = (c_uint8 * (LONGEST_NUMBER + SLACK))()
    job = jobs.Numbers(pointer(data, c_uint8), pointer(spans, jobs.Span), len(spans))
    job.output, job.form_count = ctypes.pointer(output), len(forms)
    job.forms, job.values = pointer(contents.form_of, c_uint8), pointer(contents.values, c_int64)
    kernels.load("parse.reading:build_numbers")(ctypes.addressof(job))


def _keep_forms(forms: list[Form], contents: Contents) -> None:
    """Drop the forms that few cells have; and all, if they leave many cells words."""
    total = len(contents.counts)
    cells = np.bincount(contents.form_of, minlength=len(forms))[: len(forms)]
    kept = np.flatnonzero((cells >= 6) | (cells == cells.max()))
    if total - cells[kept].sum() > max(total // 4, min(3, total // 2)):
        kept = kept[:0]
    contents.forms = forms
    _renumber(contents, kept)


def split_by_zeros(contents: Contents) -> None:
    """Give numbers that end in zeros a form of their own, where far more do than by chance.

    They do if they were rounded to fewer places than others, or to so many significant digits.
    """
    if len(contents.counts) < _MANY_NUMBERS or any(form.has_clock for form in contents.forms):
        return
    forms, contents.zeros = contents.forms, [0] * len(contents.forms)
    for index in range(len(forms)):
        cells = np.flatnonzero(contents.form_of == index)
        for zeros in range(1, _MOST_ZEROS + 1):
            values = contents.values[cells] // 10 ** (zeros - 1)
            before, cells = len(cells), cells[values // 10 * 10 == values]
            if 16 * len(cells) < len(contents.counts) or len(forms) == _MOST_FORMS:
                break
            if 4 * len(cells) > before:
                contents.form_of[cells] = len(forms)
                forms.append(forms[index])
                contents.zeros.append(zeros)
    used = np.flatnonzero(np.bincount(contents.form_of, minlength=NO_FORM)[: len(forms)])
    _renumber(contents, used)


def _renumber(contents: Contents, kept: Array) -> None:
    """Keep only these forms."""
    numbers = np.full(NO_FORM + 1, NO_FORM, np.uint8)
    numbers[kept] = range(len(kept))
    contents.form_of, contents.forms = numbers[contents.form_of], [contents.forms[i] for i in kept]
    zeros = [contents.zeros[i] for i in kept] if contents.zeros else []
    contents.zeros = zeros if len(set(zeros)) > 1 else []  # else the column's unit does as well


def join(data: Array, spans: Array) -> tuple[bytes, int] | None:
    """Words end to end, and the byte after each: one that no word holds, if there is one."""
    size = int((spans[:, 1] - spans[:, 0]).sum(dtype=np.int64)) + len(spans)
    out, kernel = np.empty(size + SLACK, np.uint8), kernels.load("parse.reading:build_join")
    ender = ord("\n")
    kernel(data.ctypes.data, spans.ctypes.data, len(spans), ender, out.ctypes.data)
    if np.count_nonzero(out[:size] == ender) > len(spans):
        unused = np.flatnonzero(np.bincount(out[:size], minlength=256) == 0)
        if not len(unused):
            return None
        ender = int(unused[0])
        kernel(data.ctypes.data, spans.ctypes.data, len(spans), ender, out.ctypes.data)
    return out[:size].tobytes(), ender
