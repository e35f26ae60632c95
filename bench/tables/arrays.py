"""Real columns of numbers, each alone as a binary array."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._report import Target, section, table
from ..peers.codecs import PEERS, is_installed, warm
from .inputs import LEVEL, MISSING, Run, packed_size

_BOUND = 1.02
# With the types that pandas gives them, and some narrower ones. A missing value is a NaN.
_COLUMNS = {
    "flights.csv": {
        "dep_time": "<f8",
        "arr_delay": "<f8",
        "air_time": "<f4",
        "flight": "<i8",
        "distance": "<i2",
    },
    "weather.csv": {"temp": "<f8", "humid": "<f4", "wind_speed": "<f8", "pressure": "<f8"},
    "diamonds.csv": {"carat": "<f8", "price": "<i8", "x": "<f4"},
    "movies.csv": {"budget": "<f8", "rating": "<f8", "votes": "<i4"},
    "quakes.csv": {"Latitude": "<f8", "Depth": "<f8", "Magnitude": "<f4"},
}


def _arrays(run: Run) -> Iterator[tuple[str, Any]]:
    for name, columns in _COLUMNS.items():
        header, *rows = run.rows(name)
        for column, dtype in columns.items():
            at = header.index(column)
            values = [np.nan if row[at] in MISSING else float(row[at]) for row in rows]
            yield f"{name} {column}", np.array(values).astype(dtype)


def _peers() -> dict[str, Callable[[Any], bytes]]:
    def of_bytes(compress: Callable[[bytes], bytes]) -> Callable[[Any], bytes]:
        return lambda array: compress(array.tobytes())

    installed = filter(is_installed, (PEERS["xz"], PEERS["bzip3"]))
    peers = {peer.label: of_bytes(warm(peer)[0]) for peer in installed}
    if find_spec("pcodec"):
        from pcodec import ChunkConfig, standalone

        peers["pcodec"] = lambda array: standalone.simple_compress(array, ChunkConfig())
    return peers


def report(run: Run) -> None:
    peers, rows = _peers(), []
    for name, array in _arrays(run):
        ours = packed_size(array.tobytes(), name)
        theirs = [len(compress(array)) for compress in peers.values()]
        goal = Target(name, ours / min(theirs), _BOUND)
        rows.append(
            (name, array.dtype.name, array.nbytes, *theirs, ours, goal.figure, goal.verdict)
        )
    section(
        "Arrays",
        f"Bytes at level {LEVEL}. The target is at most {_BOUND} times the best of xz, bzip3 and "
        "pcodec; one that is not installed has no column. Only pcodec is told the type.",
        table(("Column", "Type", "Original", *peers, "iswzip", "Over the best", "Verdict"), rows),
    )
