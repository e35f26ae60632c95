"""The byte models "isw" and "sw"."""

import collections
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import corpora
import iswzip
from corpora import sources
from iswzip._models.windows import host
from iswzip._models.windows.model import MAX_WINDOW, Isw, Sw
from iswzip._models.windows.state import EMPTY_LINES, FLAT_LINES, MAX_WEIGHT

TEXT = sources.markov(30_000, [sources.zipf(40, 1.5, seed=row) for row in range(40)]).data
both = pytest.mark.parametrize("kind", [Isw, Sw])
orders = pytest.mark.parametrize("order", range(5))
needs_calgary = pytest.mark.skipif(not corpora.available("calgary"), reason="no Calgary corpus")


def encode(encoder, data):
    return encoder.encode(memoryview(data), 5 * len(data))


def round_trip(model, *chunks):
    """The coded chunks, and both sides as they end."""
    encoder, decoder = model.encoder(), model.decoder()
    coded = [encode(encoder, chunk) for chunk in chunks]
    for chunk, packed in zip(chunks, coded, strict=True):
        assert decoder.decode(memoryview(packed), len(chunk)) == chunk
    return b"".join(coded), encoder, decoder


def flat_counts(side, contexts):
    """counts[context, letter] at order 0 or 1, having checked each root against its leaves."""
    lines = np.frombuffer(side.store.pool.view, np.int32).reshape(-1, 16)[EMPTY_LINES:]
    trees = lines[: contexts * FLAT_LINES].reshape(contexts, FLAT_LINES, 16)
    roots, leaves = trees[:, 1], trees[:, 2:]
    assert (leaves[..., -1].cumsum(axis=1) == roots).all()
    return np.diff(leaves, prepend=0).reshape(contexts, 256)


def ideal_size(model, data):
    """What real windows' frequencies come to, in bytes."""
    windows = collections.defaultdict(lambda: (collections.deque(), [0] * 256))
    padded, bits, weight = bytes(model.order) + data, 0.0, 1 << model.shift
    for index, letter in enumerate(data):
        queue, counts = windows[padded[index : index + model.order]]
        bits += math.log2((weight * len(queue) + 256) / (weight * counts[letter] + 1))
        if len(queue) == model.window:
            counts[queue.popleft()] -= 1
        queue.append(letter)
        counts[letter] += 1
    return bits / 8


@both
@orders
def test_every_length_up_to_300(kind, order):
    for length in range(301):
        packed = iswzip.compress(TEXT[:length], model=kind.name, order=order, window=8)
        assert iswzip.decompress(packed) == TEXT[:length]
        if length:  # the container stores what does not shrink, which would hide the coder
            round_trip(kind(order, 8), TEXT[:length])


@both
@given(
    order=st.integers(0, 4),
    window=st.integers(2, 100) | st.just(MAX_WINDOW),
    chunks=st.lists(st.binary(min_size=1).map(lambda x: x * 9), min_size=1, max_size=5),
)
def test_chunks_round_trip_within_the_memory_stated(kind, order, window, chunks):
    model = kind(order, window)
    _, encoder, decoder = round_trip(model, *chunks)
    assert encoder.store.pool.view == decoder.store.pool.view
    held = encoder.store.pool.size * 3 // 2 + encoder.store.directory.size
    assert held <= model.memory(sum(map(len, chunks)))


@both
@orders
@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_runs(kind, order, byte):
    coded, _, _ = round_trip(kind(order, 4096), byte * 200_000)
    assert len(coded) < 450


@both
@pytest.mark.parametrize("size", [host.PIECE - 1, host.PIECE, host.PIECE + 1])
def test_one_block_and_one_kernel_call_and_a_byte_either_side(kind, size):
    data = (TEXT * 5)[:size]
    packed = iswzip.compress(data, model=kind.name, order=1, block_size=host.PIECE)
    assert iswzip.decompress(packed) == data
    assert abs(len(packed) - len(round_trip(kind(1), data)[0])) < 100


@both
@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("window", [2, 31, 200])
def test_counts_fill_the_window_and_never_go_negative(kind, order, window):
    encoder, decoder = kind(order, window).encoder(), kind(order, window).decoder()
    contexts = np.frombuffer(b"\0" + TEXT, np.uint8) * order
    for end in range(150, 6000, 150):
        decoder.decode(memoryview(encode(encoder, TEXT[end - 150 : end])), 150)
        counts, seen = flat_counts(encoder, 256**order), np.bincount(contexts[:end], minlength=256)
        assert counts.min() >= 0
        assert (counts.sum(axis=1) == np.minimum(seen[: len(counts)], window)).all()
        assert (counts == flat_counts(decoder, 256**order)).all()  # the same evictions


