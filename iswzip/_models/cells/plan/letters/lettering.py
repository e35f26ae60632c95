"""Makes letters of a column's cells."""

import ctypes
from ctypes import c_float, c_int32, c_int64, c_uint8, c_uint32
from typing import NamedTuple

import numpy as np

from ....._jit.buffers import Scratch
from ....._jit.buffers import pointer as at
from ... import kernels
from ...format.codes import REPEAT
from ...format.layout import Group
from ...ndarrays import Array, address, pointer
from ...parse.columns import Contents
from .jobs import OTHER, Binning, Items, Measuring

_CACHED_BITS = 13  # of a table that stays in the cache, and is large enough for most columns
_LONGEST_PACKED = 11  # bytes for a letter: its width, and a gap of 64 bits


class Letters(NamedTuple):
    """An alphabet, and what it costs the cells that it was made for."""

    groups: tuple[Group, ...]
    packed: bytes
    unit: int
    weights: bytes  # of each letter
    shares: Array  # see `methods.jobs.Sample`
    cells: int
    low_bits: int
    packed_bits: int
    steps: int

    @property
    def size(self) -> int:
        return len(self.weights)


class Measure(NamedTuple):
    """What some cells' letters are made of, if not of their values alone."""

    sums: Array | None = None  # of the terms, after a 0
    shift: int = 0
    distances: Array | None = None  # of every row's repeat


class Letterer:
    """Holds the memory that one column after another is lettered in."""

    def __init__(self) -> None:
        self._table, self._results = Scratch(), Scratch()
        self._measuring = Measuring()

    def of_values(self, contents: Contents, kind: int, most: int) -> tuple[Letters, Array]:
        """Letters for all of a column's cells as they are; and the id of each different cell."""
        numbers = contents.values.copy()
        if contents.zeros:
            grains = np.ones(OTHER + 1, np.int64)
            grains[: len(contents.zeros)] = 10 ** np.array(contents.zeros)
            numbers //= grains[contents.form_of]
        return self._bin(contents, kind, (contents.form_of, numbers, contents.counts), most)

    def of_rows(
        self,
        contents: Contents,
        kind: int,
        rows: Array | None,
        measure: Measure,
        most: int,
        ids: Array,
    ) -> Letters:
        """Letters for the cells in some `rows`, or in all. It fills in their `ids`."""
        job, count = self._measuring, len(ids)
        job.sampled, job.count = rows is not None, count
        if rows is not None:
            job.rows = pointer(rows, c_uint32)
        job.numbers = pointer(contents.numbers, c_int32)
        job.forms, job.values = (
            pointer(contents.form_of, c_uint8),
            pointer(contents.values, c_int64),
        )
        job.form_count = len(contents.forms)
        zeros = contents.zeros or [0] * len(contents.forms)
        job.grains[: len(zeros)] = [10**each for each in zeros]
        job.expects, job.shift = measure.sums is not None, measure.shift
        if measure.sums is not None:
            job.sums = pointer(measure.sums, c_int64)
        job.repeats = measure.distances is not None
        if measure.distances is not None:
            job.distances = pointer(measure.distances, c_int32)
        letters, item_ids = self._bin(contents, kind, self._tally(ids), most)
        take = kernels.load("format.columns.hashing:build_take")
        take(address(item_ids), address(ids), count, False, address(ids))
        return letters

    def _tally(self, cells: Array) -> tuple[Array, Array, Array]:
        """The different items' groups, numbers and counts. `cells` gets each cell's item."""
        kernel, most_bits = (
            kernels.load("plan.letters.residuals:build_tally"),
            len(cells).bit_length() + 1,
        )
        for bits in min(_CACHED_BITS, most_bits), most_bits:
            room = min(len(cells), 1 << bits - 1)
            found = np.empty(room, np.uint8), np.empty(room, np.int64), np.empty(room, np.int64)
            items, table = _items(*found), self._table.zeros(4 << bits)
            jobs = ctypes.addressof(self._measuring), ctypes.addressof(items)
            if size := kernel(*jobs, table, bits, address(cells)):
                break
        return found[0][:size], found[1][:size], found[2][:size]

    def _bin(
        self, contents: Contents, kind: int, items: tuple[Array, Array, Array], most: int
    ) -> tuple[Letters, Array]:
        size, forms = len(items[0]), len(contents.forms)
        others = sum(group.size for group in contents.others)
        room = (size if forms else 0) + others + 1
        order = items[1].argsort() if forms else np.arange(size)
        item_ids = np.empty(size, np.uint32)
        shares = np.empty(2 * room, np.float32)
        job = Binning(_items(*items), pointer(order, c_int64))
        job.group_count, job.value_groups = 2 * forms, forms
        job.other_letters, job.most = others, most
        job.item_ids = pointer(item_ids, c_uint32)
        job.shares = pointer(shares, c_float)
        self._lend_room(job, size, room)
        kernels.load("plan.letters.bins:build_bins")(ctypes.addressof(job))
        packed = ctypes.string_at(job.packed, job.packed_size)
        weights = ctypes.string_at(job.weights, job.size)
        costs = int(items[2].sum()), job.low_bits, job.packed_bits, job.steps
        groups = _groups(contents, kind, job)
        return Letters(groups, packed, job.unit, weights, shares, *costs), item_ids

    def _lend_room(self, job: Binning, items: int, letters: int) -> None:
        place = self._results.room(8 * items + (3 * 8 + 4 + 2 + _LONGEST_PACKED) * letters)
        for name, kind, count in (
            ("by_group", c_int64, items),
            ("counts", c_int64, letters),
            ("starts", c_int64, letters),
            ("masses", c_int64, letters),
            ("ids", c_uint32, letters),
            ("weights", c_uint8, letters),
            ("bits", c_uint8, letters),
            ("packed", c_uint8, 0),
        ):
            setattr(job, name, at(place, kind))
            place += count * ctypes.sizeof(kind)


def _items(groups: Array, numbers: Array, counts: Array) -> Items:
    places = pointer(groups, c_uint8), pointer(numbers, c_int64), pointer(counts, c_int64)
    return Items(*places, len(groups))


def _groups(contents: Contents, kind: int, job: Binning) -> tuple[Group, ...]:
    """The groups of values, then those of repeats, then the cells that are no numbers."""
    zeros = contents.zeros or [0] * len(contents.forms)
    kinds = [(kind, form, count) for form, count in zip(contents.forms, zeros, strict=True)]
    kinds += ((REPEAT, form, 0) for form in contents.forms)
    numbered = (
        Group(own_kind, form, job.sizes[index], bool(job.ranged[index]), count)
        for index, (own_kind, form, count) in enumerate(kinds)
        if job.sizes[index]
    )
    return (*numbered, *contents.others)
