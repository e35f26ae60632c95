"""The mixed model's state. Zero is the starting value of everything that Python does not set."""

import functools
from ctypes import (
    POINTER,
    Structure,
    c_float,
    c_int32,
    c_int64,
    c_uint8,
    c_uint16,
    c_uint32,
    c_uint64,
)
from typing import Any

from ...coder.state import Coder

RADIX = 16
NODES = 17  # a full tree of radix 16 with 256 leaves has this many nodes, whatever its shape
NO_LETTER = RADIX
BETWEEN_BYTES = -1  # in place of a node
WINDOW = 255  # the most that a one-byte subtotal holds; every shorter window codes larger
TOTAL = 1 << 20  # what a letter's probability is counted out of
FLAG_TOTAL = 1 << 16  # and a flag's

LINE = 64  # bytes in a cache line
MAX_STRIPES = 8
MAX_CONTEXTS = 16
MAX_WEIGHTS = 4 * MAX_CONTEXTS
MARGIN = 64  # zeros before and after the block's bytes, for reads that reach past either end

# A context is some of the bits of these 64-bit features.
RECENT, WORDS, SHAPE, GRID, ECHO = FEATURES = range(5)
FIELDS = 64  # of a line, that are told apart

# A slot's tag, from the top: 16 bits that check its context; the newest letter that differs from
# the last, and the last, each plus 1 or 0 for none; and how often the last has been repeated.
CHECK = 0xFFFF0000
OTHER_SHIFT, LAST_SHIFT, LETTER_MASK = 11, 6, 31
RUN = 63

WINDOW_CLASSES = 16 * 16  # by fill and run
MATCH_LENGTHS, MATCH_MISSES = 128, 8
MATCH_KINDS = 64  # 16 classes of length by 4 of misses; 0 is no match
REFUTED_KIND = MATCH_KINDS
CHANCES = 16  # classes of a flag's probability
TRUSTS, REFUTED_TRUST = 8, 7
FLAG_BITS = 17  # 256 KiB of flag probabilities stay in the second-level cache

# A byte's mark tells how its guess fared, and how that of the byte it was guessed from had.
UNGUESSED, MISSED, GUESSED, CERTAIN = range(4)
OUTCOME_BITS, MARKS = 2, 16
GRADES = 16  # classes of a flag's probability, finer towards 1
GRADE_SHIFT = 6  # a grade is looked up by the probability's top 10 bits
SPAN = 32  # the most bytes that one flag stands for: a vector
GUESS_RATINGS = MARKS * MATCH_KINDS * GRADES

Row = c_float * RADIX


class Slot(Structure):
    """One imaginary window: the letters lately seen at one node in one context."""

    _fields_ = (
        ("subtotals", c_uint8 * RADIX),  # the last of them is the window's fill
        ("tag", c_uint32 * 1),
        ("unused", c_uint8 * 12),  # two slots fill a cache line
    )


class MatchState(Structure):
    """What follows from a match's length and its recent misses."""

    _fields_ = (
        ("after", c_uint16 * 2),  # the next state on a miss, and on a hit
        ("to_beat", c_uint8),  # a candidate must be longer to take over
        ("kind", c_uint8),
        ("trust", c_uint8),
        ("strength", c_uint8),
    )


class Stripe(Structure):
    """One of the stretches of a chunk that take turns on the model."""

    _fields_ = (
        ("offsets", c_uint32 * MAX_CONTEXTS),  # of each context's slot at the root, in bytes
        ("checks", c_uint32 * MAX_CONTEXTS),
        ("position", c_int64),
        ("end", c_int64),
        ("node", c_int64),
        # The match
        ("pointer", c_int64),
        ("match", c_int64),  # an index into the match states
        ("expected", c_int64),
        ("cell", c_int64),  # the flag probability that goes with this guess
        ("trust", c_int64),
        ("guess_class", c_int64),
        ("expected_row", c_int64),
        ("rolling", c_uint64 * 2),  # a short and a long hash of the last bytes
        ("buckets", POINTER(c_uint32) * 2),
        ("candidates", c_int64 * 2),
        # Features
        ("recent", c_uint64),  # the last 8 bytes, the newest lowest
        ("word", c_uint64),
        ("earlier_words", c_uint64),
        ("shape", c_uint64),
        ("column", c_int64),
        ("field", c_int64),
        ("above", c_int64),  # where this column of this field was on the line before
        ("field_starts", c_uint32 * FIELDS),
        ("rating", c_int32),  # with marks: the one that goes with this guess
        ("certain", c_int32),  # and whether it was high
    )


class Work(Structure):
    """What one stripe keeps between the passes of a round."""

    _fields_ = (
        ("inputs", Row * MAX_WEIGHTS),
        ("weights", c_float * MAX_WEIGHTS),
        ("probabilities", Row),
        ("errors", c_float * (2 * RADIX)),  # then zeros, for NO_LETTER
        ("bounds", c_int32 * (2 * RADIX)),  # zeros, then the probabilities' subtotals
        ("subtotals", c_uint8 * (MAX_CONTEXTS * RADIX)),  # each context's window, as it was found
        ("counts", c_uint8 * (MAX_CONTEXTS * RADIX)),
        ("tags", c_uint32 * MAX_CONTEXTS),
        ("offsets", c_uint32 * MAX_CONTEXTS),
        ("own", c_uint32 * MAX_CONTEXTS),  # the offsets of each context's own weights
        ("shared", POINTER(c_float) * 3),
        ("biases", POINTER(c_float) * 2),
        ("guess_weight", POINTER(c_float)),
        ("active", c_int64),
        ("found", c_int64),  # a bit for each window that was in the table
        ("guess", c_int64),
        ("letter", c_int64),
        ("unused", c_int64 * 6),  # to whole cache lines
    )


