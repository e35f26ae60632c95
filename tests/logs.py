"""Made-up logs and records, whose variables are ids, addresses, lists and floats."""

import datetime
import functools
import json
import random
import struct
import uuid
from typing import NamedTuple

_VERBS = "opened closed moved dropped checked served queued resumed".split()  # noqa: SIM905
_NOUNS = "session block lease replica segment".split()  # noqa: SIM905
_TAILS = (
    "{block} for {host}:{port}",
    "{block} of size {size} in {took} ms",
    "at {host}, {size} bytes left",
    "after {took} s by request {request}",
)
TEMPLATES = [
    f"{verb} the {noun} {_TAILS[(one + other) % len(_TAILS)]}"
    for one, verb in enumerate(_VERBS)
    for other, noun in enumerate(_NOUNS)
]
TRACE = "java.io.IOException: the peer has gone\n" + "".join(
    f"\tat org.store.{noun.title()}.{verb}({noun.title()}.java:{17 * len(verb + noun)})\n"
    for noun, verb in zip(_NOUNS, _VERBS, strict=False)
)


class Event(NamedTuple):
    time: str
    template: str
    variables: dict[str, object]

    @property
    def message(self):
        return self.template.format_map(self.variables)


def address(rng):
    return ".".join(str(rng.randrange(1, 255)) for _ in range(4))


def any_uuid(rng):
    return str(uuid.UUID(int=rng.getrandbits(128), version=4))


@functools.cache
def events(count, seed=0):
    """Each names one of the last few blocks, and one of some hosts. Other numbers creep up."""
    rng, time = random.Random(seed), datetime.datetime(2024, 2, 28, 23, 50)
    hosts, blocks, found = [address(rng) for _ in range(16)], [], []
    size, request = 10**7, 81_000_000
    for number in range(count):
        time += datetime.timedelta(milliseconds=rng.randrange(256))
        size, request = size + rng.randrange(16), request + 1
        if number % 8 == 0:
            blocks.append(f"blk_{rng.getrandbits(60)}")
        variables = {"block": rng.choice(blocks[-4:]), "host": rng.choice(hosts), "port": 8020}
        variables |= {"size": size, "took": f"{rng.randrange(256) / 100:.2f}", "request": request}
        stamp = time.isoformat(" ", "milliseconds")
        found.append(Event(stamp, rng.choice(TEMPLATES), variables))
    return found


def service_log(count, traces=0, seed=0):
    """With so many stack traces among its lines."""
    lines = [f"{event.time} INFO {event.message}\n" for event in events(count, seed)]
    for place in random.Random(seed).sample(range(count), traces):
        lines[place] += TRACE
    return "".join(lines).encode()


def spans(count, spell=lambda rng: f"{rng.getrandbits(64):016x}"):
    """A table of traces: each row has a new id, and names one of the last four as its parent."""
    rng = random.Random(0)
    ids = [spell(rng) for _ in range(count + 4)]
    rows = (f"{n},{ids[n + 4]},{ids[n + rng.randrange(4)]}\n" for n in range(count))
    return "".join(rows).encode()


def order_book(count):
    """Each update has up to 16 offers: a price a few ticks from the last, and one of 64 sizes."""
    rng, middle, lines = random.Random(0), 6_000_000, []
    for number in range(count):
        middle += rng.randrange(-8, 8)
        update = {"event": "depth", "update": 51_000_000 + number}
        for side, sign in ("bids", -1), ("asks", 1):
            price, update[side] = middle, []
            for _ in range(rng.randint(1, 16)):
                price += sign * rng.randint(1, 8)
                update[side].append([f"{price / 100:.2f}", f"{rng.randrange(64) / 1000:.3f}"])
        lines.append(json.dumps(update, separators=(",", ":")) + "\n")
    return "".join(lines).encode()


