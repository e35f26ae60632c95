"""docs/format/copies.md."""

from collections import defaultdict

from .fields import Fields, RawBits
from .reading import must
from .streams import BEFORE_LAST, LAST, Stream, Window, build_tree
from .trace import note

TAG = b"\x42"
K = 0x9E3779B1
AGAIN, FIRST_RANK, FIRST_RUN = 0, 1, 41


def decode(payload: bytes, size: int) -> bytes:
    """The bytes of a payload that has lost its tag."""
    fields, content = Fields(payload), b""
    while len(content) < size:
        note("copies in several parts", content)
        content += read_part(fields, min(size - len(content), 2**23))
    fields.end()
    return content


def read_stream(
    fields: Fields, hashes: list[int], letters: int, prior: int, seen: int
) -> list[int]:
    count = len(hashes)
    if not count:
        note("part with an empty stream")
        return []
    tree = build_tree(fields.take(letters), prior)
    bits = min(max(count.bit_length(), 10), 16)
    ids = Stream(count, tree, [Window(255, 32, seen, hashes)], bits).decode(fields)
    return [letter_id // 16 for letter_id in ids]


def read_part(fields: Fields, n: int) -> bytes:
    tokens, raw = fields.number(1, n), fields.counted_bits()
    note("copies in stripes", tokens >= 2048)
    kinds = read_stream(fields, [0] * tokens, 57, 512, LAST | BEFORE_LAST)
    of_lengths = [kind * K % 2**32 for kind in kinds if kind < FIRST_RUN]
    of_literals = [0 if i else K for kind in kinds for i in range(kind - FIRST_RUN + 1)]
    total = tokens + len(of_lengths) + len(of_literals)
    must(total <= min(n + n // 8 + 16, 1 << 22), "a part must not have too many letters")
    lengths = read_stream(fields, of_lengths, 64, 384, LAST)
    literals = read_stream(fields, of_literals, 256, 512, LAST)
    return replay(n, kinds, lengths, literals, raw)


def context_after(part: bytearray) -> int:
    before, last = (b"\0\0" + part[-2:])[-2:]
    return (256 * last + before) * K % 2**32 >> 21


def replay(
    n: int, kinds: list[int], lengths: list[int], literals: list[int], raw: RawBits
) -> bytes:
    rank_bits = min(max(n.bit_length() - 9, 6), 10)
    part, distance = bytearray(), 1
    next_length, next_literal = iter(lengths), iter(literals)
    sources: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for kind in kinds:
        if kind >= FIRST_RUN:
            note("run of 16 literals", kind == 56)
            for _ in range(kind - FIRST_RUN + 1):
                sources[context_after(part)].append((len(part), 1))
                part.append(next(next_literal))
            continue
        listed, noted = sources[context_after(part)], 0
        note("copy from the last distance", kind == AGAIN)
        if kind != AGAIN:
            rank = raw.binned(kind - FIRST_RANK)
            must(rank < min(len(listed), 2**rank_bits), "a rank must name a source")
            note("rank with raw bits", rank >= 16)
            note(f"highest bit of a rank of {rank_bits}", rank >> rank_bits - 1)
            note("rank in a list that is longer than any rank", len(listed) > 2**rank_bits)
            position, noted = listed[-1 - rank]
            distance = len(part) - position
        stated = raw.binned(next(next_length))
        note("copy with its source's length", not stated)
        note("copy with a source's length that was cut", not stated and noted == 255)
        note("length with raw bits", stated >= 16)
        length = stated or noted
        must(1 <= length <= n - len(part), "a copy must have bytes, and end within its part")
        must(distance <= len(part), "a copy must start within its part")
        note("copy that overlaps itself", distance < length)
        listed.append((len(part), min(length, 255)))
        start = len(part) - distance
        part += (part[start : start + length] * -(-length // distance))[:length]
    must(len(part) == n, "the tokens must make the part")
    raw.end()
    return bytes(part)
