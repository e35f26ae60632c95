"""`python -m bench tables`: the table model, on tables, records and arrays of numbers."""

from pathlib import Path

import click

from .._report import machine, section
from . import arrays, forms, growth, parts, peers
from .inputs import Run

_PARTS = {"peers": peers, "forms": forms, "arrays": arrays, "parts": parts, "growth": growth}
_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.option(
    "--part",
    type=click.Choice(list(_PARTS)),
    multiple=True,
    help="Run only this part. May be repeated.",
)
@click.option("--repeats", type=click.IntRange(1), default=2, help="Rounds of timing.")
@click.option("--head", type=click.IntRange(1), help="For a trial: only so many bytes of a file.")
@click.option("--folder", type=_FOLDER, help="Further tables, for `parts`.")
@click.option("--release", type=_FOLDER, help="A checkout of 86ab580, for `peers`. Takes minutes.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    default="docs/img/tables.png",
    help="Where `peers` draws size against speed.",
)
def main(
    part: tuple[str, ...],
    repeats: int,
    head: int | None,
    folder: Path | None,
    release: Path | None,
    plot: Path,
) -> None:
    """Size and speed on tables, records and arrays.

    \b
    peers   beside other codecs, with a plot
    forms   one table as JSON, SQL, UTF-16 and so on, against its plain CSV
    arrays  columns of numbers as binary arrays
    parts   what each part of the table model earns
    growth  time for more rows and more columns, and memory
    """
    trial = [f"A trial on at most {head:,} bytes of each file: no verdict holds."] if head else []
    section("Tables", machine(), *trial)
    for name in part or _PARTS:
        _PARTS[name].report(Run(repeats, head, folder, release, plot))
