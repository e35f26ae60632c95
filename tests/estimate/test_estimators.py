"""`ImaginaryWindow` and `SlidingWindow`."""

import collections
import copy
import doctest
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iswzip.estimate import ImaginaryWindow, SlidingWindow

both = pytest.mark.parametrize("kind", [ImaginaryWindow, SlidingWindow])
LETTERS = np.random.default_rng(0).integers(5, size=4000)


@st.composite
def streams(draw):
    """An alphabet, a window, an order, and batches of a few of the letters."""
    alphabet = draw(st.sampled_from([2, 3, 16, 17, 256, 257, 5000, 65_537, 1 << 20]))
    used = draw(st.lists(st.integers(0, alphabet - 1), max_size=3))
    batch = st.lists(st.sampled_from([*used, alphabet - 1])).map(lambda letters: letters * 5)
    return (
        alphabet,
        draw(st.integers(1, 70)),
        draw(st.integers(0, 3)),
        draw(st.lists(batch, max_size=4)),
    )


def follow(window, batches):
    """After each batch, all the letters that have followed the current context."""
    seen, context = collections.defaultdict(list), (0,) * window.order
    for batch in batches:
        window.update(batch)
        for letter in batch:
            seen[context].append(letter)
            context = (*context, letter)[1:]
        yield np.array(seen[context], int)


@given(streams())
def test_a_real_window_counts_its_contexts_last_letters(stream):
    alphabet, length, order, batches = stream
    window = SlidingWindow(alphabet, length, order=order)
    for seen in follow(window, batches):
        assert np.array_equal(window.counts, np.bincount(seen[-length:], minlength=alphabet))


@given(streams())
def test_an_imaginary_window_holds_some_of_its_contexts_letters(stream):
    alphabet, length, order, batches = stream
    window = ImaginaryWindow(alphabet, length, order=order, seed=1)
    for seen in follow(window, batches):
        counts = window.counts
        assert counts.min() >= 0
        assert counts.sum() == min(len(seen), length)
        assert (counts <= np.bincount(seen, minlength=alphabet)).all()
        assert counts[seen[-1:]].all()


@both
def test_hashed_contexts_stay_apart(kind):
    """So many contexts that thousands share a directory entry: each has one successor."""
    cycle = np.random.default_rng(0).permutation(1 << 17)
    window = kind(1 << 17, 9, order=3)
    window.update(np.tile(cycle, 2))
    for piece, following in zip(np.split(cycle, 128)[:-1], cycle[1024::1024], strict=True):
        window.update(piece)
        assert window.counts[following] == window.counts.sum() == 2


def test_a_context_can_take_all_64_bits():
    window = SlidingWindow(2, 9, order=64)
    window.update([1] + [0] * 63 + [1] + [0] * 63)
    assert window.counts.tolist() == [0, 1]
    window.update(0)
    assert window.counts.tolist() == [0, 1]  # 64 zeros, as at the start
    window.update(0)
    assert window.counts.tolist() == [1, 1]


def test_a_seed_fixes_the_draws_however_letters_are_given():
    def counts(seed, pieces):
        window = ImaginaryWindow(5, 500, seed=seed)
        for piece in pieces:
            window.update(piece)
        return window.counts.tolist()

    whole = counts(1, [LETTERS])
    assert whole == counts(1, LETTERS.tolist()) == counts(1, LETTERS.astype(np.uint8))
    assert whole == counts(1, [LETTERS.astype(">u2").reshape(40, 100).copy(order="F")])
    assert whole == counts(1, [[], np.repeat(LETTERS, 2)[::2]])
    assert whole == counts(1, [LETTERS.astype(np.uint8).tobytes()])
    assert whole != counts(2, [LETTERS])
    assert len({tuple(counts(None, [LETTERS])) for _ in range(3)}) > 1


