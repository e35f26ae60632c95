"""The range coder and its generator, driven by steps that no model chose."""

import ctypes
import math
import random

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iswzip import IswError
from iswzip._jit.buffers import Buffer
from iswzip._jit.refs import at
from iswzip._models.coder import ranges
from iswzip._models.coder.state import Coder

TOP = ranges.MAX_TOTAL
WORST = 16 / 15  # settling a top word can cost one of its bits


@numba.njit
def drive(address, decoding, steps, targets, draws):
    state = at(address, Coder)
    ranges.begin(state, decoding)
    for index in range(len(steps)):
        start, size, total = steps[index, 0], steps[index, 1], steps[index, 2]
        unit = ranges.unit_of(state, total)
        if decoding:
            targets[index] = ranges.target(state, unit, total)
        ranges.narrow(state, decoding, unit, start, size)
        draws[index] = ranges.draw(state, 4096)
    ranges.finish(state, decoding)


def run(steps, coded, decoding):
    steps, state = np.array(steps, np.int64).reshape(-1, 3), Coder()
    targets, draws = np.zeros((2, len(steps)), np.int64)
    state.attach(coded)
    drive(ctypes.addressof(state), decoding, steps, targets, draws)
    return state, targets.tolist(), draws.tolist()


def encode(steps):
    coded = Buffer(4 * len(steps) + 3)
    state, _, draws = run(steps, coded, False)
    assert not state.overran
    return bytes(coded.view[: state.length]), draws


def check_round_trip(steps):
    coded, draws = encode(steps)
    followed = Buffer.holding(coded + b"\xff" * 16)
    followed.size = len(coded)  # what lies beyond must not matter
    state, targets, decoder_draws = run(steps, followed, True)
    state.check()
    assert all(a <= x < a + size for x, (a, size, _) in zip(targets, steps, strict=True))
    assert decoder_draws == draws
    return coded


def ideal_size(steps):
    return sum(math.log2(total / size) for _, size, total in steps) / 8


def random_steps(count, total, seed=0):
    generator = random.Random(seed)
    sizes = (max(1, total >> generator.randrange(1, 16)) for _ in range(count))
    return [(generator.randrange(total - size + 1), size, total) for size in sizes]


@st.composite
def any_step(draw):
    total = draw(st.integers(1, TOP) | st.just(TOP))
    size = draw(st.integers(1, total) | st.just(1))
    return draw(st.integers(0, total - size) | st.just(total - size)), size, total


@given(st.lists(any_step(), max_size=60))
def test_any_steps_round_trip_near_their_ideal_size(steps):
    assert len(check_round_trip(steps)) <= ideal_size(steps) * WORST + 2


@pytest.mark.parametrize(
    "step",
    [(0, 1, TOP), (TOP - 1, 1, TOP), (1, TOP - 1, TOP), (1, 1, 3), (TOP // 2 - 1, 2, TOP)],
    ids=["bottom", "top", "nearly certain", "middle third", "across the middle"],
)
def test_a_step_repeated(step):
    steps = [step] * 5000
    assert len(check_round_trip(steps)) <= ideal_size(steps) * WORST + 2


@pytest.mark.parametrize("total", [1 << 16, TOP - 3])
def test_loses_under_five_hundredths_of_a_percent(total):
    steps = random_steps(100_000, total)
    assert -2 < len(check_round_trip(steps)) - ideal_size(steps) < 0.0005 * ideal_size(steps)


def test_certain_steps_take_no_bytes():
    assert check_round_trip([(0, 9, 9)] * 10) == b""


@pytest.mark.parametrize("change", [lambda x: x + b"\0", lambda x: x + b"\1", lambda x: x[:-1]])
def test_a_chunk_must_end_as_the_encoder_ends_it(change):
    for count in range(1, 40):
        steps = random_steps(count, 1000, seed=count)
        state, _, _ = run(steps, Buffer.holding(change(encode(steps)[0])), True)
        with pytest.raises(IswError, match="corrupt"):
            state.check()


def test_an_encoder_without_room_writes_nothing_beyond_it():
    coded = Buffer(64)
    coded.size = 5
    state, _, _ = run(random_steps(50, 1000), coded, False)
    assert state.overran
    assert any(coded.view[:5])
    assert not any(coded.view[5:])


def test_draws_follow_the_coded_bits_and_nothing_else():
    rest = random_steps(1000, 1000)
    first, again, other = (encode([(start, 1, TOP), *rest])[1] for start in (0, 0, TOP // 2))
    assert first == again
    assert sum(a == b for a, b in zip(first, other, strict=True)) < 10


def test_draws_are_uniform_while_no_bits_are_coded():
    coded, draws = encode([(0, 1, 1)] * 40_960)
    counts = np.bincount(draws, minlength=4096)
    assert coded == b""
    assert len(counts) == 4096
    assert abs(((counts - 10) ** 2 / 10).sum() - 4095) < 5 * math.sqrt(2 * 4095)
