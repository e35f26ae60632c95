"""Integer sequences: `encode_symbols` and `decode_symbols`."""

import lzma
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import iswzip
from bench.papers.costs import zipf_letters
from iswzip import IswError, decode_symbols, encode_symbols
from iswzip._api import symbols
from iswzip._api.oneshot import compress_frame
from iswzip._models.windows.state import MAX_WEIGHT
from iswzip._models.windows.symbols import DTYPES, Symbols

SKEWED = np.random.default_rng(0).geometric(0.4, 3000)


def round_trip(array, **options):
    data = encode_symbols(array, **options)
    restored, array = decode_symbols(data), np.asarray(array)
    assert (restored.dtype, restored.shape) == (array.dtype, array.shape)
    assert np.array_equal(restored, array)
    assert restored.flags.writeable
    return data


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_dtype_is_coded_up_to_its_largest_letter(dtype):
    array = np.random.default_rng(0).choice([0, 1, DTYPES[dtype] - 1], 20_000).astype(dtype)
    data = round_trip(array)
    assert len(data) < array.size * 2.5 / 8
    assert iswzip.decompress(data) == array.tobytes()


@given(
    arrays.arrays(
        st.sampled_from(list(DTYPES)[1:]),
        arrays.array_shapes(min_dims=0, max_dims=4, min_side=0),
        elements=st.integers(0, 127),
    ),
    st.integers(0, 4),
    st.none() | st.integers(2, 50),
)
def test_any_shape_order_and_window(array, order, window):
    round_trip(array, order=order, window=window)


def test_views_lists_and_scalars():
    grid = SKEWED.reshape(30, 100)
    for view in (grid.T, grid[::-2, 1::3], np.broadcast_to(7, (50, 9)), grid[:0], grid[0, 0]):
        assert round_trip(view) == encode_symbols(view.copy(order="C"))
    for value in ([[1, 2], [3, 4]], 5, True, np.zeros((0, 1 << 40), "u1"), np.ones((1,) * 32, int)):
        round_trip(value)
    assert decode_symbols(encode_symbols([])).shape == (0,)
    assert decode_symbols(encode_symbols(b"ab")).tolist() == [97, 98]
    odd_booleans = np.array([0, 2, 255] * 99, np.uint8).view(bool)
    assert decode_symbols(encode_symbols(odd_booleans)).tolist() == [False, True, True] * 99


def test_an_alphabet_may_exceed_the_dtype_or_hold_one_letter():
    assert len(round_trip(SKEWED.astype(np.int8), alphabet=1 << 20)) < 1100
    assert len(round_trip(np.zeros(5000, int), alphabet=1)) < 80


@pytest.mark.parametrize(
    ("array", "options", "error", "message"),
    [
        ([1.0], {}, TypeError, "not float64"),
        (np.zeros(0), {}, TypeError, "not float64"),
        (["a"], {}, TypeError, "must be integers"),
        (np.array([1], "m8[s]"), {}, TypeError, "must be integers"),
        (np.ma.array([1, 2], mask=[0, 1]), {}, TypeError, "mask would be lost"),
        ([3, -1], {}, ValueError, "0 to 1048575, not -1"),
        ([1 << 20], {}, ValueError, "0 to 1048575, not 1048576"),
        (np.array([1 << 63], np.uint64), {}, ValueError, "range"),
        ([1 << 70], {}, ValueError, "range"),
        ([0, 5], {"alphabet": 5}, ValueError, "0 to 4, not 5"),
        ([0], {"alphabet": 0}, ValueError, "alphabet must be from 1 to 1048576"),
        ([0], {"order": 5}, ValueError, "order must be from 0 to 4"),
        ([70_000], {"order": 4}, ValueError, "order must be from 0 to 3"),
        ([0], {"window": 1}, ValueError, "window must be from 2"),
        ([0], {"window": 2.5}, TypeError, "window must be an integer"),
    ],
)
def test_bad_arguments(array, options, error, message):
    with pytest.raises(error, match=message):
        encode_symbols(array, **options)


def test_zipf_letters_come_near_their_entropy_and_beat_xz():
    letters, ideal = zipf_letters(50_000, 5_000_000)
    assert 1 < len(round_trip(letters)) / ideal < 1.02
    part = letters[:500_000]  # `python -m bench papers` gives xz the whole
    assert len(encode_symbols(part)) < 0.95 * len(lzma.compress(part.tobytes()))


