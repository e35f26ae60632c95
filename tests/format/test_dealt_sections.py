"""The package and the reference decode alike all that the format allows, written or not."""

import functools
from random import Random

import pytest

from tests.format import mechanisms
from tests.format.payloads import by_package
from tests.format.sections import any_section

SHAPES = [[3], [40], [65], [200], [9, 40], [30, 5, 20]]  # the rows of a section's tables
STRIPED = 1, 5, 7, 33  # seeds whose large tables reach all that four stripes add
CASES = [*enumerate(SHAPES * 6), *((seed, [2100]) for seed in STRIPED)]


@functools.cache
def dealt(case):
    seed, rows = CASES[case]
    return any_section(Random(seed), rows)


@pytest.mark.parametrize("case", range(len(CASES)))
def test_the_package_decodes_a_dealt_section(case):
    section, content, _ = dealt(case)
    assert by_package(section.payload(), section.size) == content


def test_the_dealt_sections_reach_every_mechanism():
    wanted = mechanisms.STREAMS | mechanisms.CELLS | mechanisms.UNWRITTEN
    assert wanted.difference(*(dealt(case)[2] for case in range(len(CASES)))) == set()
