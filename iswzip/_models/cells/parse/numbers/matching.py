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

_EXAMPLES, _ROUNDS = 12, 4  # forms are guessed from some cells, and again with some that they miss
_MANY_NUMBERS, _MOST_ZEROS, _MOST_FORMS = 200, 9, 32

Guess = Callable[[Sequence[bytes]], list[Form]]  # forms for some cells, the likeliest first


def find_numbers(text: Text, spans: Array, contents: Contents, guess: Guess) -> None:
    """`spans` are those of the different cells."""
    examples: list[bytes] = []
    forms: list[Form] = []
    missed = np.arange(len(spans))
    for _ in range(_ROUNDS):
        chosen = spans[missed[:: -(-len(missed) // _EXAMPLES)]].tolist()
        examples += (bytes(text.view[a:b]) for a, b in chosen if b - a <= LONGEST_NUMBER)
        proposed = guess(examples)
        if set(proposed) <= set(forms) or 4 * len(proposed) > 3 * len(examples) > 3 * _EXAMPLES:
            break
        forms = proposed
        _match(text.data, spans, forms, contents)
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
