"""The benchmark of tables runs on tiny inputs, and measures what it says."""

import csv
import io
import json
import lzma
from pathlib import Path

import pytest
from click.testing import CliRunner

import corpora
import iswzip
from bench.__main__ import main
from bench.peers.codecs import Level
from bench.tables import arrays, forms, growth, parts, peers
from bench.tables.inputs import generated

TABLE = generated(1000, 4)
ROWS = [
    ["origin", "gust", "temp", "time"],
    ["EWR", "NA", "39.02", "2013-01-01T06:00:00Z"],
    ["JFK", "20.5", "-1", "2013-01-02T07:00:00Z"],
]


@pytest.fixture(autouse=True)
def one_small_table(monkeypatch):
    monkeypatch.setattr(corpora, "load", lambda name: TABLE)
    monkeypatch.setattr(corpora, "names", lambda corpus: ["access.log"])
    monkeypatch.setattr(corpora, "available", lambda corpus: False)


def run(part, *arguments):
    """The report's rows, by their first cells."""
    command = ["tables", "--repeats", "1", "--part", part, *map(str, arguments)]
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    lines = (line.split("|")[1:-1] for line in result.output.splitlines() if line[:1] == "|")
    return {first.strip(): [cell.strip() for cell in rest] for first, *rest in lines}


def test_peers_reports_true_sizes_and_draws(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(peers, "_LEVELS", [Level(6)])
    checkout = Path(iswzip.__file__).parents[1]
    rows = run("peers", "--plot", tmp_path / "plot.png", "--release", checkout)
    assert rows["xz -6"] == [f"{len(lzma.compress(TABLE)):,}"]
    assert rows["iswzip -6"] == rows["86ab580 -6"] == [f"{len(iswzip.compress(TABLE)):,}"]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("peer", peers._COLUMNAR, ids=lambda peer: peer.label)
def test_a_columnar_format_gives_back_the_values(peer):
    module = pytest.importorskip(peer.module)
    table = module.decompress(module.compress(b"city,rain\nOslo,763\nLima,16\n", **peer.forth))
    assert table.to_pydict() == {"city": ["Oslo", "Lima"], "rain": [763, 16]}


def test_loading_reports_true_sizes():
    pytest.importorskip("fsspec")
    pytest.importorskip("pandas")
    result = CliRunner().invoke(main, ["loading", "--repeats", "1"], catch_exceptions=False)
    rows = [line.split("|") for line in result.output.splitlines() if line[:1] == "|"]
    sizes = {row[1].strip(): row[2].strip() for row in rows}
    assert sizes["plain"] == f"{len(TABLE):,}"
    assert sizes["iswzip -6"] == f"{len(iswzip.compress(TABLE)):,}"


def test_the_forms_hold_the_same_table():
    found = dict(forms.rewritten(ROWS))
    assert len(set(found.values())) == len(found)
    records = [json.loads(line) for line in found["JSON lines"].splitlines()]
    assert records[0] == {"origin": "EWR", "gust": None, "temp": 39.02, "time": ROWS[1][3]}
    assert (
        json.loads(found["JSON array, pretty-printed"])
        == json.loads(found["JSON array"])
        == records
    )
    assert list(csv.reader(io.StringIO(found["UTF-16"].decode("utf-16")))) == ROWS
    assert b"('EWR', NULL, 39.02, '2013" in found["SQL INSERT, a row each"]
    assert [line.count(b",") for line in found["ragged rows"].splitlines()] == [3, 2, 3]


def test_forms_are_set_against_the_plain_csv():
    rows = run("forms")
    assert rows["plain CSV"][1:] == [f"{len(iswzip.compress(TABLE)):,}", "1.00", "met"]
    assert rows["UTF-16"][0] == f"{2 * len(TABLE) + 2:,}"


def test_arrays_are_set_against_the_best_peer(monkeypatch):
    monkeypatch.setattr(arrays, "_COLUMNS", {"t": {"c2": "<f8"}})
    *sizes, ratio, _ = run("arrays")["t c2"][1:]
    original, *theirs, ours = (int(size.replace(",", "")) for size in sizes)
    assert (original, float(ratio)) == (8000, pytest.approx(ours / min(theirs), rel=0.01))


def test_every_part_can_be_left_out_and_is_put_back():
    before = iswzip.compress(TABLE)
    rows = run("parts")
    assert set(rows) >= set(parts.WITHOUT)
    assert rows["nothing"][:2] == [f"{len(before):,}", "+0.00%"]
    assert float(rows["expected values"][1].rstrip("%")) > 10
    assert iswzip.compress(TABLE) == before


def test_growth_reports_time_and_memory(monkeypatch):
    monkeypatch.setattr(growth, "_PAIRS", [((300, 4), (3000, 4))])
    monkeypatch.setattr(growth, "_BLOCK_SHAPE", (1000, 4))
    rows = run("growth")
    assert rows["3,000"][:2] == ["4", f"{len(generated(3000, 4)):,}"]
    assert sum(what.startswith(("MiB to", "time to")) for what in rows) == 4
