"""Makes letters of a column's cells, and a tree of the letters."""

from typing import NamedTuple

import numpy as np

from ...mix.kernels.state import RADIX
from .. import kernels
from ..format.codes import BRANCH_BITS, WORDS
from ..format.layout import Group
from ..ndarrays import Array, lengths
from ..parse.contents import Contents
from ..parse.jobs import NO_FORM


class Bins(NamedTuple):
    """The letters of one form: each one's lowest value, and how many low bits follow it."""

    starts: Array
    bits: Array

    def numbers(self) -> list[Array]:
        """What `alphabets._read_bins` reads."""
        ends = self.starts + (np.int64(1) << self.bits)
        lowest = self.starts[:1] >> self.bits[:1]
        gaps = (self.starts[1:] - ends[:-1]) >> np.minimum(self.bits[1:], self.bits[:-1])
        return [
            self.bits[: len(self.bits) * bool(self.bits.any())],
            lowest << 1 ^ lowest >> 63,
            gaps,
        ]


class Letters(NamedTuple):
    letters: Array  # of each cell that was given
    counts: Array  # of each letter
    ids: Array  # likewise
    groups: tuple[Group, ...]
    bins: list[Bins]
    sizes: Array  # of the children in the tree, as `alphabets._split` reads them

    def pack(self) -> bytes:
        return _pack(
            np.concatenate([*(n for bins in self.bins for n in bins.numbers()), self.sizes - 1])
        )

    @property
    def low_bits(self) -> int:
        """Of all cells."""
        bits = np.concatenate([np.zeros(0, np.int64), *(bins.bits for bins in self.bins)])
        return int((bits * self.counts[: len(bits)]).sum())

    @property
    def alphabet_bits(self) -> int:
        """Roughly what `pack` takes, once it is compressed."""
        numbers = (n.view(np.uint64) for bins in self.bins for n in bins.numbers())
        return sum(int(lengths(n).sum()) + 2 * len(n) for n in numbers)


def _pack(numbers: Array) -> bytes:
    """Like `pack_number`, for many, modulo 2**64."""
    numbers = numbers.view(np.uint64)
    widest = -(-int(numbers.max(initial=1)).bit_length() // 7)
    groups = numbers[:, None] >> np.arange(0, 7 * widest + 1, 7, dtype=np.uint64).clip(0, 63)
    groups[:, -1] = 0
    used = groups[:, :-1] != 0
    used[:, 0] = True
    spelled = groups[:, :-1].astype(np.uint8) & 0x7F | (groups[:, 1:] != 0).astype(np.uint8) << 7
    return spelled[used].tobytes()


def _tally(values: Array, weights: Array | None) -> tuple[Array, Array, Array | None]:
    """The different values, rising, and their counts; and if it is at hand, each one's place."""
    if weights is not None:
        different, places = np.unique(values, return_inverse=True)
        return different, np.bincount(places, weights).astype(np.int64), places
    lowest, highest = int(values.min()), int(values.max())
    if highest - lowest > 4 * len(values):
        return *np.unique(values, return_counts=True), None
    values = values - lowest
    counts = np.bincount(values)
    different = np.flatnonzero(counts)
    return (
        different + lowest,
        counts[different],
        (np.cumsum(counts > 0) - 1).astype(np.int32)[values],
    )


def _bin(values: Array, weights: Array | None, most: int) -> tuple[Bins, Array, Array]:
    """Bins of at most `most` cells, their counts, and the bin of each value."""
    different, counts, places = _tally(values, weights)
    firsts, bits = np.empty(len(different), np.int64), np.empty(len(different), np.int64)
    addresses = (array.ctypes.data for array in (firsts, bits))
    kernel = kernels.load("plan.measures:build_bins")
    found = kernel(different.ctypes.data, counts.ctypes.data, len(different), most, *addresses)
    firsts, bits = firsts[:found], bits[:found]
    bins = Bins(different[firsts] >> bits << bits, bits)
    if places is None:
        letters = np.searchsorted(bins.starts, values, "right").astype(np.int32) - 1
    else:
        letters = np.repeat(
            np.arange(found, dtype=np.int32), np.diff(firsts, append=len(different))
        )[places]
    return bins, np.add.reduceat(counts, firsts), letters


def letter(
    contents: Contents,
    kind: int,
    form_of: Array | None,
    values: Array,
    weights: Array | None,
    most: int,
) -> Letters:
    """Letters for some cells, each of which counts once or by its weight. See `Contents`."""
    counts: list[Array] = []
    letters, groups, all_bins = np.empty(len(values), np.int32), [], []
    for index, form in enumerate(contents.forms):
        chosen = slice(None) if form_of is None else form_of == index
        if len(own := values[chosen]):
            bins, held, numbers = _bin(own, None if weights is None else weights[chosen], most)
            letters[chosen] = numbers + sum(map(len, counts))
            groups.append(
                Group(
                    kind,
                    form,
                    len(held),
                    bool(bins.bits.any()),
                    contents.zeros[index] if contents.zeros else 0,
                )
            )
            counts.append(held)
            all_bins.append(bins)
    if contents.others:
        chosen, size = form_of == NO_FORM, sum(group.size for group in contents.others)
        letters[chosen] = values[chosen] + sum(map(len, counts))
        held = np.bincount(values[chosen], None if weights is None else weights[chosen], size)
        counts.append(held.astype(np.int64))
    groups += contents.others
    all_counts = np.concatenate(counts)
    sizes, numbers = _tree(all_counts, groups[-1]), np.arange(len(all_counts), dtype=np.uint32)
    branches = np.repeat(numbers[:RADIX], sizes[:RADIX]) if len(sizes) else numbers
    return Letters(
        letters, all_counts, numbers << BRANCH_BITS | branches, tuple(groups), all_bins, sizes
    )


def _tree(counts: Array, last: Group) -> Array:
    if len(counts) <= RADIX:
        return np.zeros(0, np.int64)
    masses = np.zeros(len(counts) + 2, np.int64)
    masses[1:-1] = counts
    if last.kind == WORDS and last.size > 1:  # a kept word's first time goes to the letter before
        masses[-last.size + 1 : -1] -= 1
        masses[-last.size] = last.size - 2
    masses = np.cumsum(masses.clip(0) * 16 + 1)
    queue, sizes = np.empty(3 * len(counts), np.uint32), np.empty(2 * len(counts) + RADIX, np.int64)
    kernel = kernels.load("plan.measures:build_tree")
    return sizes[: kernel(masses.ctypes.data, len(counts), queue.ctypes.data, sizes.ctypes.data)]
