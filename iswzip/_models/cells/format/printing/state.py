"""What the printer's kernels work on."""

from ctypes import POINTER, Structure, c_int64, c_uint8, c_uint16, c_uint32

from ..columns.state import LetterEntry

INLINE, RECENT = 24, 20  # bytes that fit in a `Spelling`, and in a `Recent`


class Part(Structure):
    """Literal bytes, then a field."""

    _fields_ = (("at", c_uint32), ("length", c_uint32), ("field", c_uint32), ("width", c_uint32))


class Style(Structure):
    """A form as the printer reads it."""

    _fields_ = (
        ("part", c_int64),  # its first; the last has the field END
        ("places", c_int64),  # the value counts units of 10 ** -places
        ("kept", c_int64),  # places that are printed even if they end in zeros
        ("point", c_int64),
        ("pad", c_int64),  # spaces before a decimal fill it to this length
        ("thousands", c_int64),  # the byte between groups of three digits; 0 for none
        ("clock", c_int64),  # whether it has fields of a date or time
        ("word", c_int64),  # the next that it prints
        ("step", c_int64),
        ("scale", c_int64),  # of the short decimal that a float lies near
    )


class Spelling(Structure):
    """The bytes of a letter that always prints the same, once it has been printed."""

    _fields_ = (
        ("text", c_uint8 * INLINE),  # if it fits
        ("at", c_uint32),  # else where it was printed
        ("end", c_uint32),  # its length plus 1; 0 until then
    )


class Recent(Structure):
    """The bytes of a number that was lately printed."""

    _fields_ = (
        ("text", c_uint8 * RECENT),
        ("length", c_uint16),
        ("form", c_uint16),
        ("value", c_int64),
    )


class Printed(Structure):
    """A column as the printer reads it."""

    _fields_ = (
        ("ids", POINTER(c_uint32)),
        ("values", POINTER(c_int64)),
        ("entries", POINTER(LetterEntry)),
        ("spellings", POINTER(Spelling)),
        ("recents", POINTER(Recent)),  # by a hash of the value
        ("recent_mask", c_int64),
        ("row", c_int64),  # of a sparse column: the last that was printed
    )


class Output(Structure):
    """Where cells are printed, and what from."""

    _fields_ = (
        ("out", POINTER(c_uint8)),
        ("position", c_int64),
        ("room", c_int64),
        ("literals", POINTER(c_uint8)),
        ("parts", POINTER(Part)),
        ("styles", POINTER(Style)),
        ("text", POINTER(c_uint8)),  # the words, end to end
        ("starts", POINTER(c_uint32)),  # of each word, and of the one to come
        ("words", c_int64),
        ("ended_words", c_int64),  # these first ones are each followed by a byte that ends them
        ("columns", POINTER(Printed)),
        ("column_count", c_int64),
    )


class Placed(Structure):
    """The placeholders of a sparse column, by its rows."""

    _fields_ = (
        ("places", POINTER(c_uint32)),  # in the skeleton
        ("parents", POINTER(c_uint32)),  # the table's row that each lies in
        ("rows", c_int64),
        ("found", c_int64),
    )


class Placing(Structure):
    """A skeleton, and a search for its placeholders."""

    _fields_ = (
        ("skeleton", POINTER(c_uint8)),
        ("size", c_int64),
        ("marker", c_int64),
        ("ends", POINTER(c_uint32)),  # of the table's rows
        ("columns", POINTER(Placed)),
        ("count", c_int64),
        ("places", POINTER(c_uint32)),  # of all placeholders, and then the skeleton's size
    )
