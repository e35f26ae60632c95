"""What the survey and the filters are given."""

from ctypes import POINTER, Structure, c_int64, c_uint8, c_uint32, c_uint64

SEGMENT = 8192  # the stretch that is judged random or not as a whole
PATCH = 256  # the stretch that is compared with those before it
MAX_TAPS = 8
WEIGHT_BITS = 8  # a tap's weight counts 256ths
SLACK = 8  # a sample of any width is moved as 8 bytes, so its buffer is that much longer
PHRASE = 32  # the most bytes in a phrase: a vector
SPACE = 32
RAW = 256  # a tally's first entries stand for single bytes


class Copy(Structure):
    _fields_ = (("start", c_int64), ("length", c_int64), ("distance", c_int64))


class Repeats(Structure):
    """A search for repeats."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("size", c_int64),
        ("shortest", c_int64),  # that is listed as a copy
        ("table", POINTER(c_uint32)),
        ("table_shift", c_uint64),  # 64 less the bits of an index
        ("copies", POINTER(Copy)),  # room for size // shortest
        ("echoed", POINTER(c_uint8)),  # for each segment
    )


class Prediction(Structure):
    """Little-endian samples, and the planes of what a linear prediction leaves of them."""

    _fields_ = (
        ("samples", POINTER(c_uint8)),
        ("planes", POINTER(c_uint8)),
        ("count", c_int64),
        ("width", c_int64),
        ("taps", c_int64),
        ("distances", c_int64 * MAX_TAPS),  # in samples, at least 1
        ("weights", c_int64 * MAX_TAPS),  # the first has none: it is what the others correct
    )


class TokenTally(Structure):
    """A text cut into tokens, and how often each different one comes."""

    _fields_ = (
        ("text", POINTER(c_uint8)),
        ("size", c_int64),
        ("tokens", POINTER(c_uint32)),  # twice the entry, plus 1 after a space that was passed over
        ("token_count", c_int64),
        ("most_tokens", c_int64),  # and there is room for 2 * PHRASE more
        ("keys", POINTER(c_uint8)),  # for each entry: its bytes, zeros, and last their number
        ("counts", POINTER(c_uint32)),
        ("codes", POINTER(c_uint32)),  # for each entry: its bytes over their number; 0 for none
        ("entries", c_int64),
        ("most_entries", c_int64),
        ("table", POINTER(c_uint32)),  # of entries, by hash; at most half full
        ("table_mask", c_int64),
    )


class Expansion(Structure):
    """Codes, and the phrases that they stand for."""

    _fields_ = (
        ("codes", POINTER(c_uint8)),
        ("size", c_int64),
        ("leads", c_int64),
        ("phrases", POINTER(c_uint8)),  # PHRASE bytes each, and one more at the end
        ("lengths", POINTER(c_uint8)),
        ("phrase_count", c_int64),
        ("text", POINTER(c_uint8)),  # after a zero, and with room for PHRASE more bytes
        ("text_size", c_int64),
        ("written", c_int64),
    )
