"""How hard each level tries on tables."""

from typing import NamedTuple

from ...mix.engine import Parameters
from ...mix.kernels.state import BLENDED, DESIGNS

_SHORT = 512  # rows


class Effort(NamedTuple):
    design: int
    miss_limit: int  # a guess that fails under this often in 512 is coded as a flag
    sample: int  # the most rows that contexts are judged on
    neighbours: int  # earlier columns that are looked at
    partners: int  # of the best contexts' parts, that are tried in pairs
    fineness: int  # a bin holds at most one cell in this many
    expectations: int  # that are tried for a column of numbers
    stripes: int
    bits: int  # of the most slots
    price: float = 0  # bits that a microsecond of coding is worth; 0 for none
    close: float = 1  # a way that costs up to this times the best is looked at in depth
    trials: int = 0  # contexts that the real model tries in each place

    def for_rows(self, rows: int) -> "Effort":
        """Looking takes a while for each column, however short, and a short one repays little."""
        if rows >= _SHORT:
            return self
        neighbours = min(self.neighbours, 2 + rows // 16)
        return self._replace(neighbours=neighbours, expectations=1 + (rows > _SHORT // 4), trials=0)

    @property
    def designs(self) -> set[int]:
        """All that its columns may have."""
        return {BLENDED, min(self.design, 1), self.design}


# fmt: off
#                design miss sample neighb. partn. finen. expect. stripes bits price close trials
_QUICK =  Effort(0,     250,  2048,  12,     8,     8,     1,      4,      15,  28)
_NARROW = Effort(1,     200,  4096,  20,     10,    64,    2,      3,      17,  10)
_USUAL =  Effort(2,     160,  6144,  20,     14,    128,   2,      2,      18,  6,    1.06)
_WIDE =   Effort(3,     16,   16384, 32,     12,    512,   4,      1,      20,  0,    1.2)
_WIDEST = Effort(3,     16,   16384, 48,     24,    2048,  5,      1,      20,  0,    2,    14)
# fmt: on


def of(parameters: Parameters) -> Effort:
    """The effort that goes with the byte model's."""
    if parameters.design == BLENDED:
        return _QUICK
    return {2: _NARROW, 4: _USUAL, 8: _WIDE}.get(DESIGNS[parameters.design], _WIDEST)
