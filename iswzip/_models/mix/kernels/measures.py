"""Measurements that tell the encoder what kind of data it has. No decoder runs them."""

from collections.abc import Callable
from ctypes import c_int64, c_uint8, c_uint16, c_uint32, c_uint64

from numba import int32, int64, uint64

from ...._jit.lanes import bits_of, convert, lane, load, running_sums, where
from ...._jit.refs import Ref, at, scratch
from ...._jit.steps import step, trailing_zeros
from .jobs import PATCH, SEGMENT, Repeats

GOLDEN = uint64(0x9E3779B97F4A7C15)
KEY = 16  # bytes that are hashed to find a repeat
# Every 32nd position is filed and every 31st looked up. The two are coprime, so a lookup meets a
# filed position within 992 bytes of any repeat, whatever its distance.
FILE_EVERY, LOOK_EVERY = 32, 31
VECTOR = 32
# A segment of random bytes has 490 pairs that it had before, give or take 22. Data with a third
# more would shrink by under 2%, which is not worth a hundred times the time.
MOST_PAIRS_AGAIN = 650
PairSet = c_uint64 * (65536 // 64)


@step
def _entry(scan: Repeats, position: int) -> Ref:
    words = at(scan.data + position, c_uint64)
    return scan.table + (((words[0] * GOLDEN >> uint64(7)) + words[1]) * GOLDEN >> scan.table_shift)


@step
def agreeing(data: Ref, source: int, position: int, end: int) -> int:
    """How many bytes from `position` up to `end` equal those from `source`."""
    length = 0
    while position + length + VECTOR <= end:
        differ = load(data + (source + length), VECTOR) != load(data + (position + length), VECTOR)
        if bits_of(differ):
            return length + trailing_zeros(bits_of(differ))
        length += VECTOR
    while position + length < end and data[source + length] == data[position + length]:
        length += 1
    return length


def build_repeats() -> Callable[..., int]:
    """The kernel that lists a block's long repeats, and notes the segments with short ones."""

    def repeats(address: int) -> int:
        scan = at(address, Repeats)
        data, found, filed, covered, position = scan.data, 0, 0, 0, 1
        while position + KEY <= scan.size:
            while filed < position:
                _entry(scan, filed)[0] = filed
                filed += FILE_EVERY
            source = _entry(scan, position)[0]
            ahead = agreeing(data, source, position, scan.size)
            if ahead >= KEY:
                back, room = 0, min(source, position - covered)
                while back < room and data[source - back - 1] == data[position - back - 1]:
                    back += 1
                if back + ahead >= scan.shortest:
                    copy = scan.copies[found]
                    copy.start, copy.length = position - back, back + ahead
                    copy.distance = position - source
                    found += 1
                    position = covered = position + ahead
                    filed = covered + -covered % FILE_EVERY
                else:
                    scan.echoed[source // SEGMENT] = scan.echoed[position // SEGMENT] = 1
                    position += ahead - ahead % LOOK_EVERY
            position += LOOK_EVERY
        return found

    return repeats


def build_noise() -> Callable[..., int]:
    """The kernel that notes each whole segment whose byte pairs look random."""

    def noise(address: int, segments: int, noisy: int) -> int:
        seen = at(scratch(PairSet), c_uint64)
        for segment in range(segments):
            data = at(address, c_uint8) + segment * SEGMENT
            for word in range(65536 // 64):
                seen[word] = 0
            again, position = 0, 0
            while position < SEGMENT - 1 and again <= MOST_PAIRS_AGAIN:
                pair = at(data + position, c_uint16)[0]
                again += int64(seen[pair >> 6] >> uint64(pair & 63)) & 1
                seen[pair >> 6] |= uint64(1) << uint64(pair & 63)
                position += 1
            at(noisy, c_uint8)[segment] = again <= MOST_PAIRS_AGAIN
        return 0

    return noise


def build_histogram() -> Callable[..., int]:
    """The kernel that counts each byte value."""

    def histogram(address: int, size: int, counts: int) -> int:
        for position in range(size):
            at(counts, c_uint32)[at(address, c_uint8)[position]] += 1
        return 0

    return histogram


def build_unlikeness() -> Callable[..., int]:
    """The kernel that adds up, for each distance, how unlike a patch is to the bytes that far back.

    A byte's difference counts up to 15, so equal fields and smooth samples both show.
    """

    def unlikeness(address: int, distances: int, scores: int) -> int:
        patch = at(address, c_uint8)
        for distance in range(1, distances):
            sums = convert(load(patch, VECTOR), int32) * 0
            for start in range(0, PATCH, VECTOR):
                up = load(patch + start, VECTOR) - load(patch + (start - distance), VECTOR)
                gap = where(up < 0 - up, up, 0 - up)
                sums += convert(where(gap < 15, gap, 15), int32)
            at(scores, c_int64)[distance] += lane(running_sums(sums), VECTOR - 1)
        return 0

    return unlikeness
