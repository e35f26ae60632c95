"""What each level stands for."""

from .default import Mix

DEFAULT_LEVEL = 6
_MIB = 1 << 20

# A header holds the parameters, not the level, so this table may change without a new format.
PRESETS = {  # Mix(design, table_bits, stripes, miss_limit, small_miss_limit), and the block size
    1: (Mix(0, 18, 8, 200, 160), 8 * _MIB),
    2: (Mix(0, 19, 8, 200, 160), 8 * _MIB),
    3: (Mix(0, 19, 6, 200, 160), 8 * _MIB),
    4: (Mix(0, 20, 6, 200, 128), 16 * _MIB),
    5: (Mix(1, 20, 5, 160, 16), 16 * _MIB),
    6: (Mix(2, 20, 4, 220, 12), 16 * _MIB),
    7: (Mix(3, 22, 3, 16, 4), 16 * _MIB),
    8: (Mix(3, 23, 1, 4, 1), 32 * _MIB),
    9: (Mix(4, 24, 1, 1, 1), 32 * _MIB),
}
# What earlier releases wrote, so that `info` still names the level of their files.
EARLIER = {
    Mix(0, 20, 6, 200, 160): 2,
    Mix(1, 19, 6, 160, 16): 3,
    Mix(1, 20, 5, 128, 16): 4,
    Mix(2, 19, 5, 220, 12): 5,
}
LEVELS = range(1, len(PRESETS) + 1)
