"""Damaged archives for every reader. Most are framed afresh, so that no header check fails."""

import functools
import io
from binascii import crc32

import numpy as np

import iswzip
from iswzip._api.dictionary import primer_of
from iswzip._container import records
from iswzip._container.frame import Chunk, FrameWriter
from iswzip._frames.info import read_info
from iswzip._frames.mending import mend
from iswzip._frames.recovery import Lost, Unchecked, recover
from iswzip._frames.unpacker import DecodeOptions
from iswzip._models.mix.engine import STRIPED_FROM
from tests import logs
from tests.fuzz import dictionaries
from tests.fuzz.contents import kinds
from tests.fuzz.dictionaries import dictionary
from tests.fuzz.guards import guard_pages, guarded
from tests.fuzz.mutations import mutate_bytes, mutate_number, tolerated
from tests.golden import GOLDEN
from tests.samples import QUICK, Pipe, flushed, lines, noise, records_of, text

MAX_CHUNK = 1 << 18  # what a mutated chunk may claim, so that a case stays quick
MAX_SEED = 1 << 22  # likewise, of a golden file's content
GOLDEN_SEEDS = ("cells-", "columns-", "copies-", "far-", "mix-arm64", "mix-marks-", "mix-phrases")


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
        make(iswzip.compress, logs.service_log(200, traces=20), 1),
        make(iswzip.compress, logs.service_log(1800, traces=20), 1),
        make(iswzip.encode_symbols, (letters % 200).astype("u1"), order=2, window=8),
        make(iswzip.encode_symbols, (letters % 5000).astype(">u2"), order=1),
        make(iswzip.encode_symbols, (letters % (1 << 20)).reshape(30, 50), window=64),
        *(
            golden.archive
            for name, golden in GOLDEN.items()
            if name.startswith(GOLDEN_SEEDS) and golden.content_size <= MAX_SEED
        ),
        (dictionaries.FOLDER / "blocks.isw").read_bytes,
        make(flushed, lines(12), dictionary=dictionary()),
        make(iswzip.compress, text(2500) * 3, block_size=2000, long=True, dictionary=dictionary()),
        make(flushed, [noise(1100), text(1500), noise(1100), text(1500)], long=True, **QUICK),
    ]


@functools.cache
def seed(number):
    with guard_pages(at_start=number % 2):  # the encoders' kernels are watched too
        archive = makers()[number]()
        return archive, iswzip.decompress(archive, dictionary=dictionary())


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
            if action == 7:
                payload = mutate_number(rng, payload[:24]) + payload[24:]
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
    with iswzip.open(io.BytesIO(archive), dictionary=dictionary()) as file:
        return file.seek(rng.randrange(3000)), file.read(rng.randrange(2000))


def check_recovery(items, content):
    """Every checked piece is the original's, and lies where the reported ranges put it."""
    position = 0
    for item in items:
        if isinstance(item, Lost):
            assert item.start == position
            if item.end is None:
                return
            position = item.end
        else:
            assert isinstance(item, Unchecked) or content[position : position + len(item)] == item
            position += len(item)


def decompress(archive, content):
    return iswzip.decompress(
        archive, max_output=4 * MAX_CHUNK + len(content), dictionary=dictionary()
    )


def recovered(archive):
    return list(recover(io.BytesIO(archive), primer=primer_of(dictionary())))


def mended(archive):
    """The file as appending would leave it, and whether it is then sound."""
    file = io.BytesIO(archive)
    damage = mend(file, DecodeOptions.of(None, primer_of(dictionary())))
    return file.getvalue(), damage is None


def read_damaged(rng):
    archive, content = seed(rng.randrange(len(makers())))
    style = rng.choice(["reframe"] * 4 + ["reseal", "raw"])
    if style == "reframe":
        damaged = reframe(rng, archive, content)
    else:
        damaged = reseal(rng, archive) if style == "reseal" else mutate_bytes(rng, archive)
    with guarded(rng):
        with tolerated():
            decoded = decompress(damaged, content)
            assert decoded == content * (len(decoded) // max(len(content), 1))  # a frame may repeat
            assert decoded or not content
        if style == "reframe" and rng.randrange(8):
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
            items = recovered(damaged)
            if style == "raw":  # the others forge positions, which recovery has to believe
                check_recovery(items, content * 9)


def mend_cut(rng):
    """A cut file is salvaged and mended. Then the result, with its remnant, is damaged again."""
    archive, content = seed(rng.randrange(len(makers())))
    forged = rng.random() < 0.5
    archive = reframe(rng, archive, content) if forged else archive
    cut = archive[: rng.randint(1, len(archive))] + bytes(rng.choice([0, 0, 0, 3, 4096]))
    with guarded(rng):
        with tolerated():
            items = recovered(cut)
            if not forged:
                check_recovery(items, content)
        sound = False
        with tolerated():
            cut, sound = mended(cut)
        if sound and cut and not forged:
            assert content.startswith(decompress(cut, content))
        damaged = mutate_bytes(rng, cut)
        for read in recovered, mended, functools.partial(decompress, content=content):
            with tolerated():
                read(damaged)
