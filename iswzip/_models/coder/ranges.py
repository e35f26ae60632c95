"""The range coder, and the random draws that its coded bits feed.

One text serves both directions: `decoding` is a constant wherever these steps are inlined.

The coder is carry-less, and the decoder tracks `low` as the encoder does. So both sides shift out
the same 16-bit word at the same step, and stir it into the same generator.

A chunk is `begin`, then `narrow` once a step, then `finish`. Past its coded bytes the decoder
reads zeros and the encoder writes nothing, so no input can take either out of bounds.
"""

from numba import int64, uint64

from ..._jit.steps import quotient, step
from .state import Coder

# A total of up to 2**28 then wastes at most 2**-12 of the span, and an interval this narrow
# straddles two top words, which costs under a bit, once in about 500 words.
MIN_SPAN = uint64(1 << 40)
MAX_TOTAL = 1 << 28
WORD_BITS = uint64(16)
BELOW_WORD = uint64((1 << 48) - 1)  # the bits of `low` under its top word
ONE = uint64(1)
ALL = uint64((1 << 64) - 1)
# Knuth's multiplier for a linear congruential generator modulo 2**64. Only high bits are drawn.
MULTIPLIER = uint64(6364136223846793005)


@step
def _read(coder: Coder, position: int) -> int:
    return uint64(coder.coded[position] if position < coder.capacity else 0)


@step
def _write(coder: Coder, position: int, byte: int) -> None:
    if position < coder.capacity:
        coder.coded[position] = byte


@step
def begin(coder: Coder, decoding: bool) -> None:
    """Start a chunk with the whole interval."""
    coder.low, coder.span, coder.code = 0, ALL, 0
    if decoding:
        for position in range(8):
            coder.code = coder.code << uint64(8) | _read(coder, position)


@step
def unit_of(coder: Coder, total: int) -> int:
    """The width of one count out of `total`, which is at most MAX_TOTAL."""
    return quotient(coder.span, uint64(total))


@step
def target(coder: Coder, unit: int, total: int) -> int:
    """Decoding: which count of `total` the code points at. In range for damaged input too."""
    return int64(min(quotient(coder.code - coder.low, unit), uint64(total - 1)))


@step
def is_below(coder: Coder, unit: int, bound: int) -> bool:
    """Decoding: whether the target is under `bound`, without the division."""
    return coder.code - coder.low < unit * uint64(bound)


@step
def narrow(coder: Coder, decoding: bool, unit: int, start: int, size: int) -> None:
    """Keep counts start .. start + size - 1 of the interval. `size` must be at least 1."""
    coder.low += unit * uint64(start)
    coder.span = unit * uint64(size)
    while coder.span < MIN_SPAN:
        _settle_top_word(coder)
        _shift_word(coder, decoding)


@step
def _settle_top_word(coder: Coder) -> None:
    """Where the interval straddles two top words, keep its larger side: no carry can follow."""
    lower = BELOW_WORD - (coder.low & BELOW_WORD) + ONE
    if lower < coder.span:
        if lower >= coder.span - lower:
            coder.span = lower
        else:
            coder.low += lower
            coder.span -= lower


@step
def _shift_word(coder: Coder, decoding: bool) -> None:
    word = coder.low >> uint64(48)
    if decoding:
        ahead = _read(coder, coder.length + 8) << uint64(8) | _read(coder, coder.length + 9)
        coder.code = coder.code << WORD_BITS | ahead
    else:
        _write(coder, coder.length, word >> uint64(8))
        _write(coder, coder.length + 1, word)
    coder.seed ^= word
    coder.length += 2
    coder.low <<= WORD_BITS
    coder.span <<= WORD_BITS


@step
def finish(coder: Coder, decoding: bool) -> None:
    """End a chunk with the fewest bytes, 0 to 3, that zeros pad to a value in the interval."""
    tail, padding = 0, ALL
    while (ALL - coder.low + ONE) & padding >= coder.span:
        tail, padding = tail + 1, padding >> uint64(8)
    value = (coder.low + padding) & ~padding
    if decoding:
        coder.unsound = coder.code != value or coder.length + tail != coder.capacity
    else:
        for place in range(tail):
            _write(coder, coder.length + place, value >> uint64(56 - 8 * place))
    coder.seed ^= value >> uint64(40)  # a short chunk's tail is all the coded bits that it has
    coder.length += tail


@step
def draw(coder: Coder, bound: int) -> int:
    """A rank in 0 .. bound - 1, for a bound up to 2**32, that both sides draw alike."""
    coder.seed = (coder.seed + ONE) * MULTIPLIER
    return int64((coder.seed >> uint64(32)) * uint64(bound) >> uint64(32))
