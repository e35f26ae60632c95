"""Payloads of copies: of tokens that are made up, and damaged ones of the parser's."""

from typing import NamedTuple

from iswzip._models.base import no_tick
from iswzip._models.copies import parts, state
from iswzip._models.streams.coder import BEFORE_LAST, LAST, Blend, Window
from iswzip._numbers import pack_number
from tests import logs
from tests.fuzz import streams
from tests.fuzz.contents import collage
from tests.fuzz.guards import guarded
from tests.fuzz.mutations import edge, mutate_bytes, mutate_number, tolerated
from tests.fuzz.sections import counted

_SPREADER = 0x9E3779B1
MOST_RANK = (1 << 10) - 1  # that has a letter


class Copy(NamedTuple):
    """A token. The others are runs of literals, as bytes."""

    rank: int | None  # None for the last distance
    length: int  # 0 for that of the source's own token


def _binned(number):
    """Its letter, and its raw bits, the lowest first."""
    if number < 16:
        return number, ""
    bits = number.bit_length() - 3
    return 4 * bits + 4 + (number >> bits), f"{number:b}"[3:][::-1]


def _stream(letters, size, seen, prior, contexts=None):
    if not letters:
        return b""
    blend = Blend((Window(255, 32, seen),), prior, min(max(len(letters).bit_length(), 10), 16))
    weights = streams.weigh(letters, size)
    return weights + streams.encode(letters, weights, blend, contexts)


def payload_of(tokens, spare_raw=b""):
    """Of one part, whether or not its tokens are sound."""
    kinds, lengths, literals, firsts, bits = [], [], [], [], ""
    for token in tokens:
        if isinstance(token, Copy):
            (rank, rank_bits), (length, length_bits) = map(_binned, (token.rank or 0, token.length))
            kinds.append(state.AGAIN if token.rank is None else state.FIRST_RANK + rank)
            lengths.append(length)
            bits += rank_bits + length_bits
        else:
            kinds.append(state.FIRST_RUN + len(token) - 1)
            literals += token
            firsts += [_SPREADER] + [0] * (len(token) - 1)
    raw = int(bits[::-1] or "0", 2).to_bytes((len(bits) + 7) // 8, "little") + spare_raw
    of_copies = [kind * _SPREADER % (1 << 32) for kind in kinds if kind < state.FIRST_RUN]
    return b"".join(
        [
            bytes([parts.TAG]) + pack_number(len(kinds)) + counted(raw),
            _stream(kinds, state.KIND_LETTERS, LAST | BEFORE_LAST, 512),
            _stream(lengths, state.LENGTH_LETTERS, LAST, 384, of_copies),
            _stream(literals, 256, LAST, 512, firsts),
        ]
    )


def encode(content):
    return parts.encode(memoryview(content), no_tick)


def decode(payload, size):
    content = parts.decode(memoryview(payload), size, no_tick)
    assert len(content) == size
    return content


def _any_token(rng, letters, boldness):
    if rng.random() < 0.4:
        return bytes(rng.choices(letters, k=edge(rng, 1, state.LONGEST_RUN)))
    if rng.random() < boldness:
        return Copy(rng.choice([None, edge(rng, 0, MOST_RANK)]), edge(rng, 0, state.LONGEST_COPY))
    return Copy(rng.choice([None, 0, 1, rng.randrange(30)]), edge(rng, 1, 70))


def decode_made_up(rng):
    """Few letters make few contexts, so that most ranks name a token."""
    letters, boldness = rng.choice([b"\0", b"\0a"]), rng.choice([0, 0.01, 0.2])
    tokens = [bytes(rng.choices(letters, k=16)) for _ in range(rng.choice([0, 1, 16, 16]))]
    tokens += (_any_token(rng, letters, boldness) for _ in range(rng.choice([1, 9, 99, 2100])))
    size = sum(token.length if isinstance(token, Copy) else len(token) for token in tokens)
    size = min(max(rng.choice([size, size, size - 1, edge(rng, 1, 2 * size + 1)]), 1), 1 << 20)
    with guarded(rng), tolerated():
        decode(payload_of(tokens, rng.choice([b"", b"", b"", b"\0"])), size)


def round_trip_and_damage(rng):
    content = rng.choice([collage, logs.near_misses])(rng)
    with guarded(rng):
        if payload := encode(content):
            assert decode(payload, len(content)) == content
            for mutate in mutate_bytes, mutate_bytes, mutate_number:
                with tolerated():
                    size = rng.choice([len(content)] * 3 + [edge(rng, 1, 2 * len(content))])
                    decode(payload[:1] + mutate(rng, payload[1:]), size)
