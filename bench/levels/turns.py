"""Times codecs in turns, file by file, so that a slow spell falls on all of them alike."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from .._measure import best_time, verify
from ..peers import codecs
from ..peers.codecs import Figures, Level, Peer, Way
from ..peers.results import Result
from ..tables.inputs import generated
from ..tables.peers import measure_release

GZIP = Peer("gzip -6", "gzip", {"compresslevel": 6}, {})
XZ, BZIP3 = codecs.PEERS["xz"], codecs.PEERS["bzip3"]
PEERS = GZIP, XZ, Peer("zstd -3", "zstandard", {"level": 3}, {}), codecs.PEERS["zstd"], BZIP3
_LONG = 2  # seconds: what takes longer to compress is timed only once


def released(level: Level) -> str:
    return f"fb4a787 -{level.number}"


def measure(
    chosen: Sequence[Peer | Level], files: dict[str, bytes], repeats: int, release: Path | None
) -> dict[str, Result]:
    """By each codec's label. The `release` runs after each file, in a process of its own."""
    ways = {codec.label: codecs.warm(codec) for codec in chosen}
    for compress, decompress in ways.values():
        decompress(compress(generated(1000, 4)))  # whatever is imported on first use
    results = {label: Result("", "") for label in ways}
    levels = [codec for codec in chosen if isinstance(codec, Level)]
    for name, data in files.items():
        click.echo(name, err=True)
        archives: dict[str, tuple[float, bytes]] = {}
        for label in [*ways] * repeats:
            compress, decompress = ways[label]
            if label not in archives or archives[label][0] < _LONG:
                archives[label] = best_time(partial(compress, data), 1)
            figures = _figures(data, *archives[label], decompress, f"{name} through {label}")
            results[label].add({name: figures}, None)
        for level in levels * repeats:
            if release:
                old = results.setdefault(released(level), Result("", ""))
                old.add(measure_release(release, level, {name: data}), None)
    return results


def _figures(data: bytes, forth: float, packed: bytes, decompress: Way, what: str) -> Figures:
    back, restored = best_time(partial(decompress, packed), 1)
    verify(restored, data, what)
    return Figures(len(data), len(packed), forth, back)
