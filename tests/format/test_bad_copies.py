"""Each rule of docs/format/copies.md refuses its fault, in the package and in the reference."""

from typing import NamedTuple

import pytest
from hypothesis import given, settings

from iswzip import IswError
from iswzip._numbers import pack_number
from tests import tables
from tests.format.dealing import counted, stream_of
from tests.format.payloads import by_package, by_reference
from tests.reference import Refused
from tests.reference.copies import AGAIN, FIRST_RANK, FIRST_RUN, TAG, K
from tests.reference.streams import BEFORE_LAST, LAST, Window, build_tree


def stream(letters, hashes, size, prior, seen):
    if not letters:
        return b""
    weights, bits = bytes(size), min(max(len(letters).bit_length(), 10), 16)
    window = Window(255, 32, seen, hashes)
    return weights + stream_of(letters, build_tree(weights, prior), window, bits)


def run(length):
    return FIRST_RUN + length - 1


class Part(NamedTuple):
    kinds: list[int]
    lengths: list[int]
    literals: bytes
    raw: bytes = b""

    def payload(self):
        kinds = self.kinds
        of_lengths = [kind * K % 2**32 for kind in kinds if kind < FIRST_RUN]
        of_literals = [0 if i else K for kind in kinds for i in range(kind - FIRST_RUN + 1)]
        streams = (
            stream(kinds, [0] * len(kinds), 57, 512, LAST | BEFORE_LAST),
            stream(self.lengths, of_lengths, 64, 384, LAST),
            stream(self.literals, of_literals, 256, 512, LAST),
        )
        return TAG + pack_number(len(kinds)) + counted(self.raw) + b"".join(streams)


def zeros_and_a_rank(letter, raw):
    """80 literals in one context, and a copy of 3 bytes."""
    return Part([run(16)] * 5 + [FIRST_RANK + letter], [3], bytes(80), raw).payload()


# "abc", "ab", then from the first token that followed "ab", and once more from that distance.
SOUND = Part([run(5), FIRST_RANK, AGAIN], [0, 4], b"abcab")
CONTENT = b"abcabcabca"
PAYLOAD = SOUND.payload()
FAULTS = {
    "a copy before any byte": (Part([AGAIN], [3], b"").payload(), 3),
    "a rank in an empty list": (Part([run(3), FIRST_RANK], [3], b"abc").payload(), 6),
    "a rank past its list": (Part([run(5), FIRST_RANK + 1], [3], b"abcab").payload(), 8),
    "a rank past its bits": (zeros_and_a_rank(24, b"\0"), 83),
    "no length at the last distance": (Part([run(1), AGAIN, run(1)], [0], b"ab").payload(), 2),
    "a copy past the end": (PAYLOAD, len(CONTENT) - 1),
    "a run past the end": (Part([run(5)], [], b"abcab").payload(), 4),
    "tokens that end early": (PAYLOAD, len(CONTENT) + 1),
    "no token": (TAG + b"\0\0", 1),
    "more tokens than bytes": (PAYLOAD, 2),
    "too many letters": (Part([run(1)] * 40, [], bytes(40)).payload(), 40),
    "raw bits that end early": (zeros_and_a_rank(23, b""), 83),
    "raw bits left over": (SOUND._replace(raw=b"\0").payload(), len(CONTENT)),
    "a weight over 51": (PAYLOAD[:3] + b"\x34" + PAYLOAD[4:], len(CONTENT)),
    "a byte left over": (PAYLOAD + b"\0", len(CONTENT)),
}


@pytest.mark.parametrize("decode", [by_package, by_reference])
def test_the_parts_that_the_faults_start_from_are_sound(decode):
    assert decode(PAYLOAD, len(CONTENT)) == CONTENT
    assert decode(zeros_and_a_rank(23, b"\7"), 83) == bytes(83)  # the rank 63


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_rule_is_refused(fault):
    with pytest.raises(IswError, match="corrupt data"):
        by_package(*FAULTS[fault])
    with pytest.raises(Refused):
        by_reference(*FAULTS[fault])


def test_a_payload_cut_anywhere_is_refused():
    for end in range(1, len(PAYLOAD)):
        with pytest.raises(IswError, match="corrupt data"):
            by_package(PAYLOAD[:end], len(CONTENT))


def outcome(decode, payload, size):
    try:
        return decode(payload, size)
    except (IswError, Refused):
        return None


@settings(max_examples=30)
@given(tables.seeds)
def test_both_decoders_agree_on_any_tokens(rng):
    """Low ranks over two letters, so that many of the parts are sound."""
    copies = rng.choices([AGAIN, *range(FIRST_RANK, FIRST_RANK + 12)], k=12)
    kinds = [run(16)] * 4 + [kind for each in copies for kind in (each, run(rng.randint(1, 3)))]
    literals = bytes(rng.choices(b"ab", k=sum(max(kind + 1 - FIRST_RUN, 0) for kind in kinds)))
    lengths = [rng.randint(1, 15) for _ in copies]
    payload, size = Part(kinds, lengths, literals).payload(), len(literals) + sum(lengths)
    assert outcome(by_package, payload, size) == outcome(by_reference, payload, size)
