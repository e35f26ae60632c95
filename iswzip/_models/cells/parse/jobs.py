"""What the parser's kernels are given."""

from ctypes import (
    POINTER,
    Structure,
    c_int32,
    c_int64,
    c_uint8,
    c_uint32,
    c_uint64,
)

from ..format.printing.state import Output

DELIMITED, TUPLES, JSON = range(3)
NOTHING = 256  # in place of a byte that a dialect does not have
ABSENT, EMPTY, FIRST_CELL = range(3)  # the list of cells starts with two that are in no record
NO_FORM = 255
LONGEST_NUMBER = 96  # a longer cell is a word


class Span(Structure):
    _fields_ = (("start", c_uint32), ("end", c_uint32))


class Record(Structure):
    _fields_ = (
        ("shape", c_uint64),  # a hash of its table_id and of all its bytes that are in no cell
        ("table_id", c_uint64),  # tells apart the tables of a dump
        ("start", c_uint32),
        ("first", c_uint32),  # of its cells
    )


class Split(Structure):
    """A search for records. One more than were found tells where the last one ends."""

    _fields_ = (
        ("grammar", c_int64),
        ("separator", c_int64),
        ("quote", c_int64),
        ("escape", c_int64),
        ("opener", c_int64),  # of a tuple; in a line, of a cell that may hold separators
        ("closer", c_int64),
        ("newline", c_int64),
        ("data", POINTER(c_uint8)),
        ("size", c_int64),
        ("position", c_int64),
        ("spans", POINTER(Span)),
        ("cells", c_int64),
        ("cell_room", c_int64),
        ("records", POINTER(Record)),
        ("record_room", c_int64),
        ("shape", c_uint64),
        ("table_id", c_uint64),
        ("steps", c_int64),  # of searching, so far
    )


class Distinct(Structure):
    """A search for a column's different cells, which are numbered in the order that they come."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("spans", POINTER(Span)),
        ("cells", POINTER(c_int32)),  # of each row
        ("rows", c_int64),
        ("table", POINTER(c_uint32)),  # a number plus 1, or 0
        ("table_bits", c_int64),
        ("numbers", POINTER(c_uint32)),  # of each row
        ("hashes", POINTER(c_uint64)),  # this and the next two are by number
        ("firsts", POINTER(c_int32)),
        ("counts", POINTER(c_uint32)),
    )


class Numbers(Structure):
    """A search for the form and the value that print each of some cells."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("spans", POINTER(Span)),
        ("count", c_int64),
        ("output", POINTER(Output)),
        ("form_count", c_int64),
        ("forms", POINTER(c_uint8)),
        ("values", POINTER(c_int64)),
    )
