"""Bad input gives an IswError or the exact original: never wrong data, a crash or a hang."""

import contextlib
import io
import itertools
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import iswzip
from iswzip import _models
from iswzip._container import records
from iswzip._container.frame import FrameWriter
from iswzip._container.records import LAST, STORED, Position, pack_number, pack_start, seal
from iswzip._frames.info import read_info
from iswzip._frames.recovery import recover
from iswzip._models.cells.format.codes import LITERAL
from iswzip._models.cells.format.layout import Column, Form, Group, Layout, Segment, Table
from iswzip._models.far.model import Far
from iswzip._options import Coding
from tests.fuzz.dictionaries import FOLDER, sealed
from tests.fuzz.sections import REVISIONS, Section, numbers_of, pack_layout, payload_of
from tests.samples import QUICK, Pipe, flip, flushed, lines, noise, text

ROOT = Path(__file__).resolve().parents[2]
posix = pytest.mark.skipif(os.name != "posix", reason="needs mprotect and rlimits")

MESSAGES = [*lines(3), noise(6)]
MODELS = [
    *({"level": level} for level in range(1, 10)),
    *({"model": model, "order": order, "window": 4} for model in ("isw", "sw") for order in (0, 2)),
]
# Between them: every model and level, and every kind of record.
ARCHIVES = {
    **{str(o): lambda o=o: flushed(MESSAGES, **o) for o in MODELS},
    "empty": lambda: iswzip.compress(b""),
    "one block": lambda: iswzip.compress(text(200)),
    "stored": lambda: iswzip.compress(noise(20)),
    "blocks": lambda: iswzip.compress(b"ab" * 20 + noise(40) + b"a" * 9, block_size=40, **QUICK),
    "symbols": lambda: iswzip.encode_symbols(np.arange(90, dtype="<u2").reshape(9, 10) % 5),
}


@pytest.mark.parametrize("name", ARCHIVES)
def test_every_proper_prefix_is_truncated(name):
    archive = ARCHIVES[name]()
    content = iswzip.decompress(archive)
    for size in range(len(archive)):
        for read in iswzip.decompress, lambda data: read_info(io.BytesIO(data)):
            with pytest.raises(iswzip.IswError, match=r"truncated|empty") as caught:
                read(archive[:size])
            assert isinstance(caught.value, EOFError)
        decompressor = iswzip.Decompressor()
        assert content.startswith(decompressor.decompress(archive[:size]))
        assert not decompressor.eof


@pytest.mark.parametrize("name", ARCHIVES)
def test_every_single_bit_flip_is_an_error_before_any_wrong_byte_or_harmless(name):
    archive = ARCHIVES[name]()
    content = iswzip.decompress(archive)
    for bit in range(8 * len(archive)):
        got = []
        file = iswzip.open(Pipe(flip(archive, *divmod(bit, 8))))
        with file, contextlib.suppress(iswzip.IswError):
            got.extend(iter(file.read1, b""))
            assert b"".join(got) == content
        assert content.startswith(b"".join(got))


def huge_claims():
    settings = Coding.choose(None, None, None, None, None).settings
    header = pack_start(settings)
    largest = pack_start(settings._replace(block_size=records.MAX_BLOCK_SIZE))
    two_chunks = flushed([b"a", b"b"], end=False)

    def chunk(tag, *numbers):
        return seal(bytes([tag]) + b"".join(map(pack_number, numbers))) + bytes(40)

    def index(content, stored, blocks):
        return two_chunks + records.pack_index(Position(content, stored, 0), blocks, [])

    for huge in 1 << 31, 1 << 40, (1 << 63) - 1, 1 << 70:
        yield pack_start(settings._replace(block_size=(1 << 31) + min(huge, 1 << 40)))
        yield header + chunk(LAST, huge, 10)
        yield header + chunk(LAST, 10, huge)
        yield header + chunk(STORED, huge)
        yield header + b"\xf3" + pack_number(huge)[::-1]
        yield index(huge, len(two_chunks), 1)
        yield index(huge, len(two_chunks), huge)
        yield index(huge, huge, huge)
        yield two_chunks + seal(b"\xf7ISW\x02\x20\0\0\0\0\x01" + pack_number(huge))
    yield header + b"\xf1" + b"\xff" * 1000
    yield pack_start(settings._replace(parameters=b"\xff" * len(settings.parameters)))
    yield largest + chunk(STORED, 1 << 30)
    yield largest + chunk(LAST, 1 << 30, 1 << 30)


def huge_payloads(size, revision):
    """Whether it is for far repeats, a payload for a chunk of `size` bytes, and what is wrong."""
    x = Column((Group(LITERAL, Form((Segment(b"x"),))),))
    sound = Section(revision, size, pack_layout(Layout([Table(1, [x])], 0, 0, 0), revision))
    numbers = numbers_of(sound, size, _models.choose(*[None] * 4).parameters)
    counts = [number for number in numbers if number.what.startswith("the number of")]
    assert {"tables", "rows", "columns", "forms", "letters", "words"} < {
        number.what.split()[-1] for number in counts
    }
    for huge in (1 << 32) - 1, 1 << 34, 1 << 63:
        for number in counts:
            layout = number.replaced(sound.layout, huge)
            yield False, payload_of(sound._replace(layout=layout)), number.what
        yield False, payload_of(sound._replace(size=huge)), "a section's size"
        yield False, payload_of(sound)[:-2] + pack_number(huge), "the number of texts"
        yield False, payload_of(sound)[:-1] + pack_number(huge), "(cells'|column's) length"
        yield False, payload_of(sound)[:1] + b"\0\1" + pack_number(huge) + b"\1\0", "a text's size"
        yield False, b"\x42" + pack_number(huge), "the number of tokens"
        yield False, b"\x42\1" + pack_number(huge), "the raw bits' length"
        yield True, pack_number(huge), "a list's size"
        yield True, b"\6" + pack_number(huge), "a chunk's rest"
        yield True, b"\6\1" + pack_number(huge), "a coded list's size"
        for copy in (huge, 0, 2), (1, huge, 2), (1, 0, huge - huge % 2):
            listed = b"".join(map(pack_number, copy))
            yield True, pack_number(2 * len(listed) + 1) + b"\1\0" + listed + b"x", "list of copies"
    if size < 1 << 20:  # the more sections a chunk may have, the longer it takes to find too many
        short = sound._replace(size=1, coded=(bytes(revision),))
        yield False, payload_of(*[short] * 1000), "sections do not end"


