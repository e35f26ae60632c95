"""Fuzzes the parsers and the kernels: `python -m tests.fuzz --minutes 15`.

A case is a number, which fixes the archive and its mutation. Most mutations change a model's
parameters or a chunk and then frame them afresh, so that no header check keeps them from the
kernels. Some cases instead compress odd content, which must come back. Every kernel buffer lies
against a page that cannot be touched.

A crash or a hang ends the process; the last line printed names the cases to run again.
"""

import contextlib
import ctypes
import faulthandler
import functools
import io
import itertools
import mmap
import random
import time
from binascii import crc32
from unittest import mock

import click
import numpy as np

import iswzip
from iswzip._container import records
from iswzip._container.frame import Chunk, FrameWriter
from iswzip._frames.info import read_info
from iswzip._frames.recovery import Lost, recover
from iswzip._jit.buffers import Buffer
from iswzip._models.mix.engine import STRIPED_FROM
from tests.samples import QUICK, Pipe, flushed, kinds_of_content, lines, noise, records_of, text

MAX_CHUNK = 1 << 18  # what a mutated chunk may claim, so that a case stays quick
HANG_SECONDS = 300  # for one batch, which may have kernels to compile
BATCH = 100
ROUND_TRIP_EVERY = 10
LINE = 64  # a Buffer's alignment

kinds = functools.cache(kinds_of_content)


