"""Makes the mixer's tree: by sizes that follow an alphabet, or from the tree of a stream."""

from collections.abc import Callable
from ctypes import c_uint32

from numba import float32, int64, uint64

from ....._jit.refs import Ref, at
from ....._jit.steps import leading_zeros, step
from ....mix.kernels.state import RADIX
from ....streams.state import BRANCH_BITS, MAX_DEPTH, Branching, PriorNode
from ..columns.alphabets import read_number
from ..columns.state import Alphabet
from .state import Node

ABSENT = float32(-16)  # the bias of a child that is not there: it starts 2**-16 times as likely
EVEN_OCTAVE = 12  # of a child's prior, where the children of a full node are alike


@step
def _split(job: Alphabet, nodes: Ref, room: int, node: Node, used: int) -> int:
    """Give a node its children, and return the nodes then in use, or 0 for bad sizes.

    Until then its first two starts hold its range of letters, and the third its depth.
    """
    low, high, depth = node.starts[0], node.starts[1], node.starts[2]
    leaves = high - low <= RADIX
    for child in range(RADIX):
        size = min(high - low, 1)
        if size and not leaves:
            size = int64(read_number(job) & uint64(0xFFFFFFFF)) + 1
        if low + size > high or (size > 1 and (used == room or depth == MAX_DEPTH)):
            return 0
        node.starts[child], node.links[child] = low, used if size > 1 else 0
        node.bias[child] = float32(0) if size else ABSENT
        if size > 1:
            below, used = nodes[used], used + 1
            below.starts[0], below.starts[1], below.starts[2] = low, low + size, depth + 1
        low += size
    return used if low == high else 0


@step
def _read_tree(job: Alphabet, nodes: Ref, room: int) -> bool:
    root, done, used = nodes[0], 0, 1
    root.starts[0], root.starts[1], root.starts[2] = 0, job.size, 1
    while done < used:
        used, done = _split(job, nodes, room, nodes[done], used), done + 1
    child = 0
    for letter in range(job.size if used else 0):
        child += child + 1 < RADIX and letter == root.starts[child + 1]
        job.entries[letter].id = letter << BRANCH_BITS | child
    return used > 0


def build_sized() -> Callable[..., int]:
    """The kernel that reads the sizes of a tree of at most `room` nodes. 0: bad data."""

    def sized(address: int, nodes: int, room: int) -> int:
        job = at(address, Alphabet)
        return _read_tree(job, at(nodes, Node), room) and job.position <= job.end

    return sized


@step
def _bias(prior: int) -> float:
    """Its logarithm, by a straight line within each octave."""
    octave = 63 - leading_zeros(uint64(prior))
    return float32(octave - EVEN_OCTAVE - 1) + float32(prior) / float32(1 << octave)


@step
def _adopt(node: Node, given: PriorNode, branchings: Ref, high: int) -> None:
    for child in range(RADIX):
        link = given.links[child]
        prior = given.prior[child] - (given.prior[child - 1] if child else 0)
        first = ~link >> BRANCH_BITS if link < 0 else branchings[link].low
        node.starts[child] = first if prior else high
        node.links[child] = max(link, 0) if prior else 0
        node.bias[child] = _bias(prior) if prior else ABSENT


def build_adopted() -> Callable[..., int]:
    """The kernel that takes over a stream's tree, whose priors become the first biases."""

    def adopted(
        address: int, nodes: int, given: int, branchings: int, paths: int, count: int
    ) -> int:
        job, ranges = at(address, Alphabet), at(branchings, Branching)
        for number in range(count):
            _adopt(
                at(nodes, Node)[number], at(given, PriorNode)[number], ranges, ranges[number].high
            )
        for letter in range(job.size):
            job.entries[letter].id = letter << BRANCH_BITS | at(paths, c_uint32)[letter] & RADIX - 1
        return 0

    return adopted
