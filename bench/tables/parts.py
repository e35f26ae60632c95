"""What each part of the table model earns, found by keeping the encoder from choosing it.

Only choices are patched, so the decoder, as it is, reads every archive.
"""

from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import click

import iswzip
from iswzip._models.cells.format.codes import DECIMAL
from iswzip._models.cells.parse import contents, spellings, words
from iswzip._models.cells.plan import contexts, efforts, planner, relations

from .._measure import best_time, verify
from .._report import section, table
from ..peers.codecs import Level
from .inputs import LEVEL, Run

_WHOLE = "nothing"
_effort_of = efforts.of


def _giving(module: object, name: str, result: object) -> Any:
    return mock.patch.object(module, name, return_value=result)


def _effort(**changes: Any) -> Any:
    return mock.patch.object(efforts, "of", lambda given: _effort_of(given)._replace(**changes))


def _scorer_of_own_column(job: Any, ids: Any, letters: Any, sources: Any, rows: Any) -> Any:
    own = {feature: source for feature, source in sources.items() if not feature.back}
    return contexts.Scorer(job, ids, letters, own, rows)


WITHOUT: dict[str, Callable[[], Any]] = {
    _WHOLE: _effort,
    "contexts from other columns": partial(
        mock.patch.object, planner, "Scorer", _scorer_of_own_column
    ),
    "expected values": partial(_giving, relations, "candidates", ()),
    "key columns": partial(_giving, relations, "best_key", 0),
    "fitted weights": partial(_giving, relations, "_fits", ()),
    "the guess and its flags": partial(_effort, miss_limit=0),
    "a design for each column": partial(
        mock.patch.object, contexts, "quickest", lambda found, *_: found[0]
    ),
    # The planner tries quicker designs only on a table that has stripes.
    "that, and stripes too": partial(_effort, stripes=1),
    "kept words": partial(mock.patch.object, contents, "_MOST_KEPT", 0),
    "words side by side": partial(_giving, words, "_echoes", False),
    "numbers split by zeros": partial(_giving, contents, "split_by_zeros", None),
    "float32 spellings": partial(_giving, spellings, "_single_field", DECIMAL),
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
