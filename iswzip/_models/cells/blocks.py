"""Codes a block as cells, a section at a time."""

import functools
import os
from collections.abc import Iterator

import numpy as np

from ..base import Tick
from ..mix import planner
from ..mix.chunks import ByteEncoder
from ..mix.engine import Parameters
from ..mix.planner import Plan
from .format import sections
from .format.chunks import TAGS, most_sections
from .format.layout import most_cells
from .format.sections import Draft, Setting
from .parse import arrays, lines, tables
from .parse.arrays import Item
from .parse.records.dialects import Dialect, Reading
from .parse.sections import Budget, ParsedSection, ParsedTable, one_row
from .parse.text import Text
from .plan import drafts, efforts

_MOST_ITEMS = 1 << 21  # in a section of an array: the encoder holds some 50 bytes for each
_WORDS_MISS_LIMIT = 100

Section = tuple[Draft | None, memoryview, str]  # a draft, what it must print, and its encoding


def encode(content: memoryview, reading: Reading | Item, setting: Setting) -> bytes | None:
    """The payload, or None if the content is no table after all."""
    parts = [bytes([TAGS[sections.REVISION]])]
    packer = functools.partial(_pack, setting)
    with np.errstate(all="ignore"):  # values wrap, and any bytes may be taken for floats
        found = (
            _of_array(content, reading, setting)
            if isinstance(reading, Item)
            else _of_text(content, reading, setting)
        )
        for draft, printed, encoding in found:
            section = draft and sections.encode(draft, printed, encoding, setting, packer)
            if not section or len(parts) > most_sections(setting.size):
                return None
            parts.append(section)
            del draft  # its memory
    return b"".join(parts)


def _plan_words(text: memoryview, parameters: Parameters, tick: Tick, last: bool) -> Plan | None:
    """Words match only briefly, so flags that often fail would save them no time."""
    limit = min(parameters.miss_limit, _WORDS_MISS_LIMIT)
    return planner.plan(text, parameters._replace(miss_limit=limit), tick, last)


def _pack(setting: Setting, data: memoryview, are_words: bool) -> bytes | None:
    encoder = ByteEncoder(setting.parameters, _plan_words if are_words else planner.for_numbers)
    return encoder.encode(data, len(data) - 1, lambda _: setting.tick(0), last=True)


def _as_it_is(content: memoryview, setting: Setting) -> Iterator[Section]:
    if content:
        yield drafts.of(ParsedSection(len(content), one_row(content)), setting), content, ""


def _parse(content: memoryview, dialect: Dialect, setting: Setting) -> ParsedSection | None:
    text, mode = Text(content), os.environ.get("MODE")
    columns = efforts.most_columns(efforts.of(setting.parameters), len(content))
    budget = Budget(most_cells(setting.size), columns)
    if mode != "lines":
        try:
            return tables.of_records(text, dialect, budget, setting.tick)
        except tables.Irregular:
            pass
    return lines.of_lines(text, dialect.newline, budget, setting.tick)


def _of_text(content: memoryview, reading: Reading, setting: Setting) -> Iterator[Section]:
    text, (dialect, encoding) = content, reading
    assert dialect
    whole = len(content) - len(content) % 2 if encoding else len(content)
    if encoding:
        text = memoryview(
            str(content[:whole], encoding, "surrogatepass").encode("utf-8", "surrogatepass")
        )
    while text:
        parsed = _parse(text, dialect, setting)
        size = parsed.size if parsed else len(text)
        yield drafts.of(parsed, setting) if parsed else None, text[:size], encoding
        text = text[size:]
    yield from _as_it_is(content[whole:], setting)


def _of_array(content: memoryview, item: Item, setting: Setting) -> Iterator[Section]:
    (start, last), row = arrays.body(content, item), item.width * item.columns
    most_rows = min(most_cells(setting.size) - 2, _MOST_ITEMS) // item.columns
    count, done = -(-(last - start) // row // most_rows), 0
    for left in range(count, 0, -1):
        rows = (last - start) // row // left
        end = start + rows * row
        stop = end if left > 1 else len(content)
        head, tail = one_row(content[done:start]), one_row(content[end:stop])
        table = ParsedTable(rows, arrays.read(content[start:end], item))
        yield (
            drafts.of(ParsedSection(stop - done, [*head, table, *tail]), setting),
            content[done:stop],
            "",
        )
        done = start = stop
    yield from _as_it_is(content[done:], setting)
