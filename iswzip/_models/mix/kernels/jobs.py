"""What the survey and the filters are given."""

from ctypes import POINTER, Structure, c_int64, c_uint8, c_uint32, c_uint64

SEGMENT = 8192  # the stretch that is judged random or not as a whole
PATCH = 256  # the stretch that is compared with those before it
MAX_TAPS = 8
WEIGHT_BITS = 8  # a tap's weight counts 256ths
SLACK = 8  # a sample of any width is moved as 8 bytes, so its buffer is that much longer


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
