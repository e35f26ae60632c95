"""What each part of the table model earns, found by keeping the encoder from choosing it.

Only choices are patched, so the decoder, as it is, reads every archive.
"""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import click

import iswzip
from iswzip._models.cells.format.codes import DECIMAL
from iswzip._models.cells.parse import contents, words
from iswzip._models.cells.parse.numbers import floats
from iswzip._models.cells.parse.templates.variables import Variables
from iswzip._models.cells.plan import planner
from iswzip._models.cells.plan.letters import transforms
from iswzip._models.cells.plan.letters.relations import Relater
from iswzip._models.cells.plan.methods.windowing import WindowChooser

from .._measure import best_time, verify
from .._report import section, table
from ..peers.codecs import Level
from .inputs import LEVEL, Run

_WHOLE = "nothing"


def _giving(module: object, name: str, result: object) -> Any:
    return mock.patch.object(module, name, return_value=result)


WITHOUT: dict[str, Callable[[], Any]] = {
    _WHOLE: contextlib.nullcontext,
    "all that other columns tell": partial(_giving, planner, "neighbours", ()),
    "expected values": partial(_giving, Relater, "candidates", ()),
    "key columns": partial(_giving, Relater, "best_key", ()),
    "repeats": partial(_giving, transforms, "_repeats", ()),
    "guesses": partial(_giving, WindowChooser, "_try_guesses", ()),
    "variables": partial(_giving, Variables, "choose", 0),
    "kept words": partial(mock.patch.object, contents, "_MOST_KEPT", 0),
    "words side by side": partial(_giving, words, "_echoes", False),
    "float32 spellings": partial(_giving, floats, "_single_field", DECIMAL),
}


def report(run: Run) -> None:
    Level(LEVEL).model().warm()
    _report("tables", run.corpus("tables"), run.repeats)
    if run.folder:
        paths = sorted(path for path in run.folder.iterdir() if path.is_file())
        if not paths:
            raise click.ClickException(f"{run.folder} holds no files")
        files = {path.name: run.cut(path.read_bytes()) for path in paths}
        _report(run.folder.name, files, run.repeats)


def _report(title: str, files: dict[str, bytes], repeats: int) -> None:
    archives: dict[str, dict[str, bytes]] = {}
    for part, patch in WITHOUT.items():
        click.echo(f"{title}, leaving out {part}", err=True)
        with patch():
            archives[part] = {
                name: iswzip.compress(data, LEVEL, threads=1) for name, data in files.items()
            }
    seconds = _decoding_times(archives, files, repeats)
    whole = {name: len(packed) for name, packed in archives[_WHOLE].items()}
    rows = []
    for part, packed in archives.items():
        size = sum(map(len, packed.values()))
        most, name = max((len(packed[name]) / whole[name] - 1, name) for name in files)
        changes = size / sum(whole.values()) - 1, seconds[part] / seconds[_WHOLE] - 1
        worst = f"{name} {most:+.1%}" if most > 0 else None
        rows.append((part, size, f"{changes[0]:+.2%}", f"{changes[1]:+.0%}", worst))
    section(
        f"Parts, on {title}",
        f"Level {LEVEL}, {len(files)} files, {sum(map(len, files.values())):,} bytes.",
        table(("Left out", "Bytes", "Size", "Decoding time", "Grows most"), rows),
    )


def _decoding_times(
    archives: dict[str, dict[str, bytes]], files: dict[str, bytes], repeats: int
) -> dict[str, float]:
    """CPU seconds by part. An archive that several parts leave the same has one time."""
    totals = dict.fromkeys(archives, 0.0)
    for name, data in files.items():
        times: dict[bytes, list[float]] = {each[name]: [] for each in archives.values()}
        for packed in [*times] * repeats:  # in turns
            seconds, restored = best_time(partial(iswzip.decompress, packed, threads=1), 1)
            verify(restored, data, name)
            times[packed].append(seconds)
        for part, each in archives.items():
            totals[part] += min(times[each[name]])
    return totals
