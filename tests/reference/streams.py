"""docs/format/streams.md."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from .coder import Coder
from .fields import Fields
from .reading import must
from .trace import note

G = 0x9E3779B97F4A7C15
MAX_TOTAL = 65519
LAST, LAST_BRANCH, BEFORE_LAST = 2**32 - 1, 15, 2**64 - 2**32


# The tree


@dataclass
class Node:
    low: int
    high: int
    depth: int
    starts: list[int] = field(default_factory=list)  # of the children that are there
    links: dict[int, int] = field(default_factory=dict)  # of those that are nodes
    prior: list[int] = field(default_factory=list)  # subtotals, of the children that are there

    def child_covering(self, letter: int) -> int:
        return bisect_right(self.starts, letter) - 1


Tree = list[Node]


def id_of(tree: Tree, letter: int) -> int:
    return 16 * letter + tree[0].child_covering(letter)


def mass_of(weight: int) -> int:
    must(weight <= 51, "a weight must be at most 51")
    note("letter of weight 0", weight == 0)
    return (7 if weight % 2 else 5) << weight // 2 if weight else 1


def build_tree(weights: bytes, prior: int) -> Tree:
    below = [0, *accumulate(map(mass_of, weights))]
    tree = [Node(0, len(weights), 1)]
    for node in tree:
        note(f"weighted tree of depth {node.depth}")
        start, whole = node.low, below[node.high] - below[node.low]
        while start < node.high:
            child = len(node.starts)
            end = child_end(below, node, start, children=16 - child)
            if end - start > 1:
                node.links[child] = len(tree)
                tree.append(Node(start, end, node.depth + 1))
            node.starts.append(start)
            node.prior.append((below[end] - below[node.low]) * prior // whole + child + 1)
            start = end
    return tree


def child_end(below: list[int], node: Node, start: int, children: int) -> int:
    high, room = node.high, 16 ** (8 - node.depth)
    if high - node.low <= 128:
        room = min(room, 16)
    if high - start <= children:
        return start + 1
    if children == 1:
        return high
    goal = below[start] + (below[high] - below[start]) // children
    end = start + 1
    while end < high and below[end] + below[end + 1] <= 2 * goal:
        end += 1
    note("child widened for the rest to fit", end < high - (children - 1) * room)
    note("child held to its room", end > start + room)
    return min(max(end, high - (children - 1) * room), start + room, high - children + 1)


# Decoding


class Window(NamedTuple):
    length: int
    weight: int
    seen: int
    hashes: list[int]  # one for each of the stream's letters


def stripe_edges(count: int) -> list[int]:
    stripes = 4 if count >= 2048 else 1
    return [count * j // stripes for j in range(stripes + 1)]


@dataclass
class Stripe:
    coder: Coder
    place: int
    end: int
    node: int = 0
    history: int = 0


class Stream:
    def __init__(self, count: int, tree: Tree, windows: list[Window], bits: int) -> None:
        self.tree, self.windows, self.bits = tree, windows, bits
        self.ids = [0] * count
        self.tables: list[dict[int, list[int]]] = [defaultdict(lambda: [0] * 16) for _ in windows]

    def decode(self, fields: Fields) -> list[int]:
        edges = stripe_edges(len(self.ids))
        stripes = [Stripe(fields.counted_coder(), *edges[j : j + 2]) for j in range(len(edges) - 1)]
        note(f"stream of {len(self.windows)} windows in {len(stripes)} stripes")
        while all(stripe.place < stripe.end for stripe in stripes):
            all_bounds = [self.bounds(stripe) for stripe in stripes]
            for stripe, bounds in zip(stripes, all_bounds, strict=True):
                self.step(stripe, bounds)
        for stripe in stripes:
            while stripe.place < stripe.end:
                note("stripe that ends alone")
                self.step(stripe, self.bounds(stripe))
            stripe.coder.end_chunk()
        return self.ids

    def slots(self, stripe: Stripe) -> list[tuple[Window, list[int]]]:
        found = []
        for window, table in zip(self.windows, self.tables, strict=True):
            h = (window.hashes[stripe.place] + (stripe.history & window.seen)) * G % 2**64
            found.append((window, table[((h >> 64 - self.bits) + stripe.node) % 2**self.bits]))
        return found

    def bounds(self, stripe: Stripe) -> list[int]:
        prior = self.tree[stripe.node].prior
        bounds = prior + prior[-1:] * (16 - len(prior))
        for window, slot in self.slots(stripe):
            bounds = [bound + window.weight * q for bound, q in zip(bounds, slot, strict=True)]
        return bounds

    def step(self, stripe: Stripe, bounds: list[int]) -> None:
        child = bisect_right(bounds, stripe.coder.target(bounds[15]))
        start = bounds[child - 1] if child else 0
        stripe.coder.narrow(start, bounds[child] - start)
        draw = stripe.coder.draw(65536)
        for window, slot in self.slots(stripe):
            full, rank = slot[15] == window.length, draw * window.length >> 16
            note("stream's window evicts", full)
            slot[:] = [q - (full and q > rank) + (i >= child) for i, q in enumerate(slot)]
        node = self.tree[stripe.node]
        if child in node.links:
            stripe.node = node.links[child]
            return
        note("stream's child that is not there", child >= len(node.starts))
        letter = node.starts[child] if child < len(node.starts) else node.high - 1
        self.ids[stripe.place] = letter_id = id_of(self.tree, letter)
        stripe.history = (stripe.history << 32) % 2**64 + letter_id
        stripe.place, stripe.node = stripe.place + 1, 0
