"""compress, decompress, Compressor and Decompressor."""

import array
import copy
import subprocess
import sys
import sysconfig
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip import Compressor, Decompressor, IswError
from iswzip._frames.info import read_info
from iswzip._models.windows.model import Isw
from tests.samples import QUICK, Pipe, flip, flushed, lines, noise, records_of, text

pieces = st.lists(
    st.builds(lambda make, size: make(size), st.sampled_from([text, noise]), st.integers(0, 700)),
    max_size=8,
)


@pytest.mark.parametrize("size", [0, 1, 999, 1000, 1001, 2000])
@pytest.mark.parametrize("options", [{}, QUICK], ids=str)
def test_sizes_round_a_block_boundary(size, options):
    archive = iswzip.compress(text(size), block_size=1000, **options)
    assert iswzip.decompress(archive) == text(size)
    assert read_info(Pipe(archive)).blocks == -(-size // 1000)


@pytest.mark.parametrize(
    "buffer",
    [
        bytearray(b"abc"),
        memoryview(b"abcdef")[2:],
        array.array("d", [1.5, 2.5]),
        np.arange(24, dtype=">i4").reshape(2, 3, 4),
        np.arange(24, dtype="<i2").reshape(4, 6).T,
        np.zeros((0, 3)),
        np.array(7),
        np.zeros(3, "i2,f4"),
    ],
    ids=lambda buffer: type(buffer).__name__,
)
def test_any_contiguous_buffer_counts_in_bytes(buffer):
    assert iswzip.decompress(iswzip.compress(buffer)) == memoryview(buffer).tobytes()


def test_bad_arguments_do_not_spoil_a_stream():
    compressor = Compressor()
    with pytest.raises(TypeError):
        compressor.compress("text")
    with pytest.raises(BufferError):
        compressor.compress(memoryview(b"abcd")[::2])
    with pytest.raises(ValueError, match="mode"):
        compressor.flush(Compressor.CONTINUE)
    assert iswzip.decompress(compressor.compress(b"abc", Compressor.FLUSH_FRAME)) == b"abc"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 0}, "from 1 to 9"),
        ({"model": "ppm"}, "'isw'"),
        ({"order": 5}, "from 0 to 4"),
        ({"block_size": 0}, "from 1 to 1073741824"),
        ({"block_size": 2**30 + 1}, "from 1 to 1073741824"),
        ({"threads": -1}, "0 or more"),
    ],
)
def test_bad_options_name_their_range(options, message):
    with pytest.raises(ValueError, match=message):
        iswzip.compress(b"", **options)


def test_the_callers_buffer_is_free_once_a_call_returns():
    buffer = bytearray(text(5000))
    compressor = Compressor(threads=2, block_size=1000)
    archive = compressor.compress(buffer)
    buffer.clear()
    assert iswzip.decompress(archive + compressor.flush()) == text(5000)


@given(pieces, st.integers(1, 3))
def test_slicing_and_threads_do_not_change_the_bytes(pieces, threads):
    compressor = Compressor(block_size=600, threads=threads, **QUICK)
    archive = b"".join(map(compressor.compress, pieces)) + compressor.flush()
    assert archive == iswzip.compress(b"".join(pieces), block_size=600, **QUICK)


@pytest.mark.parametrize("step", [999, 70_000])
def test_slicing_does_not_matter_after_a_flush(step):
    content, options = text(250_000), {"block_size": 100_000, **QUICK}
    compressor = Compressor(**options)
    archive = compressor.compress(b"title", Compressor.FLUSH_BLOCK)
    for start in range(0, len(content), step):
        archive += compressor.compress(content[start : start + step])
    archive += compressor.flush(Compressor.FLUSH_BLOCK)
    assert archive == flushed([b"title", content], end=False, **options)


@given(pieces, st.sampled_from([{}, QUICK]), st.integers(1, 2), st.sampled_from([300, 1 << 20]))
def test_each_flush_can_be_decoded_at_once(messages, options, threads, block_size):
    compressor = Compressor(threads=threads, block_size=block_size, **options)
    decompressor = Decompressor(threads=threads)
    for message in messages:
        packet = compressor.compress(message) + compressor.flush(Compressor.FLUSH_BLOCK)
        assert decompressor.decompress(packet) == message
        assert decompressor.needs_input
        assert compressor.flush(Compressor.FLUSH_BLOCK) == b""
    assert decompressor.decompress(compressor.flush()) == b""
    assert decompressor.eof


def test_the_model_outlives_a_flush_and_a_short_random_message():
    line, compressor = lines(1)[0], Compressor()
    sizes = [len(compressor.compress(m, Compressor.FLUSH_BLOCK)) for m in [line] * 9 + [noise(40)]]
    assert sizes[8] < len(line) / 4
    assert len(compressor.compress(line, Compressor.FLUSH_BLOCK)) < len(line) / 3


