"""The results as tables, and beside the project's targets."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from iswzip import _models

from .._measure import MIB
from .._report import Target, section, table, targets
from .codecs import PEERS, Level
from .results import DIRECTIONS, Result, Results


class _Aim(NamedTuple):
    s7: int
    calgary: int
    peer: str
    speed: float  # both ways, as a multiple of the peer's compression speed on S7
    memory: int  # MiB


_AIMS = {
    1: _Aim(13_200_000, 850_000, "bzip3", 3.0, 64),
    6: _Aim(11_100_000, 695_000, "bzip3", 1.5, 256),
    9: _Aim(9_650_000, 675_000, "zpaq", 2.0, 768),
}
_CALGARY_SPEED = 0.7  # of level 6, as a multiple of PPMd's
_METHOD = (
    "Each file is compressed alone, in-process, on one thread, and its round trip is verified. "
    "Speed is MB of content per second of CPU time, from each file's quickest round. Peak memory "
    "is the rise in resident memory of a process that ran one codec both ways, outputs included."
)
_NOTES = {"s7": "7 of the 12 Silesia files: not comparable with published Silesia totals."}


def report(results: Results, run: str, skipped: list[str]) -> str:
    """Print everything, and return it."""
    measured = [result for codecs in results.values() for result in codecs.values()]
    notes = [*sorted({result.machine for result in measured}), _METHOD]
    if any(result.run != run for result in measured):
        notes.append("A codec marked * is from an earlier run.")
    notes += [f"{label} is skipped: it is not installed." for label in skipped]
    parts = [section("Peers", *notes)]
    for corpus, codecs in results.items():
        parts += _corpus(corpus, codecs, run)
    return "\n".join([*parts, section("Targets", targets(_targets(results)))])


def _corpus(corpus: str, codecs: dict[str, Result], run: str) -> list[str]:
    ranked = dict(sorted(codecs.items(), key=lambda item: -item[1].size))
    totals = table(
        ("Codec", "Bytes", "Ratio", "Compress MB/s", "Decompress MB/s", "Peak MiB"),
        (
            (
                label if result.run == run else f"{label} *",
                result.size,
                result.original / result.size,
                *map(result.speed, DIRECTIONS),
                None if result.memory is None else round(result.memory / MIB),
            )
            for label, result in ranked.items()
        ),
    )
    first = next(iter(ranked.values()))
    sizes = [(label, *(x.size for x in result.files.values())) for label, result in ranked.items()]
    originals = ("original", *(file.original for file in first.files.values()))
    note = f"{first.original:,} bytes. {_NOTES.get(corpus, '')}".strip()
    return [
        section(corpus, note, totals),
        section(f"{corpus}, bytes by file", table(("Codec", *first.files), [originals, *sizes])),
    ]


def _targets(results: Results) -> Iterator[Target]:
    s7 = results.get("s7", {})
    for number, aim in _AIMS.items():
        level = Level(number)
        for corpus, bound in (("s7", aim.s7), ("calgary", aim.calgary)):
            ours = results.get(corpus, {}).get(level.label)
            yield Target(f"{level.label}, {corpus} bytes", ours.size if ours else None, bound)
        yield from _speeds("s7", results, level.label, aim.peer, aim.speed)
        if (avx2 := Level(number, avx2=True).label) in s7:
            yield from _speeds("s7", results, avx2, aim.peer, aim.speed)
        memory = level.model().memory(_models.default_block_size(number)) / MIB
        yield Target(f"{level.label}, the model's memory bound in MiB", memory, aim.memory)

    yield from _speeds("calgary", results, Level(6).label, "ppmd", _CALGARY_SPEED)
    for corpus in ("s7", "calgary", "canterbury"):
        yield _against_xz(corpus, results.get(corpus, {}))
    sizes = [s7[level.label].size for level in map(Level, _models.LEVELS) if level.label in s7]
    growth = max((higher / lower for lower, higher in pairwise(sizes)), default=None)
    yield Target(f"s7 bytes / the level below's, worst of {len(sizes)} levels", growth, 0.99)


def _speeds(corpus: str, results: Results, label: str, name: str, aim: float) -> Iterator[Target]:
    codecs, peer_label = results.get(corpus, {}), PEERS[name].label
    ours, peer = codecs.get(label), codecs.get(peer_label)
    remark = " of another run" if ours and peer and ours.run != peer.run else ""
    for direction in DIRECTIONS:
        ratio = ours.speed(direction) / peer.speed("compress") if ours and peer else None
        what = f"{label}, {corpus} {direction} speed / {peer_label}{remark}"
        yield Target(what, ratio, aim, at_least=True)


def _against_xz(corpus: str, codecs: dict[str, Result]) -> Target:
    ours, xz = codecs.get(label := Level(6).label), codecs.get(PEERS["xz"].label)
    what = f"{label}, bytes / xz -6, worst file of {corpus}"
    if not (ours and xz):
        return Target(what, None, 1.02)
    ratio, name = max((file.size / xz.files[name].size, name) for name, file in ours.files.items())
    return Target(f"{what} ({name})", ratio, 1.02)