def single(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def floats(count):
    """Columns of floats as programs print them."""
    rng, cents, rows = random.Random(0), 10**5, []
    for _ in range(count):
        cents += rng.randrange(-64, 64)
        near = f"{single(cents / 100):.6f},{cents / 100:.17g},{single(cents / 100)!r}"
        rows.append(f"{near},{rng.random()!r},{rng.lognormvariate(0, 9):.3e}\n")
    return "".join(rows).encode()


# For each kind of variable: how to draw one, and what is nearly one.
_KINDS = (
    (address, "1.2.3.999 1.2.3 1.2.3.4.5 01.2.3.4 256.0.0.1 1..3.4 0.0.0.0 1.2.3.4: 1.2.3.4:99999"),
    (lambda rng: str(rng.randrange(10 ** rng.randint(1, 9))), f"007 -0 +5 00 - {2**63} {'9' * 40}"),
    (
        lambda rng: f"{rng.getrandbits(64):016x}",
        f"00AbCdEf12345678 ABCDEF0123456789 {'0' * 16} {'f' * 17} abcdef012345678g {10**15}",
    ),
    (lambda rng: f"0x{rng.getrandbits(rng.choice([12, 32])):X}", "0x 0X1F 0x00 0xfF 0x-1 0x1.8p3"),
    (
        any_uuid,
        "123e4567-e89b-12d3-a456-42661417400 123E4567-E89B-12D3-A456-426614174000 "
        "123e4567-e89b-12d3-a456-4266141740000 00000000-0000-0000-0000-000000000000",
    ),
    (
        lambda rng: repr(rng.random() * 10.0 ** rng.randint(-7, 3)),
        "1e400 1e-400 -0.0 1e 1e+ 1E5 1.e5 .5 5. nan -inf 4.9e-324 0.10000000000000001 1.50",
    ),
    (
        lambda rng: f"{single(rng.randrange(10**6) / 100):.6f}",
        "1234.560058 16777217.000000 0.000000 -0.000000 99999999999999999999.000000 1.5",
    ),
    (
        lambda rng: f"{rng.randrange(24)}:{rng.randrange(60)}:{rng.randrange(60):02}",
        "24:00:00 23:59:60 1:2 1:2:3:4 001:02:03 2023-02-30T00:00:00 0000-00-00 12:00:00.",
    ),
    (
        lambda rng: str([[rng.randrange(99), rng.random()] for _ in range(rng.randrange(4))]),
        "[[1,2],[3]] [[ ]] [1,,2] [[1,2] [,] [[[[[1]]]]] [1,[2,[3,null]]]",
    ),
    (lambda rng: f"{rng.randrange(999) / 10} KB", "1.0KB 1,024 1.2.KB ½ \x01 \x010 \x02\x03 \\"),
)
_LINES = (
    lambda number, stamp, message: f"{stamp} [worker-{number % 7}] {message}",
    lambda number, stamp, message: f'{number},{stamp},"{message}"',
    lambda number, stamp, message: json.dumps({"n": number, "at": stamp, "message": message}),
    lambda number, stamp, message: message,
)


def near_misses(rng, count=None):
    """A log whose variables are now and then not quite of their kind, with some lines torn."""
    oddness, line_of = rng.choice([0.01, 0.1, 0.5]), rng.choice(_LINES)
    templates = [
        [(rng.choice(_VERBS) + rng.choice(" =:_"), rng.choice(_KINDS)) for _ in range(size)]
        for size in rng.choices(range(1, 6), k=rng.choice([1, 3, 12]))
    ]
    lines, recent = [], {}

    def variable(kind):
        draw, misses = kind
        if rng.random() < oddness:
            return rng.choice(misses.split(" "))
        if kind not in recent or rng.random() < 0.7:
            recent[kind] = draw(rng)
        return recent[kind]

    for number in range(count or rng.choice([60, 400, 400])):
        message = " ".join(lead + variable(kind) for lead, kind in rng.choice(templates))
        line = line_of(number, f"2024-02-29 23:{number // 60 % 60:02}:{number % 60:02}", message)
        lines.append(
            line[: rng.randrange(len(line))] if rng.random() < oddness / 8 else line + "\n"
        )
    content = "".join(lines).replace("\n", rng.choice(["\n", "\n", "\r\n", "\r"])).encode()
    return content[rng.choice([0, 5]) : len(content) - rng.choice([0, 5])]