def test_a_damaged_message_is_never_returned():
    start, (*_, last) = flushed(lines(9), end=False), lines(10)
    packet = flushed(lines(10), end=False)[len(start) :]
    for bit in range(8 * len(packet)):
        decompressor = Decompressor()
        decompressor.decompress(start)
        try:
            assert decompressor.decompress(flip(packet, *divmod(bit, 8))) in (b"", last)
        except IswError:
            assert not decompressor.eof


def test_a_compressor_goes_on_with_a_new_frame():
    compressor = Compressor()
    assert compressor.last_mode == Compressor.FLUSH_FRAME
    first = compressor.compress(b"one") + compressor.flush()
    second = compressor.compress(b"two")
    assert compressor.last_mode == Compressor.CONTINUE
    second += compressor.flush()
    assert (first, second) == (iswzip.compress(b"one"), iswzip.compress(b"two"))
    assert iswzip.decompress(first + compressor.flush() + second) == b"onetwo"


@given(pieces, st.integers(1, 400), st.integers(-1, 900), st.integers(1, 3))
def test_the_decompressor_keeps_its_protocol(pieces, step, max_length, threads):
    source = Pipe(flushed(pieces, block_size=500, **QUICK) + b"next", step)
    decompressor, content = Decompressor(threads=threads), b""
    while not decompressor.eof:
        assert decompressor.unused_data == b""
        data = source.read(step) if decompressor.needs_input else b""
        piece = decompressor.decompress(data, max_length)
        assert max_length < 0 or len(piece) <= max_length
        content += piece
        max_length = max_length or 1
    assert content == b"".join(pieces)
    assert decompressor.unused_data + source.inner.read() == b"next"
    assert not decompressor.needs_input
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


def test_an_error_stays():
    archive, decompressor = iswzip.compress(text(500)), Decompressor()
    for data in flip(archive, -8), archive:
        with pytest.raises(IswError, match="corrupt data at byte"):
            decompressor.decompress(data)


@pytest.mark.parametrize("stream", [Compressor, Decompressor])
def test_streams_cannot_be_copied(stream):
    with pytest.raises(TypeError):
        copy.copy(stream())


def test_max_output_is_exact_across_frames_and_checked_before_decoding(monkeypatch):
    archive = iswzip.compress(bytes(1000), **QUICK)
    assert len(iswzip.decompress(archive * 2, max_output=2000)) == 2000
    with pytest.raises(IswError, match="max_output"):
        iswzip.decompress(archive * 2, max_output=1999)
    monkeypatch.setattr(Isw, "decoder", None)
    with pytest.raises(IswError, match="max_output"):
        iswzip.decompress(archive, max_output=0)


def test_memory_limit_is_exact_and_checked_at_the_header():
    archive = iswzip.compress(b"content")
    needed = read_info(Pipe(archive)).memory
    assert iswzip.decompress(archive, memory_limit=needed, threads=8) == b"content"
    header = archive[: records_of(archive)[1].offset]
    with pytest.raises(IswError, match=r"needs \d+ MiB.*raise memory_limit"):
        Decompressor(memory_limit=needed - 1).decompress(header)


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("threads", [1, 2])
def test_memory_does_not_grow_with_the_stream(threads):
    block, options = bytes(1 << 15), {"block_size": 1 << 15, "threads": threads, **QUICK}
    bomb = iswzip.compress(block * 200, **options)
    iswzip.decompress(iswzip.compress(block, **options))

    def compress():
        compressor = Compressor(**options)
        for _ in range(200):
            compressor.compress(block)

    def decompress():
        decompressor = Decompressor(threads=threads)
        decompressor.decompress(bomb, 10)
        while not decompressor.eof:
            decompressor.decompress(b"", 20_000)

    # Without the GIL, what one thread made and another let go of is freed a little later.
    blocks = 60 if sysconfig.get_config_var("Py_GIL_DISABLED") else 30
    assert peak_memory(compress) < blocks * len(block)
    assert peak_memory(decompress) < blocks * len(block)


def test_importing_and_small_inputs_load_nothing_heavy():
    script = """if True:
        import sys, iswzip
        heavy = {"numba", "numpy", "fsspec", "zarr", "numcodecs", "concurrent.futures", "tarfile"}
        assert not heavy & set(sys.modules), heavy & set(sys.modules)
        iswzip.decompress(iswzip.compress(b"small" * 100, threads=4), threads=4)
        assert "concurrent.futures.thread" not in sys.modules or "numba" in sys.modules
        assert iswzip.plugins.register and iswzip.estimate.ImaginaryWindow and iswzip.encode_symbols
    """
    subprocess.run([sys.executable, "-c", script], check=True)
