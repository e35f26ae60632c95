"""The subtotal tree against a plain list of counts."""

import bisect
import itertools
import random

import numba
import pytest

from iswzip._jit.refs import at
from iswzip._models.windows import contexts, host, tree
from iswzip._models.windows.state import LetterWindows

ADD, EVICT, LOCATE, SEARCH = range(4)
SHIFT = 3


@numba.njit
def apply(address, operation, value):
    windows = at(address, LetterWindows)
    root = windows.pool + contexts.find(windows)
    if operation == SEARCH:
        return tree.search(windows, root, value)
    if operation == LOCATE:
        start, size = tree.locate(windows, root, value)
        return value, start, size
    if operation == ADD:
        tree.add(windows, root, value, 1)
    else:
        tree.evict(windows, root, value)
    return tree.held(root), 0, 0


@pytest.mark.parametrize("alphabet", [2, 3, 16, 17, 255, 256, 257, 4097, 70_001])
def test_tree_agrees_with_a_list(alphabet):
    state = LetterWindows(shift=SHIFT)
    host.describe(state, alphabet, width=4, big_endian=False)
    store, generator = host.Store(state, order=0, window=1000), random.Random(alphabet)
    letters = [0, alphabet - 1, *generator.choices(range(alphabet), k=20)]
    held = []  # sorted, so that a rank is an index

    def call(operation, value):
        store.make_room()
        return apply(store.address, operation, value)

    for _ in range(400):
        if held and generator.random() < 0.4:
            rank = generator.choice([0, len(held) - 1, generator.randrange(len(held))])
            del held[rank]
            assert call(EVICT, rank)[0] == len(held)
        else:
            letter = generator.choice(letters)
            bisect.insort(held, letter)
            assert call(ADD, letter)[0] == len(held)
        for letter in itertools.chain(letters, [generator.randrange(alphabet)]):
            start = (bisect.bisect_left(held, letter) << SHIFT) + letter
            size = (held.count(letter) << SHIFT) + 1
            found = call(LOCATE, letter), call(SEARCH, start), call(SEARCH, start + size - 1)
            assert set(found) == {(letter, start, size)}
