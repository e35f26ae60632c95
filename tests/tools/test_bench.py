"""The benchmarks run on tiny inputs, and their arithmetic is right. No speed is asserted."""

import json
import lzma
import mmap

import click
import pytest
from click.testing import CliRunner

import iswzip
from bench import _data, _measure
from bench.__main__ import main
from bench._report import Target, table
from bench.peers import codecs, tables
from bench.peers.codecs import Figures
from bench.peers.results import Result


@pytest.fixture(autouse=True)
def no_corpora(tmp_path, monkeypatch):
    monkeypatch.setenv("ISWZIP_CORPORA", str(tmp_path))


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_a_table_aligns_numbers_to_the_right():
    assert table(("Name", "Figure"), [("a", 12345), ("b", 0.5), ("c", None)]).splitlines() == [
        "| Name | Figure |",
        "| ---- | -----: |",
        "| a    | 12,345 |",
        "| b    |  0.500 |",
        "| c    |      - |",
    ]


def test_verdicts():
    assert Target("", 100, 100).verdict == Target("", 100, 100, at_least=True).verdict == "met"
    assert Target("", 110, 100).verdict == "MISSED by 10.0%"
    assert Target("", 80, 100, at_least=True).verdict == "MISSED by 20.0%"
    assert Target("", None, 100).verdict == "not measured"


def test_the_best_time_is_the_least():
    ticks = iter([0, 5, 10, 12, 20, 24])
    assert _measure.best_time(lambda: "done", 3, clock=lambda: next(ticks)) == (2, "done")


@pytest.mark.skipif(_measure.PeakMemory().rise() is None, reason="needs Linux")
def test_peak_memory_counts_what_was_freed_since_and_not_before():
    def touch(size):  # fresh pages: the heap may hold resident ones that other tests have freed
        with mmap.mmap(-1, size) as pages:
            pages[:: mmap.PAGESIZE] = bytes(size // mmap.PAGESIZE)

    touch(90 << 20)
    memory = _measure.PeakMemory()
    touch(40 << 20)
    assert 35 << 20 < memory.rise() < 60 << 20


@pytest.mark.parametrize("kind", _data.KINDS)
def test_each_kind_is_the_same_every_time(kind):
    data = _data.KINDS[kind](20_000)
    assert 10_000 < len(data) <= 20_000
    assert data == _data.KINDS[kind](20_000)


def test_a_codec_that_loses_data_stops_the_run(monkeypatch):
    monkeypatch.setattr(lzma, "decompress", lambda packed: b"other")
    with pytest.raises(click.ClickException, match="file through xz -6 did not round-trip"):
        codecs.measure(codecs.PEERS["xz"], {"file": b"data"})


def test_targets_set_our_speed_both_ways_against_the_peers_compression():
    def result(run, *sizes, compress=1.0, decompress=1.0):
        files = [Figures(10**6, size, compress, decompress) for size in sizes]
        return Result(run, "", dict(zip("ab", files, strict=True)))

    s7 = {
        "iswzip -1": result("now", 500, 500),
        "iswzip -6": result("now", 800, 300, compress=2.0, decompress=4.0),
        "bzip3 -b16": result("then", 1, 1, compress=3.0, decompress=9.0),
        "xz -6": result("now", 1000, 200),
    }
    figures = {target.what: target.figure for target in tables._targets({"s7": s7})}
    assert figures["iswzip -6, s7 bytes"] == 1100
    assert figures["iswzip -9, s7 bytes"] is None
    for way, ratio in (("compress", 1.5), ("decompress", 0.75)):
        what = f"iswzip -6, s7 {way} speed / bzip3 -b16 of another run"
        assert figures[what] == pytest.approx(ratio)
    assert figures["iswzip -6, bytes / xz -6, worst file of s7 (b)"] == 1.5
    assert figures["s7 bytes / the level below's, worst of 2 levels"] == 1.1


def test_peers_writes_true_sizes_and_keeps_earlier_codecs(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(_data, "KINDS", {"text": _data.text})
    monkeypatch.setitem(codecs.PEERS, "zpaq", codecs.Peer("zpaq -m5", "not_installed", {}, {}))
    common = ("peers", "--head", 5000, "--repeats", 1, "--out", tmp_path)
    output = run(*common, "--codecs", "xz,zpaq", "--levels", "none")
    assert "generated data instead" in output
    assert "zpaq -m5 is skipped" in output
    run(*common, "--codecs", "none", "--levels", 1, "--update")

    (results,) = json.loads((tmp_path / "peers.json").read_text()).values()
    sizes = {label: result["files"]["text"]["size"] for label, result in results.items()}
    text = _data.text(5000)
    assert sizes == {"xz -6": len(lzma.compress(text)), "iswzip -1": len(iswzip.compress(text, 1))}
    assert f"{sizes['xz -6']:,}" in (tmp_path / "peers.md").read_text()
    assert (tmp_path / "peers.png").read_bytes().startswith(b"\x89PNG")


def test_kinds_reports_every_kind_and_target():
    output = run("kinds", "--size", 4000, "--repeats", 1)
    assert all(kind in output for kind in _data.KINDS)
    assert output.count("| met") + output.count("| MISSED") == 10


def test_scale_pipes_and_compares():
    output = run("scale", "--pipe", 250_000, "--small", 20_000)
    assert "SHA-256 in and out" in output
    assert output.count("200,000") == 2
