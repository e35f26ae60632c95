"""Odd content for the encoders: compressing never raises, and all of it comes back."""

import functools

import numpy as np

import iswzip
from iswzip._models.choice import SMALLEST
from tests import logs, tables
from tests.fuzz.guards import guarded
from tests.fuzz.mutations import mutate_bytes
from tests.models.cells import forced
from tests.samples import flushed, kinds_of_content

ODD_NUMBERS = (0.0, -0.0, np.nan, np.inf, 5e-324, 1e308, 0.1, 2.0**53, -(2.0**63), 2.0**63)

kinds = functools.cache(kinds_of_content)


def collage(rng):
    """Scraps of every kind of content, with lengths near the planner's powers of two."""
    content = bytearray()
    for _ in range(rng.choice([1, 1, 2, 5])):
        size = max((1 << rng.randrange(17)) + rng.choice([-1, 0, 1, rng.randrange(5000)]), 1)
        record = rng.randbytes(rng.choice([1, 2, 3, 8, 24, 300]))
        source = rng.choice([*kinds(), record, rng.randbytes(size), bytes(content) or record])
        scrap = bytearray((source * (size // len(source) + 2))[rng.randrange(len(source)) :][:size])
        for at in range(rng.randrange(size), size, rng.choice([size, len(record), 700])):
            scrap[at] = rng.randrange(rng.choice([2, 256]))
        content += scrap
    return bytes(content)


def round_trip_collage(rng):
    messages = [collage(rng) for _ in range(rng.choice([1, 1, 3]))]
    with guarded(rng):
        archive = flushed(messages, level=rng.randint(1, 9), long=rng.random() < 0.2)
        assert iswzip.decompress(archive) == b"".join(messages)


def odd_texts(rng):
    """One odd table or a few, long enough to be tried as cells."""
    content = b""
    while len(content) < SMALLEST:
        content += tables.odd_text(rng)
    return content


def spoiled_table(rng):
    table = tables.rows(rng.choice([80, 300]), rng.randrange(4))
    content = rng.choice([*tables.FORMS.values()])(table)
    for _ in range(rng.choice([0, 1, 5, 50])):
        at = rng.randrange(len(content))
        content = content[:at] + rng.choice(tables.ODD_CELLS) + content[at + rng.randrange(3) :]
    return mutate_bytes(rng, content) if rng.random() < 0.3 else content


def odd_array(rng):
    draw = np.random.default_rng(rng.getrandbits(32))
    shape = rng.choice([600, 2100]), rng.choice([1, 1, 2, 3, 7])
    steps = draw.integers(-99, 100, shape)
    values = rng.choice([steps, steps.cumsum(0)]) / 10.0 ** rng.randint(-18, 4)
    odd = draw.random(shape) < rng.choice([0, 0.02, 0.5])
    with np.errstate(all="ignore"):
        array = np.where(odd, draw.choice(ODD_NUMBERS, shape), values).astype(
            rng.choice(["i2", "u2", "i4", ">i4", "i8", "u8", "f4", "f8", "f8"])
        )
    head, tail = (rng.randbytes(rng.choice([0, 0, 3, 128])) for _ in range(2))
    return head + array.tobytes() + tail


def round_trip_table(rng):
    content = rng.choice([odd_texts, spoiled_table, odd_array])(rng)
    block_size = rng.choice([None, None, None, SMALLEST + rng.randrange(5000)])
    with guarded(rng):
        archive = iswzip.compress(content, rng.randint(1, 9), block_size=block_size)
        assert iswzip.decompress(archive) == content


def round_trip_log(rng):
    """The table model is made to take it, since a short log would be left to the byte model."""
    content = logs.near_misses(rng, rng.choice([None] * 19 + [3000]))
    if rng.random() < 0.3:
        content = mutate_bytes(rng, content) or content
    with guarded(rng):
        forced.round_trip(content, rng.choice(forced.parsings(content, rng)), rng.randint(1, 9))
        assert iswzip.decompress(iswzip.compress(content, level=rng.randint(1, 6))) == content
