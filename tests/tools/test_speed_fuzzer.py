"""The search for slow inputs names what it should. Its clock is made up, so nothing is timed."""

import itertools
import random
from types import SimpleNamespace

import pytest

from tests.fuzz import speed
from tests.fuzz.shapes import SHAPES


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_a_shape_is_as_long_as_asked_and_fixed_by_its_seed(shape):
    content = shape(random.Random(1), 9000)
    assert 9000 <= len(content) <= 2 * 9000
    assert content == shape(random.Random(1), 9000)


@pytest.mark.parametrize(("seconds", "slow"), [(0.0099, 0), (0.0101, 1)])
def test_a_case_under_a_megabyte_a_second_is_named(monkeypatch, capsys, seconds, slow):
    clock = SimpleNamespace(process_time=itertools.count(0, seconds).__next__)
    monkeypatch.setattr(speed, "time", clock)
    monkeypatch.setattr(speed, "case", lambda number: ("zeros", bytes(10_000), 1))
    assert speed.search([7]) == slow
    assert capsys.readouterr().out.count("case 7: 0.99 MB/s on zeros") == slow
