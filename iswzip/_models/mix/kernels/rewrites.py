"""Reversible rewritings that make machine code and numbers easier to predict."""

from collections.abc import Callable
from ctypes import c_uint8, c_uint32, c_uint64

from numba import int64, uint64

from ...._jit.refs import Ref, at
from ...._jit.steps import step
from .jobs import WEIGHT_BITS, Prediction

OPERAND = 4
OPCODE = 2  # the bytes before an operand that tell what it is
# ARM64's `bl` counts 26 bits of instructions, and its `adrp` 21 bits of 4 KiB pages.
CALL, CALL_MASK = 0x94000000, 0xFC000000
PAGE, PAGE_MASK = 0x90000000, 0x9F000000


@step
def _is_relative(operand: Ref) -> bool:
    """Whether this looks like an x86 address, relative to here and within 16 MiB."""
    if (operand[3] + 1) & 0xFE:  # the top byte is neither 0x00 nor 0xFF
        return False
    first, second = operand[-2], operand[-1]
    # A call; or a mov or lea, relative to the instruction pointer. Jumps are best left relative.
    return second == 0xE8 or (second & 0xC7 == 0x05 and first in (0x89, 0x8B, 0x8D))


@step
def _rewrite(operand: Ref, position: int, decoding: bool) -> None:
    """Add or take away the position, modulo 2**25. An absolute address has its high byte first."""
    low, high = (2, 0) if decoding else (0, 2)
    value = operand[low] | operand[1] << 8 | operand[high] << 16 | (operand[3] & 1) << 24
    value += -position if decoding else position
    operand[high], operand[1], operand[low] = value, value >> 8, value >> 16
    operand[3] = -(value >> 24 & 1)


def build_x86() -> Callable[..., int]:
    """The kernel that makes x86 addresses absolute in place, so that one target looks the same.

    No rewrite changes whether it applies, so undoing them in the opposite order is exact even
    where they overlap.
    """

    def x86(address: int, size: int, decoding: int) -> int:
        last = size - OPERAND
        for passed in range(last - OPCODE + 1):
            position = OPCODE + passed if decoding else last - passed
            operand = at(address, c_uint8) + position
            if _is_relative(operand):
                _rewrite(operand, position, decoding != 0)
        return 0

    return x86


@step
def _moved(instruction: int, position: int, sign: int) -> int:
    """An ARM64 instruction, with its own place added to a relative address or taken from it."""
    if instruction & CALL_MASK == CALL:
        return CALL | instruction + sign * (position >> 2) & ~CALL_MASK & 0xFFFFFFFF
    if instruction & PAGE_MASK == PAGE:
        page = (instruction >> 3 & 0x1FFFFC | instruction >> 29 & 3) + sign * (position >> 12)
        return instruction & (PAGE_MASK | 31) | (page & 0x1FFFFC) << 3 | (page & 3) << 29
    return instruction


def build_arm64() -> Callable[..., int]:
    """The kernel that makes ARM64 addresses absolute in place, and puts each opcode first."""

    def arm64(address: int, start: int, stop: int, decoding: int) -> int:
        for position in range(start, stop - 3, 4):
            word = at(address, c_uint8) + position
            if decoding:
                swapped = word[0] << 24 | word[1] << 16 | word[2] << 8 | word[3]
                at(word, c_uint32)[0] = _moved(swapped, position, -1)
            else:
                moved = _moved(at(word, c_uint32)[0], position, 1)
                word[0], word[1], word[2], word[3] = moved >> 24, moved >> 16, moved >> 8, moved
        return 0

    return arm64


@step
def _sample(job: Prediction, index: int) -> int:
    """A sample in the low bytes, under whatever follows it. Those before the first are zero."""
    return at(job.samples + index * job.width, c_uint64)[0] if index >= 0 else uint64(0)


@step
def _signed(job: Prediction, value: int) -> int:
    spare = 64 - 8 * job.width
    return int64(value << uint64(spare)) >> spare


@step
def _predict(job: Prediction, index: int) -> int:
    base = _sample(job, index - job.distances[0])
    correction = uint64(1 << WEIGHT_BITS - 1)
    for tap in range(1, job.taps):
        difference = _signed(job, _sample(job, index - job.distances[tap]) - base)
        correction += uint64(job.weights[tap]) * uint64(difference)
    return base + uint64(int64(correction) >> WEIGHT_BITS)


@step
def _split(job: Prediction, index: int) -> None:
    value = _sample(job, index)
    if job.taps:
        error = _signed(job, value - _predict(job, index))
        value = uint64(error) << uint64(1) ^ uint64(error >> 63)  # 0, -1, 1, ... to 0, 1, 2, ...
    for plane in range(job.width):
        job.planes[plane * job.count + index] = value >> uint64(8 * (job.width - 1 - plane))


@step
def _join(job: Prediction, index: int) -> None:
    value = uint64(0)
    for plane in range(job.width):
        value = value << uint64(8) | uint64(job.planes[plane * job.count + index])
    if job.taps:
        error = value >> uint64(1) ^ uint64(-(int64(value) & 1))
        value = _predict(job, index) + error
    at(job.samples + index * job.width, c_uint64)[0] = value


def build_samples() -> Callable[..., int]:
    """The kernel that turns samples `start` to `stop` into planes, the highest first, or back."""

    def samples(address: int, start: int, stop: int, decoding: int) -> int:
        job = at(address, Prediction)
        for index in range(start, stop):
            if decoding:
                _join(job, index)
            else:
                _split(job, index)
        return 0

    return samples
