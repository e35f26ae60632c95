"""What a table's dense columns print, while its sparse columns have not yet filled it."""

import ctypes
from ctypes import c_uint8, c_uint32

from ....._errors import IswError
from ....._jit.buffers import Buffer
from ... import kernels
from ..codes import SLACK
from ..layout import Table
from .state import Placed, Placing

_BEYOND = b"\xff" * 4  # a place after all others


class Skeleton:
    """Its `text`, and where its rows end. For each sparse column, `places` and `parents`."""

    def __init__(self, table: Table) -> None:
        self.text = Buffer(table.skeleton_size + SLACK, dense=True)
        self.ends = Buffer(4 * (table.rows + 1))
        rows = [column.sparse_rows for column in table.columns[table.dense :]]
        self.places = [Buffer(4 * (count + 2)) for count in rows]
        self.parents = [Buffer(4 * (count + 1)) for count in rows]
        self._cells = sum(rows)
        self._all_places = Buffer(4 * (self._cells + 1), dense=True)
        job = Placing(self.text.pointer(c_uint8), table.skeleton_size, table.marker)
        job.ends, job.places = self.ends.pointer(c_uint32), self._all_places.pointer(c_uint32)
        job.columns, job.count = (Placed * len(rows))(), len(rows)
        for number, (places, parents) in enumerate(zip(self.places, self.parents, strict=True)):
            job.columns[number] = places.pointer(c_uint32), parents.pointer(c_uint32), rows[number]
            places.view[-4:] = _BEYOND
        self._job, self.address = job, ctypes.addressof(job)

    def find_places(self) -> None:
        if kernels.load("format.printing.kernel:build_places")(self.address) != self._cells:
            raise IswError("corrupt data: a table's placeholders are not its sparse cells")
