"""Arrays of binary numbers are tables too."""

import io
import pickle

import numpy as np
import pytest

import iswzip


def _drawn(values, count=20_000):
    return np.random.default_rng(1).choice(values, count)


def _walk(step, count=20_000):
    return np.random.default_rng(2).integers(-step, step + 1, count).cumsum()


ARRAYS = {  # and the bits that an item holds
    "int16": ((_walk(3) + 30_000).astype("<u2"), 2.8),
    "int32": (_walk(100).astype("<i4") * 1000, 7.7),
    "int64 times": (np.abs(_walk(100)).cumsum() * 10**9 + 17 * 10**17, 7.7),
    "identifiers": (_drawn(np.random.default_rng(0).integers(0, 2**63, 1000)), 10 + 55 / 20),
    "decimals": (_walk(100) / 100, 7.7),
    "float32 decimals": ((_walk(100) / 100).astype("<f4"), 7.7),
    "NaNs": (np.where(_drawn([0, 1]), _walk(100) / 10, np.nan), 1 + 8.3 / 2),
    "runs": (_drawn(np.random.default_rng(0).random(200), 2000).repeat(10), 0.8 + 0.5 + 0.5),
    "rows of three": (np.column_stack([_walk(3) + 10**n for n in (3, 6, 9)]), 2.8 / 3),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_costs_little_more_than_its_entropy(name):
    array, bits = ARRAYS[name]
    size = len(iswzip.compress(array))
    assert size < 1.1 * bits * array.size / 8 + 200
    saved = io.BytesIO()
    np.save(saved, array)
    for content in saved.getvalue(), pickle.dumps(array), b"abc" + array.tobytes():
        archive = iswzip.compress(content)
        assert iswzip.decompress(archive) == content
        assert len(archive) < 1.06 * size + 300
