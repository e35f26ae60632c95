"""Seeded content of the kinds that the byte model has filters for."""

import random
import struct


def prose(size, seed=0):
    """Made-up words, a few common and many rare, each of which favours some successors."""
    rng = random.Random(0)
    words = ["".join(rng.choices("etaoinshrdlucm", k=rng.randrange(2, 11))) for _ in range(3000)]
    rng.seed(seed)
    parts, index = [], 0
    for _ in range(size // 4):
        rank = int(len(words) ** rng.random())
        index = (rank + 7 * index * (rng.random() < 0.3)) % len(words)
        parts.append(words[index] + rng.choice("           ,.\n").replace(",", ", "))
    return "".join(parts).encode()[:size]


def arm64_code(size, seed=0):
    """Loads, moves and returns between calls of a few functions and addresses of a few pages."""
    rng, words = random.Random(seed), []
    for index in range(size // 4):
        page = 40 * rng.randrange(4) - index // 1024
        call = 0x94000000 | (500 * rng.randrange(16) - index) % 2**26
        address = 0x90000000 | page % 4 << 29 | page // 4 % 2**19 << 5 | rng.randrange(3)
        load = 0xF94003E0 | rng.randrange(8) << 10 | rng.randrange(3)
        words.append(rng.choice([call, call, address, load, load, 0xAA1303E0, 0xD65F03C0]))
    return struct.pack(f"<{len(words)}I", *words)
