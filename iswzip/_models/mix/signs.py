"""What kind of data a block holds, by a census of its bytes. Not in the format."""

import re

from .filters import MAX_STRETCHES, PAGE
from .predictors import scattered

_CENSUS, _CENSUS_PARTS = 1 << 17, 64  # bytes that are counted, and from how many places

ASCII = bytes([*b"\t\n\r", *range(32, 127)])
BASES = b"ACGTUNacgtun\n"
ENGLISH = bytes([*b" \n\r", *range(65, 91), *range(97, 123)])
PROSE = ENGLISH + bytes(range(128, 256))
_DIGITS = b"0123456789"
_AS_ZEROS = bytes.maketrans(_DIGITS, b"0" * len(_DIGITS))
_CONTROLS = bytes({*range(1, 32)} - {*b"\t\n\f\r\x1b"})
_BROKEN_WORD = re.compile(rb"[a-z][^\w\s]{1,2}\d{1,3}[^\w\s][a-z]")

_X86_CALL = re.compile(rb"\xe8[^\0\xff][^\xff].[\0\xff]|\xe8..\xff\xff", re.DOTALL)
_ARM64_RETURN = b"\xc0\x03\x5f\xd6"
# The top bytes of common instructions, but for those that are also letters or digits.
_ARM64_OPCODES = bytes.fromhex(
    "0b 11 12 14 17 1a 1e 8b 90 91 92 94 97 9a 9b a8 a9 aa ad b0 b4 b5 b8 b9 bd cb d0 d1 d2 d3 d6"
    " eb f0 f1 f2 f8 f9 fc fd"
)
_IS_ARM64_OPCODE = bytes(byte in _ARM64_OPCODES for byte in range(256))
_CODE_PAGES = re.compile(rb"\x01(?:\x00{0,7}\x01)+")  # a few pages of vector code are no gap


def sample(data: memoryview, size: int, parts: int, grain: int) -> bytes:
    """About `size` bytes in whole records: some from each part, in step with no period."""
    length, room = -(-size // parts // grain) * grain, len(data) // parts
    if room <= length:
        return bytes(data)
    starts = (part * room + scattered(part + 1, room - length) for part in range(parts))
    return b"".join(data[start - start % grain :][:length] for start in starts)


def census(data: memoryview, grain: int = 1) -> bytes:
    return sample(data, _CENSUS, _CENSUS_PARTS, grain)


def _among(counted: bytes, alphabet: bytes) -> int:
    return len(counted) - len(counted.translate(None, alphabet))


def mostly(counted: bytes, alphabet: bytes) -> bool:
    """Whether seven eighths of `counted` are in `alphabet`."""
    return 8 * _among(counted, alphabet) >= 7 * len(counted)


def is_text(counted: bytes) -> bool:
    """Text has under 1% of controls. Zeros in runs do not count: archives pad text with them."""
    padding = counted.count(bytes(4))
    lone_zeros = counted.count(0) - 4 * padding
    return 100 * _among(counted, _CONTROLS) + 25 * lone_zeros < len(counted) - 4 * padding


def is_half_text(counted: bytes) -> bool:
    """As an archive of sources and a few other files is."""
    length = _CENSUS // _CENSUS_PARTS
    parts = [counted[start : start + length] for start in range(0, len(counted), length)]
    return 2 * sum(map(is_text, parts)) > len(parts)


def has_few_numbers(counted: bytes) -> bool:
    return 16 * _among(counted, _DIGITS) < len(counted)


def has_columns(counted: bytes) -> bool:
    """Whether runs of spaces lead up to numbers, every fifty bytes or oftener."""
    return 50 * counted.translate(_AS_ZEROS).count(b"  0") > len(counted)


def is_typeset(counted: bytes) -> bool:
    """Whether numbers and signs break up the words, every hundred bytes or oftener."""
    return 100 * len(_BROKEN_WORD.findall(counted[: _CENSUS // 4])) > _CENSUS // 4


def has_x86(counted: bytes) -> bool:
    """Code has several calls a kilobyte."""
    return len(_X86_CALL.findall(counted)) > len(counted) // 1024


def arm64_pages(data: memoryview) -> tuple[range, ...]:
    """The stretches of pages that hold ARM64 code.

    None if they are under a third of `data`: the rest would lose more by contexts for code.
    """
    counted = census(data, 4)
    if counted.count(_ARM64_RETURN) <= len(counted) // 16384:  # code has one a kilobyte, or more
        return ()
    common, words = bytes(data)[3::4].translate(_IS_ARM64_OPCODE), PAGE // 4
    # Code has about three quarters of them, and random bytes a sixth.
    starts = range(0, len(common), words)
    pages = bytes(3 * common.count(1, start, start + words) > words for start in starts)
    found = tuple(range(*run.span()) for run in _CODE_PAGES.finditer(pages))[:MAX_STRETCHES]
    return found if 3 * sum(map(len, found)) >= len(pages) else ()
