"""The price of time: what a level gives in size to be quicker.

Every choice between a quicker coding and a smaller one is made by it. Times are estimates from
counts of steps, never from a clock, so that all machines choose alike.
"""

from typing import NamedTuple

from .mix.engine import Parameters

# By a level's design and table_bits, from the quickest on: bits that a microsecond is worth.
_PRICES = {
    (0, 18): 20,
    (0, 20): 12,
    (1, 19): 8,
    (1, 20): 3,
    (2, 19): 2.2,
    (2, 20): 1.5,
    (3, 22): 0.5,
    (3, 23): 0.2,
}


def of(parameters: Parameters) -> float:
    """In bits for a microsecond."""
    own = parameters.design, parameters.table_bits
    return next((price for level, price in _PRICES.items() if own <= level), 0)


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
