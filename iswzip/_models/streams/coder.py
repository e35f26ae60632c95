"""Codes streams of letters, in either direction."""

import ctypes
from collections.abc import Sequence
from ctypes import POINTER, c_int64, c_uint8, c_uint32
from itertools import pairwise
from typing import Any, NamedTuple

from ..._errors import IswError
from ..._jit import loader
from ..._jit.buffers import Buffer, Scratch, pointer
from ..._numbers import pack_number
from ..base import Tick
from ..mix.kernels.state import RADIX
from ..wire import Fields
from . import state
from .state import MAX_DEPTH, MAX_WINDOWS, STRIPES, Branching, PriorNode, RawBits

MAX_TOTAL = (1 << 16) - 1 - RADIX  # subtotals have 16 bits, and each child has a count of its own
MAX_LENGTH = 255
STRIPED_FROM = 1 << 11  # letters. Fewer are soon done anyway, and each coder costs some bytes
_ROUNDS = 1 << 20  # in one kernel call: a few hundredths of a second
_RAW_SLACK = 16
# What a window's context sees of its stripe's history: the last id, its branch, and the one before.
LAST, LAST_BRANCH, BEFORE_LAST = (1 << 32) - 1, RADIX - 1, (1 << 32) - 1 << 32


class Window(NamedTuple):
    length: int
    weight: int  # what a letter in it counts beside the prior
    seen: int = 0  # of the history


class Blend(NamedTuple):
    """How a stream's windows and its prior add up. A full total is at most MAX_TOTAL."""

    windows: tuple[Window, ...]
    prior: int
    bits: int  # of the number of slots for each window


class PriorTree(NamedTuple):
    """Addresses, which hold until the same coder builds its next tree."""

    nodes: int
    branchings: int
    paths: int
    node_count: int


def load(name: str, *variant: int) -> loader.Kernel:
    return loader.load(f"{__package__}.{name}", *variant)


def warm() -> None:
    load("trees:build_tree")
    load("trees:build_weigh")
    for windows in range(1, MAX_WINDOWS + 1):
        for decoding in (0, 1):
            load("letters:build", windows, decoding)


