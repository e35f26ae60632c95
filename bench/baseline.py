"""Imaginary windows against real ones: size, speed and memory, over orders and windows."""

import bz2
from collections.abc import Sequence
from typing import NamedTuple

import click

import corpora
import iswzip
from corpora import sources
from iswzip._models.windows.model import MAX_ORDER, MAX_WINDOW, Isw, Sw
from iswzip._models.windows.state import LINE

from ._measure import MB, best_time, verify
from ._report import Target, machine, section, table, targets

TARGET_WINDOW = 4096
BOOK1_BOUNDS = (437_000, 347_500, 285_000)  # at orders 0, 1 and 2
_GENERATED_BYTES = 400_000


class Result(NamedTuple):
    """One model's totals over some files."""

    size: int
    encoding: float  # seconds
    decoding: float
    held: int  # the most for any one file


def generated() -> list[bytes]:
    laws = [sources.zipf(64, 1.2, seed=seed) for seed in range(64)]
    return [
        sources.bernoulli(_GENERATED_BYTES, laws[0]).data,
        sources.markov(_GENERATED_BYTES, laws).data,
        sources.switching(_GENERATED_BYTES, laws, period=20_000).data,
    ]


def held(model: Isw | Sw, data: bytes) -> int:
    """The bytes of the directory and of every line in use, once `data` is coded."""
    encoder = model.encoder()
    encoder.encode(memoryview(data), 5 * len(data))
    return encoder.store.directory.size + encoder.store.state.used * LINE


def _measure_file(model: Isw | Sw, data: bytes, repeats: int) -> Result:
    encoding, packed = best_time(
        lambda: iswzip.compress(data, model=model.name, order=model.order, window=model.window),
        repeats,
    )
    decoding, restored = best_time(lambda: iswzip.decompress(packed), repeats)
    verify(restored, data, str(model))
    return Result(len(packed), encoding, decoding, held(model, data))


def compare(files: Sequence[bytes], order: int, window: int, repeats: int) -> list[Result]:
    """ISW's totals, and SW's. They take turns, so that a busy moment slows both."""
    models = Isw(order, window), Sw(order, window)
    for model in models:
        model.warm()
    rows = [[_measure_file(model, data, repeats) for model in models] for data in files]
    totals = []
    for results in zip(*rows, strict=True):
        sizes, encodings, decodings, helds = zip(*results, strict=True)
        totals.append(Result(sum(sizes), sum(encodings), sum(decodings), max(helds)))
    return totals


def _row(order: int, window: int, total: int, isw: Result, sw: Result) -> list[object]:
    speeds = [total / MB / t for t in (isw.encoding, sw.encoding, isw.decoding, sw.decoding)]
    sizes = [isw.size, sw.size, f"{isw.size / sw.size - 1:+.2%}"]
    return [order, window, *sizes, *speeds, isw.held / 1024, sw.held / 1024]


def _pair_targets(order: int, isw: Result, sw: Result) -> list[Target]:
    name = f"Order {order}, ISW over SW:"
    return [
        Target(f"{name} difference in size, %", abs(isw.size / sw.size - 1) * 100, 1),
        Target(f"{name} encoding speed", sw.encoding / isw.encoding, 0.8, at_least=True),
        Target(f"{name} decoding speed", sw.decoding / isw.decoding, 0.8, at_least=True),
    ]


def _book1_targets() -> list[Target]:
    data = corpora.load("book1") if corpora.available("calgary") else None
    sizes = (
        len(iswzip.compress(data, order=order, window=TARGET_WINDOW)) if data else None
        for order in range(len(BOOK1_BOUNDS))
    )
    rows = enumerate(zip(sizes, BOOK1_BOUNDS, strict=True))
    return [Target(f"book1, order {order}: bytes", size, bound) for order, (size, bound) in rows]


def _dickens_targets(repeats: int) -> list[Target]:
    speeds: list[float | None] = [None, None]
    if corpora.available("s7"):
        data = corpora.load("dickens")
        ours = _measure_file(Isw(1, TARGET_WINDOW), data, repeats)
        peer, _ = best_time(lambda: bz2.compress(data), repeats)
        speeds = [peer / ours.encoding, peer / ours.decoding]
    return [
        Target(f"dickens, order 1: {way} speed over bz2.compress", speed, 3, at_least=True)
        for way, speed in zip(("encoding", "decoding"), speeds, strict=True)
    ]


@click.command()
@click.option(
    "--order", "orders", type=click.IntRange(0, MAX_ORDER), multiple=True, default=range(5)
)
@click.option(
    "--window",
    "windows",
    type=click.IntRange(2, MAX_WINDOW),
    multiple=True,
    default=(256, TARGET_WINDOW, 65536),
)
@click.option(
    "--repeats", type=click.IntRange(1), default=3, help="Runs, of which the best counts."
)
def main(orders: Sequence[int], windows: Sequence[int], repeats: int) -> None:
    """ISW against SW: size, speed both ways, and memory held."""
    if corpora.available("calgary"):
        name, files = "Calgary", [corpora.load(name) for name in corpora.names("calgary")]
    else:
        name, files = "generated sources, since no corpus is at hand", generated()
    total, rows, goals = sum(map(len, files)), [], _book1_targets()
    for order in orders:
        for window in windows:
            isw, sw = compare(files, order, window, repeats)
            rows.append(_row(order, window, total, isw, sw))
            if window == TARGET_WINDOW and order <= 2:
                goals += _pair_targets(order, isw, sw)
    header = ["Order", "Window", "ISW bytes", "SW bytes", "ISW/SW"]
    header += [f"{model} {what}" for what in ("enc", "dec", "KiB") for model in ("ISW", "SW")]
    section(
        f"ISW against SW on {name}",
        f"{len(files)} files, {total:,} bytes. {machine()}.",
        "Speeds are MB/s of CPU time. KiB is the most that any file's windows and directory take.",
        table(header, rows),
    )
    section(f"Targets, at window {TARGET_WINDOW}", targets(goals + _dickens_targets(repeats)))
