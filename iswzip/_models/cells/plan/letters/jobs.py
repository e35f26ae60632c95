"""What the kernels that make letters are given."""

from ctypes import POINTER, Structure, c_double, c_float, c_int32, c_int64, c_uint8, c_uint32

from ...format.codes import MAX_TERMS

PAIRS = 128  # of rows, on whose differences a relation is judged
MOST_RELATED = 50  # columns, with the own one
MOST_RELATIONS = 5 + MAX_TERMS
OTHER = 255  # in place of a group: the item is no number, and its value is one of the last letters
NO_REPEAT = -(1 << 31)  # in place of a distance


class Measuring(Structure):
    """Gives some rows' cells their group, and the number that their letter is made of."""

    _fields_ = (
        ("rows", POINTER(c_uint32)),  # if `sampled`; else all
        ("sampled", c_int64),
        ("count", c_int64),
        ("numbers", POINTER(c_int32)),  # of each row's cell; the next two are by that number
        ("forms", POINTER(c_uint8)),
        ("values", POINTER(c_int64)),
        ("form_count", c_int64),
        ("grains", c_int64 * OTHER),
        ("sums", POINTER(c_int64)),  # of the terms, if it `expects`
        ("expects", c_int64),
        ("shift", c_int64),
        ("distances", POINTER(c_int32)),  # of each row, if it `repeats`
        ("repeats", c_int64),
    )


class Items(Structure):
    """Different pairs of a group and a number, with how many cells have each."""

    _fields_ = (
        ("groups", POINTER(c_uint8)),
        ("numbers", POINTER(c_int64)),
        ("counts", POINTER(c_int64)),
        ("size", c_int64),
    )


class Binning(Structure):
    """Makes letters of some items."""

    _fields_ = (
        ("items", Items),
        ("order", POINTER(c_int64)),  # of the items, by their numbers
        ("by_group", POINTER(c_int64)),  # room for that order within each group
        ("group_count", c_int64),
        ("value_groups", c_int64),  # these first ones are of values, and the rest of distances
        ("other_letters", c_int64),
        ("most", c_int64),  # cells in a bin of several values
        # Results
        ("unit", c_int64),
        ("sizes", c_int64 * OTHER),  # of each group
        ("ranged", c_uint8 * OTHER),
        ("size", c_int64),  # of the alphabet
        ("item_ids", POINTER(c_uint32)),
        ("counts", POINTER(c_int64)),  # this and the next five are by letter
        ("weights", POINTER(c_uint8)),
        ("starts", POINTER(c_int64)),
        ("bits", POINTER(c_uint8)),
        ("ids", POINTER(c_uint32)),
        ("shares", POINTER(c_float)),  # two each: see `methods.jobs.Sample`
        ("masses", POINTER(c_int64)),
        ("packed", POINTER(c_uint8)),  # the alphabet on the wire
        ("packed_size", c_int64),
        ("packed_bits", c_int64),  # roughly what that takes, once it is compressed
        ("low_bits", c_int64),  # of all cells
        ("steps", c_int64),  # roughly, down the tree, of all cells
    )


class Relation(Structure):
    """A weighted sum of terms. Term 0 is the cell above, and the next ones are those beside it.

    Then come the cells above each of those.
    """

    _fields_ = (
        ("terms", c_int64 * MAX_TERMS),
        ("weights", c_int64 * MAX_TERMS),
        ("count", c_int64),
        ("shift", c_int64),
        ("saved", c_int64),  # bits, over all pairs
    )


class Relating(Structure):
    """A search for what a column's numbers are near to."""

    _fields_ = (
        ("columns", c_int64 * MOST_RELATED),  # the addresses of their values, the own ones first
        ("count", c_int64),
        ("relations", Relation * MOST_RELATIONS),
        ("found", c_int64),
        ("wanted", c_int64 * PAIRS),
        ("errors", c_int64 * PAIRS),
        ("rest", c_int64 * PAIRS),
        ("terms", c_int64 * PAIRS * (2 * MOST_RELATED)),
        # The fit. Each list has an item for every term, and then one for what is wanted.
        ("usual", c_double * (2 * MOST_RELATED + 1)),  # sizes
        ("tamed", c_int32 * PAIRS * (2 * MOST_RELATED + 1)),
        ("squares", c_double * (2 * MOST_RELATED + 1)),  # of what the chosen terms leave of it
        ("floors", c_double * (2 * MOST_RELATED + 1)),  # a smaller square is a rounding error
        ("products", c_double * (2 * MOST_RELATED + 1)),  # likewise, with what is wanted
        ("slopes", c_double * (2 * MOST_RELATED + 1) * MAX_TERMS),  # on each chosen term's rest
    )
