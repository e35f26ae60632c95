"""Whatever the cells are, the table model itself gives them back: not its fall-back to bytes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from iswzip import _models
from iswzip._models.base import no_tick
from iswzip._models.cells import blocks
from iswzip._models.cells.format import chunks, sections
from iswzip._models.cells.parse import arrays, dialects
from iswzip._models.cells.plan import rows
from tests.reference import cells as reference
from tests.tables import odd_text, seeds

LEVELS = st.sampled_from([1, 3, 6, 9])


@pytest.fixture(autouse=True, scope="module")
def strict():
    """Stripes for small tables too; and a draft that is refused is a fault."""
    encode = sections.encode

    def checked(draft, printed, *rest):
        section = encode(draft, printed, *rest)
        assert section or len(draft.layout.pack() + draft.alphabets) > len(printed)
        return section

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "_STRIPED_FROM", 50)
        patch.setattr(sections, "encode", checked)
        yield


def round_trip(content, how, level):
    parameters = _models.choose(level, None, None, None).parameters
    payload = blocks.encode(
        memoryview(content), how, sections.Setting(parameters, len(content), no_tick)
    )
    if payload:
        assert chunks.decode(memoryview(payload), len(content), parameters, no_tick) == content
    if payload and len(content) < 1500:
        assert reference.decode(payload[1:], len(content), bytes(parameters)) == content


@settings(max_examples=80)
@given(seeds, LEVELS)
def test_odd_cells_come_back(rng, level):
    content = odd_text(rng)
    reading, _ = dialects.look(memoryview(content))
    if not (reading and reading.dialect):
        reading = dialects.Reading(dialects.Dialect(rng.randrange(3), rng.choice(b", \t")))
    round_trip(content, reading, level)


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
