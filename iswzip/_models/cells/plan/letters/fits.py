"""Finds sums of nearby cells that a column's numbers are near to.

It looks at differences between pairs of rows, in which a constant error cancels. Sums over rows
are taken in integers, and floats meet only + - * /, so that every machine finds the same.
"""

import math
from collections.abc import Callable
from ctypes import c_double, c_int64, c_uint32

from numba import float64, int64, uint64

from ....._jit.refs import Ref, at, scratch
from ....._jit.steps import leading_zeros, step
from ...format.codes import MAX_TERMS
from ...format.layout import MAX_WEIGHT
from .jobs import PAIRS, Relating, Relation

PAIRED = 15  # the nearest terms, that are tried two at a time
SHIFT = 16  # fitted weights have this many bits after the point
NORMAL = 1024.0  # a usual value, as the fit sees it
WILD = 16.0  # times the usual size: a larger value is cut to that
EARNS = PAIRS // 4  # bits that a further term must save
# Bits for all pairs, by how many are equal: a logarithm, rounded so that every library agrees.
BY_MEETINGS = tuple(
    8 * round(16 * math.log2(PAIRS / count)) if count > 3 else 64 * PAIRS
    for count in range(PAIRS + 1)
)
Lengths, Weights = c_int64 * 65, c_double * MAX_TERMS


@step
def _less(one: int, other: int) -> int:
    return int64(uint64(one) - uint64(other))


@step
def _times(one: int, other: int) -> int:
    return int64(uint64(one) * uint64(other))


@step
def _length(number: int) -> int:
    return 64 - leading_zeros(uint64(_less(0, number) if number < 0 else number))


