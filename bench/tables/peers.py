"""Three levels beside the codecs that people would keep tables and records in instead."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import click

from .._measure import best_time, verify
from .._report import section
from ..peers import plot
from ..peers.codecs import PEERS, Figures, Level, Peer, is_installed, warm
from ..peers.results import Result, Results
from ..peers.tables import _corpus
from . import release
from .inputs import Run, generated

_XZ, _BZIP3, _PPMD, _ZSTD = (PEERS[name] for name in ("xz", "bzip3", "ppmd", "zstd"))
_PARQUET = Peer("Parquet zstd -19", f"{__package__}.parquet", {"level": 19}, {})
_VORTEX = Peer("Vortex compact", f"{__package__}.vortex", {}, {})
_COLUMNAR = [_PARQUET, _VORTEX]  # they take only tables, and give back only the values
_PEERS = [_XZ, Peer("zstd -3", "zstandard", {"level": 3}, {}), _ZSTD, _BZIP3, _PPMD, *_COLUMNAR]
_LEVELS = [Level(1), Level(6), Level(9)]
_SLOW_FORTH = {codec.label for codec in (_XZ, _ZSTD, _PARQUET)}
_SLOW_BOTH_WAYS = {_PPMD.label, Level(9).label}
_METHOD = (
    "Each file is compressed alone, on one thread. The codecs take turns in one process. Speed is "
    "MB of content per second of CPU time, from each file's quickest round. xz, zstd -19 and "
    "Parquet compress only once; PPMd and level 9 run once each way. Parquet and Vortex do not "
    "give the bytes back: they are timed from the text, but only back to an Arrow table. Vortex "
    "has threads of its own, whose time counts. Every other round trip is verified."
)


def report(run: Run) -> None:
    peers = [peer for peer in _PEERS if is_installed(peer)]
    skipped = [
        f"{peer.label} is skipped: it is not installed." for peer in _PEERS if peer not in peers
    ]
    section("Peers", _METHOD, *skipped)
    results: Results = {}
    for corpus in ("tables", "records"):
        chosen = [peer for peer in peers if corpus == "tables" or peer not in _COLUMNAR]
        results[corpus] = _measure([*chosen, *_LEVELS], run.corpus(corpus), run)
        _corpus(corpus, results[corpus], "")
    run.plot.parent.mkdir(parents=True, exist_ok=True)
    with mock.patch.dict(PEERS, {peer.label: peer for peer in peers}):  # the plot draws only these
        plot.draw("tables", results["tables"], run.plot)


def _measure(codecs: list[Peer | Level], files: dict[str, bytes], run: Run) -> dict[str, Result]:
    results = {codec.label: Result("", "") for codec in codecs}
    archives: dict[tuple[str, str], tuple[float, bytes]] = {}
    for turn in range(run.repeats):  # in turns, so that a slow spell falls on every codec alike
        for codec in codecs:
            if turn and codec.label in _SLOW_BOTH_WAYS:
                continue
            click.echo(f"round {turn + 1} of {run.repeats}: {codec.label}", err=True)
            (compress, decompress), figures = warm(codec), {}
            decompress(compress(generated(1000, 4)))  # whatever is imported on first use
            for name, data in files.items():
                if not turn or codec.label not in _SLOW_FORTH:
                    archives[codec.label, name] = best_time(partial(compress, data), 1)
                forth, packed = archives[codec.label, name]
                back, restored = best_time(partial(decompress, packed), 1)
                if codec not in _COLUMNAR:
                    verify(restored, data, f"{name} through {codec.label}")
                figures[name] = Figures(len(data), len(packed), forth, back)
            results[codec.label].add(figures, None)
            if run.release and isinstance(codec, Level):
                old = results.setdefault(_released(codec), Result("", ""))
                old.add(measure_release(run.release, codec, files), None)
    return results


def _released(level: Level) -> str:
    return f"86ab580 -{level.number}"


def measure_release(checkout: Path, level: Level, files: dict[str, bytes]) -> dict[str, Figures]:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        command = [sys.executable, release.__file__, str(checkout), str(level.number), *files]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise click.ClickException(f"the iswzip in {checkout} could not be run")
    return {name: Figures(*figures) for name, figures in json.loads(done.stdout).items()}
