"""Whatever the cells are, the table model itself gives them back: not its fall-back to bytes."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from iswzip import _models
from iswzip._models.cells.parse import arrays
from tests import logs
from tests.models.cells import forced
from tests.reference import default as reference
from tests.tables import odd_text, seeds

LEVELS = st.sampled_from([1, 3, 6, 9])


def round_trip(content, parsing, level):
    payload = forced.round_trip(content, parsing, level)
    if payload and len(content) < 1500:
        parameters = _models.choose(level, None, None, None).parameters
        assert reference.Model(bytes(parameters)).decode(payload, len(content)) == content
    return payload


@settings(max_examples=50)
@given(seeds, LEVELS)
def test_odd_cells_come_back(rng, level):
    content = odd_text(rng)
    for parsing in forced.parsings(content, rng):
        round_trip(content, parsing, level)


@settings(max_examples=25)
@given(seeds, LEVELS)
def test_a_log_of_near_misses_comes_back(rng, level):
    content = logs.near_misses(rng, 500)
    payloads = [round_trip(content, parsing, level) for parsing in forced.parsings(content, rng)]
    assert any(payloads)


@settings(max_examples=40)
@given(seeds, LEVELS, st.sampled_from(["i2", "u2", "i4", "i8", "u8", "f4", "f8"]))
def test_odd_arrays_come_back(rng, level, dtype):
    odd = [0.0, -0.0, np.nan, -np.nan, np.inf, 5e-324, 1e308, 0.1, 2.0**53, -(2.0**63), 2.0**63]
    scale, share = 10.0 ** rng.randint(-3, 18), rng.choice([0, 0.05, 1])
    values = [
        rng.choice(odd) if rng.random() < share else rng.randint(-99, 99) * scale
        for _ in range(150)
    ]
    with np.errstate(all="ignore"):
        content = rng.randbytes(rng.randrange(9)) + np.array(values).astype(dtype).tobytes()
        found = arrays.item_of(memoryview(content * 20))
    round_trip(content, found, level)
    width = int(dtype[1])
    round_trip(content, arrays.Item(width, len(content) % width, rng.randint(1, 3)), level)
