"""A made-up table whose columns depend on each other, in the forms that people save it in."""

import csv
import datetime
import functools
import io
import json
import random

from hypothesis import strategies as st

COLUMNS = ("id", "time", "shop", "city", "price", "count", "total", "celsius", "note")
CITIES = ("Zürich", "Lyon", "São Paulo", "Oslo", "Köln", "Porto", "Gent", "Turin")
NOTES = ("", "", "", "gift", "late, again", 'said "no"', "two\nlines")


@functools.cache
def rows(count, seed=0):
    rng, time, warmth = random.Random(seed), datetime.datetime(2023, 12, 25), 120
    prices, found = [rng.randrange(100, 9000) for _ in range(40)], []
    for number in range(count):
        time += datetime.timedelta(seconds=rng.randrange(600))
        shop, items, warmth = rng.randrange(40), rng.randint(1, 3), warmth + rng.randint(-3, 3)
        celsius = None if rng.random() < 0.03 else warmth / 10
        price, total = prices[shop] / 100, prices[shop] * items / 100
        place = f"shop-{chr(97 + shop % 26)}{chr(97 + shop // 26)}", CITIES[shop % 8]
        found.append((1000 + number, time, *place, price, items, total, celsius, rng.choice(NOTES)))
    return found


def _spelled(row, time="%Y-%m-%d %H:%M:%S", point="."):
    def cell(value):
        if isinstance(value, datetime.datetime):
            return value.strftime(time)
        return str(value).replace(".", point) if isinstance(value, float) else value

    return [cell(value) for value in row]


def delimited(table, *, time="%Y-%m-%d %H:%M:%S", point=".", **dialect):
    text = io.StringIO()
    writer = csv.writer(text, **{"lineterminator": "\n"} | dialect)
    writer.writerows([COLUMNS, *(_spelled(row, time, point) for row in table)])
    return text.getvalue()


def _objects(table):
    return [dict(zip(COLUMNS, _spelled(row), strict=True)) for row in table]


def _nested(record):
    names = COLUMNS[:4], COLUMNS[4:]
    return {part: {name: record[name] for name in names[part == "sale"]} for part in ("at", "sale")}


def _tuple(row):
    cells = (
        "NULL" if x is None else "'" + x.replace("'", "''") + "'" if isinstance(x, str) else str(x)
        for x in _spelled(row)
    )
    return f"({', '.join(cells)})"


def _copy(table):
    lines = ("\t".join(r"\N" if x is None else str(x) for x in _spelled(row)) for row in table)
    body = "".join(line.replace("\n", r"\n") + "\n" for line in lines)
    return f"-- a dump\nCOPY sales ({', '.join(COLUMNS)}) FROM stdin;\n{body}\\.\n"


def _aligned(table):
    cells = (
        [str(x).replace(" ", "_").replace("\n", "_") or "-" for x in _spelled(r)] for r in table
    )
    return "".join("".join(cell.rjust(20) for cell in row) + "\n" for row in cells)


def _batches(table):
    starts = range(0, len(table), 500)
    batches = (",".join(map(_tuple, table[start : start + 500])) for start in starts)
    return "".join(f"INSERT INTO `sales` VALUES {batch};\n" for batch in batches)


def _with_gaps(table):
    lines = delimited(table).split("\n")
    lines[300::300] = [f"{line}\n" for line in lines[300::300]]
    return "Sales, as of today\n\n" + "\n".join(lines) + ",,,\nTotal,12\n"


