"""The benchmark of levels runs on tiny inputs, and its ratios are the right way up."""

import gzip
import lzma
from pathlib import Path

import pytest
from click.testing import CliRunner

import corpora
import iswzip
from bench.__main__ import main
from bench.levels import reports
from bench.peers.codecs import Figures
from bench.peers.results import Result
from bench.tables.inputs import generated

FILES = {"tables": generated(1000, 4), "wild": generated(500, 8), "records": generated(200, 4)}


def run(*arguments):
    """For each title of the report, its rows by their first cells."""
    command = ["levels", "--repeats", "1", *map(str, arguments)]
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    found = {}
    for title, *lines in map(str.splitlines, result.output.split("## ")[1:]):
        rows = ([cell.strip() for cell in x.split("|")[1:-1]] for x in lines if x[:1] == "|")
        found[title] = {first: rest for first, *rest in reversed([*rows])}
    return found


def test_it_reports_true_sizes_for_each_corpus_and_for_two_together(monkeypatch):
    monkeypatch.setattr(corpora, "names", lambda corpus: [corpus])
    monkeypatch.setattr(corpora, "load", FILES.get)
    report = run("-l", 1, "-l", 6, "--files")
    sizes = {corpus: len(iswzip.compress(data)) for corpus, data in FILES.items()}
    for corpus, data in FILES.items():
        assert report[corpus]["gzip -6"][0] == f"{len(gzip.compress(data, 6)):,}"
        size, _, _, share, *_ = report[corpus]["iswzip -6"]
        assert size == report[f"{corpus}, iswzip -6"][corpus][1] == f"{sizes[corpus]:,}"
        assert float(share) == pytest.approx(sizes[corpus] / len(lzma.compress(data)), rel=0.01)
    together = report["From level to level, on tables and wild"]["iswzip -6"]
    assert together[0] == f"{sizes['tables'] + sizes['wild']:,}"
    assert report["Targets"]["wild, level 6: bytes"][0] == f"{sizes['wild']:,}"


def test_a_folder_is_set_beside_a_release(tmp_path):
    (tmp_path / "a.csv").write_bytes(FILES["tables"])
    report = run("-l", 6, "--folder", tmp_path, "--release", Path(iswzip.__file__).parents[1])
    rows = report[f"{tmp_path.name}/"]
    assert rows["iswzip -6"][0] == rows["fb4a787 -6"][0]
    worst = f"{tmp_path.name}/, level 6: size / fb4a787 -6, worst file"
    assert report["Targets"][worst][0] == "1.00"


def test_the_targets_compare_with_the_right_peers():
    def result(*files):
        return Result("", "", {str(n): Figures(10**6, *each) for n, each in enumerate(files)})

    codecs = {
        "iswzip -6": result((90, 1, 2), (60, 3, 2)),
        "xz -6": result((200, 14, 1), (200, 6, 1)),
        "bzip3 -b16": result((150, 6, 9), (150, 6, 9)),
        "fb4a787 -6": result((150, 4, 3), (50, 4, 3)),
    }
    goals = reports.goals(dict.fromkeys(FILES, codecs))
    figures = {goal.what: goal.figure for goal in goals if goal.figure is not None}
    expected = {
        "tables, level 6: compress / bzip3 -b16": 3,
        "tables, level 6: decompress / xz -6": 0.5,
        "wild, level 6: compress / xz -6": 5,
        "wild, level 6: compress / xz -6, worst file": 2,
        "wild, level 6: decompress / fb4a787 -6": 1.5,
        "wild, level 6: size / fb4a787 -6, worst file": 1.2,
        "records, level 6: size / fb4a787 -6": 0.75,
    }
    assert {what: figures[what] for what in expected} == pytest.approx(expected)
    assert not any("level 1" in what for what in figures)
