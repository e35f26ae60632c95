"""Seeded content of each kind that the default model takes apart in a way of its own."""

import datetime
import io
import json
import math
import random
import struct
import tarfile
import uuid
from collections.abc import Callable, Iterator

from tests import tables

Maker = Callable[[random.Random, int], bytes]  # of about so many records


def _times(rng: random.Random, count: int) -> Iterator[datetime.datetime]:
    time = datetime.datetime(2023, 12, 31, 23, 50)
    for _ in range(count):
        time += datetime.timedelta(milliseconds=rng.randrange(3000))
        yield time


def _word(rng: random.Random) -> str:
    return "".join(rng.choices("aeioubdgklmnprst", k=rng.randint(3, 9)))


def _address(rng: random.Random) -> str:
    return f"10.{rng.randrange(250, 252)}.{rng.randrange(256)}.{rng.randrange(256)}"


def _single(number: float) -> float:
    return struct.unpack("<f", struct.pack("<f", number))[0]


def _messages(rng: random.Random, count: int) -> Iterator[str]:
    """Of several templates, whose variables come again."""
    hosts, users = [_address(rng) for _ in range(count // 8 + 1)], [_word(rng) for _ in range(30)]
    blocks = [rng.getrandbits(63)]
    for _ in range(count):
        if rng.random() < 0.3:
            blocks.append(rng.getrandbits(63))
        block, host, user = rng.choice(blocks[-9:]), rng.choice(hosts), rng.choice(users)
        yield rng.choice(
            [
                f"received blk_{block} of size {rng.randrange(4096) * 512} from /{host}",
                f"serving blk_{block} to {host}:{rng.randrange(40000, 41000)}",
                f"deleted blk_{block} after {rng.random() * 9:.3f} s",
                f"login user={user} port={rng.randrange(1024)} flags=0x{rng.getrandbits(32):08X}",
                f"queue of {user} holds {rng.randrange(20)} of 20 jobs",
                "heartbeat is late",
            ]
        )


def log(rng: random.Random, count: int) -> bytes:
    lines = (
        f"{time:%Y-%m-%d %H:%M:%S},{time.microsecond // 1000:03} INFO {message}\n"
        + "\tat Worker.run(Worker.java:71)\n" * (rng.random() < 0.02)
        for time, message in zip(_times(rng, count), _messages(rng, count), strict=True)
    )
    return "".join(lines).encode()


def events(rng: random.Random, count: int) -> bytes:
    """A message within each record, and times whose parts are not padded."""
    lines = (
        f"{time:%Y%m%d}-{time.hour}:{time.minute}:{time.second}:{time.microsecond // 1000}"
        f"|step|{rng.choice([3002, 3007])}|{message}\n"
        for time, message in zip(_times(rng, count), _messages(rng, count), strict=True)
    )
    return "".join(lines).encode()


def ids(rng: random.Random, count: int) -> bytes:
    """Ids that come again, in their own column and in another."""
    lines, spans, trace = ["trace,span,parent,peer,code\n"], [0], uuid.UUID(int=0)
    for _ in range(count):
        if rng.random() < 0.2:
            trace = uuid.UUID(int=rng.getrandbits(128))
        parent = rng.choice(spans[-5:])
        spans.append(rng.getrandbits(64))
        code = rng.getrandbits(16)
        lines.append(f"{trace},{spans[-1]:016x},{parent:016x},{_address(rng)},{code:08X}\n")
    return "".join(lines).encode()


def lists(rng: random.Random, count: int) -> bytes:
    """Records that each hold a list of another length."""
    lines, x, y = [], 13.4, 52.5
    for number in range(count // 4 + 1):
        points = []
        for _ in range(rng.randint(2, 30)):
            x, y = x + rng.gauss(0, 0.001), y + rng.gauss(0, 0.001)
            points.append([round(x, 5), round(y, 5)])
        lines.append(json.dumps({"id": number, "name": _word(rng), "line": points}) + "\n")
    return "".join(lines).encode()


def floats(rng: random.Random, count: int) -> bytes:
    """As programs print them: wide, narrow, summed, and with an exponent."""
    lines, cents = ["single,six,wide,sum,small\n"], 431_000
    for _ in range(count):
        cents += rng.randint(-300, 300)
        price, part = cents / 100, rng.randrange(1, 900) / 1000
        cells = _single(part), f"{_single(price):.6f}", f"{part:.17g}", part + 0.1
        lines.append(",".join(map(str, cells)) + f",{rng.random() / 10**6:.4e}\n")
    return "".join(lines).encode()


def readings(rng: random.Random, count: int) -> bytes:
    """Columns that follow a key, another column, or the rows above; and some that seldom change."""
    lines, levels, state = ["station,level,double,tide,state,zone\n"], {}, 0
    for number in range(count):
        station = rng.randrange(12)
        level = levels[station] = levels.get(station, 9000 * station) + rng.randint(-4, 4)
        state = rng.randrange(9) if rng.random() < 0.02 else state
        zone = station % 5 if rng.random() < 0.98 else 7
        tide = round(90_000 * math.sin(number / 40))
        lines.append(f"s{station},{level},{2 * level + rng.randrange(2)},{tide},{state},{zone}\n")
    return "".join(lines).encode()


def tar(rng: random.Random, count: int) -> bytes:
    """Of several tables."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for number in range(3):
            member, content = tarfile.TarInfo(f"day-{number}.csv"), readings(rng, 2 * count)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def array(rng: random.Random, count: int) -> bytes:
    """Rows of binary numbers."""
    code, levels, rows = rng.choice("ifd"), [1000, 50_000, 7000], []
    for _ in range(4 * count):
        levels = [level + rng.randint(-9, 9) for level in levels]
        rows.append(struct.pack(f"<3{code}", *(x if code == "i" else x / 100 for x in levels)))
    return b"".join(rows)


def markup(rng: random.Random, count: int) -> bytes:
    """No table and no lines, but many long repeats."""
    words = [_word(rng) for _ in range(40)]
    phrases = [" ".join(rng.choices(words, k=rng.choice([2, 5, 60]))) for _ in range(12)]
    items = (
        f'<{tag} n="{rng.randrange(99)}">{rng.choice(phrases)}{"=" * rng.randrange(40)}</{tag}>'
        for tag in rng.choices(words[:6], k=count)
    )
    return "".join(items).encode()


def _form(name: str) -> Maker:
    return lambda rng, count: tables.FORMS[name](tables.rows(count, rng.randrange(100)))


MAKERS: dict[str, Maker] = {
    "csv": _form("csv"),
    "utf-16": _form("UTF-16"),
    "json-lines": _form("JSON without nulls"),
    "sql": _form("INSERT in batches"),
    **{
        maker.__name__: maker
        for maker in (log, events, ids, lists, floats, readings, tar, array, markup)
    },
}
