"""The numbers that a layout is written in, and their limits."""

# The kinds of a group of letters, which are also the modes of its entries; then one more mode.
ABSOLUTE, RELATIVE, LITERAL, WORDS, REPEAT = range(5)
KEPT = 5  # a word that has a letter of its own

# What a part of a form prints after its literal bytes.
END, WORD, DECIMAL, INTEGER, FLOAT, SINGLE, CUT_SINGLE = range(7)
YEAR, SHORT_YEAR, MONTH, MONTH_NAME, DAY, HOUR, MINUTE, SECOND = range(7, 15)
WHOLE_SECOND, FRACTION, HEX, UPPER_HEX, ADDRESS, NEAR_SINGLE, NEAR_DOUBLE = range(15, 22)
CLOCK = range(YEAR, FRACTION + 1)
LAST_FIELDS = SECOND, NEAR_DOUBLE  # of each revision
MAX_PLACES = 22  # 10**22 is the last power that a double holds exactly
MAX_CLOCK_PLACES = 9
MAX_WIDTH = 32  # of a number's digits, and of its padding
SLACK = 128  # after any bytes that kernels read or print: room for a number, or for a vector

LETTER, BRANCH, VALUE = range(3)  # views of a cell. VALUE + n is its value without n low bits
MAX_FEATURES, MAX_TERMS, LAGS = 3, 4, 3
WINDOWS = (2, 2, 4, 8)  # of each design, as in the byte model

MAX_STRIPES = 4
# A placeholder is a table's marker, and then this plus the number of one of its sparse columns.
# That leaves the control bytes free, to be markers and to end words.
FIRST_SPARSE, MAX_SPARSE = 48, 200