def stripe_edges(count: int) -> list[int]:
    """Where each stripe of a stream starts, and where the last one ends."""
    stripes = STRIPES if count >= STRIPED_FROM else 1
    return [count * stripe // stripes for stripe in range(stripes + 1)]


def most_coded(count: int) -> int:
    """The most bytes that `count` letters take: 17 bits a step, and the end of a coder."""
    return count * MAX_DEPTH * 17 // 8 + 8


class StreamCoder:
    """Holds the memory that one stream after another is coded in."""

    def __init__(self, tick: Tick) -> None:
        self._tick = tick
        self._slots, self._tree, self._coded = Scratch(), Scratch(), Scratch()

    def weigh(self, ids: int, count: int, size: int) -> bytes:
        """The weights of `size` letters, by how often they are among the ids at an address."""
        weights = (c_uint8 * size)()
        tallies = self._slots.room(16 * size)
        load("trees:build_weigh")(ids, count, size, tallies, ctypes.addressof(weights))
        return bytes(weights)

    def tree(self, weights: bytes | memoryview, prior: int) -> PriorTree:
        size = len(weights)
        most_nodes = size * 5 // 8 + 1  # one of leaves has two or more, and any other 16 children
        nodes = self._tree.room(most_nodes * (96 + 16) + 12 * size + 8)
        branchings = nodes + most_nodes * ctypes.sizeof(PriorNode)
        masses = branchings + most_nodes * ctypes.sizeof(Branching)
        paths = masses + 8 * (size + 1)
        job = state.TreeJob((c_uint8 * size).from_buffer_copy(weights), size, prior)
        job.masses, job.paths = pointer(masses, c_int64), pointer(paths, c_uint32)
        job.nodes, job.branchings = pointer(nodes, PriorNode), pointer(branchings, Branching)
        node_count = load("trees:build_tree")(ctypes.addressof(job))
        if not node_count:
            raise IswError("corrupt data: a letter's weight is out of range")
        return PriorTree(nodes, branchings, paths, node_count)

    def encode(
        self, ids: int, count: int, tree: PriorTree, blend: Blend, hashes: Sequence[int]
    ) -> bytes:
        """Code the ids at an address, which have one to spare, and give them their branches.

        `hashes` has an address for each window: that of the letters' contexts.
        """
        stream = self._stream(ids, count, tree, blend, hashes)
        stripes = stream.stripes[: stream.stripe_count]
        room = most_coded(count // len(stripes) + 1)
        coded = self._coded.room(room * len(stripes), dense=False)
        for number, stripe in enumerate(stripes):
            stripe.coder.coded = pointer(coded + number * room, c_uint8)
            stripe.coder.capacity = room
        self._run(stream, blend, False)
        parts = [ctypes.string_at(stripe.coder.coded, stripe.coder.length) for stripe in stripes]
        return b"".join(pack_number(len(part)) + part for part in parts)

    def decode(
        self,
        fields: Fields,
        ids: int,
        count: int,
        tree: PriorTree,
        blend: Blend,
        hashes: Sequence[int],
    ) -> None:
        """The inverse of `encode`."""
        stream = self._stream(ids, count, tree, blend, hashes)
        stripes = stream.stripes[: stream.stripe_count]
        parts = [bytes(fields.counted("a stripe's length")) for _ in stripes]
        for stripe, part in zip(stripes, parts, strict=True):
            stripe.coder.coded = ctypes.cast(part, POINTER(c_uint8))  # type: ignore[arg-type]
            stripe.coder.capacity = len(part)
        self._run(stream, blend, True)

    def _stream(
        self, ids: int, count: int, tree: PriorTree, blend: Blend, hashes: Sequence[int]
    ) -> Any:
        stream = state.Stream()
        stream.nodes, stream.paths = pointer(tree.nodes, PriorNode), pointer(tree.paths, c_uint32)
        stream.ids = pointer(ids, c_uint32)
        stream.shift, stream.mask = 64 - blend.bits, (1 << blend.bits) - 1
        size = RADIX << blend.bits
        slots = self._slots.zeros(size * len(blend.windows))
        for number, (length, weight, seen) in enumerate(blend.windows):
            places = pointer(slots + number * size, c_uint8), pointer(hashes[number], c_uint32)
            stream.tables[number] = (*places, seen, length, weight)
        edges = stripe_edges(count)
        stream.stripe_count = len(edges) - 1
        for stripe, (first, end) in zip(stream.stripes, pairwise(edges), strict=False):
            stripe.place, stripe.end = first, end
        return stream

    def _run(self, stream: Any, blend: Blend, decoding: bool) -> None:
        kernel = load("letters:build", len(blend.windows), int(decoding))
        begins, ended = True, False
        while not ended:
            ended = bool(kernel(ctypes.addressof(stream), begins, _ROUNDS))
            begins = False
            for stripe in stream.stripes:
                stripe.coder.check()
            self._tick(0)


class Raw:
    """Raw bits in memory: room for up to `size` bytes of them, or those of `stored`."""

    def __init__(self, size: int, stored: bytes | memoryview = b"") -> None:
        self._buffer = Buffer(size + _RAW_SLACK)
        self._buffer.view[: len(stored)] = stored
        self.bits = RawBits(self._buffer.pointer(c_uint8), size, 0)
        self.address = ctypes.addressof(self.bits)

    def written(self) -> memoryview:
        return self._buffer.view[: self.bits.position + 7 >> 3]

    def check_read(self) -> None:
        if self.bits.position + 7 >> 3 != self.bits.size:
            raise IswError("corrupt data: the raw bits do not end where their numbers do")
