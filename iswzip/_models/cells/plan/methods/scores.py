"""Tells what a sample's letters cost in a context, by counting. No decoder runs it."""

from collections.abc import Callable
from ctypes import c_float, c_int64, c_uint32, c_uint64

from numba import float32, int32, uint32, uint64

from ....._jit.lanes import Lanes, convert, indices, lane, load, reinterpret, running_sums, where
from ....._jit.refs import Ref, at
from ....._jit.steps import leading_zeros, step
from ....mix.kernels.state import RADIX
from ....streams.state import BRANCH_BITS
from ...format.codes import BRANCH, VALUE
from ...format.columns.hashing import MIXER, WORD, folded, stirred
from .jobs import BIT, LANES, MOST_PARTS, ROOM, WARMING, Sample

STRONGEST, WEAKEST = float32(512), float32(0.1)  # of the prior, in letters
MANTISSA_BITS, EXPONENT_OF_1 = 23, 127


def build_view() -> Callable[..., int]:
    """The kernel that hashes a view of the cells at some places. Such hashes may be added up."""

    def view_of(cells: int, view: int, places: int, count: int, salt: int, hashes: int) -> int:
        place, start = at(places, c_uint32), stirred(0, salt)
        for index in range(count):
            if view < VALUE:
                seen = at(cells, c_uint32)[place[index]] & (RADIX - 1 if view == BRANCH else WORD)
            else:
                seen = folded(at(cells, c_uint64)[place[index]] >> uint64(view - VALUE))
            at(hashes, c_uint32)[index] = stirred(stirred(start, seen), 0)
        return 0

    return view_of


@step
def hash_of(lists: Ref, row: int) -> int:
    """Of a row's context, whose features' hashes are at the MOST_PARTS addresses in `lists`."""
    hashed = at(lists[0], c_uint32)[row] + at(lists[1], c_uint32)[row]
    return hashed + at(lists[2], c_uint32)[row] + at(lists[3], c_uint32)[row] & WORD


@step
def _bump(counts: Ref, place: int) -> int:
    counts[place] += 1
    return counts[place] - 1


@step
def _count(sample: Sample, lists: Ref) -> None:
    """For each row, how often these came before: its context; with its branch; with its letter.

    Nothing tells apart those that collide: the tables are large enough for that to be rare.
    """
    ids, rows, deep, places = sample.ids, sample.rows, sample.deep, sample.places
    bits = max(64 - leading_zeros(uint64(ROOM * rows - 1)), BRANCH_BITS)
    size, counts = 1 << bits, sample.counts
    for place in range((2 + deep) * size):
        counts[place] = 0
    for row in range(rows):
        places[row] = uint32(hash_of(lists, row) * MIXER) >> uint32(32 - bits)
    for row in range(rows):
        place, letter_id = places[row], ids[row]
        sample.seen[0][row] = _bump(counts, place)
        sample.seen[1][row] = _bump(counts + size, place ^ letter_id & RADIX - 1)
        if deep:
            letter = letter_id >> BRANCH_BITS
            sample.seen[2][row] = _bump(counts + 2 * size, place + letter & size - 1)


@step
def times(product: Lanes, lost: Lanes, chances: Lanes) -> tuple[Lanes, Lanes]:
    """Multiply a product from 1 to 2, and move its new exponent into the bits that are `lost`."""
    bits = reinterpret(product * chances, int32)
    mantissa = bits & (1 << MANTISSA_BITS) - 1 | EXPONENT_OF_1 << MANTISSA_BITS
    return reinterpret(mantissa, float32), lost + EXPONENT_OF_1 - (bits >> MANTISSA_BITS)


@step
def cost_of(product: Lanes, lost: Lanes) -> int:
    costs = lost * BIT - convert((product - float32(1)) * float32(BIT), int32)
    return lane(running_sums(costs), LANES - 1)


@step
def _stage_cost(sample: Sample, stage: int, strength: float) -> int:
    """What the branches cost, or then the letters. Each lane multiplies its rows' chances."""
    lanes = indices(load(sample.seen[0], LANES))
    lost, product = lanes * 0, convert(lanes * 0 + 1, float32)
    for row in range(sample.rows // WARMING, sample.rows, LANES):
        cases = convert(load(sample.seen[stage] + row, LANES), float32)
        hits = convert(load(sample.seen[stage + 1] + row, LANES), float32)
        hits = where(hits < cases, hits, cases)  # they may have collided
        chance = (hits + load(sample.shares[stage] + row, LANES) * strength) / (cases + strength)
        product, lost = times(product, lost, where(lanes < sample.rows - row, chance, float32(1)))
    return cost_of(product, lost)


@step
def _score(sample: Sample, lists: Ref) -> int:
    _count(sample, lists)
    total = 0
    for stage in range(1 + sample.deep):
        least, strength = 1 << 62, STRONGEST
        while strength > WEAKEST:
            cost = _stage_cost(sample, stage, strength)
            if cost >= least:
                break
            least, strength = cost, strength * float32(0.25)
        total += least
    return total


def build_score() -> Callable[..., int]:
    """The kernel that tells what a sample's letters cost in each of some contexts.

    A context is the addresses of its features' hashes, and its score replaces the first.
    A letter is its branch, and then itself. Each is predicted by counts and a prior, at the
    prior's best strength. So a useless context costs about what none does.
    """

    def score(address: int, shares: int, contexts: int, count: int) -> int:
        sample = at(address, Sample)
        for row in range(sample.rows):
            given = at(shares, c_float) + 2 * (sample.ids[row] >> BRANCH_BITS)
            sample.shares[0][row], sample.shares[1][row] = given[0], given[1]
        for context in range(count):
            lists = at(contexts, c_int64) + MOST_PARTS * context
            lists[0] = _score(sample, lists)
        return 0

    return score
