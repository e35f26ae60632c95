"""The reference decoder reads what today's encoder writes."""

from random import Random
from types import SimpleNamespace
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._models.default import Mix
from iswzip._models.mix.chunks import ByteDecoder
from tests import reference, tables
from tests.format.contents import MAKERS
from tests.format.payloads import as_cells, as_copies, by_reference, parameters_of, tracing
from tests.reference.cells import sections

LEVELS = [1, 3, 6, 9]
TABLES = [name for name in MAKERS if name not in ("markup", "array")]
BY_LINES = {"log"}


def _quick_byte_model(parameters):
    decoder = ByteDecoder(Mix.unpack(parameters).parameters)
    return SimpleNamespace(decode=lambda coded, size: decoder.decode(memoryview(coded), size))


def read_cells(payload, size, parameters):
    """The package decodes the layout and the texts: the reference's byte model takes too long."""
    with mock.patch.object(sections, "mix", SimpleNamespace(Model=_quick_byte_model)):
        return by_reference(payload, size, parameters)


@pytest.mark.parametrize("level", LEVELS)
def test_a_whole_archive(level):
    content = MAKERS["readings"](Random(level), 300)
    assert reference.decode(iswzip.compress(content, level)) == content


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", TABLES)
def test_each_kind_of_table(name, level):
    content, parameters = (
        MAKERS[name](Random(level), 60 if level == 9 else 200),
        parameters_of(level),
    )
    payload = as_cells(content, parameters, name in BY_LINES)
    with tracing() as reached:
        assert read_cells(payload, len(content), parameters) == content
    assert "cells of revision 1" in reached


def test_an_array():
    content = MAKERS["array"](Random(0), 400)
    assert reference.decode(iswzip.compress(content)) == content


@settings(max_examples=15)
@given(tables.seeds, st.sampled_from(LEVELS))
def test_odd_tables(rng, level):
    content, parameters = tables.odd_text(rng)[:6000], parameters_of(level)
    payload = as_cells(content, parameters)
    assert payload is None or read_cells(payload, len(content), parameters) == content


@settings(max_examples=10)
@given(tables.seeds, st.sampled_from(LEVELS[:3]), st.sampled_from(["log", "events", "lists"]))
def test_torn_lines_by_their_templates(rng, level, name):
    content, parameters = bytearray(MAKERS[name](rng, 120)), parameters_of(level)
    for _ in range(10):
        start = rng.randrange(len(content))
        content[start : start + rng.randrange(20)] = rng.choice(tables.ODD_CELLS)
    payload = as_cells(bytes(content), parameters, by_lines=True)
    assert payload is None or read_cells(payload, len(content), parameters) == content


@pytest.mark.parametrize("name", ["markup", "log", "json-lines", "array"])
def test_each_kind_of_content_as_copies(name):
    content = MAKERS[name](Random(0), 150)
    with tracing() as reached:
        assert by_reference(as_copies(content), len(content)) == content
    assert "block of copies" in reached


@settings(max_examples=40)
@given(st.lists(st.binary(min_size=1, max_size=30), min_size=1, max_size=6), tables.seeds)
def test_any_repeats_as_copies(pieces, rng):
    content = b"".join(rng.choice(pieces) * rng.choice([1, 1, 2, 40]) for _ in range(30))
    assert by_reference(as_copies(content), len(content)) == content
