"""A float that was once a short decimal costs what that does, however it is printed."""

import functools
import random

import numpy as np
import pytest

from tests.logs import single
from tests.models.cells.sizes import as_bytes, size_of

CENTS = (10**5 + np.random.default_rng(0).integers(-64, 64, 6000).cumsum()).tolist()
SPELLINGS = {  # and how much more they may cost
    "17 digits": (lambda cents: f"{cents / 100:.17g}", 1.3),
    "exponent": (lambda cents: f"{cents / 1e9:.5e}", 1.1),
    "shortest, with an exponent": (lambda cents: repr(cents / 1e12), 1.1),
    "float32 to six places": (lambda cents: f"{single(cents / 100):.6f}", 1.05),
    "float32 in full": (lambda cents: repr(single(cents / 100)), 1.3),
}


def table(spell):
    return "".join(f"{row},{spell(cents)}\n" for row, cents in enumerate(CENTS)).encode()


@functools.cache
def plain_size():
    return size_of(table(lambda cents: f"{cents / 100:.2f}"))


def test_prices_cost_their_steps():
    assert plain_size() < 1.05 * len(CENTS) * 7 / 8


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_costs_little_more_than_two_places(name):
    spell, most = SPELLINGS[name]
    assert size_of(table(spell), how=None) < most * plain_size()


def test_more_digits_than_a_double_has_cost_no_more_than_as_bytes():
    content = table(lambda cents: f"{cents / 100:.18e}")
    assert size_of(content, how=None) < as_bytes(content) + 50


def test_a_random_double_costs_little_more_than_its_bits():
    rng = random.Random(0)
    assert size_of(table(lambda _: repr(rng.random())), how=None) < 1.07 * len(CENTS) * 53 / 8
