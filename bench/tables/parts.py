"""What each part of the table model earns, found by keeping the encoder from choosing it.

Only choices are patched, so the decoder, as it is, reads every archive.
"""

import contextlib
import re
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import click

import iswzip
from iswzip._models.cells.format.codes import DECIMAL
from iswzip._models.cells.format.layout import SECOND_UP
from iswzip._models.cells.parse import contents, lines, words
from iswzip._models.cells.parse.numbers import floats, matching, spellings
from iswzip._models.cells.parse.templates import variables
from iswzip._models.cells.parse.templates.variables import Variables
from iswzip._models.cells.plan import drafts, planner
from iswzip._models.cells.plan.letters import transforms
from iswzip._models.cells.plan.letters.relations import Relater
from iswzip._models.cells.plan.methods import windowing
from iswzip._models.cells.plan.methods.windowing import WindowChooser
from iswzip._models.cells.plan.rows import Rows

from .._measure import best_time, verify
from .._report import section, table
from ..peers.codecs import Level
from .inputs import LEVEL, Run

_WHOLE = "nothing"


def _giving(module: object, name: str, result: object) -> Any:
    return mock.patch.object(module, name, return_value=result)


def _without_repeats() -> Any:
    return mock.patch.multiple(transforms, _repeats=lambda *_: (), _is_cyclic=lambda _: False)


def _with_one_window() -> Any:
    contexts = windowing._contexts
    return mock.patch.object(windowing, "_contexts", lambda *given: contexts(*given)[:1])


def _without_hex() -> Any:
    return mock.patch.multiple(spellings, _are_hex=lambda _: False, of_hex=lambda _: [])


def _without_second_up() -> Any:
    features = transforms.Transform.own_features

    def fewer(*given: Any) -> Any:
        return {each: seen for each, seen in features(*given).items() if each.view != SECOND_UP}

    return mock.patch.object(transforms.Transform, "own_features", fewer)


WITHOUT: dict[str, Callable[[], Any]] = {
    _WHOLE: contextlib.nullcontext,
    "all that other columns tell": partial(_giving, planner, "neighbours", ()),
    "expected values": partial(_giving, Relater, "candidates", ()),
    "key columns": partial(_giving, Relater, "best_key", ()),
    "repeats": _without_repeats,
    "repeats of another column": partial(_giving, transforms, "_other_repeats", ()),
    "guesses": partial(_giving, WindowChooser, "_try_guesses", ()),
    "a choice of contexts, and a second window": _with_one_window,
    "the stripe as a context": partial(mock.patch.object, Rows, "stripes", None),
    "the letter two rows above as a context": _without_second_up,
    "variables": partial(_giving, Variables, "choose", 0),
    "what variables borrow": partial(_giving, drafts, "_borrowed", {}),
    "columns that ids share": partial(mock.patch.object, variables, "_BORROWED_SHARE", 0),
    "places in even lists": partial(_giving, lines, "_has_even_lists", False),
    "kept words": partial(mock.patch.object, contents, "_MOST_KEPT", 0),
    "words side by side": partial(_giving, words, "_echoes", False),
    "hex": _without_hex,
    "addresses": partial(mock.patch.object, spellings, "_ADDRESS", re.compile(rb"(?!)")),
    "float32 spellings": partial(_giving, floats, "_single_field", DECIMAL),
    "floats near short decimals": partial(_giving, floats.Origin, "_try_near", None),
    "numbers that end in zeros": partial(mock.patch.object, matching, "_MOST_ZEROS", 0),
}


def report(run: Run) -> None:
    Level(LEVEL).model().warm()
    _report("tables and wild", run.corpus("tables") | run.corpus("wild"), run.repeats)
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
