"""The filters that a recipe can name."""

import ctypes
import itertools
from dataclasses import dataclass

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..._numbers import pack_number
from ..base import Tick, no_tick
from ..wire import Fields
from . import kernels
from .kernels.jobs import MAX_TAPS, SLACK, Prediction

WIDTHS = (1, 2, 4, 8)
MAX_WEIGHT = 1 << 13  # either way: a weight and this bias take two bytes
MAX_DISTANCE = 1 << 24
MAX_SIZE, MAX_LIST = 1 << 30, 1 << 20  # the bytes of a block, and of a list of phrases
PAGE, MAX_STRETCHES = 4096, 4096
_SLICE = 1 << 23  # samples in one kernel call: a fraction of a second


@dataclass(frozen=True)
class X86:
    """Relative addresses in x86 code become absolute."""

    def run(self, data: memoryview, decoding: bool, tick: Tick = no_tick) -> Buffer:
        code = Buffer.holding(data)
        kernels.load("rewrites:build_x86")(code.address, code.size, decoding)
        return code


@dataclass(frozen=True)
class Arm64:
    """Relative addresses in ARM64 code become absolute, and each instruction big-endian."""

    stretches: tuple[range, ...]  # of the pages that hold code, in order

    def pack(self) -> bytes:
        edges = [edge for pages in self.stretches for edge in (pages.start, pages.stop)]
        steps = (edge - before for before, edge in itertools.pairwise((0, *edges)))
        return b"".join(map(pack_number, (len(self.stretches), *steps)))

    @classmethod
    def read(cls, fields: Fields) -> "Arm64":
        count = fields.number("the number of stretches of code", 1, MAX_STRETCHES)
        steps = (fields.number("a stretch of code", 0, MAX_SIZE // PAGE) for _ in range(2 * count))
        edges = list(itertools.accumulate(steps))
        return cls(tuple(map(range, edges[::2], edges[1::2])))

    def run(self, data: memoryview, decoding: bool, tick: Tick = no_tick) -> Buffer:
        code = Buffer.holding(data)
        kernel = kernels.load("rewrites:build_arm64")
        for pages in self.stretches:
            kernel(code.address, PAGE * pages.start, min(PAGE * pages.stop, code.size), decoding)
        return code


@dataclass(frozen=True)
class Phrases:
    """Text becomes codes of one or two bytes, each for a phrase in a list. See `phrases`."""

    leads: int  # the lowest byte that begins a code of two
    size: int  # of the codes
    list_size: int
    coded_list: bytes

    def pack(self) -> bytes:
        fields = (self.leads, self.size, self.list_size, len(self.coded_list))
        return b"".join(map(pack_number, fields)) + self.coded_list

    @classmethod
    def read(cls, fields: Fields) -> "Phrases":
        leads = fields.number("the number of short codes", 1, 256)
        size = fields.number("the size of a block's codes", 1, MAX_SIZE)
        list_size = fields.number("the size of a list of phrases", 1, MAX_LIST)
        coded_list = fields.take(fields.number("the size of a coded list", 0, MAX_LIST))
        return cls(leads, size, list_size, bytes(coded_list))


@dataclass(frozen=True)
class Samples:
    """Numbers of `width` bytes, from `offset` on, become planes of their prediction errors."""

    width: int
    offset: int
    distances: tuple[int, ...] = ()  # none: planes of the numbers as they are
    weights: tuple[int, ...] = ()  # one for each distance but the first

    def pack(self) -> bytes:
        weights = (weight + MAX_WEIGHT for weight in self.weights)
        fields = (self.width, self.offset, len(self.distances), *self.distances, *weights)
        return b"".join(map(pack_number, fields))

    @classmethod
    def read(cls, fields: Fields) -> "Samples":
        width = fields.number("a sample's width", 1, 8)
        if width not in WIDTHS:
            raise IswError("corrupt data: a sample's width is not a power of two")
        offset = fields.number("the first sample's offset", 0, width - 1)
        taps = range(fields.number("the number of taps", 0, MAX_TAPS))
        distances = tuple(fields.number("a tap's distance", 1, MAX_DISTANCE) for _ in taps)
        biased = [fields.number("a tap's weight", 0, 2 * MAX_WEIGHT - 1) for _ in taps[1:]]
        return cls(width, offset, distances, tuple(weight - MAX_WEIGHT for weight in biased))

    def run(self, data: memoryview, decoding: bool, tick: Tick = no_tick) -> Buffer:
        """The planes come first, then the bytes before and after the whole samples."""
        count = max(len(data) - self.offset, 0) // self.width
        if not count:
            return Buffer.holding(data)
        size, offset = count * self.width, self.offset
        plain, planes = Buffer(len(data) + SLACK, dense=True), Buffer(len(data), dense=True)
        (planes if decoding else plain).view[: len(data)] = data
        job = Prediction(planes=planes.pointer(ctypes.c_uint8), count=count, width=self.width)
        job.samples = plain.pointer(ctypes.c_uint8, offset)
        job.taps = len(self.distances)
        job.distances[: job.taps] = self.distances
        job.weights[1 : 1 + len(self.weights)] = self.weights
        kernel = kernels.load("rewrites:build_samples")
        for start in range(0, count, _SLICE):
            kernel(ctypes.addressof(job), start, min(start + _SLICE, count), decoding)
            tick(0)
        if not decoding:
            planes.view[size:] = bytes(data[:offset]) + bytes(data[offset + size :])
            return planes
        plain.view[:offset] = data[size : size + offset]
        plain.view[offset + size : len(data)] = data[size + offset :]
        return plain.shortened(len(data))


SameSize = X86 | Arm64 | Samples