@contextlib.contextmanager
def guard_pages(at_start):
    """Puts each new Buffer between two forbidden pages, touching the first or the second."""
    mprotect = ctypes.CDLL(None, use_errno=True).mprotect
    mprotect.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)

    def guarded(self, size, *, dense=False):
        room = size + -size % mmap.PAGESIZE
        memory = mmap.mmap(-1, room + 2 * mmap.PAGESIZE, access=mmap.ACCESS_COPY)
        base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        for page in base, base + mmap.PAGESIZE + room:
            if mprotect(page, mmap.PAGESIZE, 0):
                raise OSError(ctypes.get_errno(), "mprotect failed")
        skip = mmap.PAGESIZE + (0 if at_start else (room - size) // LINE * LINE)
        self.size, self.address = size, base + skip
        self.view = memoryview(memory)[skip : skip + size]

    with mock.patch.object(Buffer, "__init__", guarded):
        yield


@functools.cache
def makers():
    """Functions that each make a seed archive: every model, level, filter and chunk kind."""
    windows = [
        {"model": model, "order": order, "window": window}
        for model in ("isw", "sw")
        for order, window in [(0, 2), (1, 16), (2, 4096), (4, 300)]
    ]
    levels = [{"level": level} for level in range(1, 10)]
    letters = np.random.default_rng(0).zipf(1.3, 1500)
    make = functools.partial
    return [
        *(make(iswzip.compress, text(2500), block_size=1000, **o) for o in windows + levels),
        *(make(flushed, [*lines(12), text(900, 1), noise(30)], **o) for o in windows + levels),
        *(make(iswzip.compress, c, **o) for c in kinds() for o in levels[::4]),
        make(iswzip.compress, noise(300) + text(300), block_size=300, **QUICK),
        *(make(iswzip.compress, text(STRIPED_FROM), level) for level in (1, 6)),
        make(iswzip.compress, b""),
        make(iswzip.encode_symbols, (letters % 200).astype("u1"), order=2, window=8),
        make(iswzip.encode_symbols, (letters % 5000).astype(">u2"), order=1),
        make(iswzip.encode_symbols, (letters % (1 << 20)).reshape(30, 50), window=64),
    ]


@functools.cache
def seed(number):
    with guard_pages(at_start=number % 2):  # the encoders' kernels are watched too
        archive = makers()[number]()
        return archive, iswzip.decompress(archive)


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


def reframe(rng, archive, content):
    """Mutate the settings or one chunk, and make all the framing round it sound again."""
    start, *rest = records_of(archive)
    settings, chunks = start.settings, [record for record in rest if isinstance(record, Chunk)]
    victim, action = rng.randrange(len(chunks) or 1), rng.randrange(8)
    if action == 0:
        parameters = bytearray(settings.parameters)
        parameters[rng.randrange(len(parameters))] = rng.choice([0, 1, 255, rng.randrange(256)])
        settings = settings._replace(parameters=bytes(parameters))
    elif action == 1:
        other = records_of(seed(rng.randrange(len(makers())))[0])[0].settings
        settings = rng.choice([other, other._replace(parameters=mutate_bytes(rng, other[1])[:255])])
    settings = settings._replace(block_size=max(settings.block_size, MAX_CHUNK))
    writer, source, output = FrameWriter(settings), io.BytesIO(content), []
    for number, (_, tag, size, payload, _, first) in enumerate(chunks):
        crc = crc32(source.read(size), writer.crc)
        if number == victim and tag != records.STORED:
            if action in (2, 3):
                size = rng.choice(
                    [1, size + 1, rng.randint(1, 2 * size), rng.randint(1, MAX_CHUNK)]
                )
            if action == 3:  # bytes enough that the decoder does not stop early for lack of them
                payload = payload[: rng.randrange(40)] + rng.randbytes(size)
            elif action > 3:
                payload = mutate_bytes(rng, payload)
        output.append(writer.chunk(tag, size, payload[: size + records.MAX_GROWTH], crc, first))
    return b"".join(output) + writer.end()


def reseal(rng, archive):
    """Mutate a field of one header, and repair its check, but not the records round it."""
    offset = rng.choice([record.offset for record in records_of(archive)])
    for length in range(2, records.MAX_HEAD):
        head = archive[offset : offset + length]
        if archive.startswith(records.seal(head), offset):
            keep = rng.randrange(1, length)
            field = records.pack_number(rng.getrandbits(rng.choice([3, 7, 14, 32, 63])))
            head = head[:keep] + field + head[keep + rng.randint(0, 3) :]
            return archive[:offset] + records.seal(head) + archive[offset + length + 2 :]
    return mutate_bytes(rng, archive)


def read_a_part(rng, archive):
    with iswzip.open(io.BytesIO(archive)) as file:
        return file.seek(rng.randrange(3000)), file.read(rng.randrange(2000))


def check_recovery(items, content):
    """Every piece is the original's, and lies where the reported ranges put it."""
    position = 0
    for item in items:
        if isinstance(item, Lost):
            assert item.start == position
            if item.end is None:
                return
            position = item.end
        else:
            assert content[position : position + len(item)] == item
            position += len(item)


def collage(rng):
    """Scraps of every kind of content, with lengths near the planner's powers of two."""
    content = bytearray()
    for _ in range(rng.choice([1, 1, 2, 5])):
        size = max((1 << rng.randrange(17)) + rng.choice([-1, 0, 1, rng.randrange(5000)]), 1)
        record = rng.randbytes(rng.choice([1, 2, 3, 8, 24, 300]))
        source = rng.choice([*kinds(), record, rng.randbytes(size), bytes(content) or record])
        scrap = bytearray((source * (size // len(source) + 2))[rng.randrange(len(source)) :][:size])
        for at in range(rng.randrange(size), size, rng.choice([size, len(record), 700])):
            scrap[at] = rng.randrange(rng.choice([2, 256]))
        content += scrap
    return bytes(content)


def round_trip(rng):
    messages = [collage(rng) for _ in range(rng.choice([1, 1, 3]))]
    with guard_pages(at_start=rng.random() < 0.3):
        archive = flushed(messages, level=rng.randint(1, 9))
        assert iswzip.decompress(archive) == b"".join(messages)


def run_case(number):
    rng = random.Random(number)
    if number % ROUND_TRIP_EVERY == 1:
        return round_trip(rng)
    archive, content = seed(rng.randrange(len(makers())))
    style = rng.choice(["reframe"] * 4 + ["reseal", "raw"])
    if style == "reframe":
        damaged = reframe(rng, archive, content)
    else:
        damaged = reseal(rng, archive) if style == "reseal" else mutate_bytes(rng, archive)
    tolerated = functools.partial(contextlib.suppress, iswzip.IswError)
    with guard_pages(at_start=rng.random() < 0.3):
        with tolerated():
            decoded = iswzip.decompress(damaged, max_output=4 * MAX_CHUNK + len(content))
            assert decoded == content * (len(decoded) // max(len(content), 1))  # a frame may repeat
            assert decoded or not content
        if style == "reframe" and number % 8:
            return
        for source in io.BytesIO(damaged), Pipe(damaged, rng.randint(1, 500)):
            with tolerated():
                read_info(source)
        with tolerated():
            iswzip.decode_symbols(damaged, max_output=4 * MAX_CHUNK)
        with tolerated():
            start, piece = read_a_part(rng, damaged)
            assert style != "raw" or piece == (content * 9)[start : start + len(piece)]
        with tolerated():
            items = list(recover(io.BytesIO(damaged)))
            if style == "raw":  # the others forge positions, which recovery has to believe
                check_recovery(items, content * 9)


@click.command()
@click.option("--minutes", type=float, help="Stop after this long.")
@click.option("--cases", type=int, default=1000, help="Without --minutes: stop after this many.")
@click.option("--first", type=int, default=0, help="The number of the first case.")
def main(minutes, cases, first):
    """Fuzz the parsers and the kernels."""
    faulthandler.enable()
    deadline = time.monotonic() + 60 * (minutes or 0)
    for start in itertools.count(first, BATCH) if minutes else range(first, first + cases, BATCH):
        stop = start + BATCH if minutes else min(start + BATCH, first + cases)
        click.echo(f"--first {start} --cases {stop - start}")
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        for number in range(start, stop):
            try:
                run_case(number)
            except Exception as error:
                raise AssertionError(f"case {number} failed") from error
        if minutes and time.monotonic() > deadline:
            break
    faulthandler.cancel_dump_traceback_later()
    click.echo(f"{stop - first} cases passed")


if __name__ == "__main__":
    main()
