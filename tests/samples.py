"""Seeded content, archives of it, and awkward file objects, for the library's tests."""

import functools
import io
import math
import random
import struct

import iswzip
from iswzip._container.frame import Parser
from iswzip._container.records import Start
from iswzip._container.survey import walk

QUICK = {"model": "isw", "order": 0}  # for tests of the container, where any model will do


@functools.cache
def lines(count, seed=0):
    """Lines of a made-up log."""
    rng = random.Random(seed)
    events = ["opened session for", "closed connection to", "retrying write on", "lost lease of"]
    return tuple(
        f"12:{n // 60 % 60:02}:{n % 60:02} {rng.choice(['INFO', 'WARN'])} worker-{rng.randrange(8)}"
        f" {rng.choice(events)} node {rng.randrange(1000)}\n".encode()
        for n in range(count)
    )


def text(size, seed=0):
    return b"".join(lines(size // 40 + 1, seed))[:size]


def markup(count):
    """Text with long repeats, and with neither records nor numbers."""
    rng = random.Random(0)
    names = ["".join(rng.choices("abcdefghiklmnoprstu", k=rng.randint(4, 12))) for _ in range(60)]
    tags = [f"<{a} {b}_{c}='{a}/{c}'/>" for a, b, c in (rng.sample(names, 3) for _ in range(256))]
    return "".join(rng.choices(tags, k=count)).encode()


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def kinds_of_content():
    """One small sample of each kind that a model may detect and treat in its own way."""
    rng = random.Random(0)
    calls = b"".join(
        b"\x55\x48\x89\xe5\xe8" + struct.pack("<i", 512 * rng.randrange(8) - 10 * n) + b"\xc3"
        for n in range(2000)
    )
    table = b"".join(struct.pack("<IHd10s", n, n % 7, n / 8, b"row") for n in range(800))
    wave = b"".join(struct.pack("<h", int(9000 * math.sin(n / 20.3))) for n in range(9000))
    return [text(20_000), text(70_000), calls, table, wave, noise(9000) * 3, bytes(100_000)]


def flushed(messages, *, end=True, **options):
    """One frame with a flush after each message; without `end`, as a killed writer leaves it."""
    compressor = iswzip.Compressor(**options)
    packets = [compressor.compress(message, compressor.FLUSH_BLOCK) for message in messages]
    return b"".join(packets) + (compressor.flush() if end else b"")


def records_of(archive):
    return list(walk(Parser(), io.BytesIO(archive).read))


def blocks_of(frame):
    """A frame cut before each header and before its end mark."""
    *records, end = records_of(frame)
    cuts = [record.offset for record in records if isinstance(record, Start)] + [end.offset]
    return [frame[start:stop] for start, stop in zip(cuts, [*cuts[1:], None], strict=True)]


def flip(data, offset, bit=0):
    damaged = bytearray(data)
    damaged[offset] ^= 1 << bit
    return bytes(damaged)


class Pipe:
    """Cannot seek, and reads or writes at most `step` bytes a call."""

    def __init__(self, data=b"", step=1 << 30):
        self.inner, self.step = io.BytesIO(data), step

    def read(self, count):
        return self.inner.read(min(count, self.step))

    def write(self, data):
        return self.inner.write(data[: self.step])
