"""Finds the forms and the values of a column's numbers."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_int64, c_uint8

import numpy as np

from ... import kernels
from ...format.codes import ADDRESS, HEX, SLACK, UPPER_HEX
from ...format.layout import Form
from ...format.printing.printer import output_for
from ...ndarrays import Array, pointer
from .. import jobs
from ..columns import Contents
from ..jobs import LONGEST_NUMBER, NO_FORM
from ..text import Text

_EXAMPLES, _ROUNDS = 12, 4  # cells that are added for each guess; and guesses
_FIRST_TRIED = 1024
_MANY_NUMBERS, _MOST_ZEROS, _MOST_FORMS = 200, 9, 32

Guess = Callable[[Sequence[bytes]], list[Form]]  # forms for some cells, the likeliest first


def find_numbers(text: Text, spans: Array, contents: Contents, guess: Guess) -> None:
    """`spans` are those of the different cells. Forms are tried on some of them first."""
    search = _FormSearch(text, guess)
    if len(spans) > 2 * _FIRST_TRIED:
        some = np.ascontiguousarray(spans[:: len(spans) // _FIRST_TRIED])
        form_of = np.full(len(some), NO_FORM, np.uint8)
        search.run(some, form_of, np.zeros(len(some), np.int64))
        if 2 * np.count_nonzero(form_of == NO_FORM) > len(some):
            return
    search.run(spans, contents.form_of, contents.values)
    if search.forms:
        _keep_forms(search.forms, contents)
        split_by_zeros(contents)


class _FormSearch:
    """Guesses forms from some cells, and again with some of those that the forms miss."""

    def __init__(self, text: Text, guess: Guess) -> None:
        self._text, self._guess = text, guess
        self._examples: list[bytes] = []
        self._rounds = 0
        self.forms: list[Form] = []

    def run(self, spans: Array, form_of: Array, values: Array) -> None:
        if self.forms:
            _match(self._text.data, spans, self.forms, form_of, values)
        while self._rounds < _ROUNDS:
            missed = np.flatnonzero(form_of == NO_FORM)
            if not len(missed):
                break
            proposed = self._propose(spans[missed[:: -(-len(missed) // _EXAMPLES)]])
            if not proposed:
                break
            if self.forms and set(self.forms) < set(proposed):  # what they matched may stay
                self.forms += [form for form in proposed if form not in self.forms]
                found = form_of[missed], values[missed]
                _match(self._text.data, spans[missed], self.forms, *found)
                form_of[missed], values[missed] = found
            else:
                self.forms = proposed
                _match(self._text.data, spans, self.forms, form_of, values)

    def _propose(self, spans: Array) -> list[Form]:
        """With these cells as further examples. No forms if none is new, or few cells share one."""
        view, examples = self._text.view, self._examples
        examples += (bytes(view[a:b]) for a, b in spans.tolist() if b - a <= LONGEST_NUMBER)
        proposed = self._guess(examples)
        self._rounds += 1
        are_too_many = 4 * len(proposed) > 3 * len(examples) > 3 * _EXAMPLES
        return [] if are_too_many or set(proposed) <= set(self.forms) else proposed


def _match(data: Array, spans: Array, forms: list[Form], form_of: Array, values: Array) -> None:
    output = output_for(forms)
    output.out = (c_uint8 * (LONGEST_NUMBER + SLACK))()
    job = jobs.Numbers(pointer(data, c_uint8), pointer(spans, jobs.Span), len(spans))
    job.output, job.form_count = ctypes.pointer(output), len(forms)
    job.forms, job.values = pointer(form_of, c_uint8), pointer(values, c_int64)
    kernels.load("parse.numbers.reading:build_numbers")(ctypes.addressof(job))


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
    if len(contents.counts) < _MANY_NUMBERS or not all(map(_is_decimal, contents.forms)):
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


def _is_decimal(form: Form) -> bool:
    return not form.has_clock and form.segments[0].field not in (HEX, UPPER_HEX, ADDRESS)


def _renumber(contents: Contents, kept: Array) -> None:
    """Keep only these forms."""
    numbers = np.full(NO_FORM + 1, NO_FORM, np.uint8)
    numbers[kept] = range(len(kept))
    contents.form_of, contents.forms = numbers[contents.form_of], [contents.forms[i] for i in kept]
    zeros = [contents.zeros[i] for i in kept] if contents.zeros else []
    contents.zeros = zeros if len(set(zeros)) > 1 else []  # else the column's unit does as well
