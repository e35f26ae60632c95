"""The page's notation, and "Parameters"."""

from bisect import bisect_right
from typing import NamedTuple

from ..reading import Reader, must
from ..trace import note

G = 0x9E3779B97F4A7C15


def class_of(x: int, *rising: int) -> int:
    """How many of the listed numbers are at most `x`."""
    return bisect_right(rising, x)


def read_number(reader: Reader) -> int:
    return reader.groups_of_seven(5)


class Design(NamedTuple):
    number: int
    contexts: int
    inputs: int
    finders: int
    twin_slots: bool
    flag_context: int

    @property
    def mixes(self) -> bool:
        return self.number > 0

    @property
    def wide(self) -> bool:
        return self.number >= 3


DESIGNS = [
    Design(0, 2, 0, 1, False, 0xFF),
    Design(1, 2, 2, 1, False, 0xFFFF),
    Design(2, 4, 2, 1, True, 0xFFFF),
    Design(3, 8, 4, 2, True, 0xFFFFFF),
    Design(4, 16, 4, 2, True, 0xFFFFFF),
]


class Parameters(NamedTuple):
    design: Design
    table_bits: int
    stripes: int
    miss_limit: int
    small_miss_limit: int


def read_parameters(written: bytes) -> Parameters:
    must(len(written) == 5, "the parameters must be 5 bytes")
    design, table_bits, stripes, miss_limit, small_miss_limit = written
    must(design <= 4, "the design must be 0 to 4")
    must(12 <= table_bits <= 24, "table_bits must be 12 to 24")
    must(1 <= stripes <= 8, "there must be 1 to 8 stripes")
    note(f"mix with {tuple(written)}")
    return Parameters(DESIGNS[design], table_bits, stripes, miss_limit, small_miss_limit)
