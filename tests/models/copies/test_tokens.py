"""What each token of copies means, and the checks on its rank, distance and length."""

import pytest

from iswzip import IswError
from iswzip._models.copies.state import LONGEST_COPY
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
