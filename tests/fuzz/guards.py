"""Puts the kernels' memory against pages that cannot be touched."""

import contextlib
import ctypes
import functools
import importlib
import math
import mmap
import pkgutil
from unittest import mock

import numpy as np

from iswzip._jit.buffers import Arena, Buffer, Scratch
from iswzip._models import cells
from iswzip._models.cells.format import sections
from iswzip._models.cells.format.codes import SLACK
from iswzip._models.cells.format.printing import printer
from iswzip._models.cells.format.printing.state import Part, Style
from iswzip._models.streams import coder

LINE = 64  # a Buffer's alignment
_STALE = 0x55  # fills memory that may hold anything


@functools.cache
def _mprotect():
    mprotect = ctypes.CDLL(None, use_errno=True).mprotect
    mprotect.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)
    return mprotect


def _fenced(at_start, size, alignment=1):
    """The address of `size` bytes between two forbidden pages, and a view of them."""
    room = size + -size % mmap.PAGESIZE
    memory = mmap.mmap(-1, room + 2 * mmap.PAGESIZE, access=mmap.ACCESS_COPY)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    for output in base, base + mmap.PAGESIZE + room:
        if _mprotect()(output, mmap.PAGESIZE, 0):
            raise OSError(ctypes.get_errno(), "mprotect failed")
    skip = mmap.PAGESIZE + (0 if at_start else (room - size) // alignment * alignment)
    return base + skip, memoryview(memory)[skip : skip + size]


class _FencedNumpy:
    """Stands in for numpy in the modules that make arrays for a kernel to fill."""

    def __init__(self, fence):
        self._fence = fence

    def __getattr__(self, name):
        return getattr(np, name)

    def zeros(self, shape, dtype=float):
        size = math.prod(np.atleast_1d(shape).tolist()) * np.dtype(dtype).itemsize
        return np.ndarray(shape, dtype, self._fence(size)[1])

    def full(self, shape, value, dtype=None):
        array = self.zeros(shape, dtype or np.asarray(value).dtype)
        array[:] = value
        return array

    def empty(self, shape, dtype=float):
        array = self.zeros(shape, dtype)
        ctypes.memset(array.ctypes.data, _STALE, array.nbytes)
        return array


@functools.cache
def _users_of_numpy():
    found = pkgutil.walk_packages(cells.__path__, f"{cells.__name__}.")
    modules = (importlib.import_module(each.name) for each in found)
    return [module for module in modules if getattr(module, "np", None) is np]


@contextlib.contextmanager
def guard_pages(at_start):
    """Puts each new Buffer between two forbidden pages, touching the first or the second.

    So too each part of an Arena, each use of a Scratch, a stream's coded bytes, the table model's
    alphabets, its forms, and the arrays that its encoder's kernels fill.
    """
    fence, output_for = functools.partial(_fenced, at_start), printer.output_for

    def buffer(self, size, *, dense=False):
        self.size, (self.address, self.view) = size, fence(size, min(size & -size or LINE, LINE))

    def scratch(self, size, *, dense=True, filling=_STALE):
        self._buffer = Buffer(size)
        if dense and filling:
            ctypes.memset(self._buffer.address, filling, size)
        return self._buffer.address

    def copy(data):
        _, view = fence(len(data))
        view[:] = data
        return view

    def stripe(data):
        is_coded = isinstance(data, memoryview)
        return (ctypes.c_uint8 * len(data)).from_buffer(copy(data)) if is_coded else bytes(data)

    def output(forms):
        forms = list(forms)
        made, segments = output_for(forms), [segment for form in forms for segment in form.segments]
        for name, kind in {
            "literals": ctypes.c_uint8
            * (sum(len(segment.literal) for segment in segments) + SLACK),
            "parts": Part * len(segments),
            "styles": Style * len(forms),
        }.items():
            data = ctypes.string_at(getattr(made, name), ctypes.sizeof(kind))
            setattr(made, name, kind.from_buffer(copy(data)))
        return made

    patches = [
        mock.patch.object(Buffer, "__init__", buffer),
        mock.patch.object(Arena, "take", lambda self, size: Buffer(size)),
        mock.patch.object(Scratch, "room", scratch),
        mock.patch.object(Scratch, "zeros", functools.partialmethod(scratch, filling=0)),
        mock.patch.object(coder, "bytes", stripe, create=True),
        mock.patch.object(sections, "bytearray", copy, create=True),
        mock.patch.object(printer, "output_for", output),
        *(mock.patch.object(module, "np", _FencedNumpy(fence)) for module in _users_of_numpy()),
    ]
    with contextlib.ExitStack() as stack:
        for patch in patches:
            stack.enter_context(patch)
        yield


def guarded(rng):
    """Guard pages, mostly after the memory, where most stray accesses fall."""
    return guard_pages(at_start=rng.random() < 0.3)
