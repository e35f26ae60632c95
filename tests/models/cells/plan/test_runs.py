"""A value that comes in pairs or short runs is paid for once."""

import math

import numpy as np
import pytest

from tests.models.cells.sizes import size_of

VALUES = np.random.default_rng(0).integers(0, 100, 40_000)
SPELLINGS = {
    "int32": lambda values: values.astype("<i4").tobytes(),
    "float64": lambda values: values.astype("<f8").tobytes(),
    "lines": lambda values: b"".join(b"%d\n" % each for each in values.tolist()),
    "JSON": lambda values: str(values.tolist()).encode(),
}


@pytest.mark.parametrize("length", [2, 3])
@pytest.mark.parametrize("name", SPELLINGS)
def test_runs_of_one_length_cost_their_values(name, length):
    content = SPELLINGS[name](VALUES.repeat(length))
    assert size_of(content) < 1.07 * len(VALUES) * math.log2(100) / 8


def test_runs_of_any_length_cost_their_lengths_too():
    lengths = np.random.default_rng(1).integers(1, 5, len(VALUES))
    content = SPELLINGS["int32"](VALUES.repeat(lengths))
    assert size_of(content) < 1.05 * len(VALUES) * (math.log2(100) + 2) / 8


@pytest.mark.parametrize("rounds", [3, 4, 8])
def test_a_long_list_that_comes_round_again_is_paid_for_once(rounds):
    places = np.random.default_rng(2).permutation(60_000)[:3000].tolist()
    content = "".join(f"{year},{place}\n" for year in range(rounds) for place in places).encode()
    assert size_of(content) < 1.2 * len(places) * math.log2(60_000) / 8
