"""Binary floats, and the exact decimals that programs print for them."""

from ctypes import c_double, c_float, c_int32, c_int64, c_uint8

from numba import float32, float64, int64, uint64

from ....._jit.refs import Ref, at, scratch
from ....._jit.steps import step, trailing_zeros

HALF, LOW_HALF = uint64(32), uint64(0xFFFFFFFF)
SINGLE_BITS, DOUBLE_BITS = 23, 52  # of a mantissa, without its leading 1
SINGLE_BIAS, DOUBLE_BIAS = 127 + SINGLE_BITS, 1023 + DOUBLE_BITS  # for a whole mantissa


@step
def _shifted(number: int, shift: int) -> int:
    """Left, or for a negative count right, by any number of bits."""
    if abs(shift) > 63:
        return uint64(0)
    return number << uint64(shift) if shift > 0 else number >> uint64(-shift)


@step
def write_float(text: Ref, width: int, value: int, places: int) -> None:
    scale = 1.0
    for _ in range(places):
        scale *= 10.0
    if width == 4:
        at(text, c_float)[0] = float32(float64(value) / scale)
    else:
        at(text, c_double)[0] = float64(value) / scale


@step
def _times_ten(bits: int, mantissa_bits: int, bias: int, places: int) -> tuple[int, bool]:
    """Twice a float times 10 ** places, rounded down, modulo 2**64; and whether that is exact."""
    exponent = bits >> mantissa_bits
    mantissa = uint64(bits & (1 << mantissa_bits) - 1 | int64(exponent > 0) << mantissa_bits)
    fives = uint64(1)
    for _ in range(places):
        fives *= uint64(5)
    # Both factors have at most 53 bits. Their product is taken in halves of 32.
    lowest = (mantissa & LOW_HALF) * (fives & LOW_HALF)
    middle = (mantissa >> HALF) * (fives & LOW_HALF) + (mantissa & LOW_HALF) * (fives >> HALF)
    middle += lowest >> HALF
    high = (mantissa >> HALF) * (fives >> HALF) + (middle >> HALF)
    low = middle << HALF | lowest & LOW_HALF
    shift = max(exponent, 1) - bias + places + 1
    return _shifted(high, shift + 64) | _shifted(low, shift), trailing_zeros(mantissa) + shift >= 0


@step
def of_single(value: int, places: int, rounds: bool) -> int:
    """A float32, whose bits are the size of `value`, in units of 10 ** -places."""
    bits = (0 - value if value < 0 and value > -(1 << 31) else value) & (1 << 31) - 1
    twice, _ = _times_ten(bits, SINGLE_BITS, SINGLE_BIAS, places)
    number = int64(twice + uint64(rounds) >> uint64(1))
    return int64(uint64(0) - uint64(number)) if value < 0 else number


@step
def of_near_float(value: int, scale: int, is_single: bool, places: int) -> int:
    """A float that lies near a short decimal, in units of 10 ** -places, as printf rounds it.

    The value's size is ten times the decimal, in units of 10 ** -scale, plus -5 to 4: that many
    floats further from zero than the nearest one.
    """
    size = uint64(0) - uint64(value) if value < 0 else uint64(value)
    short = int64((size + uint64(5)) // uint64(10))
    further = int64(size - uint64(10) * uint64(short))
    nearest = at(scratch(c_int64), c_uint8)
    if is_single:
        write_float(nearest, 4, short, scale)
        bits = at(nearest, c_int32)[0] + further
        twice, is_exact = _times_ten(bits, SINGLE_BITS, SINGLE_BIAS, places)
    else:
        write_float(nearest, 8, short, scale)
        bits = at(nearest, c_int64)[0] + further
        twice, is_exact = _times_ten(bits, DOUBLE_BITS, DOUBLE_BIAS, places)
    stays = is_exact and twice & uint64(2) == uint64(0)  # a tie goes to the even number
    number = twice + uint64(not stays) >> uint64(1)
    return int64(uint64(0) - number if value < 0 else number)
