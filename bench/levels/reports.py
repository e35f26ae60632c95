"""The tables of a run, and its targets."""

from collections.abc import Iterator, Sequence

from .._report import Target, table
from ..peers.codecs import Level
from ..peers.results import DIRECTIONS, Result, Results
from .turns import BZIP3, GZIP, XZ, released

_SPEEDS = "Compress MB/s", "Decompress MB/s"
# Titles, each with what is compared and with which peer.
_BESIDE_PEERS = {
    "Size / xz": ("size", XZ.label),
    "Compress / gzip": ("compress", GZIP.label),
    "Compress / xz": ("compress", XZ.label),
    "Compress / bzip3": ("compress", BZIP3.label),
    "Decompress / xz": ("decompress", XZ.label),
}
_QUANTITIES = "size", *DIRECTIONS


def _of_file(codecs: dict[str, Result], name: str) -> dict[str, Result]:
    return {label: Result("", "", {name: each.files[name]}) for label, each in codecs.items()}


def _ratio(codecs: dict[str, Result], label: str, what: str, other: str) -> float | None:
    """Of two codecs' sizes, or of their speeds in a direction."""
    if label not in codecs or other not in codecs:
        return None
    ours, theirs = codecs[label], codecs[other]
    return ours.size / theirs.size if what == "size" else ours.speed(what) / theirs.speed(what)


def _file_ratios(codecs: dict[str, Result], label: str, what: str, other: str) -> list[float]:
    names = codecs[label].files if label in codecs else ()
    ratios = (_ratio(_of_file(codecs, name), label, what, other) for name in names)
    return [ratio for ratio in ratios if ratio is not None]


def _row(codecs: dict[str, Result], label: str) -> list[object]:
    ratios = (_ratio(codecs, label, *beside) for beside in _BESIDE_PEERS.values())
    return [codecs[label].size, *map(codecs[label].speed, DIRECTIONS), *ratios]


def _beside_release(codecs: dict[str, Result], level: Level) -> list[float | None]:
    return [_ratio(codecs, level.label, what, released(level)) for what in _QUANTITIES]


def totals(codecs: dict[str, Result]) -> Iterator[str]:
    some = next(iter(codecs.values()))
    yield f"{len(some.files)} files, {some.original:,} bytes."
    rows = ([label, *_row(codecs, label)] for label in codecs)
    yield table(("Codec", "Bytes", *_SPEEDS, *_BESIDE_PEERS), rows)
    if levels := [level for level in map(Level, range(1, 10)) if released(level) in codecs]:
        titles = "Beside the release", "Size", "Compress", "Decompress"
        yield table(titles, ([level.label, *_beside_release(codecs, level)] for level in levels))


def by_file(codecs: dict[str, Result], level: Level) -> str:
    has_release = released(level) in codecs
    rows = []
    for name, figures in codecs[level.label].files.items():
        own = _of_file(codecs, name)
        beside = _beside_release(own, level) if has_release else []
        rows.append([name, figures.original, *_row(own, level.label), *beside])
    more = [f"{what.capitalize()} / release" for what in _QUANTITIES if has_release]
    return table(("File", "Original", "Bytes", *_SPEEDS, *_BESIDE_PEERS, *more), rows)


def _together(results: Results) -> dict[str, Result]:
    tables, wild = results.get("tables", {}), results.get("wild", {})
    return {
        label: Result("", "", each.files | wild[label].files)
        for label, each in tables.items()
        if label in wild
    }


def steps(results: Results, levels: Sequence[Level]) -> str:
    """Each level beside the one before it."""
    codecs, rows = _together(results), []
    for before, level in zip([None, *levels], levels, strict=False):
        ours = codecs[level.label]
        ratios = (before and _ratio(codecs, level.label, x, before.label) for x in _QUANTITIES)
        changes = (ratio and f"{ratio - 1:+.1%}" for ratio in ratios)
        rows.append([level.label, ours.size, *map(ours.speed, DIRECTIONS), *changes])
    return table(("Level", "Bytes", *_SPEEDS, "Size", "Compress", "Decompress"), rows)


_MOST_BYTES = {
    "tables": {1: 3_950_000, 3: 3_400_000, 6: 3_150_000, 9: 2_750_000},
    "wild": {6: 4_550_000},
    "s7": {1: 13_800_000},
}
_MOST_LOG_BYTES = {"hdfs.log": 75_000, "health.log": 36_000, "proxifier.log": 72_000}
_BOTH, _RELEASE = "tables and wild", None
# A corpus, a level, what is compared and with what, and its bound: an upper one only for a size.
_RATIOS = (
    ("tables", 1, "compress", BZIP3.label, 5),
    ("tables", 1, "decompress", XZ.label, 1.4),
    ("tables", 3, "compress", BZIP3.label, 4),
    ("tables", 3, "decompress", XZ.label, 1),
    ("tables", 6, "compress", BZIP3.label, 3),
    ("tables", 6, "decompress", XZ.label, 0.7),
    ("tables", 9, "compress", _RELEASE, 1),
    ("tables", 9, "decompress", _RELEASE, 1),
    ("wild", 1, "size", XZ.label, 0.95),
    ("wild", 1, "compress", GZIP.label, 0.6),
    ("wild", 1, "decompress", XZ.label, 0.9),
    ("wild", 6, "compress", XZ.label, 3.5),
    ("wild", 6, "decompress", _RELEASE, 1.4),
    ("records", 6, "size", _RELEASE, 1.02),
    ("records", 6, "compress", _RELEASE, 2),
    ("s7", 1, "compress", _RELEASE, 1),
    ("s7", 1, "decompress", _RELEASE, 1),
    ("s7", 6, "compress", BZIP3.label, 1.5),
    (_BOTH, 1, "decompress", Level(6).label, 4),
)


def goals(results: Results) -> Iterator[Target]:
    """With no figure for what was not run."""
    results = results | {_BOTH: _together(results)}
    for corpus, bounds in _MOST_BYTES.items():
        for number, most in bounds.items():
            ours = results.get(corpus, {}).get(Level(number).label)
            yield Target(f"{corpus}, level {number}: bytes", ours.size if ours else None, most)
    for corpus, number, what, peer, bound in _RATIOS:
        other = peer or released(Level(number))
        ratio = _ratio(results.get(corpus, {}), Level(number).label, what, other)
        yield Target(f"{corpus}, level {number}: {what} / {other}", ratio, bound, what != "size")
    yield from _goals_of_files(results, Level(6))


def _goals_of_files(results: Results, level: Level) -> Iterator[Target]:
    wild = results.get("wild", {})
    files = wild[level.label].files if level.label in wild else {}
    for name, most in _MOST_LOG_BYTES.items():
        size = files[name].size if name in files else None
        yield Target(f"{name}, level {level.number}: bytes", size, most)
    slowest = min(_file_ratios(wild, level.label, "compress", XZ.label), default=None)
    yield Target(f"wild, level {level.number}: compress / {XZ.label}, worst file", slowest, 1, True)
    for corpus, codecs in results.items():
        if corpus != _BOTH:
            most_grown = max(
                _file_ratios(codecs, level.label, "size", released(level)), default=None
            )
            what = f"{corpus}, level {level.number}: size / {released(level)}, worst file"
            yield Target(what, most_grown, 1.03)
