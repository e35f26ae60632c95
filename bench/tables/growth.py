"""Time grows with the rows and with the columns, and one thread's memory is bounded."""

from collections.abc import Iterator
from functools import partial

import corpora
import iswzip

from .._measure import MIB, PeakMemory, best_time, in_new_process, verify
from .._report import Target, section, table, targets
from ..peers.codecs import Level
from ..peers.results import DIRECTIONS
from .inputs import LEVEL, Run, generated, packed_size

# Rows and columns, and the same with ten times one of them. Each table is one block.
_PAIRS = [((16_000, 12), (160_000, 12)), ((16_000, 12), (16_000, 120)), ((400, 500), (400, 5000))]
_ABOUT_TEN_TIMES, _MOST_MIB = 11, 256
_BLOCK = 16 * MIB
_BLOCK_SHAPE = 230_000, 12  # a little over a block


def _warm() -> None:
    Level(LEVEL).model().warm()
    packed_size(generated(1000, 4), "a small table")  # whatever is imported on first use


def _peak(direction: str, given: bytes) -> tuple[float | None, bytes]:
    """The rise of resident memory in MiB, and the output. Needs a fresh process."""
    _warm()
    memory = PeakMemory()
    if direction == "compress":
        output = iswzip.compress(given, LEVEL, threads=1)
    else:
        output = iswzip.decompress(given, threads=1)
    rise = memory.rise()
    return None if rise is None else rise / MIB, output


def _memory_targets(run: Run) -> Iterator[Target]:
    blocks = {"a generated table": generated(*_BLOCK_SHAPE)}
    if corpora.available("tables"):
        blocks["flights.csv"] = corpora.load("flights.csv")
    for name, whole in blocks.items():
        given = data = run.cut(whole)[:_BLOCK]
        for direction in DIRECTIONS:
            peak, given = in_new_process(_peak, direction, given)
            yield Target(f"MiB to {direction} {len(data) / MIB:.3g} MiB of {name}", peak, _MOST_MIB)
        verify(given, data, name)


def report(run: Run) -> None:
    _warm()
    tables = {shape: generated(*shape) for pair in _PAIRS for shape in pair}
    times: dict[tuple[int, int], list[tuple[float, float]]] = {shape: [] for shape in tables}
    for shape, data in [*tables.items()] * run.repeats:  # in turns
        forth, packed = best_time(partial(iswzip.compress, data, LEVEL, threads=1), 1)
        back, restored = best_time(partial(iswzip.decompress, packed, threads=1), 1)
        verify(restored, data, "a generated table")
        times[shape].append((forth, back))
    least = {shape: [*map(min, zip(*rounds, strict=True))] for shape, rounds in times.items()}
    goals = [
        Target(f"time to {direction} {large} over {small}", slow / quick, _ABOUT_TEN_TIMES)
        for small, large in _PAIRS
        for direction, quick, slow in zip(DIRECTIONS, least[small], least[large], strict=True)
    ]
    section(
        "Growth",
        f"Generated tables of (rows, columns) at level {LEVEL}, in CPU seconds of one thread. "
        "Memory is the peak rise of a new process's resident memory, the output included.",
        table(
            ("Rows", "Columns", "Original", "Compress", "Decompress"),
            ((*shape, len(data), *least[shape]) for shape, data in tables.items()),
        ),
        targets([*goals, *_memory_targets(run)]),
    )
