"""The price of time: what a level gives in size to decode sooner.

Every choice between a quicker coding and a smaller one is made by it. Times are estimates from
counts of steps, never from a clock, so that all machines choose alike.
"""

from .mix.engine import Parameters

# By a level's design and table_bits, from the quickest on: bits that a microsecond is worth.
_PRICES = {
    (0, 18): 40,
    (0, 20): 20,
    (1, 19): 10,
    (1, 20): 7,
    (2, 19): 5,
    (2, 20): 3,
    (3, 22): 1,
    (3, 23): 0.3,
}


def of(parameters: Parameters) -> float:
    """In bits for a microsecond of decoding."""
    own = parameters.design, parameters.table_bits
    return next((price for level, price in _PRICES.items() if own <= level), 0)
