"""Quick seeded versions of `python -m bench papers`, and `python -m bench baseline`."""

import functools
import math

import pytest
from click.testing import CliRunner

from bench import baseline
from bench.papers import coded_bits, costs, leighton_rivest, ryabko
from bench.papers.ensembles import WRONG_RULES, shipped
from corpora import sources
from iswzip._models.windows.model import Isw

EVICTION_CHECKS = {
    "theorem 1": functools.partial(ryabko.theorem_1, trials=1000),
    "theorem 2": functools.partial(ryabko.theorem_2, trials=2000),
    "theorem 3": functools.partial(ryabko.theorem_3, trials=1000),
    "same chain": functools.partial(leighton_rivest.same_chain, steps=5000),
}


@pytest.mark.parametrize("check", EVICTION_CHECKS)
def test_the_shipped_eviction_passes(check):
    assert EVICTION_CHECKS[check](shipped).holds


@pytest.mark.parametrize("rule", WRONG_RULES)
@pytest.mark.parametrize("check", EVICTION_CHECKS)
def test_a_wrong_eviction_fails(check, rule):
    assert not EVICTION_CHECKS[check](WRONG_RULES[rule]).holds


@pytest.mark.parametrize(
    "experiment",
    [
        functools.partial(ryabko.redundancy, windows=(512,), samples=800),
        functools.partial(ryabko.recovery, trials=30),
        costs.memory,
        functools.partial(leighton_rivest.errors, bits=100_000, largest=4),
        functools.partial(leighton_rivest.determinism, lengths=(8,)),
        functools.partial(leighton_rivest.tree_theorem, count=60),
        functools.partial(leighton_rivest.linearity, count=10),
    ],
    ids=lambda experiment: getattr(experiment, "func", experiment).__name__,
)
def test_claims_hold(experiment):
    assert [claim for claim in experiment().claims if not claim.holds] == []


def test_the_divergence_bound_survives_its_cancellation():
    every_box_once = 256 * math.log(256) - math.lgamma(257)  # -ln(w! / w**w)
    assert ryabko.divergence_bound(256, 256) == pytest.approx(every_box_once)


def test_stirred_bits_do_as_well_as_a_generator_where_raw_bits_fail():
    data, kinds = sources.bernoulli(300_000, 0.01).data, range(3)
    stirred, raw, generator = (coded_bits.measure(data, 256, source) for source in kinds)
    assert stirred.size == len(Isw(0, 256).encoder().encode(memoryview(data), len(data)))
    assert stirred.size == pytest.approx(generator.size, rel=0.01)
    assert stirred.bias == pytest.approx(1, abs=0.1)
    assert raw.bias > 2


def test_the_baseline_runs_without_a_corpus(tmp_path, monkeypatch):
    monkeypatch.setenv("ISWZIP_CORPORA", str(tmp_path))
    result = CliRunner().invoke(baseline.main, "--order 1 --window 4096 --repeats 1")
    assert result.exit_code == 0
    assert "no corpus is at hand" in result.output
    (size,) = (line for line in result.output.splitlines() if "difference in size" in line)
    assert "met" in size
