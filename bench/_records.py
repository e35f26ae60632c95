"""The part of `bench messages` on records that are stored one by one, with a dictionary."""

import contextlib
import random
import sysconfig
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import corpora
import iswzip

from . import _data
from ._measure import MIB, PeakMemory, best_time, in_new_process, verify
from ._report import Target, section, table, targets

Step = Callable[[bytes], bytes]

_LINES = ("cities.jsonl", "access.log", "movies.csv")
_SOURCES = "small Python files"
_BOUNDS = {**dict.fromkeys(_LINES, 0.55), _SOURCES: 0.66}  # of zstd's bytes
_HELD_OUT = 500  # or a fifth of the records, if that is less
_ZSTD_SIZE, _ZSTD_SAMPLES = 110 << 10, 10_000  # its default, and about 100 times that in lines


def _kinds(sources: Path | None) -> Iterator[tuple[str, list[bytes]]]:
    for name in _LINES:
        with contextlib.suppress(ValueError, corpora.CorpusError):
            yield name, corpora.load(name).splitlines(keepends=True)
    paths = (sources or Path(sysconfig.get_path("stdlib"))).rglob("*.py")
    paths = (path for path in paths if sources or "site-packages" not in path.parts)
    files = [path.read_bytes() for path in sorted(paths) if 200 <= path.stat().st_size <= 8000]
    if len(files) >= 50:
        yield _SOURCES, files
    else:
        yield "generated lines", _data.text(200_000).splitlines(keepends=True)


def _zstd(samples: list[bytes]) -> tuple[Step, Step]:
    """Level 19, with no magic number, checksum, size or dictionary id."""
    import zstandard

    trained = zstandard.train_dictionary(_ZSTD_SIZE, [*samples[:_ZSTD_SAMPLES]], level=19)
    bare = zstandard.FORMAT_ZSTD1_MAGICLESS
    parameters = zstandard.ZstdCompressionParameters.from_level(
        19, format=bare, write_checksum=0, write_content_size=0, write_dict_id=0
    )
    sender = zstandard.ZstdCompressor(dict_data=trained, compression_params=parameters)
    receiver = zstandard.ZstdDecompressor(trained, format=bare)
    return sender.compress, lambda packed: receiver.decompress(packed, max_output_size=1 << 16)


def _measure(pack: Step, unpack: Step, records: list[bytes]) -> tuple[int, float, float]:
    """The bytes of all the records, and the microseconds to compress and to decompress one."""
    packing, packed = best_time(lambda: [*map(pack, records)])
    unpacking, restored = best_time(lambda: [*map(unpack, packed)])
    verify(restored, records, "a record")
    return sum(map(len, packed)), 1e6 * packing / len(records), 1e6 * unpacking / len(records)


def _flushed(records: list[bytes]) -> float:
    """The microseconds that a record takes to send as a flushed message."""

    def send() -> None:
        sender = iswzip.Compressor()
        for record in records:
            sender.compress(record, sender.FLUSH_BLOCK)

    return 1e6 * best_time(send)[0] / len(records)


def _load(stored: bytes) -> tuple[float, float | None]:
    """The seconds and the MiB of a process's first dictionary."""
    memory, start = PeakMemory(), time.process_time()
    iswzip.Dictionary(stored)
    seconds, rise = time.process_time() - start, memory.rise()
    return seconds, rise and rise / MIB


def report(sources: Path | None) -> None:
    rows, goals, loads = [], [], []
    for name, records in _kinds(sources):
        random.Random(0).shuffle(records)
        count = min(_HELD_OUT, len(records) // 5)
        samples, held = records[count:], records[:count]
        trained = iswzip.Dictionary.train(samples)
        ours = _measure(trained.compress, trained.decompress, held)
        theirs = _measure(*_zstd(samples), held) if find_spec("zstandard") else (None,) * 3
        share = theirs[0] and ours[0] / theirs[0]
        rows.append([name, count, sum(map(len, held)), *ours, *theirs])
        if name in _BOUNDS:
            goals.append(Target(f"of zstd's bytes, {name}", share, _BOUNDS[name]))
        goals.append(Target(f"of a flushed message's time, {name}", ours[1] / _flushed(held), 1.5))
        loads.append(in_new_process(_load, trained.to_bytes()))
    figures = ("Bytes", "Compress µs", "Decompress µs")
    section(
        "Records with a dictionary",
        "Records that were not trained on, each alone. zstd is at level 19, with its own "
        "dictionary of 110 KiB and no header or checksum.",
        table(("Records", "Count", "Raw", *figures, *(f"zstd: {x}" for x in figures)), rows),
    )
    goals.append(Target("seconds to load, at most", max(seconds for seconds, _ in loads), 0.3))
    goals.append(Target("MiB to load, at most", max(mib or 0 for _, mib in loads) or None, 64))
    section("Targets for dictionaries", targets(goals))
