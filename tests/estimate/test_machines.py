"""Finite-state estimators."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.papers.leighton_rivest import random_machine
from iswzip.estimate import Machine, samaniego, two_counter, von_neumann

seeds = st.integers(0, 1 << 32).map(random.Random)
P = Fraction(2, 7)


def test_two_counters_stop_at_s():
    assert two_counter(3).states == 10
    assert two_counter(3).run([0, 1, 1, 1, 0]).tolist() == [0, 1 / 2, 2 / 3, 2 / 3, 2 / 3]
    assert two_counter(3).run([]).size == 0


@pytest.mark.parametrize("n", [2, 3, 12])
def test_samaniegos_chain_is_binomial(n):
    binomial = [math.comb(n - 1, i) * P**i * (1 - P) ** (n - 1 - i) for i in range(n)]
    assert samaniego(n).long_run(P).tolist() == binomial


def test_states_rarer_than_any_float_do_no_harm():
    assert samaniego(3001).mean_square_error(0.01) == pytest.approx(0.0099 / 3000, rel=1e-12)


@pytest.mark.parametrize(("n", "w"), [(2, 1), (3, 2), (4, 4), (9, 8), (10, 16)])
def test_von_neumann_pairs_visit_the_chains_states_as_the_chain_does(n, w):
    machine = von_neumann(n)
    assert all(len(move) == 1 for pair in machine.moves for move in pair)
    shares = machine.long_run(P)[: w + 1]
    assert (shares / shares.sum()).tolist() == samaniego(w + 1).long_run(P).tolist()


@pytest.mark.parametrize("machine", [samaniego(5), von_neumann(5), von_neumann(3).linear()])
def test_running_agrees_with_solving(machine):
    bits = np.random.default_rng(0).random(100_000) < 0.3
    estimates = machine.run(bits, seed=1)
    assert np.mean((estimates - 0.3) ** 2) == pytest.approx(machine.mean_square_error(0.3), rel=0.1)
    assert np.array_equal(pickle.loads(pickle.dumps(machine)).run(bits, seed=1), estimates)


@given(seeds, st.integers(1, 12), st.sampled_from([0, 0.3, 1]))
def test_the_long_run_is_the_limit_of_the_chain(generator, states, p):
    machine, chain = random_machine(generator, states), np.eye(states) / 2  # lazy, so aperiodic
    for state, pair in enumerate(machine.moves):
        for weight, move in zip((1 - p, p), pair, strict=True):
            chain[state, list(move)] += [weight * float(x) / 2 for x in move.values()]
    limit = np.linalg.matrix_power(chain, 1 << 22)[machine.start]
    assert machine.long_run(p) == pytest.approx(limit, abs=1e-6)


@given(seeds, st.integers(1, 7))
def test_the_linear_machine_counts_and_is_no_worse(generator, states):
    machine = random_machine(generator, states, irreducible=True)
    linear = machine.linear()
    assert linear.states == states
    for state, (zero, one) in enumerate(linear.moves):
        assert set(zero) <= {state - 1, state}
        assert set(one) <= {state, state + 1}
    for p in (Fraction(1, 100), P, Fraction(9, 10)):
        assert linear.mean_square_error(p) <= machine.mean_square_error(p)


def test_a_linear_machine_cannot_be_bettered_that_way():
    assert samaniego(7).linear().mean_square_error(P) == samaniego(7).mean_square_error(P)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Machine([], []), "at least one state"),
        (lambda: Machine([(0,)], [0]), "2 moves"),
        (lambda: Machine([(0, 1)], [0]), "next state must be from 0 to 0"),
        (lambda: Machine([(0, {0: 0.5})], [0]), "sum to 1, not 0.5"),
        (lambda: Machine([(0, 0)], [2]), "estimate must be from 0 to 1"),
        (lambda: Machine([(0, 0)], [0], start=1), "start must be"),
        (lambda: samaniego(1), "n must be from 2"),
        (lambda: samaniego(2).run([0, 2]), "0 to 1, not 2"),
        (lambda: samaniego(2).long_run(math.nan), "p must be from 0 to 1"),
        (lambda: two_counter(2).linear(), "irreducible"),
        (lambda: samaniego(129).linear(), "1 to 128"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