def test_evictions_change_when_the_coded_bits_do():
    def counts_after(kind, start):
        return flat_counts(round_trip(kind(0, 64), start + TEXT[:2000])[1], 1)

    assert (counts_after(Isw, b"ab") == counts_after(Isw, b"ab")).all()
    assert (counts_after(Isw, b"ab") != counts_after(Isw, b"ba")).any()
    assert (counts_after(Sw, b"ab") == counts_after(Sw, b"ba")).all()


@orders
@pytest.mark.parametrize("window", [2, 30, 31, 90, 91, 1000])  # where a ring's lines end
def test_sw_codes_by_the_last_letters(order, window):
    model, data = Sw(order, window), TEXT[:8000]
    assert len(round_trip(model, data)[0]) == pytest.approx(ideal_size(model, data), abs=3)


def test_the_coder_loses_under_five_hundredths_of_a_percent_on_a_megabyte():
    data, model = (TEXT * 34)[:1_000_000], Sw(1, 4096)
    assert 0 < len(round_trip(model, data)[0]) / ideal_size(model, data) - 1 < 0.0005


@both
def test_a_markov_source_comes_near_its_entropy(kind):
    sample = sources.markov(200_000, [sources.zipf(8, 2, seed=row) for row in range(8)])
    sizes = [len(round_trip(kind(order), sample.data)[0]) / sample.ideal_size for order in (0, 1)]
    assert sizes[0] > 1.3
    assert 0.99 < sizes[1] < 1.02


@needs_calgary
@pytest.mark.parametrize(("order", "bound"), [(0, 437_000), (1, 347_500), (2, 285_000)])
def test_sizes_on_calgary(order, bound):
    def size(name, model):
        return len(iswzip.compress(corpora.load(name), model=model, order=order, window=4096))

    assert size("book1", "isw") <= bound
    isw, sw = (sum(size(name, m) for name in corpora.names("calgary")) for m in ("isw", "sw"))
    assert isw == pytest.approx(sw, rel=0.01)


@both
def test_windows_restart_at_the_memory_bound(kind):
    model, noise = kind(4, 1 << 20), random.Random(0).randbytes(600_000)
    _, encoder, _ = round_trip(model, noise, TEXT)
    assert encoder.store.pool.size == 128 << 20 < model.memory(len(noise))
    assert encoder.store.state.used < MAX_WEIGHT // 4
    assert model.memory(1 << 30) <= 200 << 20


@pytest.mark.parametrize("order", [0, 1, 2])
def test_rings_alone_can_bring_a_restart(order, monkeypatch):
    first = FLAT_LINES * 256**order if order < 2 else 0
    monkeypatch.setattr(host, "MAX_WEIGHT", first + 50)
    coded, encoder, _ = round_trip(Sw(order, 1 << 20), b"\1" * 20_000)
    assert encoder.store.state.used <= EMPTY_LINES + first + 51
    assert len(coded) > 3 * ideal_size(Sw(order, 1 << 20), b"\1" * 20_000)


@both
@orders
def test_a_new_stream_is_small(kind, order):
    store = round_trip(kind(order, MAX_WINDOW), TEXT[:100])[1].store
    assert store.pool.size + store.directory.size < 5 << 20


@both
@given(st.integers(0, 4), st.binary(max_size=40), st.integers(1, 60))
def test_any_bytes_are_refused_or_are_exactly_what_the_encoder_writes(kind, order, coded, size):
    try:
        content = kind(order, 4).decoder().decode(memoryview(coded), size)
    except iswzip.IswError:
        return
    assert encode(kind(order, 4).encoder(), content) == coded


@both
def test_both_sides_stop_soon_after_the_coded_bytes_end(kind):
    ticks = []
    with pytest.raises(iswzip.IswError, match="corrupt"):
        kind().decoder().decode(memoryview(b"\xff" * 9), 1 << 30, ticks.append)
    assert kind().encoder().encode(memoryview(TEXT * 30), 100, ticks.append) is None
    assert not ticks


@both
def test_limit_is_exact_and_ticks_add_up(kind):
    data, ticks = memoryview(TEXT * 10), []
    coded = kind().encoder().encode(data, len(data), ticks.append)
    assert sum(ticks) == len(data) > max(ticks)
    assert kind().encoder().encode(data, len(coded)) == coded
    assert kind().encoder().encode(data, len(coded) - 1) is None


@both
def test_parameters(kind):
    for model in (kind(0, 2), kind(4, MAX_WINDOW), kind(np.int64(1), np.uint16(300))):
        assert kind.unpack(model.pack()) == model
    for packed in (b"", b"\0\1\0", b"\0\0\0\0", b"\5\1\0\0", b"\0\1\0\0\0"):
        with pytest.raises(ValueError, match=r"4 bytes|must be from"):
            kind.unpack(packed)
    with pytest.raises(ValueError, match="order must be from 0 to 4, not -1"):
        kind(order=-1)
    with pytest.raises(ValueError, match="window must be from 2 to 16777216"):
        kind(window=MAX_WINDOW + 1)
    with pytest.raises(TypeError, match="window must be an integer, not float"):
        kind(window=2.0)
