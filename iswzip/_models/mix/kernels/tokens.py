"""Cuts text into tokens, counts them and writes their codes; and turns codes back into text.

A token is a word, or what lies between words up to the next white space. A lone space between two
words is no token: the second word's code implies it. Only `expand` is part of the format.
"""

from collections.abc import Callable
from ctypes import c_uint8, c_uint16, c_uint32

from numba import int64, uint64

from ...._jit.lanes import Lanes, bits_of, indices, lane, load, reinterpret, store, where
from ...._jit.refs import Ref, at
from ...._jit.steps import choose, step, trailing_zeros
from .contexts import GOLDEN
from .jobs import PHRASE, RAW, SPACE, Expansion, TokenTally

ONE = uint64(1)
LONGEST = PHRASE - 1  # a word's phrase begins with a space
END_OF_PHRASE = 12  # in the list, so no token that holds it is listed
MOST_PROBES = 8  # keeps text that was made to collide from taking quadratic time


@step
def _is_letter(byte: int) -> bool:
    """Any byte of a UTF-8 sequence or of a code page's upper half counts as one."""
    return ((byte | 32) - ord("a") & 255 < 26) | (byte >= 128)


@step
def _token_length(ahead: Lanes) -> int:
    letters = bits_of(((ahead | 32) - ord("a") < 26) | (ahead >= 128))
    white = bits_of(ahead <= SPACE)
    before_word = bits_of(ahead == SPACE) & letters >> ONE
    starts = letters ^ letters << ONE | white & ~(white << ONE) & ~before_word
    return trailing_zeros(starts & ~ONE | uint64(1 << LONGEST))


@step
def _hash(key: Lanes) -> int:
    words = reinterpret(key, uint64)
    low = (lane(words, 0) * GOLDEN >> uint64(7)) + lane(words, 1)
    high = (lane(words, 2) * GOLDEN >> uint64(11)) + (lane(words, 3) >> uint64(3))
    return int64((low + high) * GOLDEN >> uint64(40))


@step
def _entry_of(tally: TokenTally, key: Lanes) -> int:
    """The entry that holds `key`, a new one if need be; 0 if there is no room."""
    hashed = _hash(key)
    for probe in range(MOST_PROBES):
        place = tally.table + (hashed + probe & tally.table_mask)
        entry = place[0]
        if not entry:
            if tally.entries == tally.most_entries:
                break
            entry = place[0] = tally.entries
            tally.entries += 1
            store(tally.keys + entry * PHRASE, key)
            return entry
        if not bits_of(load(tally.keys + entry * PHRASE, PHRASE) != key):
            return entry
    return 0


@step
def _add(tally: TokenTally, entry: int, spaced: int) -> None:
    tally.counts[entry] += 1
    tally.tokens[tally.token_count] = 2 * entry + spaced
    tally.token_count += 1


def build_tally() -> Callable[..., int]:
    """The kernel that cuts the text into tokens. It returns 0 if there are too many."""

    def count(address: int) -> int:
        tally = at(address, TokenTally)
        text, position, after_letter = tally.text, 0, False
        while position + PHRASE < tally.size:
            if tally.token_count > tally.most_tokens:
                return 0
            spaced = after_letter & (text[position] == SPACE) & _is_letter(text[position + 1])
            ahead = load(text + (position + spaced), PHRASE)
            length, places = _token_length(ahead), indices(ahead)
            key = where(places == LONGEST, length, where(places < length, ahead, 0))
            # The rest of a word too long for one token has no space before it, so it has no code.
            entry = 0 if after_letter & _is_letter(text[position]) else _entry_of(tally, key)
            end = position + spaced + length
            if entry:
                _add(tally, entry, spaced)
            else:
                for place in range(position, end):
                    _add(tally, text[place], 0)
            position, after_letter = end, _is_letter(text[end - 1])
        for place in range(position, tally.size):
            _add(tally, text[place], 0)
        return 1

    return count


def build_sift() -> Callable[..., int]:
    """The kernel that lists the entries that come `least` times, and counts the others' bytes."""

    def sift(address: int, least: int, chosen: int) -> int:
        tally, found = at(address, TokenTally), 0
        for entry in range(RAW, tally.entries):
            key, times = tally.keys + entry * PHRASE, tally.counts[entry]
            word = _is_letter(key[0])
            listable = not bits_of(load(key, PHRASE) == END_OF_PHRASE) & uint64((1 << LONGEST) - 1)
            if times >= least and listable and (word or key[LONGEST] > 1):
                at(chosen, c_uint32)[found] = entry
                found += 1
            else:
                tally.counts[SPACE] += choose(word, times, 0)
                for place in range(key[LONGEST]):
                    tally.counts[key[place]] += times
        return found

    return sift


@step
def _put(target: Ref, size: int, code: int) -> int:
    at(target + size, c_uint16)[0] = code >> 8
    return size + (code & 255)


def build_write() -> Callable[..., int]:
    """The kernel that writes the tokens' codes, and returns their size; 0 if that is over `most`.

    The target has room for 2 * PHRASE more bytes.
    """

    def write(address: int, codes: int, most: int) -> int:
        tally, target, size = at(address, TokenTally), at(codes, c_uint8), 0
        for index in range(tally.token_count):
            entry, spaced = tally.tokens[index] >> 1, tally.tokens[index] & 1
            if tally.codes[entry]:
                size = _put(target, size, tally.codes[entry])
            else:
                key = tally.keys + entry * PHRASE
                if spaced:
                    size = _put(target, size, tally.codes[SPACE])
                for place in range(key[LONGEST]):
                    size = _put(target, size, tally.codes[key[place]])
            if size > most:
                return 0
        return size

    return write


def build_expand() -> Callable[..., int]:
    """The kernel that writes phrases while their codes are sound, and returns the bytes it read."""

    def expand(address: int) -> int:
        job = at(address, Expansion)
        codes, text, read, written = job.codes, job.text, 0, 0
        while read < job.size:
            first = codes[read]
            last = read + (first >= job.leads)
            if last == job.size:
                break
            pair = job.leads + (first - job.leads << 8) + codes[last]
            index = choose(first >= job.leads, pair, first)
            if index >= job.phrase_count:
                break
            phrase, length = job.phrases + index * PHRASE, job.lengths[index]
            word = (phrase[0] == SPACE) & _is_letter(phrase[1])
            unspaced = int64(word & (not _is_letter(text[written - 1])))
            if written + length - unspaced > job.text_size:
                break
            store(text + written, load(phrase + unspaced, PHRASE))
            read, written = last + 1, written + length - unspaced
        job.written = written
        return read

    return expand