@step
def _spread(errors: Ref) -> int:
    """Bits for all pairs. Errors that are often equal are cheaper than their size says."""
    by_size = meetings = 0
    for pair in range(PAIRS):
        by_size += _length(errors[pair])
        meetings += errors[pair] == 0
    return min(by_size, (by_size + BY_MEETINGS[meetings]) // 2)


@step
def _subtract(target: Ref, one: Ref, other: Ref, sign: int) -> int:
    """Returns the spread of `one` less `sign` times `other`."""
    for pair in range(PAIRS):
        target[pair] = _less(one[pair], _times(other[pair], sign))
    return _spread(target)


@step
def _read_terms(job: Relating, probes: Ref, ups: Ref) -> None:
    for pair in range(PAIRS):
        one, other = probes[pair], probes[PAIRS + pair]
        for column in range(job.count):
            values = at(job.columns[column], c_int64)
            if not column:
                job.wanted[pair] = _less(values[one], values[other])
            here, there = (one, other) if column else (ups[one], ups[other])
            job.terms[column][pair] = _less(values[here], values[there])
            job.terms[job.count + column][pair] = _less(values[ups[here]], values[ups[there]])


@step
def _begin(job: Relating, shift: int) -> Relation:
    relation = job.relations[job.found]
    job.found += 1
    relation.count, relation.shift = 0, shift
    return relation


@step
def _add(relation: Relation, term: int, weight: int) -> None:
    place = 0
    while place < relation.count and relation.terms[place] != term:
        place += 1
    if place == relation.count:
        relation.terms[place], relation.weights[place] = term, 0
        relation.count += 1
    relation.weights[place] += weight


@step
def _best_term(job: Relating, rest: Ref, first: int, stop: int, signs: int) -> tuple[int, int, int]:
    """The least spread that taking a term from `rest` leaves; and that term, and its sign."""
    least, best, best_sign = 1 << 62, first, 1
    for sign in range(1, 1 - 2 * signs, -2):
        for term in range(first, stop):
            spread = _subtract(job.errors, rest, job.terms[term], sign)
            if spread < least:
                least, best, best_sign = spread, term, sign
    return least, best, best_sign


@step
def _like_step(job: Relating) -> None:
    """The step from the value above may be the last step again, or another column's."""
    least, best = 1 << 62, 0
    for column in range(job.count):
        for pair in range(PAIRS):
            own = _less(job.wanted[pair], job.terms[0][pair])
            job.rest[pair] = _less(own, job.terms[column][pair])
        spread = _subtract(job.errors, job.rest, job.terms[job.count + column], -1)
        if spread < least:
            least, best = spread, column
    relation = _begin(job, 0)
    _add(relation, 0, 1)
    _add(relation, best, 1)
    _add(relation, job.count + best, -1)


@step
def _sums(job: Relating) -> None:
    """Sums and differences of two and of three whole values, which can be exact."""
    near, least, first, second, sign = min(job.count, PAIRED), 1 << 62, 0, 0, 1
    for term in range(near):
        _subtract(job.rest, job.wanted, job.terms[term], 1)
        spread, other, other_sign = _best_term(job, job.rest, 0, near, 2)
        if spread < least:
            least, first, second, sign = spread, term, other, other_sign
    _subtract(job.rest, job.wanted, job.terms[first], 1)
    _subtract(job.rest, job.rest, job.terms[second], sign)
    _, third, third_sign = _best_term(job, job.rest, 0, near, 2)
    for count in range(2, 4):
        relation = _begin(job, 0)
        _add(relation, first, 1)
        _add(relation, second, sign)
        if count == 3:
            _add(relation, third, third_sign)


@step
def _usual_size(values: Ref) -> float:
    """The power of two that seven in eight lie under."""
    counts = at(scratch(Lengths), c_int64)
    for length in range(65):
        counts[length] = 0
    for pair in range(PAIRS):
        counts[_length(values[pair])] += 1
    size, length, below = 1.0, 0, counts[0]
    while below < PAIRS * 7 // 8:
        length += 1
        size, below = 2.0 * size, below + counts[length]
    return size


@step
def _tame(job: Relating, wanted: int) -> None:
    """Bring all terms to one size, and scale down the rows in which the wanted value is wild."""
    for term in range(wanted + 1):
        job.usual[term] = _usual_size(job.terms[term] if term < wanted else job.wanted)
    for pair in range(PAIRS):
        factor = NORMAL / min(max(abs(float64(job.wanted[pair])) / job.usual[wanted], 1.0), WILD)
        for term in range(wanted + 1):
            value = float64(job.terms[term][pair] if term < wanted else job.wanted[pair])
            job.tamed[term][pair] = int64(min(max(value / job.usual[term], -WILD), WILD) * factor)


@step
def _dot(job: Relating, one: int, other: int) -> float:
    total = 0
    for pair in range(PAIRS):
        total += job.tamed[one][pair] * job.tamed[other][pair]
    return float64(total)


@step
def _most_telling(job: Relating, wanted: int) -> int:
    """The term that explains the most of what is left; -1 if that is under an eighth."""
    best, most = -1, max(job.squares[wanted], 0.0) / 8.0
    for term in range(wanted):
        if job.squares[term] > job.floors[term]:
            gain = job.products[term] * job.products[term] / (job.squares[term] + job.floors[term])
            if gain > most:
                best, most = term, gain
    return best


@step
def _take_out(job: Relating, chosen: Ref, sizes: Ref, count: int, wanted: int) -> None:
    """Take from every term what the newly chosen one, at `count`, explains of it."""
    new = chosen[count]
    sizes[count], along = job.squares[new], job.products[new]
    for term in range(wanted + 1):
        product = _dot(job, new, term)
        for earlier in range(count):
            product -= job.slopes[earlier][new] * job.slopes[earlier][term] * sizes[earlier]
        slope = product / sizes[count]
        job.slopes[count][term] = slope
        job.squares[term] -= slope * product
        job.products[term] -= slope * along


@step
def _note_fit(job: Relating, chosen: Ref, count: int, wanted: int) -> None:
    weights, relation = at(scratch(Weights), c_double), _begin(job, SHIFT)
    for place in range(count - 1, -1, -1):
        weights[place] = job.slopes[place][wanted]
        for later in range(place + 1, count):
            weights[place] -= job.slopes[place][chosen[later]] * weights[later]
        weight = weights[place] * job.usual[wanted] / job.usual[chosen[place]] * float64(1 << SHIFT)
        if abs(weight) >= float64(MAX_WEIGHT):
            job.found -= 1
            return
        _add(relation, chosen[place], int64(weight + (0.5 if weight > 0.0 else -0.5)))


@step
def _fit(job: Relating) -> None:
    """Least squares, with one term more each time."""
    wanted = 2 * job.count
    _tame(job, wanted)
    if job.usual[wanted] > float64(1 << 62 - SHIFT - 4):
        return
    for term in range(wanted + 1):
        job.squares[term], job.products[term] = _dot(job, term, term), _dot(job, term, wanted)
        job.floors[term] = job.squares[term] / float64(1 << 16) + 1.0
    chosen, sizes = at(scratch(Lengths), c_int64), at(scratch(Weights), c_double)
    for count in range(MAX_TERMS):
        chosen[count] = _most_telling(job, wanted)
        if chosen[count] < 0:
            return
        _take_out(job, chosen, sizes, count, wanted)
        _note_fit(job, chosen, count + 1, wanted)


@step
def _judge(job: Relating, relation: Relation) -> None:
    for pair in range(PAIRS):
        total = uint64(0)
        for place in range(relation.count):
            total += uint64(_times(job.terms[relation.terms[place]][pair], relation.weights[place]))
        job.errors[pair] = _less(job.wanted[pair], int64(total) >> relation.shift)
    further = relation.count + (relation.shift > 0) - 1
    relation.saved = _spread(job.wanted) - _spread(job.errors) - EARNS * further


def build_relate() -> Callable[..., int]:
    """The kernel that lists relations, each with what it saves. `thorough` adds dearer ones."""

    def relate(address: int, probes: int, ups: int, thorough: int) -> int:
        job = at(address, Relating)
        job.found = 0
        _read_terms(job, at(probes, c_uint32), at(ups, c_uint32))
        _add(_begin(job, 0), 0, 1)
        _like_step(job)
        if job.count > 1:
            _, term, _ = _best_term(job, job.wanted, 1, 2 * job.count, 1)
            _add(_begin(job, 0), term, 1)
            _sums(job)
        if thorough:
            _fit(job)
        for number in range(job.found):
            _judge(job, job.relations[number])
        return job.found

    return relate


def build_likeness() -> Callable[..., int]:
    """The kernel that tells how unlike the probes' values are to those above them, in bits."""

    def likeness(address: int, values: int, probes: int, ups: int) -> int:
        job, value = at(address, Relating), at(values, c_int64)
        for pair in range(PAIRS):
            one, other = at(probes, c_uint32)[pair], at(probes, c_uint32)[PAIRS + pair]
            above = _less(value[at(ups, c_uint32)[one]], value[at(ups, c_uint32)[other]])
            job.errors[pair] = _less(_less(value[one], value[other]), above)
        return _spread(job.errors)

    return likeness
