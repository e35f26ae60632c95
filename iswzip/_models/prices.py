"""The price of time: what a level gives in size to be quicker.

Every choice between a quicker coding and a smaller one is made by it. Times are estimates from
counts of steps, never from a clock, so that all machines choose alike.
"""

from typing import NamedTuple

from .mix.engine import Parameters

# The levels' designs, table_bits and stripes, from the quickest on. Others count as the next.
_LEVELS = (
    (0, 18, 8),
    (0, 19, 8),
    (0, 19, 6),
    (0, 20, 6),
    (1, 20, 5),
    (2, 20, 4),
    (3, 22, 3),
    (3, 23, 1),
)
_PRICES = 24, 12, 8, 3.2, 2.2, 1.5, 0.5, 0.2, 0  # by level: the bits that a microsecond is worth


def level_of(parameters: Parameters) -> int:
    """From 1 to 9: a header holds no level, and a user may choose parameters of their own."""
    own = parameters.design, parameters.table_bits, -parameters.stripes
    return 1 + sum(own > (design, bits, -stripes) for design, bits, stripes in _LEVELS)


def of(parameters: Parameters) -> float:
    """In bits for a microsecond."""
    return _PRICES[level_of(parameters) - 1]


class Estimate(NamedTuple):
    """What a coding would take. Files are read more often than written, so encoding counts half."""

    size: float  # in bytes
    time: float  # in microseconds

    def cost(self, parameters: Parameters) -> float:
        """In bytes."""
        return self.size + of(parameters) * self.time / 8

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.size * factor, self.time * factor)

    def plus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.size + other.size, self.time + other.time)
