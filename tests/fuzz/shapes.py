"""Inputs of a given size that may make the encoder slow: wide, deep, ragged or never closed."""

import itertools
import json

from tests import logs, tables
from tests.fuzz import contents

_SCRAPS = (
    *(bytes([byte]) for byte in b"\"'\\{}[]():,;=.-+e0 \t\r\n\0"),
    *(b'{"a":', b'"a":1,', b'\\"', b'""', b"),(", b"],[", b"},{", b"VALUES (", b"INSERT INTO t "),
    *(b"1.", b"0x", b"1:", b"1e5", b"ab12", b"2024-01-", b"Jan ", b"1,000", b"k=v ", b"\xc3\xa9"),
)


def _filled(size, draw):
    content = bytearray()
    while len(content) < size:
        content += draw()
    return bytes(content[:size])


def _name(rng):
    return "".join(rng.choices("abcdefghijklmnop", k=rng.randint(2, 7)))


def _any_cell(rng):
    """A function that draws a column's cells."""
    most, names = 10 ** rng.randint(1, 12), [_name(rng) for _ in range(5)]
    return rng.choice(
        [
            lambda: rng.randrange(most),
            lambda: round(rng.random() * most, 3),
            lambda: rng.choice(names),
            lambda: _name(rng),
            lambda: f"{rng.getrandbits(64):x}",
            lambda: logs.address(rng),
            lambda: f"{rng.randrange(1990, 2030)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            rng.random,
        ]
    )


def wide_table(rng, size):
    kinds = [_any_cell(rng) for _ in range(rng.choice([1, 8]))]
    columns = rng.choices(kinds, k=rng.choice([8, 30, 100, 300, 3000, 20_000]))
    separator = rng.choice(",\t ")
    return _filled(size, lambda: f"{separator.join(str(cell()) for cell in columns)}\n".encode())


def many_schemas(rng, size):
    keys = [(_name(rng), _any_cell(rng)) for _ in range(rng.choice([12, 100, 5000]))]
    schemas = [rng.sample(keys, rng.randint(1, 12)) for _ in range(rng.choice([3, 40, 3000]))]

    def as_json():
        return json.dumps({key: cell() for key, cell in rng.choice(schemas)}).encode() + b"\n"

    def as_pairs():
        return " ".join(f"{key}={cell()}" for key, cell in rng.choice(schemas)).encode() + b"\n"

    def as_sql():
        schema = rng.choice(schemas)
        names, values = ", ".join(key for key, _ in schema), tuple(cell() for _, cell in schema)
        return f"INSERT INTO {schema[0][0]} ({names}) VALUES {values};\n".encode()

    return _filled(size, rng.choice([as_json, as_pairs, as_sql]))


def nested(rng, size):
    opener, closer = rng.choice(
        [(b'{"a":', b"}"), (b"[1,", b"]"), (b"(1,", b")"), (b'{"a":[', b"]}")]
    )
    depth, end = rng.choice([3, 50, 2000, size // 8]), rng.choice([b"\n", b","])
    return _filled(size, lambda: opener * depth + b"%d" % rng.randrange(999) + closer * depth + end)


def scraps(rng, size):
    few = rng.sample(_SCRAPS, rng.choice([1, 2, 3, 8]))
    cycle = itertools.cycle(few)
    return _filled(size, rng.choice([cycle.__next__, lambda: b"".join(rng.choices(few, k=50))]))


def _joined(make):
    def joined(rng, size):
        return _filled(size, lambda: make(rng))

    joined.__name__ = make.__name__
    return joined


def long_log(rng, size):
    content = logs.near_misses(rng, size // 50)
    return _filled(size, lambda: content)


def plain_table(rng, size):
    content = rng.choice([*tables.FORMS.values()])(tables.rows(20_000))
    return content[:size]


def interrupted(rng, size):
    """Sound records, with a long stretch of scraps at one place or at many."""
    content = rng.choice([plain_table, long_log, many_schemas])(rng, size)
    count = rng.choice([1, 1, 8, 200])
    stretch = scraps(rng, size // count // rng.choice([2, 10]))
    for _ in range(count):
        at = rng.choice([0, *(rng.randrange(len(content)) for _ in range(3))])
        content = content[:at] + stretch + content[at:]
    return content


SHAPES = (
    *(wide_table, many_schemas, nested, scraps, long_log, plain_table, interrupted, interrupted),
    *map(_joined, (logs.near_misses, tables.odd_text, contents.odd_array, contents.collage)),
)
