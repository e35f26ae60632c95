"""The planner finds what predicts a column."""

import random
from itertools import accumulate

import numpy as np

from tests import tables
from tests.models.cells.sizes import CSV, TABLE, as_bytes, size_of
from tests.tables import FORMS


def test_a_table_costs_little_more_than_its_entropy():
    # A row's time, shop, count, warmth and note hold 9.2 + 5.3 + 1.6 + 3.0 + 2.1 bits. The rest
    # follows from them.
    entropy = len(TABLE) * 21.2 / 8
    assert entropy < size_of(CSV) < 1.2 * entropy + 700
    assert size_of(CSV) < 0.8 * as_bytes(CSV)


def test_every_level_takes_cells_and_the_highest_is_the_smallest():
    content = FORMS["csv"](tables.rows(9000))  # enough for stripes
    sizes = [size_of(content, level) for level in (1, 3, 6, 9)]
    assert max(sizes) < 1.1 * 9000 * 21.2 / 8
    assert sizes[-1] < 1.01 * min(sizes)
    assert sizes[0] < 0.75 * as_bytes(content, 1)


def test_a_wide_table_is_seen_column_by_column():
    rng = np.random.default_rng(0)
    values = rng.integers(0, 10**6, 5000) + rng.integers(0, 2, (40, 5000)).cumsum(axis=0)
    content = "".join(",".join(map(str, row)) + "\n" for row in values.tolist()).encode()
    assert size_of(content, 1) < 0.8 * as_bytes(content, 1)


def test_a_few_odd_steps_do_not_make_all_round_ones_dear():
    rng = random.Random(0)
    steps = [1000 * rng.randrange(-60, 61) for _ in range(20_000)]
    odd = [step + rng.randrange(1, 999) * (rng.random() < 0.005) for step in steps]
    plain, spoiled = (
        size_of("".join(f"x,{value}\n" for value in accumulate(each)).encode())
        for each in (steps, odd)
    )
    assert plain < 1.05 * 20_000 * 6.92 / 8
    assert spoiled < 1.08 * plain


def test_the_quickest_level_still_finds_what_predicts_a_small_tables_columns():
    assert size_of(CSV, 1) < 1.15 * size_of(CSV)