def refuse_huge_counts():
    """All the framing and every checksum before the count is sound."""
    for size, revision in itertools.product((1 << 16, 1 << 28), REVISIONS):
        plain = Coding.choose(None, None, None, None, size).settings
        far = plain._replace(kind=Far.kind, parameters=bytes([20, plain.kind]) + plain.parameters)
        for is_far, payload, fault in huge_payloads(size, revision):
            writer = FrameWriter(far if is_far else plain)
            with pytest.raises(iswzip.IswError, match=fault):
                iswzip.decompress(writer.chunk(LAST, size, payload, 0, True) + writer.end())
    known = iswzip.Dictionary((FOLDER / "rows.dict").read_bytes())
    head, tag = known.to_bytes()[:10], known.compress(b"")[0]
    for huge in map(pack_number, ((1 << 30) + 1, 1 << 34, 1 << 63)):
        for counts, fault in (huge + b"\0", "size of the samples"), (b"\1" + huge, "lessons"):
            with pytest.raises(iswzip.IswError, match=fault):
                iswzip.Dictionary(sealed(head + counts + bytes(40)))
        with pytest.raises(iswzip.IswError, match="damaged"):
            known.decompress(bytes([tag | 1, 0xFF]) + huge + bytes(40))


def refuse_huge_claims():
    refuse_huge_counts()
    for archive in huge_claims():
        for read in (
            iswzip.decompress,
            lambda data: read_info(io.BytesIO(data)),
            lambda data: iswzip.open(io.BytesIO(data)).seek(0, io.SEEK_END),
        ):
            with pytest.raises(iswzip.IswError):
                read(archive)
    largest = Coding.choose(None, None, None, None, records.MAX_BLOCK_SIZE).settings
    writer = FrameWriter(largest)  # all its framing is sound
    with pytest.raises(iswzip.IswError):
        iswzip.decompress(writer.chunk(LAST, 1 << 30, noise(9), 0, True) + writer.end())


@posix
def test_huge_claims_are_refused_in_1_gib_of_address_space():
    script = """if True:
        import resource, sysconfig
        from tests.frames.test_bad_input import refuse_huge_claims
        reserved = 1 << 30 if sysconfig.get_config_var("Py_GIL_DISABLED") else 0  # by its allocator
        resource.setrlimit(resource.RLIMIT_AS, (reserved + (1 << 30),) * 2)
        refuse_huge_claims()
    """
    refuse_huge_claims()  # without the cap first, which caches the kernels
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=env, check=True)


def calls_made(action):
    calls = []
    sys.setprofile(lambda *_: calls.append(None))
    try:
        action()
    finally:
        sys.setprofile(None)
    return len(calls)


SHAPES = {
    "frames": lambda count: iswzip.compress(b"x", **QUICK) * count,
    "flushes": lambda count: flushed([b"x"] * count, **QUICK),
    "blocks": lambda count: iswzip.compress(noise(count), block_size=1, **QUICK),
    "one chunk": lambda count: iswzip.compress(noise(20 * count), **QUICK),
}
READERS = {
    "whole": iswzip.decompress,
    "trickle": lambda archive: iswzip.open(Pipe(archive, 1)).read(),
    "seek": lambda archive: iswzip.open(io.BytesIO(archive)).seek(0, io.SEEK_END),
    "recover": lambda archive: list(recover(io.BytesIO(archive.replace(b"x", b"y")[:-1]))),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_work_grows_linearly(shape, reader):
    """Counts calls, since a clock would make the test flaky."""
    small, large = (partial(READERS[reader], SHAPES[shape](count)) for count in (100, 800))
    small()
    assert calls_made(large) < 10 * calls_made(small)


@posix
def test_a_slice_of_the_fuzzer():
    command = [sys.executable, "-m", "tests.fuzz", "--cases", "600"]
    assert subprocess.check_output(command, cwd=ROOT).endswith(b"600 cases passed\n")


@posix
@pytest.mark.parametrize(
    ("at_start", "address"),
    [
        (True, "(kept := Buffer(128)).address - 1"),
        (False, "(kept := Buffer(100)).address + 100"),
        (False, "(kept := Arena().take(1 << 16)).address + (1 << 16)"),
        (False, "(kept := Scratch()).room(9000) and kept.room(100) + 100"),
    ],
)
def test_the_fuzzers_guard_pages_do_catch_a_stray_access(at_start, address):
    script = f"""if True:
        import ctypes, resource
        from tests.fuzz.guards import Arena, Buffer, Scratch, guard_pages
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with guard_pages({at_start}):
            address = {address}
        ctypes.string_at(address, 2)
    """
    status = subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode
    assert status in (-signal.SIGSEGV, -signal.SIGBUS)
