"""`python -m bench levels`: the levels beside the usual codecs, on tables, logs and records."""

from pathlib import Path

import click

import corpora

from .._report import machine, section, targets
from ..peers.codecs import Level, is_installed
from ..peers.results import Results
from ..tables.inputs import first_lines
from . import reports, turns

_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)
_CORPORA = "tables", "wild", "records"
_METHOD = (
    "Each file is compressed alone, on one thread, and the codecs take turns on it in one process. "
    "Speed is MB of content per second of CPU time, from each file's quickest round. What takes "
    "over two seconds to compress is timed once. Every round trip is verified."
)


@click.command()
@click.option(
    "-l",
    "--level",
    "numbers",
    type=click.IntRange(1, 9),
    multiple=True,
    help="Only this level. May be repeated.",
)
@click.option(
    "--corpus",
    "chosen",
    type=click.Choice(corpora.CORPORA),
    multiple=True,
    help=f"In place of {', '.join(_CORPORA)}. May be repeated.",
)
@click.option("--folder", type=_FOLDER, help="Your own files, in place of those corpora.")
@click.option("--files", "by_file", is_flag=True, help="Also a table for each level, by file.")
@click.option("--repeats", type=click.IntRange(1), default=3, help="Rounds of timing.")
@click.option("--head", type=click.IntRange(1), help="For a trial: only so many bytes of a file.")
@click.option("--release", type=_FOLDER, help="A checkout of fb4a787, to run the same levels.")
def main(
    numbers: tuple[int, ...],
    chosen: tuple[str, ...],
    folder: Path | None,
    by_file: bool,
    repeats: int,
    head: int | None,
    release: Path | None,
) -> None:
    """Each level's size and speeds, beside gzip, xz, zstd and bzip3."""
    levels = [Level(number) for number in sorted(set(numbers)) or range(1, 10)]
    peers = [peer for peer in turns.PEERS if is_installed(peer)]
    notes = [f"{p.label} is skipped: it is not installed." for p in turns.PEERS if p not in peers]
    if head:
        notes.append(f"A trial on at most {head:,} bytes of each file: no verdict holds.")
    inputs = {
        corpus: {name: corpora.load(name) for name in corpora.names(corpus)}
        for corpus in chosen or (() if folder else _CORPORA)
    }
    if folder:
        inputs[f"{folder.name}/"] = _files_in(folder)
    section("Levels", machine(), _METHOD, *notes)
    results: Results = {}
    for corpus, whole in inputs.items():
        files = {name: first_lines(data, head) for name, data in whole.items()}
        results[corpus] = turns.measure([*peers, *levels], files, repeats, release)
        section(corpus, *reports.totals(results[corpus]))
        for level in levels if by_file else ():
            section(f"{corpus}, {level.label}", reports.by_file(results[corpus], level))
    if {"tables", "wild"} <= set(results) and len(levels) > 1:
        section("From level to level, on tables and wild", reports.steps(results, levels))
    if measured := [each for each in reports.goals(results) if each.figure is not None]:
        section("Targets", targets(measured))


def _files_in(folder: Path) -> dict[str, bytes]:
    paths = sorted(path for path in folder.iterdir() if path.is_file() and path.stat().st_size)
    if not paths:
        raise click.ClickException(f"{folder} holds no files")
    return {path.name: path.read_bytes() for path in paths}
