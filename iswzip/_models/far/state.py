"""What the finder's kernel is given. A position counts the content bytes before it."""

from ctypes import POINTER, Structure, c_int64, c_uint8, c_uint64

from ..mix.kernels.jobs import Copy

SHORTEST = 32  # of any copy. It is the format's: it bounds how many a chunk can have


class Search(Structure):
    _fields_ = (
        ("ring", POINTER(c_uint8)),  # the history
        ("mask", c_int64),  # from a position to its place in the ring
        ("table", POINTER(c_uint64)),  # for each hash, the last anchor: a check and a position
        ("table_bits", c_int64),
        ("rolling", c_uint64),  # a hash of the last 32 bytes
        ("block_start", c_int64),
        ("chunk_start", c_int64),
        ("covered", c_int64),  # the end of the last copy
        ("distance", c_int64),  # of that copy
        ("familiar", c_int64),  # short copies are taken up to here
        ("copies", POINTER(Copy)),  # the chunk's, so far
        ("count", c_int64),
    )
