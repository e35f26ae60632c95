"""One table in the many forms that people save, against its plain CSV."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from .._report import Target, section, table
from .inputs import LEVEL, MISSING, Run, packed_size

_FILE, _BOUND = "weather.csv", 1.1
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
_TITLE = "Hourly weather, °F\n\n"

Rows = Sequence[Sequence[str]]  # the header first


def _delimited(rows: Iterable[Sequence[str]], **dialect: Any) -> str:
    csv.writer(text := io.StringIO(), **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def _changed(rows: Rows, change: Callable[[str], str]) -> Rows:
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def _dated(rows: Rows, spelling: str) -> Rows:
    def respell(cell: str) -> str:
        return datetime.fromisoformat(cell[:-1]).strftime(spelling) if _TIME.match(cell) else cell

    return _changed(rows, respell)


def _literals(rows: Rows, null: str, quote: str) -> Rows:
    """As JSON and SQL spell cells. Numbers keep their digits, so that only the form changes."""

    def spell(cell: str) -> str:
        return (
            null if cell in MISSING else cell if _NUMBER.fullmatch(cell) else quote + cell + quote
        )

    return _changed(rows, spell)


def _aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(f"{' '.join(map(str.rjust, row, widths))}\n" for row in rows)


def _ragged(rows: Rows) -> Iterator[Sequence[str]]:
    """The column that is most often missing goes last, and rows end without it."""
    gaps = [sum(cell in MISSING for cell in column) for column in zip(*rows, strict=True)]
    at = gaps.index(max(gaps))
    for row in rows:
        yield [*row[:at], *row[at + 1 :], *([] if row[at] in MISSING else [row[at]])]


def _json(rows: Rows) -> Iterator[tuple[str, str]]:
    header, *body = _literals(rows, "null", '"')
    records = [[f"{json.dumps(k)}: {v}" for k, v in zip(header, row, strict=True)] for row in body]
    flat = ["{" + ", ".join(pairs) + "}" for pairs in records]
    pretty = ("  {\n    " + ",\n    ".join(pairs) + "\n  }" for pairs in records)
    nested = ("{" + first + ', "reading": {' + ", ".join(rest) + "}}\n" for first, *rest in records)
    yield "JSON lines", "\n".join(flat) + "\n"
    yield "JSON lines, nested", "".join(nested)
    yield "JSON array", f"[{', '.join(flat)}]"
    yield "JSON array, pretty-printed", "[\n" + ",\n".join(pretty) + "\n]\n"


def _sql(rows: Rows) -> Iterator[tuple[str, str]]:
    names = f"weather ({', '.join(rows[0])})"
    copied = _delimited(_literals(rows, r"\N", "")[1:], delimiter="\t")
    values = [f"({', '.join(row)})" for row in _literals(rows, "NULL", "'")[1:]]
    yield "SQL COPY", f"COPY {names} FROM stdin;\n{copied}\\.\n"
    for count, what in ((1, "a row"), (1000, "1,000 rows")):
        batches = (",".join(values[at : at + count]) for at in range(0, len(values), count))
        yield (
            f"SQL INSERT, {what} each",
            "".join(f"INSERT INTO {names} VALUES {b};\n" for b in batches),
        )


def _texts(rows: Rows) -> Iterator[tuple[str, str]]:
    for name, mark in {"semicolons": ";", "tabs": "\t", "pipes": "|", "spaces": " "}.items():
        yield name, _delimited(rows, delimiter=mark)
    yield "aligned by spaces", _aligned(rows)
    yield "all cells quoted", _delimited(rows, quoting=csv.QUOTE_ALL)
    yield "a comma and a newline in quotes", _delimited([f"{a},\nUS", *rest] for a, *rest in rows)
    yield "CRLF", _delimited(rows, lineterminator="\r\n")
    yield "decimal commas", _delimited(_changed(rows, lambda c: c.replace(".", ",")), delimiter=";")
    spaced = "".join(f"{_delimited(rows[at : at + 1000])}\n" for at in range(0, len(rows), 1000))
    yield "a title and empty rows", _TITLE + spaced
    yield "ragged rows", _delimited(_ragged(rows))
    yield "missing values left empty", _delimited(_literals(rows, "", ""))
    for spelling in ("%Y-%m-%d %H:%M:%S", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"):
        yield f"times as {spelling}", _delimited(_dated(rows, spelling))
    yield from _json(rows)
    yield from _sql(rows)
    pairs = (" ".join(map("{}={}".format, rows[0], row[:-1])) for row in rows[1:])
    lines = (f"[{row[-1]}] INFO {text}\n" for row, text in zip(rows[1:], pairs, strict=True))
    yield "log lines", "".join(lines)


def rewritten(rows: Rows) -> Iterator[tuple[str, bytes]]:
    """Each form's name and bytes, the plain CSV first."""
    plain = _delimited(rows)
    yield "plain CSV", plain.encode()
    yield "UTF-8 with a BOM", plain.encode("utf-8-sig")
    yield "UTF-16", plain.encode("utf-16")
    accented = _delimited([f"Aéroport {first}", *rest] for first, *rest in rows)
    yield "Windows-1252, with an accent in each row", accented.encode("cp1252")
    yield "starting in the middle of a row", plain[plain.index("\n") + 10 :].encode()
    yield from ((name, text.encode()) for name, text in _texts(rows))


def report(run: Run) -> None:
    sizes = [
        (name, len(data), packed_size(data, name)) for name, data in rewritten(run.rows(_FILE))
    ]
    plain = sizes[0][2]
    section(
        "Forms",
        f"{_FILE} at level {LEVEL}. The target is at most {_BOUND} times its plain CSV.",
        table(
            ("Form", "Original", "Bytes", "Over plain CSV", "Verdict"),
            (
                (name, original, size, size / plain, Target(name, size / plain, _BOUND).verdict)
                for name, original, size in sizes
            ),
        ),
    )
