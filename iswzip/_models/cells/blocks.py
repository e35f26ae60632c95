"""Codes a block as cells, a section at a time."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import texts
from ..base import Tick, quiet
from ..mix import planner
from ..mix.chunks import ByteEncoder
from .format import sections
from .format.chunks import TAGS, most_sections
from .format.layout import most_cells
from .format.sections import Setting
from .parse import arrays, lines, tables
from .parse.arrays import Item
from .parse.records.dialects import Dialect
from .parse.sections import Budget, ParsedSection, ParsedTable, one_row
from .parse.text import Text
from .plan import drafts, efforts

_MOST_ITEMS = 1 << 21  # in a section of an array: the encoder holds some 50 bytes for each
_SHORT_END = 1 << 14  # bytes after a block's last table, that go as they are


class TextParsing(NamedTuple):
    """How text becomes tables: by its dialect's records, or by its lines' templates."""

    dialect: Dialect
    encoding: str
    by_lines: bool


Parsing = TextParsing | Item


class Section(NamedTuple):
    parsed: ParsedSection | None  # None if its bytes are no table
    printed: memoryview  # what it must print
    encoding: str = ""


def encode(content: memoryview, parsing: Parsing, setting: Setting) -> bytes | None:
    """The payload, or None if the content is no table after all."""
    parts = [bytes([TAGS[sections.REVISION]])]
    effort, packer = efforts.of(setting.parameters), functools.partial(_pack, setting)
    budget = Budget(most_cells(setting.size), efforts.most_columns(effort, len(content)))
    with np.errstate(all="ignore"):  # values wrap, and any bytes may be taken for floats
        for parsed, printed, encoding in sections_of(content, parsing, budget, setting.tick, True):
            if parsed is None or len(parts) > most_sections(setting.size):
                return None
            draft = drafts.of(parsed, setting, effort)
            del parsed  # its memory
            if not (section := sections.encode(draft, printed, encoding, setting, packer)):
                return None
            parts.append(section)
            del draft
    return b"".join(parts)


def _pack(setting: Setting, data: memoryview, are_words: bool) -> bytes | None:
    parameters, tick = setting.parameters, quiet(setting.tick)
    if are_words:
        return texts.encode_words(data, parameters, tick)
    return ByteEncoder(parameters, planner.for_numbers).encode(data, len(data) - 1, tick, last=True)


def sections_of(
    content: memoryview, parsing: Parsing, budget: Budget, tick: Tick, insists: bool
) -> Iterator[Section]:
    """If it `insists`, text whose records turn out irregular is taken by its lines."""
    if isinstance(parsing, Item):
        yield from _of_array(content, parsing, budget)
        return
    whole = len(content) - len(content) % 2 if parsing.encoding else len(content)
    text = _as_utf8(content[:whole], parsing.encoding)
    while text:
        parsed = _parse(Text(text), parsing, budget, tick, insists)
        if parsed is None and len(text) < min(_SHORT_END, whole // 4):
            parsed = _as_it_is(text)
        size = parsed.size if parsed else len(text)
        yield Section(parsed, text[:size], parsing.encoding)
        text = text[size:]
    if whole < len(content):
        yield Section(_as_it_is(content[whole:]), content[whole:])


def _as_utf8(content: memoryview, encoding: str) -> memoryview:
    if not encoding:
        return content
    return memoryview(str(content, encoding, "surrogatepass").encode("utf-8", "surrogatepass"))


def _as_it_is(content: memoryview) -> ParsedSection:
    return ParsedSection(len(content), one_row(content))


def _parse(
    text: Text, parsing: TextParsing, budget: Budget, tick: Tick, insists: bool
) -> ParsedSection | None:
    if not parsing.by_lines:
        try:
            return tables.of_records(text, parsing.dialect, budget, tick)
        except tables.Irregular:
            if not insists:
                return None
            text.forget_templates()
    return lines.of_lines(text, parsing.dialect.newline, budget, tick)


def _of_array(content: memoryview, item: Item, budget: Budget) -> Iterator[Section]:
    start, last = arrays.body(content, item)
    row = item.width * item.columns
    most_rows = min(budget.cells - 2, _MOST_ITEMS) // item.columns
    count, done = -(-(last - start) // row // most_rows), 0
    for left in range(count, 0, -1):
        rows = (last - start) // row // left
        end = start + rows * row
        stop = end if left > 1 else len(content)
        head, tail = one_row(content[done:start]), one_row(content[end:stop])
        table = ParsedTable(rows, arrays.read(content[start:end], item))
        yield Section(ParsedSection(stop - done, [*head, table, *tail]), content[done:stop])
        done = start = stop
    if done < len(content):
        yield Section(_as_it_is(content[done:]), content[done:])
