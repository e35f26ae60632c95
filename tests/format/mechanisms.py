"""What the reference decoder notes of streams, of copies, and of revision 1 of cells."""

STREAMS = {
    *(f"stream of {windows} windows in {n} stripes" for windows in (1, 2) for n in (1, 4)),
    *(f"weighted tree of depth {depth}" for depth in (1, 2, 3)),
    "letter of weight 0",
    "child widened for the rest to fit",
    "child held to its room",
    "stream's window evicts",
    "stripe that ends alone",
    "over 56 raw bits",
}
COPIES = {
    "block of copies",
    "text as copies",
    "copies in several parts",
    "copies in stripes",
    "part with an empty stream",
    "run of 16 literals",
    "copy from the last distance",
    "copy that overlaps itself",
    "copy with its source's length",
    "copy with a source's length that was cut",
    "length with raw bits",
    "rank with raw bits",
    "rank in a list that is longer than any rank",
    *(f"highest bit of a rank of {bits}" for bits in (6, 10)),
}
_LAYOUTS = {
    *(f"revised group of kind {kind}" for kind in range(5)),
    *(f"revised group of kind {kind}, ranged" for kind in (0, 1, 4)),
    *(f"cell field {field}" for field in range(15, 22)),
    "float beside the nearest",
    "float at a tie",
    "column of one letter",
    "inner table",
    "words in steps",
    "sparse columns",
    "sparse columns of an inner table",
    "sparse column sees a dense one",
    "sparse column sees a sparse one",
}
_WINDOWING = {
    *(f"hashed view {view}" for view in range(4)),
    *(f"window's own context {1 << bit}" for bit in range(6)),
    "keys that collide",
    "context of the base",
    "context of the coarse base",
    "context of a later stripe",
    "context of a later stripe, with a guess",
    "guess with a key",
    "guess without a key",
    "guess that never fails",
    "gap with raw bits",
    "new word in a stream",
}
_VALUES = {
    *(f"windowed term of its own column at lag {lag}" for lag in (1, 2)),
    *(f"windowed term of another column at lag {lag}" for lag in (0, 1)),
    "windowed term under a key",
    "unit over 1",
    "base rounded to a grain",
    "repeat of its own column",
    "repeat of the row above",
    "repeat of another column",
    "repeat of a later row",
}
_MIXING = {
    *(f"own context {1 << bit}{whose}" for bit in range(4) for whose in ("", " of a guess")),
    *(f"view {view}" for view in range(4)),
    *(f"bits in {steps} steps" for steps in range(4)),
    *(f"term of its own column at lag {lag}" for lag in (1, 2)),
    *(f"term of another column at lag {lag}" for lag in (0, 1)),
    "mixer in bytes of its own",
    "mixer under a hashed key",
    "mixer of a sparse column",
    "cell flag hits",
    "cell flag misses",
    "new_word",
}
CELLS = _LAYOUTS | _WINDOWING | _VALUES | _MIXING
# The format allows these, and no level writes them. So only dealt sections reach them.
UNWRITTEN = {
    "stream's child that is not there",
    "new word after the last",
    "repeat of no row",
    "windowed term of another column at lag 2",
    "term of another column at lag 2",
    "column with no guess",
    "own context 16",
    "own context 16 of a guess",
}