class Tree(Structure):
    """The radix-16 tree whose leaves are the 256 bytes."""

    _fields_ = (
        ("children", c_uint16 * (NODES * RADIX)),  # a byte, or 256 plus a node
        ("letters", c_uint8 * (NODES * 256)),  # which child of a node leads to a byte, if any
    )


class Constants(Structure):
    """Lookup tables that never change."""

    _fields_ = (
        ("one_hot", Row * (RADIX + 2)),  # row n is 1 in lane n - 1
        ("letters", c_uint8 * (MAX_CONTEXTS * RADIX)),  # 0 to 15, again and again
        ("match_states", MatchState * (MATCH_MISSES * MATCH_LENGTHS)),
        ("reciprocals", c_uint32 * 1280),  # 2**18 over the index
        ("shape_of", c_uint8 * 256),
        ("folded", c_uint8 * 256),  # a word's letter in lower case; 0 for any other byte
        ("grades", c_uint8 * (FLAG_TOTAL >> GRADE_SHIFT)),
    )


class Journal(Structure):
    """The lines that a chunk has changed, as they were before. Only a journaled kernel uses it."""

    _fields_ = (
        ("kept", POINTER(c_uint8)),  # for each line: whether it has an entry
        ("lines", POINTER(c_uint32)),  # for each entry
        ("contents", POINTER(c_uint8)),
        ("entries", c_int64),
    )


class MixState(Structure):
    """What every design has. `layout` adds the weights."""

    _fields_ = (
        ("works", Work * MAX_STRIPES),
        ("stripes", Stripe * MAX_STRIPES),
        ("constants", Constants),
        ("masks", c_uint64 * MAX_CONTEXTS * len(FEATURES)),
        ("salts", c_uint64 * MAX_CONTEXTS),
        ("flags", c_uint16 * (1 << FLAG_BITS)),
        ("guess_ratings", c_uint32 * (GUESS_RATINGS + 16)),  # then a line that nothing reads
        ("span_ratings", c_uint32 * ((SPAN + 1) * MATCH_KINDS)),
        ("after_one", c_uint32 * 256),  # the bytes that lately followed each byte
        ("after_two", c_uint16 * 65536),  # and each pair
        ("tree", Tree),
        ("journal", Journal),
        ("coder", Coder),  # from here on, a journal's owner restores all at once
        ("source", POINTER(c_uint8)),  # encoding: the chunk, placed as in `known`
        ("known", POINTER(c_uint8)),  # the block's bytes; on both sides, zero until coded
        ("marks", POINTER(c_uint8)),  # one for each byte of `known`
        ("marked", c_int64),  # whether this block keeps marks
        ("leads", c_int64),  # where the bytes are codes of phrases: the lowest that begins a pair
        ("slots", POINTER(Slot)),
        ("buckets", POINTER(c_uint32)),
        ("slot_mask", c_int64),  # of a slot's offset in bytes
        ("bucket_mask", c_uint64),
        ("rolling_shifts", c_uint64 * 2),
        ("size", c_int64),  # of the block, up to the end of this chunk
        ("left", c_int64),  # bytes of this chunk not yet coded
        ("stripe_count", c_int64),
        ("features", c_int64),  # a bit for each feature that some context uses
        ("stride", c_int64),  # the length of a record; 0 for lines
        ("separator", c_int64),  # of the fields of a line
        ("sure", c_int64),  # a guess likelier than this is coded as one flag
        ("created", c_int64),  # windows so far, which tells when the tables must grow
        ("lessons", c_int64),  # how often the weights have been corrected
        ("haste", c_float),  # how much longer the weights' early steps are
        ("bias_rate", c_float),
        ("bias_haste", c_float),
        ("unused", c_uint8 * 20),  # to whole cache lines, so that no row of weights straddles two
    )


# The designs, by their number in the header: how many contexts each has. The first blends them.
DESIGNS = (2, 2, 4, 8, 16)
BLENDED, USUAL = 0, 2


@functools.cache
def layout(design: int, decoding: bool, journaled: bool = False) -> Any:
    """The whole state of a design, with the constants that its kernel is built on."""
    contexts = DESIGNS[design]
    wide = contexts >= 8
    inputs = 4 if wide else 2  # for each context
    weights = c_float * (contexts * inputs)
    learned = (
        ("by_last_byte", Row * (NODES * 256)),
        ("by_expected", Row * (NODES * 3 * 256)),
        ("own", c_float * (contexts * WINDOW_CLASSES * inputs)),
        ("by_found", weights * ((1 << min(contexts, 8)) * 2 * TRUSTS)),
        ("by_byte", weights * (256 * 2)),
        ("by_layout", weights * (256 * 2)),
        ("own_rates", weights),
        ("shared_rates", weights),
        ("guess_by_class", c_float * ((MATCH_KINDS + 1) * CHANCES * 2)),
    )
    members = {
        "_fields_": () if design == BLENDED else learned,
        "DECODING": decoding,
        "JOURNALED": journaled,
        "CONTEXTS": contexts,
        "LETTERS": contexts * RADIX,
        "MIXED": design != BLENDED,
        "WIDE": wide,
        "INPUTS": inputs,
        "WEIGHTS": contexts * inputs,
        "SHARED_SETS": 3 if wide else 2,
        "BIASES": 2,
        "FLAG_CONTEXT": 0xFF if design == BLENDED else 0xFFFFFF if wide else 0xFFFF,
        "TWINS": contexts >= 4,
        "FINDERS": 2 if wide else 1,
    }
    name = f"Mix{design}{'Journaled' * journaled}{'Decoder' if decoding else 'Encoder'}"
    return type(name, (MixState,), members)
