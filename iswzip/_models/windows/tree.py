"""A window's counts, as a subtotal tree of radix 16 whose nodes are made on first sight.

Each step walks one path from the root, a digit of the letter a level, and treats a node as one
vector. Level 0 is the leaves.
"""

from ctypes import c_uint32

from ..._jit.lanes import count, indices, load, store, where
from ..._jit.refs import Ref, at
from ..._jit.steps import step
from .state import DIGIT_BITS, RADIX, Windows


@step
def allocate(windows: Windows, lines: int) -> int:
    """The number of the first of `lines` fresh, zeroed lines."""
    windows.used += lines
    return windows.used - lines


@step
def node_lines(level: int) -> int:
    return 2 if level else 1


@step
def _links(node: Ref) -> Ref:
    return at(node + 1, c_uint32)


@step
def _child(windows: Windows, node: Ref, digit: int) -> Ref:
    return node + (1 + digit) if windows.flat else windows.pool + _links(node)[digit]


@step
def _digit(letter: int, level: int) -> int:
    return letter >> DIGIT_BITS * level & RADIX - 1


@step
def _before(node: Ref, digit: int) -> int:
    """How many of a node's letters lie under the children before `digit`."""
    # The mask is 0 for digit 0 alone. Any plainer form compiles to a branch that mispredicts.
    return node.subtotals[digit - 1 & RADIX - 1] & ~(digit - 1 >> 8)


@step
def _add(node: Ref, digit: int, amount: int) -> None:
    subtotals = load(node.subtotals, RADIX)
    store(node.subtotals, where(indices(subtotals) >= digit, subtotals + amount, subtotals))


@step
def held(root: Ref) -> int:
    """How many letters the window holds."""
    return root.subtotals[RADIX - 1]


@step
def _frequencies(windows: Windows, leaf: Ref, letter: int, before: int) -> tuple[int, int]:
    """What `locate` returns, given the letter's leaf and the count of the letters before that."""
    digit = _digit(letter, 0)
    own = leaf.subtotals[digit] - _before(leaf, digit)
    return (before + _before(leaf, digit) << windows.shift) + letter, (own << windows.shift) + 1


@step
def locate(windows: Windows, node: Ref, letter: int) -> tuple[int, int]:
    """The sum of the frequencies before `letter`, and its own."""
    before = 0
    for level in range(windows.depth - 1, 0, -1):
        before += _before(node, _digit(letter, level))
        node = _child(windows, node, _digit(letter, level))
    return _frequencies(windows, node, letter, before)


@step
def _digit_at(windows: Windows, node: Ref, level: int, target: int) -> int:
    """The child whose frequencies cover `target`. Each letter adds 1 to its shifted count."""
    subtotals = load(node.subtotals, RADIX)
    ones = indices(subtotals) + 1 << DIGIT_BITS * level
    return count((subtotals << windows.shift) + ones <= target)


@step
def search(windows: Windows, node: Ref, target: int) -> tuple[int, int, int]:
    """The letter whose frequencies cover `target`, and what `locate` gives for it.

    A target under the total of the frequencies keeps every digit, and the letter, in range.
    """
    letter, before = 0, 0
    for level in range(windows.depth - 1, 0, -1):
        digit = _digit_at(windows, node, level, target - letter - (before << windows.shift))
        letter += digit << DIGIT_BITS * level
        before += _before(node, digit)
        node = _child(windows, node, digit)
    letter += _digit_at(windows, node, 0, target - letter - (before << windows.shift))
    start, size = _frequencies(windows, node, letter, before)
    return letter, start, size


@step
def add(windows: Windows, node: Ref, letter: int, amount: int) -> None:
    """Change a letter's count."""
    for level in range(windows.depth - 1, 0, -1):
        digit = _digit(letter, level)
        _add(node, digit, amount)
        if not windows.flat and _links(node)[digit] == 0:
            _links(node)[digit] = allocate(windows, node_lines(level - 1))
        node = _child(windows, node, digit)
    _add(node, _digit(letter, 0), amount)


@step
def _evict_under(node: Ref, rank: int) -> int:
    """Take 1 from the child that holds `rank`, which is the first with `rank < subtotal`."""
    subtotals = load(node.subtotals, RADIX)
    store(node.subtotals, where(subtotals > rank, subtotals - 1, subtotals))
    return RADIX - count(subtotals > rank)


@step
def evict(windows: Windows, node: Ref, rank: int) -> None:
    """Remove the letter that stands at `rank`, from 0, when the window's letters are sorted."""
    for _ in range(windows.depth - 1):
        digit = _evict_under(node, rank)
        rank -= _before(node, digit)
        node = _child(windows, node, digit)
    _evict_under(node, rank)
