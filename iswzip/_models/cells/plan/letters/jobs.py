"""What the kernels that make letters are given."""

from ctypes import POINTER, Structure, c_float, c_int32, c_int64, c_uint8, c_uint32

OTHER = (
    255  # in place of a group: the item is no number, and its value counts among the last letters
)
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
