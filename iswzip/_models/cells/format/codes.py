"""The numbers that a layout is written in, and their limits."""

# The kinds of a group of letters, which are also the modes of its entries; then one more mode.
ABSOLUTE, RELATIVE, LITERAL, WORDS = GROUP_KINDS = range(4)
KEPT = 4  # a word that has a letter of its own

# What a part of a form prints after its literal bytes.
END, WORD, DECIMAL, INTEGER, FLOAT, SINGLE, CUT_SINGLE = range(7)
YEAR, SHORT_YEAR, MONTH, MONTH_NAME, DAY, HOUR, MINUTE, SECOND = CLOCK = range(7, 15)
MAX_PLACES = 22  # 10**22 is the last power that a double holds exactly
MAX_CLOCK_PLACES = 9
MAX_WIDTH = 32  # of a number's digits, and of its padding
SLACK = 128  # after any bytes that kernels read or print: room for a number, or for a vector

# A cell's id is its letter, and in the low bits its branch: the root's child that leads to it.
BRANCH_BITS = 4
LETTER, BRANCH, VALUE = range(3)  # views of a cell. VALUE + n is its value without n low bits
MAX_DEPTH = 8  # of a tree: bounds the work for one cell
MAX_FEATURES, MAX_TERMS, LAGS = 3, 4, 3
WINDOWS = (2, 2, 4, 8)  # of each design, as in the byte model

MAX_STRIPES = 4
