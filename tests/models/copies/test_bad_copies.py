"""The decoder of copies checks every rank, distance, length and count."""

import pytest

import iswzip
from iswzip import IswError
from iswzip._container.frame import FrameWriter
from iswzip._container.records import LAST, MORE
from iswzip._models.copies.state import LONGEST_COPY
from iswzip._options import Coding
from tests.fuzz.copies import Copy, decode, payload_of

A16 = b"a" * 16
# After "ab", the tokens that began behind those two bytes are Y, of rank 0, and X, of rank 1.
START = b"abXabYab"


@pytest.mark.parametrize(
    ("tokens", "content"),
    [
        ([b"abc"], b"abc"),
        ([b"a", Copy(None, 40)], b"a" * 41),
        ([b"a", Copy(None, LONGEST_COPY)], b"a" * (LONGEST_COPY + 1)),
        ([START, Copy(0, 2)], START + b"Ya"),
        ([START, Copy(1, 4)], START + b"XabY"),
        ([START, Copy(0, 7)], START + b"YabYabY"),
        ([START, Copy(1, 0)], START + b"X"),
        ([START, Copy(1, 3), Copy(0, 0)], START + b"XabXab"),
        ([START, Copy(1, 1), b"-", Copy(None, 2)], START + b"X-bY"),
        ([*[A16] * 5, Copy(63, 4)], b"a" * 84),
    ],
)
def test_sound_tokens_make_their_content(tokens, content):
    assert decode(payload_of(tokens), len(content)) == content


UNSOUND = {
    "a rank in a context that has had no token": ([b"abcd", Copy(0, 2)], 6),
    "a rank beyond its context's tokens": ([START, Copy(2, 2)], 10),
    "a rank beyond those that are kept": ([*[A16] * 5, Copy(64, 4)], 84),
    "a rank before any token": ([Copy(0, 4)], 4),
    "a distance before the start": ([Copy(None, 4)], 4),
    "a length past the end": ([START, Copy(0, 3)], 10),
    "the longest length past the end": ([START, Copy(0, LONGEST_COPY)], 10),
    "the source's length past the end": ([START, Copy(1, 3), Copy(0, 0)], 13),
    "no length and no source": ([b"ab", Copy(None, 0), b"c"], 3),
    "literals past the end": ([START], 7),
    "a token after the end": ([START, b"c"], 8),
    "too few tokens": ([START, Copy(0, 2)], 11),
}


@pytest.mark.parametrize("fault", UNSOUND)
def test_an_unsound_token_is_refused(fault):
    tokens, size = UNSOUND[fault]
    with pytest.raises(IswError, match="tokens do not make its content"):
        decode(payload_of(tokens), size)


def test_raw_bits_end_with_the_tokens():
    sound = payload_of([b"a", Copy(None, 40)])
    assert sound[2] == 1  # their length
    for payload in payload_of([b"a", Copy(None, 40)], b"\0"), sound[:2] + b"\0" + sound[4:]:
        with pytest.raises(IswError, match="tokens do not make its content"):
            decode(payload, 41)


@pytest.mark.parametrize(
    ("tokens", "size", "rule"),
    [
        ([], 1, "the number of tokens"),
        ([b"a"] * 3, 2, "the number of tokens"),
        ([A16] * 100, 100, "too many tokens"),
        ([b"a"] * 100, 100, "too many tokens"),
    ],
)
def test_the_counts_are_bounded_by_the_size(tokens, size, rule):
    with pytest.raises(IswError, match=rule):
        decode(payload_of(tokens), size)


def test_a_payload_that_is_cut_or_too_long_is_refused():
    sound = payload_of([START, Copy(1, 40)])
    for payload in (*(sound[:size] for size in range(1, len(sound))), sound + b"\0"):
        with pytest.raises(IswError, match="corrupt data"):
            decode(payload, 48)


def test_copies_must_end_their_block():
    writer = FrameWriter(Coding.choose(1, None, None, None, None).settings)
    payload = payload_of([b"a", Copy(None, 999)])
    chunks = writer.chunk(MORE, 1000, payload, 0, True) + writer.chunk(LAST, 1, b"", 0, False)
    with pytest.raises(IswError, match="does not end its block"):
        iswzip.decompress(chunks + writer.end())
