"""A quick look at a block: is it records, and in which dialect; or is it an array?

It runs on every block, so it is plain Python on a small sample.
"""

import array
import math
import re
from collections import Counter
from typing import NamedTuple

from ..jobs import DELIMITED, JSON, NOTHING, TUPLES

_PROBES, _PROBE_SIZE, _LINES = 8, 2048, 12
_GLANCE, _WIDE_SAMPLE = 256, 1 << 18
_LONG_LINES = 1 << 17  # a probe grows up to this size, until it holds a few lines
_WORD, _LANE_PROBES, _LEAST_MEETINGS = 8, 256, 6
_JSON_SAMPLE, _LONGEST_RECORD = 1 << 17, 1 << 14
_LEAST_TOKENS = 2000  # of JSON: objects further out may yet come
_BYTES_A_NUMBER = 48  # with fewer numbers, text is hardly shorter without them
_PADDING = bytes(32)
_TINY_WORD = 3  # bytes, on average; a log's words have twice as many
_SEPARATORS = b"\t;|,"  # a comma last: it may be a decimal one
_QUOTE, _BACKSLASH, _SPACE, _NEWLINE, _RETURN = b'"\\ \n\r'
_ESCAPED = re.compile(rb"\\(?<!\\\\)[\"'][^,;\t)\r\n]")
_QUOTED_CELL = re.compile(rb'"(?<![^\s;|,]")[^"]*(?:""[^"]*)*"(?![^\s;|,])')
_KEY = re.compile(rb'"[^"\n]{1,64}" ?: ?\S')
_OBJECT = re.compile(rb'\{\s*"[^"\n]*"\s*:')
_LINE_OF_JSON = re.compile(rb"\}(?:\r\n?|\n)(\{)")
# A string that is cut short matches too, or the search would begin again at each escaped quote.
_BRACES = re.compile(rb'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|([{}])')
_ROW = re.compile(rb"[)S](?:(?<=\))\s*,|(?<=VALUES))\s*\(")
_LIST_ROW = re.compile(rb"\]\s*,\s*\[")
_NUMBER_EARLY = re.compile(rb"\s*(?:\S+ +){0,3}\S{0,8}\d")
_DIGITS = re.compile(rb"\d+")
_CONTROLS = bytes({*range(32)} - {*b"\t\n\r"})


class Dialect(NamedTuple):
    """See `jobs.Split`."""

    grammar: int
    separator: int = ord(",")
    quote: int = _QUOTE
    escape: int = NOTHING
    opener: int = NOTHING
    closer: int = NOTHING
    newline: int = _NEWLINE


class Reading(NamedTuple):
    """How to read a block: as text in a dialect, perhaps from UTF-16; or else as an array."""

    dialect: Dialect | None = None
    encoding: str = ""
    has_records: bool = True  # else only its lines may have templates


