"""Cuts text into records and cells. Not in the format."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._jit.buffers import Buffer
from . import dialects, kernels
from .dialects import Dialect
from .kernels import jobs
from .kernels.jobs import FIRST_CELL
from .kernels.state import SLACK

Array = NDArray[Any]

_RECORD = np.dtype([("shape", "u8"), ("chapter", "u8"), ("start", "u4"), ("first", "u4")])


def pointer(array: Array, item: Any) -> Any:
    """A ctypes pointer to a contiguous array. It does not keep the array alive."""
    return ctypes.cast(array.ctypes.data, ctypes.POINTER(item))


def zeros(count: int, dtype: Any) -> Array:
    """Like `np.zeros`, but a large one goes back to the system as soon as it is freed."""
    return np.frombuffer(Buffer(count * np.dtype(dtype).itemsize, dense=True).view, dtype)


class Found:
    """The records at the start of some text, as many as have `most_cells` cells.

    The first is left out: it may be a header, or torn.
    """

    def __init__(self, text: memoryview, dialect: Dialect, most_cells: int) -> None:
        self.data = zeros(len(text) + 2 * SLACK, np.uint8)
        self.view = self.data.data
        self.view[: len(text)] = text
        spans, records = zeros(2 * (most_cells + 1), np.uint32), zeros(most_cells // 2 + 2, _RECORD)
        job = jobs.Split(*dialect, pointer(self.data, ctypes.c_uint8), len(text))
        job.position = (dialect.grammar == jobs.JSON and dialects.first_object(text)) or 0
        job.spans, job.cells, job.cell_room = pointer(spans, jobs.Span), FIRST_CELL, most_cells
        job.records, job.record_room = pointer(records, jobs.Record), most_cells // 2
        count = kernels.load("splitting:build_split")(ctypes.addressof(job))
        self.spans = spans.reshape(-1, 2)
        records = records[min(count, 1) : count + 1]
        self.shapes, self.chapters = records["shape"][:-1], records["chapter"][:-1]
        self.starts, self.firsts = records["start"], records["first"].astype(np.int32)
        self.stopped_short = job.cells > job.cell_room or count == job.record_room

    def literals(self, record: int) -> list[bytes]:
        """The bytes before each of a record's cells, and after the last."""
        spans = self.spans[self.firsts[record] : self.firsts[record + 1]]
        edges = [int(self.starts[record]), *spans.ravel().tolist(), int(self.starts[record + 1])]
        return [bytes(self.view[a:b]) for a, b in zip(edges[::2], edges[1::2], strict=True)]
