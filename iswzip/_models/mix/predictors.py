"""Fits a linear prediction to a block of numbers. Not in the format."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import mul

from .filters import MAX_WEIGHT, WIDTHS, Samples
from .kernels.jobs import WEIGHT_BITS

_PROBES = 512  # places at which a prediction is fitted and judged


def scattered(index: int, bound: int) -> int:
    """The multiples of the golden ratio: numbers under `bound`, even but in step with no period."""
    return (index * 0x9E3779B9 % 2**32) * bound >> 32


def candidates(data: memoryview, period: int, row: int) -> Iterator[Samples]:
    """The filters worth a trial, for data that repeats its layout every `period` bytes."""
    widths = [width for width in WIDTHS if period % width == 0]
    layouts = [(width, offset) for width in widths for offset in range(width)]
    width, offset = min(layouts, key=lambda layout: _delta_bits(data, period, *layout))
    if width > 1:
        yield Samples(width, offset)

    left, up = period // width, row // width
    distances = (left, up, up + left, up - left, 2 * left, 2 * up) if up else _lags(left)
    rows = _neighbours(data, width, offset, distances, _PROBES)
    yield Samples(width, offset, (left,))
    weights = _least_squares(rows)
    # Edges and jumps follow no rule and would bend the fit, so fit again without the worst.
    tame = sorted(rows, key=lambda row: _error_bits(row, weights))[: len(rows) * 15 // 16]
    weights = _least_squares(tame)
    if _bits(rows, weights) < _bits(rows, ()):
        yield Samples(width, offset, distances, weights)


def _lags(channels: int) -> tuple[int, ...]:
    """A channel's last four samples, and the last step of the channel before it."""
    return (*range(channels, 5 * channels, channels), *((1, channels + 1) if channels > 1 else ()))


def _delta_bits(data: memoryview, period: int, width: int, offset: int) -> int:
    """What plain differences would cost. Every layout is judged on the same whole records."""
    half, bits = 1 << 8 * width - 1, 0
    for probe in range(_PROBES // period):
        record = offset + (1 + scattered(probe, len(data) // period - 2)) * period
        for start in range(record, record + period, width):
            now, before = (
                int.from_bytes(data[at : at + width], "little") for at in (start, start - period)
            )
            bits += ((now - before + half) % (2 * half) - half).bit_length() + 1  # and a sign
    return bits


def _neighbours(
    data: memoryview, width: int, offset: int, distances: Sequence[int], probes: int
) -> list[list[int]]:
    """At each probe: the other neighbours, then the sample, each less the first neighbour."""
    half = 1 << 8 * width - 1

    def sample(index: int) -> int:
        start = offset + max(index, 0) * width
        return int.from_bytes(data[start : start + width], "little")

    count, rows = (len(data) - offset) // width, []
    for probe in range(probes):
        index = scattered(probe, count)
        base, *others = (sample(index - distance) for distance in (*distances, 0))
        rows.append([(other - base + half) % (2 * half) - half for other in others])
    return rows


def _bits(rows: list[list[int]], weights: Sequence[int]) -> int:
    """Roughly what the prediction's errors take to code."""
    return sum(_error_bits(row, weights) for row in rows)


def _error_bits(row: list[int], weights: Sequence[int]) -> int:
    error: int = (row[-1] << WEIGHT_BITS) - sum(map(mul, weights, row))
    return (abs(error) + (1 << WEIGHT_BITS - 1) >> WEIGHT_BITS).bit_length()


def _least_squares(rows: list[list[int]]) -> tuple[int, ...]:
    """The weights that best predict each row's last number. Wild rows are scaled down."""
    sizes = [max(map(abs, row)) for row in rows]
    usual = sorted(sizes)[len(sizes) // 2] + 1
    tamed = (
        [(x << 16) // (size + usual) for x in row] for row, size in zip(rows, sizes, strict=True)
    )
    columns = list(zip(*tamed, strict=True))
    system = [[Fraction(sum(map(mul, one, other))) for other in columns] for one in columns[:-1]]
    for index, equation in enumerate(system):
        equation[index] += equation[index] / 4096 + 1  # solvable even where columns are alike
    for index, pivot in enumerate(system):
        pivot[:] = [x / pivot[index] for x in pivot]
        for other in system:
            if other is not pivot:
                other[:] = [x - other[index] * y for x, y in zip(other, pivot, strict=True)]
    weights = (round(equation[-1] * (1 << WEIGHT_BITS)) for equation in system)
    return tuple(max(-MAX_WEIGHT, min(weight, MAX_WEIGHT - 1)) for weight in weights)
