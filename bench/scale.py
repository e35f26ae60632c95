"""`python -m bench scale`: time grows with the input and memory does not, also past 4 GiB."""

import contextlib
import hashlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, NamedTuple

import click

import corpora
from iswzip import _models

from . import _data
from ._measure import MB, MIB, resident, verify
from ._report import Target, machine, section, table, targets

_PIPE_LEVEL, _GROWTH_LEVEL = 1, 6
_GROWTH = 10  # the large input is the small one this many times, so that both hold the same data
_POLL_SECONDS = 0.02


class _Cost(NamedTuple):
    seconds: float
    peak: int | None  # resident bytes of the hungriest process


def _start(*arguments: str, stdin: Any = subprocess.PIPE, stdout: Any = subprocess.PIPE) -> Any:
    command = [sys.executable, "-m", "iswzip", *arguments]
    return subprocess.Popen(command, stdin=stdin, stdout=stdout)


def _pieces(data: bytes, size: int) -> Iterator[memoryview]:
    """`data` over and over, up to `size` bytes."""
    return (memoryview(data)[: size - start] for start in range(0, size, len(data)))


def _feed(pipe: IO[bytes], data: bytes, size: int) -> None:
    with contextlib.suppress(BrokenPipeError), pipe:  # a reader that failed says why itself
        pipe.writelines(_pieces(data, size))


def _digest(pieces: Iterator[Any]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


def _drain(pipe: IO[bytes]) -> str:
    with pipe:
        return _digest(iter(lambda: pipe.read(MIB), b""))


def _watch(*processes: "subprocess.Popen[bytes]") -> _Cost:
    """Wait for the processes. Their peaks are polled, as `getrusage` would count in our own."""
    start, peak = time.perf_counter(), 0
    while running := [process for process in processes if process.poll() is None]:
        peak = max(peak, *(resident("VmHWM", process.pid) or 0 for process in running))
        time.sleep(_POLL_SECONDS)
    if any(process.returncode for process in processes):
        raise click.ClickException("iswzip failed")
    return _Cost(time.perf_counter() - start, peak or None)


def _through_pipe(data: bytes, size: int, threads: str) -> tuple[_Cost, str]:
    """compress | decompress, and the SHA-256 that went in and came out."""
    first = _start("compress", f"-{_PIPE_LEVEL}", threads)
    second = _start("decompress", threads, stdin=first.stdout)
    first.stdout.close()
    with ThreadPoolExecutor() as pool:
        pool.submit(_feed, first.stdin, data, size)
        digest = pool.submit(_drain, second.stdout)
        cost = _watch(first, second)
    verify(digest.result(), _digest(_pieces(data, size)), f"a pipe of {size:,} bytes")
    return cost, digest.result()


def _each_way(data: bytes, size: int, threads: str) -> tuple[_Cost, _Cost]:
    """compress from a pipe to a file, and then decompress from it to a pipe."""
    with tempfile.TemporaryFile(buffering=0) as packed, ThreadPoolExecutor() as pool:
        process = _start("compress", f"-{_GROWTH_LEVEL}", threads, stdout=packed)
        pool.submit(_feed, process.stdin, data, size)
        forth = _watch(process)
        packed.seek(0)
        process = _start("decompress", threads, stdin=packed)
        digest = pool.submit(_drain, process.stdout)
        back = _watch(process)
    verify(digest.result(), _digest(_pieces(data, size)), f"a file of {size:,} bytes")
    return forth, back


def _row(what: str, size: int, cost: _Cost) -> tuple[object, ...]:
    return what, size, cost.seconds, size / cost.seconds / MB, cost.peak and cost.peak / MIB


@click.command()
@click.option("--pipe", type=click.IntRange(0), default=5 << 30, help="Bytes to pipe; 0 skips.")
@click.option("--small", type=click.IntRange(1), default=100 * MB, help="Bytes of the small input.")
@click.option("--threads", type=click.IntRange(0), default=1, help="Of each process.")
@click.option(
    "--file",
    "names",
    multiple=True,
    help="Take this file of a corpus over and over, not S7. May be repeated.",
)
def main(pipe: int, small: int, threads: int, names: tuple[str, ...]) -> None:
    """The command line on a 5 GiB pipe, and on 1 GB against 100 MB."""
    flag = f"--threads={threads}"
    if names:
        name, joined = ", ".join(names), b"".join(map(corpora.load, names))
        data = b"".join(_pieces(joined, small))
    else:
        name, data = _data.bulk(small)
    section("Scale", machine(), f"{name}, whole processes with {flag}, by the wall clock.")
    for level in (_PIPE_LEVEL, _GROWTH_LEVEL):
        _models.choose(level, None, None, None).warm()
    header = ("Command", "Bytes", "Seconds", "MB/s", "Peak MiB")
    if pipe:
        cost, digest = _through_pipe(data, pipe, flag)
        row = _row(f"compress -{_PIPE_LEVEL}, piped to decompress", pipe, cost)
        section("Pipe", table(header, [row]), f"SHA-256 in and out: {digest}")

    large, rows, aims = _GROWTH * small, [], []
    ways = (f"compress -{_GROWTH_LEVEL}", "decompress")
    # The small input goes before and after the large one, in case the machine changes its pace.
    runs = [_each_way(data, size, flag) for size in (small, large, small)]
    for way, before, more, after in zip(ways, *runs, strict=True):
        less = _Cost((before.seconds + after.seconds) / 2, before.peak)
        rows += [_row(way, small, less), _row(way, large, more)]
        memory = more.peak / less.peak if more.peak and less.peak else None
        aims.append(Target(f"{way}, time, large / small", more.seconds / less.seconds, 11))
        aims.append(Target(f"{way}, peak memory, large / small", memory, 1.1))
    section("Growth", table(header, rows))
    section("Targets", targets(aims))
