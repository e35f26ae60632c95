"""Puts the kernels' memory against pages that cannot be touched."""

import contextlib
import ctypes
import functools
import mmap
from unittest import mock

import numpy as np

from iswzip._jit.buffers import Buffer
from iswzip._models.cells.format import sections
from iswzip._models.cells.format.codes import SLACK
from iswzip._models.cells.format.printing import printer
from iswzip._models.cells.format.printing.state import Part, Style
from iswzip._models.cells.parse import contents
from iswzip._models.cells.plan import lettering

LINE = 64  # a Buffer's alignment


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

    def full(self, count, value, dtype=float):
        array = np.ndarray(count, dtype, self._fence(int(count) * np.dtype(dtype).itemsize)[1])
        array[:] = value
        return array

    def zeros(self, count, dtype=float):
        return self.full(count, 0, dtype)

    def empty(self, count, dtype=float):
        return self.full(count, 0x55, dtype)


@contextlib.contextmanager
def guard_pages(at_start):
    """Puts each new Buffer between two forbidden pages, touching the first or the second.

    So too the table model's alphabets, its forms, and the arrays that its encoder's kernels fill.
    """
    fence, output_for = functools.partial(_fenced, at_start), printer.output_for

    def buffer(self, size, *, dense=False):
        self.size, (self.address, self.view) = size, fence(size, LINE)

    def copy(data):
        _, view = fence(len(data))
        view[:] = data
        return view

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

    with (
        mock.patch.object(Buffer, "__init__", buffer),
        mock.patch.object(sections, "bytearray", copy, create=True),
        mock.patch.object(printer, "output_for", output),
        mock.patch.object(contents, "np", _FencedNumpy(fence)),
        mock.patch.object(lettering, "np", _FencedNumpy(fence)),
    ):
        yield


def guarded(rng):
    """Guard pages, mostly after the memory, where most stray accesses fall."""
    return guard_pages(at_start=rng.random() < 0.3)
