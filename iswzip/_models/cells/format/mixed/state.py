"""The state of a column's mixer. All that Python does not set starts as zero."""

import functools
from ctypes import (
    POINTER,
    Structure,
    c_float,
    c_int64,
    c_uint8,
    c_uint16,
    c_uint32,
    c_uint64,
    sizeof,
)
from typing import Any

from ....coder.state import Coder
from ....mix.kernels import state as bytewise
from ....mix.kernels.state import MAX_CONTEXTS, RADIX, WINDOW_CLASSES, Constants, Row, Slot, Work
from ..codes import LAGS, MAX_FEATURES, MAX_STRIPES, MAX_TERMS, WINDOWS
from ..columns.state import LetterEntry

KEY = 0  # the guess's context. The windows' follow it
OWN_FEATURES = 3  # of a context: the id above, and the base, whole and coarse
BATCH = 64  # rows

RUNS, MISSES = 16, 4  # of a guess, that are told apart
HISTORIES = 16  # whether the last four cells were as guessed
RECORDS = RUNS * MISSES


class Node(Structure):
    """A node of a column's tree. Each child covers the letters from its start to the next one's."""

    _fields_ = (
        ("starts", c_uint32 * RADIX),  # a child that is not there starts at the node's end
        ("links", c_uint32 * RADIX),  # the child's node; 0 for a leaf
        ("bias", Row),
    )


class FeatureSource(Structure):
    """A view of an earlier column's cell in the same row."""

    _fields_ = (("ids", POINTER(c_uint32)), ("values", POINTER(c_uint64)), ("view", c_int64))


class Context(Structure):
    _fields_ = (
        ("sources", FeatureSource * MAX_FEATURES),
        ("count", c_int64),
        ("salt", c_int64),
        ("by_stripe", c_int64),
    )


class TermSource(Structure):
    _fields_ = (("values", POINTER(c_uint64)), ("lag", c_int64), ("weight", c_uint64))


class Memo(Structure):
    """The last letter under a key."""

    _fields_ = (("id", c_uint32), ("check", c_uint16), ("record", c_uint16))


class RowCursor(Structure):
    """A stripe of rows, and the cell that it is at."""

    _fields_ = (
        ("roots", c_uint32 * MAX_CONTEXTS),  # each context's slot at the root, in bytes
        ("offsets", c_uint32 * MAX_CONTEXTS),  # and at this node
        ("checks", c_uint32 * MAX_CONTEXTS),
        ("row", c_int64),
        ("first", c_int64),
        ("end", c_int64),
        ("unseen", c_int64),  # the next kept word that has not come yet
        ("base", c_uint64),  # the value that is expected
        ("value", c_uint64),  # the last one
        ("up", c_int64),  # the id above
        ("wanted", c_int64),  # encoding: the letter to code
        # The guess
        ("memo", POINTER(Memo)),
        ("check", c_int64),
        ("guess", c_int64),  # an id
        ("record", c_int64),  # under its key: misses, and hits since the last
        ("history", c_int64),
        ("chance", c_int64),
        # The way down the tree
        ("node", POINTER(Node)),
        ("on_track", c_int64),  # the guess lies under this node
        ("branch", c_int64),  # -1 at the root
        ("stepped", c_int64),  # in this round
        # The batch
        ("batch", c_int64),  # its first row
        ("batch_end", c_int64),
        ("sums", c_uint64 * BATCH),  # of the terms
        ("rows", c_uint32 * BATCH * LAGS),  # each row, and the two above it
        ("hashes", c_uint32 * BATCH * (1 + max(WINDOWS))),  # of each context's sources
    )


class Pass(Structure):
    """The column being coded. Its rows count from 1; row 0 is zeros, above the first."""

    _fields_ = (
        ("ids", POINTER(c_uint32)),
        ("values", POINTER(c_uint64)),
        ("valued", c_int64),  # whether anybody needs the values
        ("ups", POINTER(c_uint32)),  # the row above each, if `keyed`
        ("keyed", c_int64),
        ("entries", POINTER(LetterEntry)),
        ("nodes", POINTER(Node)),
        ("size", c_int64),  # of the alphabet
        ("new_word", c_int64),  # the letter for the next kept word that has not come yet, or -1
        ("unit", c_uint64),
        ("grains", POINTER(c_int64)),  # by form: what its values are multiples of; if `grained`
        ("grained", c_int64),
        ("terms", TermSource * MAX_TERMS),
        ("term_count", c_int64),
        ("weights", c_uint64 * 2),  # of the two values above
        ("expects", c_int64),  # whether there is any weight or term
        ("shift", c_int64),
        ("coarseness", c_uint64),
        ("guesses", c_int64),  # whether it has a guess at all
        ("sure", c_int64),  # a guess likelier than this is coded as one flag
        ("stripes", c_int64),
        ("left", c_int64),  # cells not yet coded
        ("contexts", Context * (1 + max(WINDOWS))),
        ("masks", c_uint32 * MAX_CONTEXTS * OWN_FEATURES),
        ("key_is_own", c_int64),  # whether the guess's context has any of those features
        ("key_shift", c_uint64),  # of the base in it, and what that is then multiplied by
        ("key_factor", c_uint64),
        ("slot_shift", c_int64),  # from a hash to a slot's offset, and to a memo's index
        ("memo_shift", c_uint64),
    )


class CellState(Structure):
    """What every design has. `layout` adds the weights."""

    _fields_ = (
        ("works", Work * MAX_STRIPES),
        ("cursors", RowCursor * MAX_STRIPES),
        ("constants", Constants),
        ("flags", c_uint32 * (RECORDS * HISTORIES)),
        ("next_records", c_uint8 * 2 * RECORDS),  # on a miss, and on a hit
        ("column", Pass),
        ("coder", Coder),
        ("slots", POINTER(Slot)),
        ("memos", POINTER(Memo)),
        ("slot_mask", c_int64),  # of a slot's offset in bytes
        ("steps", c_int64),
        ("lessons", c_int64),
        ("haste", c_float),
        ("bias_rate", c_float),
        ("bias_haste", c_float),
    )


@functools.cache
def layout(design: int, decoding: bool) -> Any:
    """The whole state of a design, with the constants that its kernel is built on."""
    like = bytewise.layout(design, decoding)
    weights = c_float * like.WEIGHTS
    learned = (
        ("unused", c_uint8 * (-sizeof(CellState) % 64)),  # to whole cache lines
        ("own", c_float * (like.WEIGHTS * WINDOW_CLASSES)),
        ("by_situation", weights * 4),  # at the root and below; trusted and refuted
        ("own_rates", weights),
        ("shared_rates", weights),
        ("guess_by_class", c_float * 4),
    )
    shared = ("DECODING", "CONTEXTS", "LETTERS", "MIXED", "WIDE", "INPUTS", "WEIGHTS")
    members = {name: getattr(like, name) for name in shared}
    members |= {"_fields_": learned, "SHARED_SETS": 1, "BIASES": 1}
    return type(f"Cells{design}{'Decoder' if decoding else 'Encoder'}", (CellState,), members)
