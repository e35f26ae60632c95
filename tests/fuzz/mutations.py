"""Damage to bytes, and to the numbers in them."""

import contextlib
import functools
import re

import iswzip
from iswzip._numbers import pack_number

tolerated = functools.partial(contextlib.suppress, iswzip.IswError)


def mutate_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 8])):
        # Headers and a payload's own preamble come first, so favour the start.
        at = rng.randint(0, min(len(data), rng.choice([8, 32, len(data), len(data)])))
        length = rng.choice([1, 1, 2, 4, 16, len(data)])
        action = rng.randrange(6)
        if action < 2 and at < len(data):
            data[at] ^= 1 << rng.randrange(8)
        elif action == 2:
            data[at : at + length] = rng.randbytes(length)
        elif action == 3:
            data[at : at + length] = rng.choice([b"\0", b"\xff", b"\x80"]) * length
        elif action == 4:
            del data[at : at + length]
        else:
            data[at:at] = data[rng.randint(0, len(data)) :][:length]
    return bytes(data)


def edge(rng, lowest, highest):
    """A number at or near either end of a range, or near a power of two within it."""
    power = (1 << rng.randint(0, highest.bit_length())) - rng.randrange(2)
    value = rng.choice([lowest, lowest + 1, highest - 1, highest, power, power])
    return min(max(value, lowest), highest)


def mutate_number(rng, data):
    """Take the bytes for numbers of 7 bits a byte, and replace one."""
    spans = [found.span() for found in re.finditer(rb"[\x80-\xff]*[\0-\x7f]", data)]
    start, end = rng.choice(spans or [(0, 0)])
    return data[:start] + pack_number(edge(rng, 0, rng.choice([64, 1 << 64]))) + data[end:]
