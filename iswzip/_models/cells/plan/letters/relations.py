"""Finds what a column's numbers are near to: those above, those beside, or a sum of some.

Sums are taken in integers, and floats meet only + - * /, so that every machine
finds the same.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...format.codes import MAX_TERMS
from ...format.layout import MAX_WEIGHT, Expectation, Features, Term
from ...ndarrays import Array, lengths

PAIRS = 128  # of rows, on whose differences a relation is judged
_PAIRED = 14  # the nearest columns, that are tried two at a time
_SHIFT = 16  # fitted weights have this many bits after the point
_NORMAL = 1 << 10  # a usual value, as the fit sees it
# Bits a cell, by how many pairs are equal: a logarithm, rounded so that every library agrees.
_BY_MEETINGS = np.array([64, *(round(16 * math.log2(PAIRS / n)) / 16 for n in range(1, PAIRS + 1))])
_BY_MEETINGS[:4] = 64  # so few say nothing
_EARNS = 0.25  # bits a cell that a further term must save


def sample_sums(
    expectation: Expectation, values: Mapping[int, Array], rows: Array, ups: Array
) -> Array:
    """A 0, and the terms' sum in each of some rows. `values` are by how far back their column is."""
    sums, places = np.zeros(len(rows) + 1, np.int64), [rows]
    for back, lag, weight in expectation.terms:
        while len(places) <= lag:
            places.append(ups.take(places[-1]))
        term = values[back].take(places[lag])
        sums[1:] += term if weight == 1 else term * weight
    return sums


def _spread(differences: Array) -> Array:
    """Bits a cell, for each row of differences between two probes' errors.

    Errors that are often equal are cheaper than their size says, as those of a clock's carries are.
    """
    by_size = lengths(differences).sum(axis=-1) / PAIRS
    return np.minimum(by_size, (by_size + _BY_MEETINGS[(differences == 0).sum(axis=-1)]) / 2)


def _paired(values: Array) -> Array:
    """A constant error costs nothing, and cancels between two rows."""
    return values[..., :PAIRS] - values[..., PAIRS:]


def best_key(own: Array, rows: Array, ups: Mapping[Features, Array]) -> Features:
    """The key under which the row above is most like this one. `ups` are those of `rows`."""
    spreads = _spread(_paired(own[rows] - own[np.array([*ups.values()])]))
    spreads[0] -= _EARNS
    return [*ups][int(spreads.argmin())]


def candidates(
    values: Mapping[int, Array], rows: Array, ups: Array, fitted: bool
) -> list[tuple[float, Expectation]]:
    """Expectations, each with the bits a cell that it saves, the best first."""
    up = ups[rows]
    nearby = [Term(0, 1, 1), *(Term(back, 0, 1) for back in values if back)]
    plain = len(nearby)
    nearby += (Term(0, 2, 1), *(Term(back, 1, 1) for back in values if back))
    places = rows, up, ups[up]
    terms = _paired(np.array([values[back][places[lag]] for back, lag, _ in nearby]))
    wanted = _paired(values[0][rows])
    tried = [*_sums(wanted, terms, plain), *(_fits(wanted, terms) if fitted else ())]
    matrix = np.zeros((len(tried) + 1, len(terms)), np.int64)
    for row, (weights, _) in zip(matrix, tried, strict=False):
        row[[*weights]] = [*weights.values()]
    shifts = np.array([*(shift for _, shift in tried), 0])
    *spreads, alone = _spread(wanted - (matrix @ terms >> shifts[:, None])).tolist()
    found = {}
    for (weights, shift), spread in zip(tried, spreads, strict=True):
        chosen = tuple(
            nearby[index]._replace(weight=w) for index, w in sorted(weights.items()) if w
        )
        cost = spread + _EARNS * (len(chosen) + bool(shift) - 1)
        if chosen:
            found[Expectation(terms=chosen, shift=shift)] = alone - cost
    return sorted(((saved, each) for each, saved in found.items()), key=lambda pair: -pair[0])


def _sums(wanted: Array, terms: Array, plain: int) -> Iterator[tuple[dict[int, int], int]]:
    """Sums and differences of whole values, which can be exact."""
    yield {0: 1}, 0
    # The step from the value above may be the last step again, or another column's.
    steps = wanted - terms[0] - (terms[:plain] - terms[plain:])
    index = int(_spread(steps).argmin())
    yield {0: 1, index: 1 + (not index), plain + index: -1}, 0
    if plain == 1:
        return
    yield {1 + int(_spread(wanted - terms[1:]).argmin()): 1}, 0
    near = terms[: min(plain, _PAIRED + 1)]
    signed = np.concatenate([near, -near])
    spreads = _spread((wanted - near)[:, None] - signed)
    one, other = divmod(int(spreads.argmin()), len(signed))
    weights, rest = {one: 1}, wanted - near[one]
    for _ in range(2):
        index, rest = other % len(near), rest - signed[other]
        weights[index] = weights.get(index, 0) + (1 if other < len(near) else -1)
        yield dict(weights), 0
        other = int(_spread(rest - signed).argmin())


def _fits(wanted: Array, terms: Array) -> Iterator[tuple[dict[int, int], int]]:
    """Least squares, with one term more each time. Wild rows are scaled down."""
    table = np.vstack([terms, wanted]).astype(float)
    sizes = np.abs(table)
    usual = np.partition(sizes, PAIRS * 7 // 8)[:, PAIRS * 7 // 8] + 1
    if usual[-1] > 1 << 62 - _SHIFT - 4:
        return
    table = np.clip(table / usual[:, None], -16, 16)
    tamed = (table * (_NORMAL / np.maximum(np.abs(table[-1]), 1))).astype(np.int64)
    gram = (tamed @ tamed.T).astype(float)
    least = gram.diagonal()[:-1] / (1 << 16) + 1
    chosen: list[int] = []
    for _ in range(min(MAX_TERMS, len(terms))):
        gains = gram[:-1, -1] * gram[:-1, -1] / (np.abs(gram.diagonal()[:-1]) + least)
        gains[chosen] = 0
        index = int(gains.argmax())
        if 8 * gains[index] <= gram[-1, -1] or gram[index, index] <= 0:
            return
        pivot = gram[index] / gram[index, index]
        gram -= gram[:, index, None] * pivot
        gram[index] = pivot
        chosen.append(index)
        weights = {i: round(gram[i, -1] * usual[-1] / usual[i] * (1 << _SHIFT)) for i in chosen}
        if max(map(abs, weights.values())) <= MAX_WEIGHT:
            yield weights, _SHIFT
