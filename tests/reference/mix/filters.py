"""The section "Undoing the filters"."""

from ..trace import note
from .recipe import Recipe, SampleFilter


def undo_filter(recipe: Recipe, modelled: bytes) -> bytes:
    if recipe.x86:
        return undo_x86(modelled)
    if recipe.samples:
        return undo_samples(recipe.samples, modelled)
    if recipe.arm64:
        return undo_arm64(recipe.arm64, modelled)
    return modelled


def undo_x86(modelled: bytes) -> bytes:
    x = bytearray(modelled)
    for p in range(2, len(x) - 3):
        call = x[p - 1] == 0xE8
        operand = x[p - 1] & 0xC7 == 0x05 and x[p - 2] in (0x89, 0x8B, 0x8D)
        if x[p + 3] in (0x00, 0xFF) and (call or operand):
            note("x86 call" if call else f"x86 operand of {x[p - 2]:X}")
            v = (x[p + 2] + (x[p + 1] << 8) + (x[p] << 16) + ((x[p + 3] & 1) << 24) - p) % 2**25
            x[p : p + 3] = (v % 2**24).to_bytes(3, "little")
            x[p + 3] = 0xFF if v >> 24 else 0x00
    return bytes(x)


def undo_arm64(stretches: list[tuple[int, int]], modelled: bytes) -> bytes:
    x = bytearray(modelled)
    note("several stretches of ARM64 code", len(stretches) > 1)
    for first, end in stretches:
        for p in range(4096 * first, min(4096 * end, len(x) - 3), 4):
            w = int.from_bytes(x[p : p + 4], "big")
            if w >> 26 == 0x25:
                note("ARM64 call")
                w = (0x25 << 26) + (w - p // 4) % 2**26
            elif w & 0x9F000000 == 0x90000000:
                note("ARM64 page")
                page = (4 * (w >> 5 & 0x7FFFF) + (w >> 29 & 3) - p // 4096) % 2**21
                w = (w & 0x9F00001F) + (page // 4 << 5) + (page % 4 << 29)
            x[p : p + 4] = w.to_bytes(4, "little")
    return bytes(x)


def signed(value: int, modulus: int) -> int:
    return (value + modulus // 2) % modulus - modulus // 2


def undo_samples(samples: SampleFilter, x: bytes) -> bytes:
    width, offset = samples.width, samples.offset
    count = max(len(x) - offset, 0) // width
    if count == 0:
        note("sample filter without a sample")
        return x
    note(f"samples of width {width}")
    note(f"samples with {len(samples.distances)} taps")
    note("samples with bytes before and after", offset and len(x) > offset + count * width)
    planes, others = x[: count * width], x[count * width :]
    s: list[int] = []
    for i in range(count):
        v = int.from_bytes(planes[i::count], "big")
        if samples.distances:
            v = (predict_sample(samples, s) + (-(v + 1) // 2 if v % 2 else v // 2)) % 256**width
        s.append(v)
    return others[:offset] + b"".join(v.to_bytes(width, "little") for v in s) + others[offset:]


def predict_sample(samples: SampleFilter, s: list[int]) -> int:
    base, *taps = (s[-d] if d <= len(s) else 0 for d in samples.distances)
    c = 128
    for weight, tap in zip(samples.weights, taps, strict=True):
        c += weight * signed(tap - base, 256**samples.width)
    note("sample prediction wraps", c != signed(c, 2**64))
    return base + (signed(c, 2**64) >> 8)