def look(data: memoryview) -> tuple[Reading | None, bool]:
    """How `data` may be a table, if at all; and whether it surely looks like one."""
    encoding = wide_encoding(b"".join(probes(data, _GLANCE)))
    if encoding:
        middle = data[max(len(data) - _WIDE_SAMPLE, 0) // 4 * 2 :][:_WIDE_SAMPLE]
        data = memoryview(str(middle, encoding, "replace").encode())
    elif not is_text(b"".join(glances(data))):
        recurring = has_identifiers(data)
        return Reading() if recurring or has_lanes(data) else None, recurring
    if dialect := detect(data):
        return Reading(dialect, encoding), dialect.separator != _SPACE
    sample = b"".join(probes(data))
    if _BYTES_A_NUMBER * len(_DIGITS.findall(sample)) < len(sample):
        return None, False
    return Reading(Dialect(DELIMITED, newline=_newline(sample)[0]), encoding, False), False


def glances(data: memoryview) -> list[bytes]:
    """Short probes, less the zeros with which an archive pads its members."""
    parts = probes(data, _GLANCE)
    unpadded = [part for part in parts if _PADDING not in part]
    return unpadded if 2 * len(unpadded) >= len(parts) else parts


def next_record(data: memoryview, position: int, reading: Reading) -> int:
    """Where a record starts, soon after `position`. If none does, about there."""
    assert reading.dialect
    near = data[position : position + _LONGEST_RECORD]
    if reading.encoding:
        position -= position % 2
        newline = chr(reading.dialect.newline).encode(reading.encoding)
        found = bytes(data[position : position + _LONGEST_RECORD]).find(newline)
        return position + (found + 2 if found >= 0 and found % 2 == 0 else 0)
    if reading.dialect.grammar == JSON:
        return position + _next_object(data, near)
    if reading.dialect.grammar == TUPLES and (row := _ROW.search(near) or _LIST_ROW.search(near)):
        return position + row.end() - 1
    return position + bytes(near).find(reading.dialect.newline) + 1


def _next_object(data: memoryview, near: memoryview) -> int:
    """Among nested objects, a record is known by starting as the first record of `data` does."""
    opening = _OBJECT.match(bytes(data[first_object(data) or 0 :][:_GLANCE]))
    found = bytes(near).find(opening[0]) if opening else -1
    if found >= 0 and not _LINE_OF_JSON.search(near):
        return found
    return first_object(near) or 0


def _newline(sample: bytes) -> bytes:
    return b"\r" if b"\r" in sample and b"\n" not in sample else b"\n"


def probes(data: memoryview, size: int = _PROBE_SIZE) -> list[bytes]:
    """Stretches from all over `data`, each at an even offset."""
    count = max(min(_PROBES, len(data) // (16 * size)), 2 if len(data) >= 4 * size else 1)
    starts = ((len(data) - size) * (2 * probe + 1) // (4 * count) * 2 for probe in range(count))
    return [bytes(data[max(start, 0) :][:size]) for start in starts]


def wide_encoding(sample: bytes) -> str:
    """The UTF-16 in which `sample` would have many letters of ASCII, if there is one."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if 8 * max(even, odd) < len(sample) or 16 * min(even, odd) > max(even, odd):
        return ""
    encoding = "utf-16-be" if even > odd else "utf-16-le"
    text = str(sample[: len(sample) // 2 * 2], encoding, "replace")
    gaps = sum(map(text.count, "\n ,;\t|"))
    return encoding if is_text(text.encode()) and 64 * gaps > len(text) else ""


def is_text(sample: bytes) -> bool:
    return 32 * (len(sample) - len(sample.translate(None, _CONTROLS))) < len(sample)


def detect(data: memoryview) -> Dialect | None:
    parts = probes(data)
    sample = b"".join(parts)
    newline, size = _newline(sample), _PROBE_SIZE
    if b'":' in sample and _most(parts, _KEY, 3) and first_object(data) is not None:
        return Dialect(JSON, newline=newline[0])
    escape = _BACKSLASH if _ESCAPED.search(sample) else NOTHING
    if _most(parts, _ROW, 2) and any(map(_mostly_inside, parts)):
        return Dialect(TUPLES, quote=ord("'"), escape=escape, opener=ord("("), closer=ord(")"))
    if _most(parts, _LIST_ROW, 4):
        return Dialect(TUPLES, escape=_BACKSLASH, opener=ord("["), closer=ord("]"))
    while size < min(_LONG_LINES, len(data)) and max(part.count(newline) for part in parts) < 4:
        size *= 8
        parts = probes(data, size)
    if b'"' in sample:
        parts = [_QUOTED_CELL.sub(b"x", part) for part in parts]
    lines = (part.split(newline, 2 * _LINES)[1:-1] for part in parts)
    dialect = _delimited([[line for line in part if line.strip()][:_LINES] for part in lines])
    return dialect and dialect._replace(escape=escape, newline=newline[0])


def _most(parts: list[bytes], pattern: re.Pattern[bytes], times: int) -> bool:
    return 2 * sum(len(pattern.findall(part)) >= times for part in parts) > len(parts)


def _mostly_inside(part: bytes) -> bool:
    """Whether commas outnumber brackets, as in rows of values and unlike in a program."""
    return b"VALUES" in part or 2 * len(_ROW.findall(part)) > part.count(b"(")


def _agreeing(parts: list[list[bytes]], separator: int) -> tuple[int, int]:
    """How many lines have as many separators as most near them, and how many those have in all."""
    agreeing = separators = 0
    for part in parts:
        counts = [line.count(separator) for line in part]
        usual = max(counts, key=counts.count, default=0)
        # One at the start of a line indents it, and one at its end closes a statement.
        if usual and any(separator in line.strip()[1:-1] for line in part[:3]):
            agreeing += counts.count(usual)
            separators += counts.count(usual) * usual
    return agreeing, separators


def _delimited(parts: list[list[bytes]]) -> Dialect | None:
    """Lines are a table if most agree on a separator; or a log, if most start with a number."""
    lines = [line for part in parts for line in part]
    if len(lines) < 2:
        return None
    text = b"".join(lines)
    scores = {s: _agreeing(parts, s) for s in _SEPARATORS if 2 * text.count(s) >= len(lines)}
    most = max((agreeing for agreeing, _ in scores.values()), default=0)
    some = lines[::3]
    numbered = 8 * sum(bool(_NUMBER_EARLY.match(line)) for line in some) >= 7 * len(some)
    spaces = len(text.split())
    if 5 * most >= 3 * len(lines):
        separator = next(s for s, (agreeing, _) in scores.items() if 8 * agreeing >= 7 * most)
        # One comma a line, among many words, is a log's decimal comma or a sentence's.
        if not (numbered and scores[separator][1] <= most and spaces > 4 * most):
            return Dialect(DELIMITED, separator)
    if not numbered:
        return None
    if ragged := [separator for separator in scores if text.count(separator) > spaces + len(lines)]:
        return Dialect(DELIMITED, ragged[0])
    if _is_listing(lines):
        return None
    return Dialect(DELIMITED, _SPACE, opener=ord("["), closer=ord("]"))


def _is_listing(lines: list[bytes]) -> bool:
    """Whether they are tiny words in lines of many shapes, as in a list of atoms and their bonds.

    The byte model passes those by its matches in half the time that so many cells take.
    """
    words = [line.split() for line in lines]
    if sum(len(word) for line in words for word in line) >= _TINY_WORD * sum(map(len, words)):
        return False
    shapes = map(len, words), map(len, lines), (line.count(_SPACE) for line in lines)
    return all(10 * max(Counter(shape).values()) < 9 * len(lines) for shape in shapes)


def first_object(data: memoryview) -> int | None:
    """Where the first record of JSON starts: the first of the outermost objects that recur."""
    sample = bytes(data[:_JSON_SAMPLE])
    if line := _LINE_OF_JSON.search(sample):
        return line.start(1)
    if not (first := _OBJECT.search(sample)):
        return None
    starts: dict[int, list[int]] = {}
    depth = outermost = 0
    for count, token in enumerate(_BRACES.finditer(sample, first.start())):
        if token[1] == b"{":
            starts.setdefault(depth, []).append(token.start())
            outermost = min(outermost, depth)
            depth += 1
        elif token[1] == b"}":
            depth -= 1
        if count > _LEAST_TOKENS and len(starts[outermost]) > 2:
            break
    return next((found[0] for _, found in sorted(starts.items()) if len(found) > 2), None)


def has_lanes(data: memoryview) -> bool:
    """Whether some bytes of each word vary far less than others, as numbers' high bytes do."""
    stride = _WORD * (len(data) // (_WORD * _LANE_PROBES) - 1 | 1)  # odd, to meet every column
    kinds = [len(set(data[lane::stride].tobytes())) for lane in range(_WORD)]
    return 2 * min(kinds) <= max(kinds)


def has_identifiers(data: memoryview) -> bool:
    """Whether many different words come again, and mostly just once or twice in a sample.

    Among as many probes as the root of its size, values that fill a few rows each meet often.
    """
    words = data[: len(data) // _WORD * _WORD].cast("I")
    stride = 2 * (len(words) // (2 * math.isqrt(len(data))) - 1 | 1)
    for half in (0, 1):
        sample = words[half::stride].tolist()
        if len(set(sample)) + _LEAST_MEETINGS < len(sample):
            counts = Counter(sample)
            bytes_seen = set(
                array.array("I", (word for word in counts if counts[word] > 1)).tobytes()
            )
            return len(bytes_seen) > min(160, 2 * (len(sample) - len(counts)))
    return False
