"""`python -m bench loading`: pandas reads one table by name, stored in several ways."""

import gzip
import lzma
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

import corpora
import iswzip

from ._measure import best_time, verify
from ._report import machine, section, table

_TABLE = "flights.csv"


class _Storage(NamedTuple):
    label: str
    suffix: str
    compress: Callable[[bytes], bytes]
    options: dict[str, Any] | None = None  # of `isw://`, if that reads it


_STORAGES = [
    _Storage("plain", "", bytes),
    _Storage("gzip -6", ".gz", partial(gzip.compress, compresslevel=6)),
    _Storage("xz -6", ".xz", lzma.compress),
    _Storage("iswzip -1", ".isw", partial(iswzip.compress, level=1), {}),
    _Storage("iswzip -6", ".isw", iswzip.compress, {}),
    _Storage("iswzip -6, threads=2", ".isw", iswzip.compress, {"threads": 2}),
]


@click.command()
@click.option("--repeats", type=click.IntRange(1), default=5, help="Rounds of timing.")
def main(repeats: int) -> None:
    """The time that pandas takes to load flights.csv: plain, .gz, .xz and through isw://."""
    try:
        import fsspec
        import pandas
    except ImportError as error:
        raise click.ClickException(f"this benchmark needs {error.name}") from error
    from iswzip.plugins.fsspec import IswFileSystem

    fsspec.register_implementation("isw", IswFileSystem, clobber=True)  # if not installed
    content = corpora.load(_TABLE)
    stored = [storage.compress(content) for storage in _STORAGES]
    times: list[list[float]] = [[] for _ in _STORAGES]
    expected = None
    with tempfile.TemporaryDirectory() as folder:
        for turn in range(repeats):  # in turns, so that a slow spell falls on all alike
            for number, storage in enumerate(_STORAGES):
                # A new name each time, or `isw://` would find the content in its cache.
                path = Path(folder, f"{turn}-{number}.csv{storage.suffix}")
                path.write_bytes(stored[number])
                name = path if storage.options is None else f"isw://{path}"
                load = partial(pandas.read_csv, name, storage_options=storage.options)
                seconds, frame = best_time(load, 1, clock=time.perf_counter)
                expected = frame if expected is None else expected
                verify(frame.equals(expected), True, storage.label)
                times[number].append(seconds)
                path.unlink()
    rows = [
        (storage.label, len(data), min(seconds), min(seconds) / min(times[0]))
        for storage, data, seconds in zip(_STORAGES, stored, times, strict=True)
    ]
    section(
        f"Loading {_TABLE} with pandas {pandas.__version__}",
        machine(),
        f"Time on the clock for `read_csv`, the quickest of {repeats} rounds.",
        table(("Stored as", "Bytes", "Seconds", "Times plain"), rows),
    )