@pytest.mark.parametrize("alphabet", [3, 70_000])
def test_every_context_starts_with_the_counts_given(alphabet):
    start = np.arange(alphabet) % 3
    window = ImaginaryWindow(alphabet, 100_000, order=1, counts=start)
    for letter in (1, 2):
        assert np.array_equal(window.counts, start)
        window.update(letter)
    window.update(1)
    assert (window.counts - start).nonzero()[0].tolist() == [2]


def test_probabilities():
    assert SlidingWindow(4, 9).probabilities().tolist() == [0.25] * 4
    window = ImaginaryWindow(3, 9, counts=[3, 1, 0])
    window.counts[:] = 0  # only a copy
    assert window.probabilities().tolist() == [0.75, 0.25, 0]
    assert window.probabilities(smoothing=2).tolist() == [0.5, 0.3, 0.2]
    with pytest.raises(ValueError, match="smoothing"):
        window.probabilities(float("nan"))


@both
@pytest.mark.parametrize(
    "letters", [5, -1, [0, 1, 5], [1 << 32], 1 << 70, np.uint64(1 << 63), 1.0, [0.5], "0", None]
)
def test_bad_letters_change_nothing(kind, letters):
    window = kind(5, 50, order=1)
    window.update(LETTERS)
    before = pickle.dumps(window)
    with pytest.raises(TypeError if letters in (1.0, [0.5], "0", None) else ValueError):
        window.update(letters)
    assert pickle.dumps(window) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alphabet": 1}, "alphabet must be from 2 to 1048576"),
        ({"alphabet": (1 << 20) + 1}, "alphabet must be"),
        ({"window": 0}, "window must be from 1"),
        ({"order": 33}, "order must be from 0 to 32"),
        ({"counts": [1, 1]}, "shape"),
        ({"counts": [1, -1, 1]}, "not -1"),
        ({"counts": [4, 4, 1]}, "sum to at most the window, 8, not 9"),
    ],
)
def test_bad_parameters(arguments, message):
    with pytest.raises(ValueError, match=message):
        ImaginaryWindow(**{"alphabet": 3, "window": 8} | arguments)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
@pytest.mark.parametrize(
    "make",
    [
        lambda: ImaginaryWindow(5, 100),
        lambda: ImaginaryWindow(5, 20, order=3, counts=[1, 0, 2, 0, 3]),
        lambda: SlidingWindow(5, 100),
        lambda: SlidingWindow(3000, 20, order=2),
    ],
)
def test_a_copy_carries_on_alike_and_apart(clone, make):
    original = make()
    original.update(LETTERS[:150])
    twin = clone(original)
    assert (repr(twin), twin.nbytes) == (repr(original), original.nbytes)
    for piece in np.split(LETTERS, 40):
        assert np.array_equal(twin.counts, original.counts)
        original.update(piece)
        twin.update(piece)
    before = original.counts
    twin.update([4] * 99)
    assert np.array_equal(original.counts, before)


def test_only_a_real_window_pays_for_its_length():
    letters, sizes = np.arange(1 << 20) % 256, {}
    for kind in (ImaginaryWindow, SlidingWindow):
        for length in (16, 1 << 19):
            window = kind(256, length)
            sizes[kind, length] = window.nbytes
            window.update(letters)
            assert window.nbytes == sizes[kind, length]
    assert sizes[ImaginaryWindow, 16] == sizes[ImaginaryWindow, 1 << 19] < 2500
    assert 1 < sizes[SlidingWindow, 1 << 19] / (1 << 19) < 1.1


def test_threads_lose_no_letter():
    window, batch = SlidingWindow(1000, 1 << 20, order=1), np.insert(np.arange(999), 999, 0)[1:]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(window.update, [np.tile(batch, 20)] * 40))
    assert window.counts[1] == window.counts.sum() == 800


def test_the_manuals_examples():
    path = Path(__file__).parents[2] / "docs/estimate.md"
    results = doctest.testfile(str(path), module_relative=False, encoding="utf-8")
    assert results.attempted > 15
    assert not results.failed
