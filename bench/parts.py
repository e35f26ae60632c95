"""`python -m bench parts`: what each part of the mixed model earns, found by taking it out.

Each change is patched into a process of its own, with a kernel cache of its own.
"""

import bz2
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import click

import corpora
import iswzip
from iswzip import _models
from iswzip._jit.lanes import load, store, where
from iswzip._jit.rows import repeat, row_ends
from iswzip._jit.steps import step
from iswzip._models.mix import phrases, pieces, planner, start, tree, tunings
from iswzip._models.mix.kernels import matches, slots
from iswzip._models.mix.kernels.state import RADIX, WINDOW, MixState, Stripe, Work
from iswzip._models.mix.recipe import default_contexts

from . import _data
from ._measure import MB, best_time, in_new_process, verify
from ._report import machine, section, table

_LEVEL = _models.DEFAULT_LEVEL
_MODEL, _BLOCK_SIZE = _models.PRESETS[_LEVEL]
_PACE = start.PACES[_MODEL.design]
_slide, _best, _tune = slots.slide, planner._best, tunings.choose


@step
def _halve_then_slide(mix: MixState, work: Work, rank: int) -> None:
    """A full window halves its subtotals, so it is no longer full and evicts nothing."""
    subtotals = load(work.subtotals, mix.LETTERS)
    full = repeat(row_ends(subtotals, RADIX), RADIX) == WINDOW
    store(work.subtotals, where(full, subtotals >> 1, subtotals))
    _slide(mix, work, rank)


@step
def _find_no_match(mix: MixState, stripe: Stripe, byte: int) -> None:
    pass


def _preset(**changes: int) -> Any:
    return mock.patch.dict(_models.PRESETS, {_LEVEL: (replace(_MODEL, **changes), _BLOCK_SIZE)})


def _pace(**changes: Any) -> Any:
    return mock.patch.dict(start.PACES, {_MODEL.design: _PACE._replace(**changes)})


def _ways(change: Callable[[Any], Any]) -> Any:
    return mock.patch.object(planner, "_best", lambda ways, *rest: _best(change(ways), *rest))


_CHANGES: dict[str, Callable[[], Any]] = {
    "none": _preset,
    "halve a full window instead of evicting": partial(
        mock.patch.object, slots, "slide", _halve_then_slide
    ),
    "no match model": partial(mock.patch.object, matches, "consider", _find_no_match),
    "no flags": partial(_preset, miss_limit=0, small_miss_limit=0),
    "weights that do not learn": partial(_pace, own=(0, 0), shared=(0, 0)),
    "biases and a guess that do not learn": partial(_pace, bias_rate=0, bias_haste=0),
    "one stripe": partial(_preset, stripes=1),
    "four times the slots": partial(_preset, table_bits=_MODEL.table_bits + 2),
    "two nibbles for every byte": partial(
        mock.patch.object, planner, "shape_for", lambda *_: tree.NIBBLES
    ),
    "no filters for code or numbers": partial(
        _ways, lambda ways: [way for way in ways if not way.filter]
    ),
    "no such filters, and text contexts for all": partial(
        _ways, lambda _: [planner._Way(default_contexts(_MODEL.design))]
    ),
    "no phrases": partial(mock.patch.object, phrases, "rewrite", lambda *_: None),
    "no marks": partial(
        mock.patch.object, tunings, "choose", lambda *given: replace(_tune(*given), marked=False)
    ),
    "no pieces": partial(mock.patch.object, pieces, "find", lambda _: []),
}


def _measure(change: str, head: int | None) -> tuple[int, float]:
    """The bytes with one change, and the compressing speed over bzip2's. Spoils its process.

    The two take turns, so that a machine that changes its pace slows both.
    """
    if corpora.available("s7"):
        files = [corpora.load(name)[:head] for name in corpora.names("s7")]
    else:
        files = [make(head or 2 * MB) for make in _data.KINDS.values()]
    with tempfile.TemporaryDirectory() as os.environ["ISWZIP_CACHE_DIR"], _CHANGES[change]():
        _models.choose(_LEVEL, None, None, None).warm()
        ours, theirs, archives = 0.0, 0.0, []
        for data in files:
            theirs += best_time(partial(bz2.compress, data), 1)[0]
            seconds, packed = best_time(partial(iswzip.compress, data), 1)
            ours += seconds
            archives.append(packed)
        verify(iswzip.decompress(archives[-1]), files[-1], change)
    return sum(map(len, archives)), theirs / ours


@click.command()
@click.option("--head", type=click.IntRange(1), help="For a trial: only so many bytes of a file.")
def main(head: int | None) -> None:
    """What each part of the default level earns, in size and in speed."""
    results = {change: in_new_process(_measure, change, head) for change in _CHANGES}
    size, speed = results["none"]
    rows = (
        (change, new_size, f"{new_size / size - 1:+.2%}", new_speed / speed)
        for change, (new_size, new_speed) in results.items()
    )
    data = "S7" if corpora.available("s7") else "generated data (S7 is not at hand)"
    header = ("Change", "Bytes", "Size", "Speed")
    section("Parts", machine(), f"Level {_LEVEL} on {data}.", table(header, rows))
