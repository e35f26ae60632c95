"""Lists within records are rows, however long they are; and a table may be very wide."""

import json
import random

import numpy as np
import pytest

from tests import logs
from tests.models.cells.sizes import as_bytes, size_of


def test_an_order_book_costs_little_more_than_its_entropy():
    content = logs.order_book(1000)
    # An offer holds 3 + 6 bits, and an update 4 for its middle and for each side's length.
    entropy = (9 * content.count(b'["') + 12 * 1000) / 8
    assert entropy < size_of(content) < 1.1 * entropy


def _polygons():
    rng, east, north = random.Random(0), 8_500_000, 47_300_000
    for number in range(200):
        ring = []
        for _ in range(rng.randint(10, 90)):
            east, north = east + rng.randrange(-128, 128), north + rng.randrange(-128, 128)
            ring.append([east / 1e6, north / 1e6])
        geometry = {"type": "Polygon", "coordinates": [ring]}
        yield {"type": "Feature", "properties": {"id": number}, "geometry": geometry}


SPELLINGS = {
    "one line": lambda features: json.dumps({"type": "FeatureCollection", "features": features}),
    "indented": lambda features: json.dumps({"features": features}, indent=1),
    "a feature a line": lambda features: "\n".join(map(json.dumps, features)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_polygons_point_costs_its_step_from_the_last(spelling):
    features = list(_polygons())
    entropy = 2 * sum(len(each["geometry"]["coordinates"][0]) for each in features)
    assert entropy < size_of(SPELLINGS[spelling](features).encode()) < 1.08 * entropy


@pytest.mark.parametrize("level", [1, 6])
def test_a_cell_among_thousands_of_columns_is_predicted_from_the_one_above(level):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 10**6, 3000) + rng.integers(0, 4, (30, 3000)).cumsum(axis=0)
    content = "".join(",".join(map(str, row)) + "\n" for row in values.tolist()).encode()
    entropy = 3000 * (20 + 29 * 2) / 8
    assert size_of(content, level) < min(1.3 * entropy, 0.8 * as_bytes(content, level))
