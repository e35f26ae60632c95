"""A stream's weights, and the tree and the priors that follow from them."""

from collections.abc import Callable
from ctypes import c_uint8, c_uint32

from numba import uint64

from ..._jit.refs import Ref, at
from ..._jit.steps import choose, leading_zeros, step
from ..mix.kernels.state import RADIX
from .state import BRANCH_BITS, MAX_DEPTH, MAX_LETTER_WEIGHT, TreeJob

TALLIES = 4  # counts for each letter, so that a run of one does not wait for its own last count


@step
def mass_of(weight: int) -> int:
    """About 7 times the count that a weight stands for: 5 and 7 are half an octave apart."""
    return choose(weight == 0, 1, 5 + 2 * (weight & 1) << (weight >> 1))


@step
def weight_of(count: int) -> int:
    """The weight whose mass is nearest. An octave of the square is half of one of the count."""
    square = uint64(count * count + (count * count * 2) // 5)  # times the root of 2, to round
    return min(64 - leading_zeros(square), MAX_LETTER_WEIGHT)


@step
def child_end(mass: Ref, low: int, high: int, children: int, room: int) -> int:
    """Where the next of `children` ends: at an equal share of the mass, if the rest then fits."""
    if high - low <= children:
        return low + 1
    if children == 1:
        return high
    end = low + 1
    share = (mass[high] - mass[low]) // children
    while end < high and mass[end] + mass[end + 1] <= 2 * (mass[low] + share):
        end += 1
    return min(max(end, high - (children - 1) * room), low + room, high - children + 1)


@step
def room_below(letters: int, depth: int) -> int:
    """How many letters a child may have. A small node's children are leaves, or have only those."""
    room = 1 << BRANCH_BITS * (MAX_DEPTH - depth)
    return min(room, RADIX) if letters <= RADIX * RADIX // 2 else room


@step
def _split(job: TreeJob, number: int, used: int) -> int:
    """Give a node its children and its prior. Returns how many nodes are then in use."""
    node, own, mass = job.nodes[number], job.branchings[number], job.masses
    low = own.low
    room = room_below(own.high - low, own.depth)
    whole = mass[own.high] - mass[low]
    link = subtotal = 0
    for child in range(RADIX):
        if low < own.high:  # a child that is not there is the last one again, with no prior
            end = child_end(mass, low, own.high, RADIX - child, room)
            path = own.path | child << BRANCH_BITS * (own.depth - 1)
            subtotal = (mass[end] - mass[own.low]) * job.prior // whole + child + 1
            if end - low == 1:
                link = ~(low << BRANCH_BITS | path & RADIX - 1)
                job.paths[low] = path
            else:
                link = used
                used += 1
                below = job.branchings[link]
                below.low, below.high = low, end
                below.depth, below.path = own.depth + 1, path
            low = end
        node.prior[child] = subtotal
        node.links[child] = link
    return used


def build_tree() -> Callable[..., int]:
    """The kernel that builds a tree which keeps the letters' order, and counts its nodes.

    It returns 0 if a weight is too high.
    """

    def tree(address: int) -> int:
        job = at(address, TreeJob)
        job.masses[0] = 0
        for letter in range(job.size):
            if job.weights[letter] > MAX_LETTER_WEIGHT:
                return 0
            job.masses[letter + 1] = job.masses[letter] + mass_of(job.weights[letter])
        root = job.branchings[0]
        root.low, root.high = 0, job.size
        root.depth, root.path = 1, 0
        done, used = 0, 1
        while done < used:
            used = _split(job, done, used)
            done += 1
        return used

    return tree


def build_weigh() -> Callable[..., int]:
    """The kernel that weighs `size` letters by how often they are among `count` ids.

    `tallies` has room for 16 bytes a letter.
    """

    def weigh(ids: int, count: int, size: int, tallies: int, weights: int) -> int:
        tally = at(tallies, c_uint32)
        for place in range(TALLIES * size):
            tally[place] = 0
        for place in range(count):
            tally[TALLIES * (at(ids, c_uint32)[place] >> BRANCH_BITS) + (place & TALLIES - 1)] += 1
        for letter in range(size):
            total = 0
            for part in range(TALLIES):
                total += tally[TALLIES * letter + part]
            at(weights, c_uint8)[letter] = weight_of(total)
        return 0

    return weigh
