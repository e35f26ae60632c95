"""Cuts text into records and cells."""

import ctypes

import numpy as np

from ... import kernels
from ...ndarrays import pointer, zeros
from .. import jobs
from ..jobs import FIRST_CELL
from ..text import Text
from . import dialects
from .dialects import Dialect

_RECORD = np.dtype([("shape", "u8"), ("table_id", "u8"), ("start", "u4"), ("first", "u4")])
# While a column is read and planned, each of its rows holds as much memory as so many cells.
_CELLS_A_RECORD, _FEW_RECORDS = 8, 1 << 18


class Records:
    """The records at the start of some text, as many as have `most_cells` cells.

    The first is left out: it may be a header, or torn.
    """

    def __init__(self, text: Text, dialect: Dialect, most_cells: int) -> None:
        self.text, self.view = text, text.view[: text.size]
        most_records = min(most_cells // 2, max(most_cells // _CELLS_A_RECORD, _FEW_RECORDS))
        spans, records = zeros(2 * (most_cells + 1), np.uint32), zeros(most_records + 2, _RECORD)
        job = jobs.Split(*dialect, pointer(text.data, ctypes.c_uint8), text.size)
        job.position = (dialect.grammar == jobs.JSON and dialects.first_object(self.view)) or 0
        job.spans, job.cells, job.cell_room = pointer(spans, jobs.Span), FIRST_CELL, most_cells
        job.records, job.record_room = pointer(records, jobs.Record), most_records
        count = kernels.load("parse.records.splitting:build_split")(ctypes.addressof(job))
        self.steps = job.steps
        self.spans = spans.reshape(-1, 2)
        records = records[min(count, 1) : count + 1]
        self.shapes, self.table_ids = records["shape"][:-1], records["table_id"][:-1]
        self.starts, self.firsts = records["start"], records["first"].astype(np.int32)
        self.stopped_short = job.cells > job.cell_room or count == job.record_room

    def literals(self, record: int) -> list[bytes]:
        """The bytes before each of a record's cells, and after the last."""
        spans = self.spans[self.firsts[record] : self.firsts[record + 1]]
        edges = [int(self.starts[record]), *spans.ravel().tolist(), int(self.starts[record + 1])]
        return [bytes(self.view[a:b]) for a, b in zip(edges[::2], edges[1::2], strict=True)]
