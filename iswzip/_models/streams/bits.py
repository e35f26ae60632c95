"""Raw bits, and the bins that make a letter and some raw bits of a whole number."""

from ctypes import c_uint64

from numba import int64, uint64

from ..._jit.refs import at
from ..._jit.steps import choose, leading_zeros, step
from .state import EXACT, RawBits

ONE = uint64(1)
AT_ONCE = 56  # bits that lie within eight bytes, wherever in the first they start


@step
def code_few(raw: RawBits, decoding: bool, bits: int, number: int) -> int:
    """Write or read the low `bits` of a number, at most AT_ONCE. Decoding ignores `number`."""
    word = at(raw.data + min(raw.position >> 3, raw.size), c_uint64)
    skipped = uint64(raw.position & 7)
    mask = (ONE << uint64(bits)) - ONE
    raw.position += bits
    if decoding:
        return word[0] >> skipped & mask
    before = uint64(raw.data[min(raw.position - bits >> 3, raw.size)]) & (ONE << skipped) - ONE
    word[0] = before | (uint64(number) & mask) << skipped
    return uint64(number) & mask


@step
def code_bits(raw: RawBits, decoding: bool, bits: int, number: int) -> int:
    """Likewise, for up to 63 bits."""
    if bits <= AT_ONCE:
        return code_few(raw, decoding, bits, number)
    low = code_few(raw, decoding, 32, number)
    return code_few(raw, decoding, bits - 32, uint64(number) >> uint64(32)) << uint64(32) | low


@step
def bin_of(number: int) -> int:
    """The letter for a number under 2**32. Over EXACT, it tells the highest three bits."""
    bits = 61 - leading_zeros(uint64(number | EXACT))
    return choose(number < EXACT, number, 4 * bits + 4 + (number >> bits))


@step
def code_binned(raw: RawBits, decoding: bool, letter: int, number: int) -> int:
    """Write or read the bits that a number has beside its letter, and return the number."""
    bits = choose(letter < EXACT, 0, (letter >> 2) - 2)
    lowest = choose(letter < EXACT, letter, 4 + (letter & 3) << bits)
    return lowest + int64(code_few(raw, decoding, bits, number))
