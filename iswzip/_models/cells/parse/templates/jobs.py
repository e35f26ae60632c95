"""What the kernels that find variables are given."""

from ctypes import POINTER, Structure, c_int32, c_int64, c_uint8, c_uint16, c_uint32, c_uint64

from ...format.codes import MAX_SPARSE
from ..jobs import Span

NUMBER, TIME, ADDRESS, HEX = SHAPES = range(4)
KIND_BITS = 12  # of the table of kinds, which is filled up to half
ID_BITS = 12  # of the table of ids that came lately
STAYS = 255  # in place of a column: the variable stays in its template


class Kind(Structure):
    _fields_ = (
        ("key", c_uint64),  # 0 while the slot is free
        ("last", c_uint64),  # a hash of its last variable
        ("offsets", c_uint64),  # the sum of its variables' places among those of their lines
        ("count", c_uint32),
        ("changes", c_uint32),  # how many of its variables differ from the one before
        ("size", c_uint32),  # of all its variables
        ("shape", c_uint32),
        ("lender", c_uint32),  # the kind that its ids most often last came in, by a running vote
        ("votes", c_uint32),
    )


class LastId(Structure):
    _fields_ = (("check", c_uint16), ("kind", c_uint16))


class Variable(Structure):
    _fields_ = (("start", c_uint32), ("length", c_uint16), ("kind", c_uint16))


class Scan(Structure):
    """A search for variables: in each row's cell; with no rows, in the first span's lines."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("newline", c_int64),
        ("spans", POINTER(Span)),
        ("cells", POINTER(c_int32)),
        ("rows", c_int64),  # 0 for lines
        ("kinds", POINTER(Kind)),
        ("kind_count", c_int64),
        ("last_ids", POINTER(LastId)),  # by a hash of the id
        ("variables", POINTER(Variable)),
        ("found", c_int64),
        ("room", c_int64),  # it shrinks by one for every two lines: see `Variables`
        ("lines", c_int64),
        ("end", c_int64),  # of the lines that were searched
        # What the next variable's kind is made of
        ("done", c_int64),  # the end of the last variable
        ("word", c_uint64),  # a hash of the last word
        ("ordinal", c_int64),  # separators since then, or since a list began
        ("listed", c_int64),  # whether one has
        ("times", c_int64),  # so far in this line
        ("line_first", c_int64),  # its first variable
    )


class Cut(Structure):
    """Cuts the variables of a `Scan` out of its lines or cells, which leaves their templates."""

    _fields_ = (
        ("column_of", POINTER(c_uint8)),  # each kind
        ("first_column", c_int64),  # the number, in its table, of the one that `column_of` calls 0
        ("marker", c_int64),
        ("used", c_int64),  # of the data: templates are written from there on
        ("templates", POINTER(Span)),  # after two that are in no row
        ("ordinals", POINTER(c_int32)),  # of each row, among those of its line
        ("rows", c_int64),
        ("line_first", c_int64),  # the first of those
        ("again", c_int64),  # variables whose column was already in their row
        ("spans", POINTER(Span)),  # of the variables, column after column
        ("parents", POINTER(c_uint32)),  # likewise, their rows
        ("places", c_int64 * MAX_SPARSE),  # in those two, of each column's next variable
        ("last_rows", c_int64 * MAX_SPARSE),
        # How often a column's variable is the last or the last but one before another's.
        ("before", c_uint32 * MAX_SPARSE * MAX_SPARSE),
        ("last", c_int64 * 2),
    )
