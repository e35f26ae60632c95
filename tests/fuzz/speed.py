"""Looks for inputs that compress slowly. It goes by the clock, so it is no test."""

import random
import time

import click

import iswzip
from tests.fuzz.shapes import SHAPES

SIZES = 100_000, 100_000, 140_000, 300_000, 600_000, 1_500_000
LEVELS = 1, 2, 3, 4, 5, 6, 6, 6
LEAST_SPEED = 1.0  # MB/s
_TRIES = 3  # the first may load kernels, and noise only adds time


def case(number):
    """The name of its shape, its content and its level."""
    rng, shape = random.Random(number), SHAPES[number % len(SHAPES)]
    return shape.__name__, shape(rng, rng.choice(SIZES)), rng.choice(LEVELS)


def _speed(content, level):
    """In MB for a second of CPU time. A slow run is tried again."""
    best = 0.0
    for _ in range(_TRIES):
        start = time.process_time()
        archive = iswzip.compress(content, level, threads=1)
        best = max(best, len(content) / max(time.process_time() - start, 1e-9) / 1e6)
        if best >= LEAST_SPEED:
            break
    assert iswzip.decompress(archive) == content
    return best


def search(numbers):
    """Print the cases that are slow, and return how many they are."""
    speeds = []
    for number in numbers:
        name, content, level = case(number)
        speeds.append(_speed(content, level))
        if speeds[-1] < LEAST_SPEED:
            what = f"{name}, {len(content):,} bytes, level {level}"
            click.echo(f"case {number}: {speeds[-1]:.2f} MB/s on {what}: {content[:40]!r}")
    slow = sum(speed < LEAST_SPEED for speed in speeds)
    click.echo(f"{slow} of {len(speeds)} cases compress at under {LEAST_SPEED:g} MB/s")
    return slow
