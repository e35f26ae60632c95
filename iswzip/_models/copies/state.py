"""What the kernels of copies work on, and the letters of their tokens."""

from ctypes import POINTER, Structure, c_int64, c_uint8, c_uint32, c_uint64

from ..streams.state import RawBits

MAX_PART = 1 << 23  # bytes: a token's place and its length then fit in 31 bits
CONTEXT_BITS, MAX_RANK_BITS = 11, 10  # more of either gained under 0.2%
FRONT, SLACK = 64, 64  # zeros before a part's bytes, and room for a vector after them
# A token's kind is AGAIN, a copy from the last distance; or the bin of a rank; or the length of a
# run of literals.
AGAIN, FIRST_RANK, FIRST_RUN, LONGEST_RUN = 0, 1, 41, 16
KIND_LETTERS = FIRST_RUN + LONGEST_RUN
# A length's letter is 0 for the length of the source's own token, and else the length's bin.
LENGTH_LETTERS, LONGEST_COPY, LONGEST_NOTED = 64, (1 << 16) - 1, 255
SHORT_WAYS, LONG_WAYS = 4, 2  # tokens that the parser keeps for a hash of few bytes, and of many


class Tokens(Structure):
    """A part's bytes, and its three streams."""

    _fields_ = (
        ("data", POINTER(c_uint8)),
        ("size", c_int64),
        ("kinds", POINTER(c_uint32)),
        ("lengths", POINTER(c_uint32)),
        ("literals", POINTER(c_uint32)),
        ("kind_count", c_int64),
        ("length_count", c_int64),
        ("literal_count", c_int64),
        ("raw", RawBits),
        ("rank_bits", c_int64),
        ("turns", POINTER(c_uint32)),  # for each context, how many tokens have begun in it
        ("places", POINTER(c_uint32)),  # replaying: of its last ones, each above its length
        # Parsing: for each hash of a short and of a long stretch, tokens that began with it.
        ("short", POINTER(c_uint64)),
        ("long", POINTER(c_uint64)),
        ("hash_bits", c_int64),
    )


class Candidate(Structure):
    """The best token that the parser has found at a place."""

    _fields_ = (
        ("gain", c_int64),  # roughly, in bits; 0 for a literal
        ("length", c_int64),
        ("distance", c_int64),
        ("rank", c_int64),  # -1 for the last distance
        ("expected", c_int64),  # the length of its source's own token
    )
