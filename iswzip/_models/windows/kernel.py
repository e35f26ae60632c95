"""The loops over letters: one that codes, either way, and one that only counts."""

from collections.abc import Callable
from ctypes import c_uint8

from numba import uint64

from ..._jit.refs import Ref, at, copy, scratch
from ..._jit.steps import step
from ..coder import ranges
from . import contexts, ring, tree
from .state import HINTS, LAYOUTS, Estimator, Windows


@step
def _recall(windows: Windows, root: Ref, unit: int, total: int) -> tuple[int, int, int]:
    """`tree.search`, but first try the letter last found at this fraction of the interval.

    In text it is right nine times in ten, and checking it is far quicker than searching.
    """
    offset = windows.coder.code - windows.coder.low
    fraction = offset // (windows.coder.span // uint64(HINTS) + ranges.ONE)
    hints = at(windows.directory, c_uint8) + windows.context * uint64(HINTS)
    hint = hints + (fraction & uint64(HINTS - 1))
    letter = hint[0]
    start, size = tree.locate(windows, root, letter)
    if offset - unit * uint64(start) >= unit * uint64(size):
        letter, start, size = tree.search(windows, root, ranges.target(windows.coder, unit, total))
        hint[0] = letter
    return letter, start, size


@step
def look_up(windows: Windows, decoding: bool, root: Ref, letter: int) -> tuple[int, int, int, int]:
    """The letter, which decoding finds for itself, and what `ranges.narrow` needs to code it."""
    total = (tree.held(root) << windows.shift) + windows.alphabet
    unit = ranges.unit_of(windows.coder, total)
    if not decoding:
        start, size = tree.locate(windows, root, letter)
    elif windows.flat:
        letter, start, size = _recall(windows, root, unit, total)
    else:
        letter, start, size = tree.search(windows, root, ranges.target(windows.coder, unit, total))
    return letter, unit, start, size


@step
def slide(windows: Windows, real: bool, root: int, letter: int) -> None:
    """Admit a letter. A full window first evicts its oldest letter if real, else a random one."""
    node = windows.pool + root
    full = tree.held(node) == windows.window
    if real:
        oldest = ring.exchange(windows, root, letter)
        if full:
            tree.add(windows, node, oldest, -1)
    elif full:
        tree.evict(windows, node, ranges.draw(windows.coder, windows.window))
    tree.add(windows, node, letter, 1)
    contexts.advance(windows, letter)


@step
def _place(windows: Windows, content: int, index: int) -> Ref:
    return at(content, c_uint8) + (index * windows.stride + windows.lowest)


def coding(decoding: int, real: int, layout_number: int) -> Callable[..., int]:
    """A kernel that codes letters `done` to `count` of `content`, and returns how far it got.

    It stops early when the pool needs attention. `first` and `last` tell a chunk's ends.
    """
    layout = LAYOUTS[layout_number]
    decoding, real = bool(decoding), bool(real)

    def kernel(state: int, content: int, done: int, count: int, first: int, last: int) -> int:
        windows = scratch(layout)  # a copy that no store can alias, so it lives in registers
        copy(windows, at(state, layout))
        if first:
            ranges.begin(windows.coder, decoding)
        while done < count and windows.used <= windows.room:
            root, place = contexts.find(windows), _place(windows, content, done)
            letter = 0 if decoding else ring.read_letter(windows, place, windows.direction)
            letter, unit, start, size = look_up(windows, decoding, windows.pool + root, letter)
            if decoding:
                ring.write_letter(windows, place, windows.direction, letter)
            slide(windows, real, root, letter)
            # Last, because its branch often mispredicts, and that discards whatever follows it.
            ranges.narrow(windows.coder, decoding, unit, start, size)
            done += 1
        if last and done == count:
            ranges.finish(windows.coder, decoding)
        copy(at(state, layout), windows)
        return done

    return kernel


@step
def _enter(windows: Estimator) -> None:
    """Make the current context's window, with the starting counts if it is new."""
    used = windows.used
    windows.root = contexts.find(windows)
    if windows.used != used:
        for index in range(windows.starter_count):
            starter = windows.starters[index]
            tree.add(windows, windows.pool + windows.root, starter[0], starter[1])


def counting(real: int) -> Callable[..., int]:
    """A kernel that admits letters `done` to `count` of `content`, and returns how far it got."""
    real = bool(real)

    def kernel(state: int, content: int, done: int, count: int) -> int:
        windows = scratch(Estimator)
        copy(windows, at(state, Estimator))
        _enter(windows)
        while done < count and windows.used <= windows.room:
            letter = ring.read_letter(windows, _place(windows, content, done), windows.direction)
            slide(windows, real, windows.root, letter)
            _enter(windows)
            done += 1
        copy(at(state, Estimator), windows)
        return done

    return kernel
