"""The options of a run, and the tables that the parts share."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np

import corpora
import iswzip

from .._measure import verify

LEVEL = 6  # of all parts but `peers`
MISSING = ("NA", "")


def first_lines(data: bytes, head: int | None) -> bytes:
    """All of a file, or in a trial its first whole lines."""
    return data[: data.rfind(b"\n", 0, head) + 1 or head] if head else data


class Run(NamedTuple):
    repeats: int
    head: int | None
    folder: Path | None
    release: Path | None
    plot: Path

    def cut(self, data: bytes) -> bytes:
        return first_lines(data, self.head)

    def corpus(self, corpus: str) -> dict[str, bytes]:
        return {name: self.cut(corpora.load(name)) for name in corpora.names(corpus)}

    def rows(self, name: str) -> list[list[str]]:
        """The cells of a CSV file, its header first."""
        return list(csv.reader(io.StringIO(self.cut(corpora.load(name)).decode(), newline="")))


def packed_size(data: bytes, what: str) -> int:
    packed = iswzip.compress(data, LEVEL, threads=1)
    verify(iswzip.decompress(packed), data, what)
    return len(packed)


def generated(rows: int, columns: int) -> bytes:
    """A CSV file whose columns are in turn rising, named, decimal, and near to an earlier one."""
    rng, cells = np.random.default_rng(7), []
    for _ in range(0, columns, 4):
        rising = rng.integers(0, 20, rows).cumsum() % 100_000
        cells += [
            [f"{number}" for number in rising.tolist()],
            [f"kind-{chr(97 + rank % 26)}" for rank in rng.zipf(1.5, rows).tolist()],
            [f"{amount:.2f}" for amount in rng.lognormal(3, 1, rows).tolist()],
            [f"{number}" for number in (rising + rng.integers(0, 4, rows)).tolist()],
        ]
    lines = [[f"c{number}" for number in range(columns)], *zip(*cells[:columns], strict=True)]
    return "".join(f"{','.join(line)}\n" for line in lines).encode()