def test_order_1_learns_successors_in_a_large_alphabet():
    walk = np.random.default_rng(0).integers(1, 3, 200_000).cumsum() % 50 * 20_000
    assert len(round_trip(walk, order=1)) < 1.25 * walk.size / 8
    assert len(round_trip(walk)) > 5.6 * walk.size / 8


def test_order_1_keeps_to_its_memory_bound():
    content = np.random.default_rng(0).integers(1 << 20, size=260_000).astype("<u4").tobytes()
    model = Symbols("<u4", (260_000,), 1 << 20, order=1, window=4096, shift=0)
    encoder = model.encoder()
    coded = encoder.encode(memoryview(content), len(content))
    assert model.decoder().decode(memoryview(coded), len(content)) == content
    assert encoder.store.state.used < MAX_WEIGHT // 4  # it has restarted
    assert encoder.store.pool.size == 128 << 20 < model.memory(len(content)) <= 200 << 20


def test_a_short_window_follows_a_changing_source():
    array = np.repeat(np.arange(20), 3000)
    assert 5 * len(round_trip(array, window=64)) < len(round_trip(array))


def test_several_blocks(monkeypatch):
    whole = round_trip(SKEWED)
    monkeypatch.setattr(symbols, "_BLOCK_LETTERS", 700)
    assert len(round_trip(SKEWED)) > len(whole)


def test_damage_is_refused_or_harmless():
    array = SKEWED[:120].reshape(4, 30).astype(">u2")
    data = round_trip(array)
    assert len(data) < array.nbytes / 2
    for length in range(len(data)):
        with pytest.raises(IswError):
            decode_symbols(data[:length])
    for bit in range(8 * len(data)):
        flipped = (int.from_bytes(data, "little") ^ 1 << bit).to_bytes(len(data), "little")
        try:
            restored = decode_symbols(flipped)
        except IswError:
            continue
        assert restored.dtype == array.dtype
        assert np.array_equal(restored, array)


def test_limits_and_foreign_frames():
    data = encode_symbols(SKEWED)
    assert decode_symbols(bytearray(data), max_output=SKEWED.nbytes).size == SKEWED.size
    with pytest.raises(IswError, match="max_output"):
        decode_symbols(data, max_output=SKEWED.nbytes - 1)
    with pytest.raises(IswError, match="memory"):
        decode_symbols(data, memory_limit=1000)
    with pytest.raises(IswError, match="trailing"):
        decode_symbols(data + data)
    with pytest.raises(IswError, match="not symbols"):
        decode_symbols(iswzip.compress(b"abc", model="isw"))


def test_a_header_that_lies_is_refused():
    model = Symbols("<u2", (1 << 50,), 9, 0, 16, 0)
    with pytest.raises(IswError, match="do not fill the shape"):
        decode_symbols(compress_frame(bytes(100), model, 100))
    with pytest.raises(IswError, match="within a symbol"):
        model.decoder().decode(memoryview(b"x"), 3)


@given(st.integers(0, 16), st.integers(0, 255), st.binary(max_size=3))
def test_changed_parameters_are_refused_or_pack_alike(place, byte, tail):
    packed = bytearray(Symbols("<u2", (300, 0, 2), 999, 1, 4096, 5).pack())
    packed[place] = byte
    try:
        model = Symbols.unpack(bytes(packed + tail))
    except ValueError:
        return
    assert model.pack() == packed + tail
    assert (model.window << model.shift) + model.alphabet <= 1 << 28
    assert model.alphabet <= 256**model.width


@given(st.sampled_from([2, 17, 300, 70_000]), st.binary(max_size=30), st.integers(1, 30))
def test_any_coded_bytes_give_only_letters_of_the_alphabet(alphabet, coded, count):
    decoder = Symbols("<u4", (count,), alphabet, 1, 3, 2).decoder()
    try:
        content = decoder.decode(memoryview(coded), 4 * count)
    except IswError:
        content = decoder.store.state.context.to_bytes(4, "little")  # the last letter
    assert np.frombuffer(content, "<u4").max() < alphabet


def test_the_model_needs_no_numpy():
    code = "import sys, iswzip._models.windows.symbols; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
