"""Tries a sample of a block as cells: which way parses it best, and what the block would cost."""

import math

import numpy as np

from .. import prices, texts
from ..base import quiet
from . import blocks
from .blocks import Parsing, Way
from .format import sections
from .format.layout import most_cells
from .format.sections import Setting
from .parse import arrays
from .parse.records.dialects import Reading
from .parse.sections import Budget, ParsedSection
from .plan import drafts, efforts

_CELL_TIME, _COLUMN_TIME = 0.025, 300  # microseconds of decoding
_MOST_SCALE = 8  # what is rarer still in a sample tells nothing
_COLUMN_BYTES = 5  # of lengths and of coders' ends, which do not grow with the block
_PACKED_LAYOUT = 0.6  # of its bytes
# Of two parses, the one that leaves less to code nearly always codes smaller, and decodes sooner.
# A cell counts as so many bytes of words, and lines must leave this share of what records do.
# Cells between spaces count for more: in a log they often shift from one column to another.
_CELL_BYTES, _SPACED_CELL_BYTES, _LINES_AHEAD = 1.6, 9, 0.85
# Placeholders break up long matches, which a whole block has more of than its sample shows.
_BROKEN_MATCHES = 1.12


def likeliest_way(content: memoryview, reading: Reading) -> Way:
    """Without a trial."""
    if reading.dialect:
        return Parsing(reading.dialect, reading.encoding, not reading.has_records)
    with np.errstate(all="ignore"):
        return arrays.item_of(content)


class Trial:
    """A sample, parsed the best `way`. There is none if it is no table."""

    def __init__(self, sample: memoryview, likeliest: Way, block: Setting) -> None:
        self._scale = block.size / len(sample)
        self._setting = Setting(block.parameters, len(sample), quiet(block.tick))
        columns = efforts.most_tried_columns(efforts.of(block.parameters), block.size)
        budget = Budget(most_cells(len(sample)), columns, min(self._scale, _MOST_SCALE))
        ways = [likeliest]
        if isinstance(likeliest, Parsing) and not likeliest.by_lines:
            ways.append(likeliest._replace(by_lines=True))
        self.way: Way | None = None
        least = math.inf
        for way in ways:
            with np.errstate(all="ignore"):
                found = next(blocks.sections_of(sample, way, budget, self._setting.tick, False))
            if found.parsed and (left := _left_to_code(found.parsed, way)) < least * _LINES_AHEAD:
                self.way, self._parsed, self._printed = way, found.parsed, found.printed
                least = left

    def cost(self) -> float:
        """Of the whole block, in bytes and with the price of its time. It plans in haste."""
        setting, described = self._setting, []

        def leave_out(data: memoryview, are_words: bool) -> bytes:
            described.append(len(data))
            return b"-"

        with np.errstate(all="ignore"):
            draft = drafts.of(self._parsed, setting, efforts.HASTY)
        section = sections.encode(draft, self._printed, "", setting, leave_out)
        if section is None:
            return math.inf
        price = prices.of(setting.parameters) / 8
        cells = sum(table.cells for table in draft.layout.tables)
        columns = sum(len(table.columns) for table in draft.layout.tables)
        coded = len(section) - _COLUMN_BYTES * columns
        growing = coded + self._words_cost() + price * cells * _CELL_TIME
        fixed = described[0] * _PACKED_LAYOUT + price * columns * _COLUMN_TIME
        return growing * self._scale + fixed

    def _words_cost(self) -> float:
        parameters, tick = self._setting.parameters, self._setting.tick
        words = [memoryview(text) for text, _ in self._parsed.texts]
        cost = sum(
            texts.cost(texts.encode_words(text, parameters, tick), text, parameters)
            for text in words
        )
        by_lines = isinstance(self.way, Parsing) and self.way.by_lines
        return cost * (_BROKEN_MATCHES if by_lines else 1)


def _left_to_code(parsed: ParsedSection, way: Way) -> float:
    is_spaced = isinstance(way, Parsing) and way.dialect.separator == ord(" ")
    cell_bytes = _SPACED_CELL_BYTES if is_spaced else _CELL_BYTES
    cells = sum(table.cells for table in parsed.tables)
    return (parsed.spelled + cell_bytes * cells) / parsed.size
