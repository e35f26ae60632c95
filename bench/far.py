"""`python -m bench far`: an archive that holds the same files many blocks apart."""

import random
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import click

import iswzip

from . import _data
from ._measure import MB, MIB, best_time, verify
from ._report import Target, machine, section, table, targets

_DJANGO_BYTES = 3_300_000


def _backups() -> bytes:
    """Three versions of 32 MiB of text, each with an edit in every 64 KiB."""
    rng, versions = random.Random(0), [_data.text(32 * MIB)]
    for _ in range(2):
        parts = (versions[-1][at : at + (64 << 10)] for at in range(0, 32 * MIB, 64 << 10))
        versions.append(b"".join(part[rng.randrange(99) :] + rng.randbytes(9) for part in parts))
    return b"".join(versions)


def _measure(content: bytes, long: bool, threads: int) -> tuple[int, float, float]:
    """The bytes, and the MB/s of compressing and of decompressing."""
    timed = partial(best_time, repeats=2, clock=time.perf_counter)
    packing, packed = timed(lambda: iswzip.compress(content, long=long, threads=threads))
    unpacking, restored = timed(lambda: iswzip.decompress(packed, threads=threads))
    verify(restored, content, "iswzip")
    return len(packed), len(content) / MB / packing, len(content) / MB / unpacking


@click.command()
@click.option(
    "--django",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A tar of the unpacked wheels of Django 5.0, 5.1 and 5.2, in place of generated text.",
)
def main(django: Path | None) -> None:
    """Size and speed with --long, on one thread and on two."""
    content = django.read_bytes() if django else _backups()
    one, two = (_measure(content, True, threads) for threads in (1, 2))
    rows: list[list[object]] = [
        ["iswzip", *_measure(content, False, 1)],
        ["iswzip --long", *one],
        ["iswzip --long, two threads", *two],
    ]
    if find_spec("zstandard"):
        import zstandard

        parameters = zstandard.ZstdCompressionParameters.from_level(19, window_log=27, enable_ldm=1)
        compressor = zstandard.ZstdCompressor(compression_params=parameters)
        packing, packed = best_time(lambda: compressor.compress(content), 1)
        unpacking, _ = best_time(lambda: zstandard.decompress(packed))
        speeds = (len(content) / MB / seconds for seconds in (packing, unpacking))
        rows.append(["zstd -19 --long", len(packed), *speeds])
    section(
        "Far repeats",
        machine(),
        f"{django.name if django else 'Generated backups'}: {len(content):,} bytes.",
        table(("Codec", "Bytes", "Compress MB/s", "Decompress MB/s"), rows),
    )
    goals = [
        Target("bytes for Django", one[0] if django else None, _DJANGO_BYTES),
        Target("two threads over one, compressing", two[1] / one[1], 1.6, at_least=True),
        Target("two threads over one, decompressing", two[2] / one[2], 1.6, at_least=True),
    ]
    section("Targets", targets(goals))