FORMS = {
    "csv": lambda t: delimited(t).encode(),
    "tabs": lambda t: delimited(t, delimiter="\t").encode(),
    "pipes": lambda t: delimited(t, delimiter="|").encode(),
    "decimal commas": lambda t: delimited(t, delimiter=";", point=",").encode(),
    "all quoted": lambda t: delimited(t, quoting=csv.QUOTE_ALL).encode(),
    "CRLF and a BOM": lambda t: delimited(t, lineterminator="\r\n").encode("utf-8-sig"),
    "UTF-16": lambda t: delimited(t).encode("utf-16"),
    "UTF-16BE": lambda t: delimited(t).encode("utf-16-be"),
    "Windows-1252": lambda t: delimited(t).encode("cp1252"),
    "day first": lambda t: delimited(t, time="%d.%m.%Y %H:%M:%S").encode(),
    "month first": lambda t: delimited(t, time="%m/%d/%y %H:%M:%S").encode(),
    "month names": lambda t: delimited(t, time="%d/%b/%Y:%H:%M:%S +0000").encode(),
    "ISO times": lambda t: delimited(t, time="%Y-%m-%dT%H:%M:%S.000Z").encode(),
    "title and empty rows": lambda t: _with_gaps(t).encode(),
    "ragged": lambda t: delimited(row[: 9 if row[-1] else 8] for row in t).encode(),
    "aligned": lambda t: _aligned(t).encode(),
    "JSON lines": lambda t: "".join(json.dumps(x) + "\n" for x in _objects(t)).encode(),
    "JSON without nulls": lambda t: "".join(
        json.dumps({k: v for k, v in x.items() if v not in (None, "")}) + "\n" for x in _objects(t)
    ).encode(),
    "JSON array": lambda t: json.dumps(_objects(t), separators=(",", ":")).encode(),
    "JSON nested": lambda t: json.dumps({"rows": [*map(_nested, _objects(t))]}, indent=2).encode(),
    "JSON lists": lambda t: json.dumps([_spelled(row) for row in t]).encode(),
    "COPY": lambda t: _copy(t).encode(),
    "INSERT": lambda t: "".join(f"INSERT INTO sales VALUES {_tuple(r)};\n" for r in t).encode(),
    "INSERT with names": lambda t: "".join(
        f"INSERT INTO sales ({', '.join(COLUMNS)}) VALUES {_tuple(row)};\n" for row in t
    ).encode(),
    "INSERT in batches": lambda t: _batches(t).encode(),
}

ODD_CELLS = (
    *(
        b"-0",
        b"007",
        b"1.50",
        b"1.5",
        b"1e5",
        b"+3",
        b".5",
        b"5.",
        b"-.0",
        b"1,234.50",
        b" 12",
        b"",
    ),
    *(b"9" * 40, b"9223372036854775807", b"-9223372036854775808", b"0." + b"0" * 30 + b"1"),
    *(b"0.10599999874830246", b"0.1059999987483024", b"340282346638528859811704183484516925440"),
    *(b"2023-02-30", b"2024-02-29 24:00:00", b"0000-00-00", b"31/12/99 23:59:60", b"9999-12-31"),
    *(b"1969-12-31T23:59:59.999999999Z", b"Jan  5 01:02:03", b"25:61", b"1/2/2003", b"NA", b"null"),
    *(
        b'"',
        b'""',
        b'"a,b"',
        b'"a""',
        b"'",
        b"\\",
        b"\0",
        b"\xff\xfe",
        b"\xc3",
        b"\r",
        b"(",
        b"]",
        b"}",
    ),
)


def odd_table(rng, count):
    """Rows of cells that are mostly of one kind in each column, and now and then of any."""
    kinds = [
        lambda: rng.choice(ODD_CELLS),
        lambda: b"%d" % rng.randint(-(10 ** rng.randrange(20)), 10 ** rng.randrange(20)),
        lambda: b"%.*f" % (rng.randrange(4), rng.gauss(0, 100)),
        lambda: b"%03d" % rng.randrange(2000),
        lambda: repr(rng.random() * 10.0 ** rng.randint(-8, 8)).encode(),
        lambda: b"%04d-%02d-%02d" % (rng.randrange(3000), rng.randrange(14), rng.randrange(33)),
        lambda: b"%d/%d/%02d %d:%02d" % tuple(rng.randrange(n) for n in (14, 14, 100, 25, 61)),
        lambda: f"{rng.randrange(10**7):,}".encode(),
        lambda: rng.randbytes(rng.randrange(4)),
        lambda: b"word%c" % rng.randrange(97, 123),
    ]
    columns, oddness = rng.choices(kinds, k=rng.randint(1, 7)), rng.choice([0, 0.02, 0.3])
    return [
        [(rng.choice(kinds) if rng.random() < oddness else kind)() for kind in columns][
            : rng.choice([9] * 20 + [0, 1, 2])
        ]
        for _ in range(count)
    ]


def odd_text(rng):
    """An odd table in some dialect, cut anywhere at both ends."""
    before, between, after = rng.choice(
        [
            *(
                (b"", separator, end)
                for separator in (b",", b"\t", b" ")
                for end in (b"\n", b"\r\n")
            ),
            (b'{"a": ', b', "b": ', b"}\n"),
            (b'{"a":{"b":', b',"c":', b"}},"),
            (b"INSERT INTO t VALUES (", b",", b");\n"),
            (b"[", b", ", b"],"),
        ]
    )
    table = odd_table(rng, rng.choice([20, 60, 300]))
    text = b"".join(before + between.join(row) + after for row in table)
    if rng.random() < 0.15:
        text = text.decode("utf-8", "surrogateescape").encode("utf-16-le", "surrogatepass")
    return text[rng.choice([0, 1, 7]) : len(text) - rng.choice([0, 1, 7])]


seeds = st.integers(0, 2**32).map(random.Random)
