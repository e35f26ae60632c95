"""Tries a sample of a block as cells: how it is best parsed, and what the block would take."""

import math

import numpy as np

from .. import texts
from ..base import quiet
from ..prices import Estimate
from . import blocks
from .blocks import Parsing, TextParsing
from .format import sections
from .format.layout import most_cells
from .format.sections import Setting
from .parse import arrays
from .parse.records.dialects import Reading
from .parse.sections import Budget, ParsedSection
from .plan import drafts, efforts

_BYTE_TIME, _CELL_TIME, _COLUMN_TIME = 0.002, 0.15, 1800  # microseconds, as in an `Estimate`
_FEW_COLUMNS = 12  # of a narrow table and its trial together
_MOST_SCALE = 8  # what is rarer still in a sample tells nothing
_COLUMN_BYTES = 5  # of lengths and of coders' ends, which do not grow with the block
_PACKED_LAYOUT = 0.6  # of its bytes
# Of two parses, the one that leaves less to code nearly always codes smaller, and decodes sooner.
# A cell counts as so many bytes of words, and lines must leave this share of what records do.
# Cells between spaces count for more: in a log they often shift from one column to another.
_CELL_BYTES, _SPACED_CELL_BYTES, _LINES_AHEAD = 1.6, 9, 0.85
# Cutting up lines breaks long matches, which a whole block has more of than its sample shows.
_BROKEN_MATCHES = 1.12
# Shares of a sample that are left as words: so little that cells seldom lose, and too much for
# templates to win.
_FEW_WORDS, _MOST_WORDS = 0.12, 0.8
# What cells mostly take of what the same bytes do as copies: of lines, and of records.
_LINES_SHARE, _RECORDS_SHARE = 0.5, 0.3
_LEARNED = 0.75  # what a block's text takes of what its sample says


def likeliest_parsing(content: memoryview, reading: Reading) -> Parsing:
    """Without a trial."""
    if reading.dialect:
        return TextParsing(reading.dialect, reading.encoding, not reading.has_records)
    with np.errstate(all="ignore"):
        return arrays.item_of(content)


def at_best(text: Estimate, likeliest: Parsing) -> Estimate:
    """What a block may hope for as cells, with its trial, from what it would take as `text`."""
    return Estimate(text.size * _coded_share(likeliest), _FEW_COLUMNS * _COLUMN_TIME)


class Trial:
    """A sample, and its best `parsing`. There is none if it is no table."""

    def __init__(self, sample: memoryview, likeliest: Parsing, block: Setting) -> None:
        self._size, self._scale = block.size, block.size / len(sample)
        self._setting = Setting(block.parameters, len(sample), quiet(block.tick))
        columns = efforts.most_tried_columns(efforts.of(block.parameters), block.size)
        budget = Budget(most_cells(len(sample)), columns, min(self._scale, _MOST_SCALE))
        self.parsing: Parsing | None = None
        self._least = math.inf
        self._try(sample, likeliest, budget)
        if isinstance(likeliest, TextParsing) and not likeliest.by_lines and not self._is_settled:
            self._try(sample, likeliest._replace(by_lines=True), budget)

    def _try(self, sample: memoryview, parsing: Parsing, budget: Budget) -> None:
        with np.errstate(all="ignore"):
            parsed, printed, _ = next(
                blocks.sections_of(sample, parsing, budget, self._setting.tick, False)
            )
        if parsed is None or (_is_by_lines(parsing) and parsed.word_share > _MOST_WORDS):
            return
        left = _left_to_code(parsed, parsing)
        if left < self._least * _LINES_AHEAD:
            self.parsing, self._parsed, self._printed = parsing, parsed, printed
            self._least = left

    @property
    def _is_settled(self) -> bool:
        """Whether records have left nothing for templates to do."""
        if self.parsing is None or not self.is_clear:
            return False
        return not _is_spaced(self.parsing) or _has_even_lines(self._printed)

    @property
    def word_share(self) -> float:
        return self._parsed.word_share

    @property
    def is_clear(self) -> bool:
        """Whether cells are so likely to win that no estimate is worth its time."""
        return self.word_share < _FEW_WORDS

    def rough_estimate(self, text: Estimate) -> Estimate:
        """Of the whole block, from what it would take as `text`."""
        words = text.times(min(self.word_share, 1))
        size = (text.size - words.size) * _coded_share(self.parsing)
        return Estimate(size, self._time() / _LEARNED).plus(words)

    def estimate(self) -> Estimate:
        """Of the whole block. It plans in haste."""
        setting, time, described = self._setting, self._time(), []

        def leave_out(data: memoryview, are_words: bool) -> bytes:
            described.append(len(data))
            return b"-"

        columns = self._parsed.columns
        with np.errstate(all="ignore"):
            draft = drafts.of(self._parsed, setting, efforts.HASTY)
        section = sections.encode(draft, self._printed, "", setting, leave_out)
        if section is None:
            return Estimate(math.inf, time)
        growing = Estimate(len(section) - _COLUMN_BYTES * columns, 0).plus(self._words())
        if _is_spaced(self.parsing):
            growing = growing.times(_BROKEN_MATCHES)
        return growing.times(self._scale).plus(Estimate(described[0] * _PACKED_LAYOUT, time))

    def _time(self) -> float:
        """Of the whole block, without its words."""
        cells = self._parsed.cells * self._scale
        return _BYTE_TIME * self._size + _CELL_TIME * cells + _COLUMN_TIME * self._parsed.columns

    def _words(self) -> Estimate:
        parameters, total = self._setting.parameters, Estimate(0, 0)
        for text, _ in self._parsed.texts:
            payload = texts.encode_words(memoryview(text), parameters, self._setting.tick)
            total = total.plus(texts.estimate(payload, text, parameters))
        return total.times(_BROKEN_MATCHES if _is_by_lines(self.parsing) else 1)


def _coded_share(parsing: Parsing | None) -> float:
    return _LINES_SHARE if _is_by_lines(parsing) or _has_spaces(parsing) else _RECORDS_SHARE


def _has_even_lines(sample: memoryview) -> bool:
    """Whether all have as many spaces, as a table's do and a log's seldom."""
    lines = bytes(sample).splitlines()[1:-1]
    return len({line.count(b" ") for line in lines}) == 1


def _is_by_lines(parsing: Parsing | None) -> bool:
    return isinstance(parsing, TextParsing) and parsing.by_lines


def _is_spaced(parsing: Parsing | None) -> bool:
    """Whether its cells are what lies between spaces."""
    return _has_spaces(parsing) and not _is_by_lines(parsing)


def _has_spaces(parsing: Parsing | None) -> bool:
    return isinstance(parsing, TextParsing) and parsing.dialect.separator == ord(" ")


def _left_to_code(parsed: ParsedSection, parsing: Parsing) -> float:
    cell_bytes = _SPACED_CELL_BYTES if _has_spaces(parsing) else _CELL_BYTES
    return parsed.word_share + cell_bytes * parsed.cells / parsed.size
