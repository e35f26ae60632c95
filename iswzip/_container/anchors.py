"""Finds the places in a damaged file from which reading can go on.

The trap is an archive inside the archive: stored content shows as it is, headers and all. So a
header is believed first of all when it belongs to the frame that was being read, and never when
it lies inside another frame.
"""

import contextlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from .._errors import IswError
from . import records
from .frame import Chunk, End, Parser
from .records import ChunkHead, Incomplete, Position, Settings
from .survey import ReadAt, before_zeros, cursor_at, pointer_before, reader, walk

_SCAN = 1 << 20
_PROOF = 8  # short chunks in a row that are as good as one sealed record


class Anchor(NamedTuple):
    """A sound header, or the sound beginning of an end mark."""

    offset: int
    origin: int  # where its frame begins, unless bytes have been dropped or added since
    position: Position | None  # None for an end mark without an index
    settings: Settings | None  # None for either end mark
    resume: int  # where to parse from: itself, or past an end mark

    @property
    def opens_frame(self) -> bool:
        return self.offset == self.origin


class Fault(NamedTuple):
    """Where reading stopped, and what was known of the frame by then."""

    offset: int  # of the first record that is unsound, or where the last frame ended
    parsed_to: int  # how far records could be told apart
    origin: int  # of the frame; between frames, the same as `offset`
    passed: tuple[Position, ...] = ()  # its last header, then its last sound chunk's end


class _Chain(NamedTuple):
    """How far records follow one another from some header on."""

    stop: int
    ended: bool  # its last record is an end mark
    exact: bool  # the file ends with that record
    proven: bool  # it runs on past a goal


def chunk_at(read_at: ReadAt, offset: int) -> tuple[ChunkHead, int] | None:
    """The head of what may be a chunk, and where its payload begins."""
    with contextlib.suppress(IswError, Incomplete):
        cursor = cursor_at(read_at, offset)
        return records.read_chunk_head(cursor), offset + cursor.at
    return None


class Anchors:
    """All the anchors of a file, from `offset` on."""

    def __init__(self, read_at: ReadAt, size: int, offset: int = 0) -> None:
        self._read_at, self._size = read_at, size
        signed = list(self._scan(offset))
        self._signed = bool(signed)
        self._openings = {anchor.offset for anchor in signed if anchor.opens_frame}
        self._all = sorted([*signed, *self._plain_ends([*self._openings, size])], key=_offset)
        self._by_origin: dict[int, list[Anchor]] = defaultdict(list)
        self._by_place: dict[tuple[int, ...], list[Anchor]] = defaultdict(list)
        self._indexes: dict[tuple[int, ...], list[list[Position]]] = defaultdict(list)
        for anchor in self._all:
            self._by_origin[anchor.origin].append(anchor)
            if anchor.position and not anchor.opens_frame:
                self._by_place[anchor.position[:2]].append(anchor)
                entries = [] if anchor.settings else self._index_entries(anchor)
                for entry in entries:
                    self._indexes[entry[:2]].append(entries)
        self._origins = sorted(self._by_origin)
        lasts = (self._by_origin[origin][-1] for origin in self._origins)
        # For each origin, how far the frames before it are known to reach.
        self._reach = [0, *accumulate((last.offset if last.position else 0 for last in lasts), max)]

    def __bool__(self) -> bool:
        return self._signed

    @property
    def last_header(self) -> Anchor | None:
        return next((anchor for anchor in reversed(self._all) if anchor.settings), None)

    @property
    def signed(self) -> list[Anchor]:
        """The headers and indexes, which unlike a plain end mark never come by chance."""
        return [anchor for anchor in self._all if anchor.position]

    def of_frame(self, origin: int) -> list[Anchor]:
        return self._by_origin.get(origin, [])

    def past(self, end: Anchor) -> int | None:
        """Where to go on after an end mark, which may have been cut short. None if the file was."""
        following = next(_from(self._all, end.offset + 1), None)
        if following and following.opens_frame and following.offset < end.resume:
            return following.offset
        return end.resume if end.resume <= self._size else None

    def after(self, fault: Fault, start: int) -> tuple[Anchor | None, bool]:
        """Where to go on, from `start` at the earliest, and whether that is in the same frame."""
        reached = fault.passed[-1].content if fault.passed else 0
        moved = self._moved_anchors(fault)

        def is_new(anchor: Anchor) -> bool:
            return not (anchor in moved and anchor.position and anchor.position.content < reached)

        first = next(_from(self._all, start), None)
        if first and first.offset == fault.offset and first.position and is_new(first):
            return first, first in moved  # sound, though not what was due
        own = next(filter(is_new, _from(self.of_frame(fault.origin), start)), None)
        later = [anchor for anchor in [own, *moved] if anchor and anchor.offset >= start]
        if later := list(filter(is_new, later)):
            return min(later, key=_offset), True
        return next(filter(is_new, self._foreign(fault, start)), None), False

    def outlasts(self, anchor: Anchor, goal: int) -> bool:
        """Whether the records from `anchor` on run past the end of a payload, at `goal`."""
        return self._chain(anchor, goal).proven

    def ends_file(self, anchor: Anchor) -> bool:
        """Whether whole frames lead from `anchor` to the end of the file."""
        chain = self._chain(anchor, self._size)
        return chain.exact and chain.ended

    def _moved_anchors(self, fault: Fault) -> set[Anchor]:
        """Anchors of the frame being read that have moved, since bytes were dropped or added.

        They stand at a place that the frame has passed or was due to reach, or that is listed
        in one index with such a place.
        """
        if not fault.passed:
            return set()
        known = {position[:2]: position.crc for position in fault.passed}
        places, floor = set(known), fault.offset
        if claim := self._claim(fault.offset):
            (content, stored, _), (head, floor) = fault.passed[-1], claim
            places.add((content + head.size, stored + floor + head.check_size - fault.offset))
        for place in list(places):
            for entries in self._indexes.get(place, []):
                if all(known.get(entry[:2], entry.crc) == entry.crc for entry in entries):
                    places.update(entry[:2] for entry in entries)
        return {
            anchor
            for place in places
            for anchor in self._by_place.get(place, [])
            if anchor.position and known.get(place, anchor.position.crc) == anchor.position.crc
            # Any other belongs to a later frame that is alike.
            if anchor.origin < floor
            if anchor.origin < fault.offset or anchor.origin not in self._openings
        }

    def _foreign(self, fault: Fault, start: int) -> Iterator[Anchor]:
        """The anchors of other frames, but for those that are only content."""
        offsets = {fault.offset, fault.parsed_to} if fault.passed else set()
        payloads = [(at, claim[1]) for at in offsets if (claim := self._claim(at))]
        # With the chunk's own head gone, nothing says how far its payload reaches.
        headless = all(at != fault.offset for at, _ in payloads)
        for anchor in _from(self._all, start):
            if anchor.offset < start or self._is_enclosed(anchor, fault.offset):
                continue
            if headless and self._reach[bisect_left(self._origins, anchor.origin)] > anchor.offset:
                continue  # the frame goes on beyond it, though moved
            goal = max((end for at, end in payloads if at < anchor.offset < end), default=None)
            if anchor.position is None:  # one time in 256, any bytes look like such an end mark
                if goal is None and anchor.origin >= fault.offset:
                    yield anchor
            elif goal is not None:
                # Only what outlasts a payload is more than content: as when bytes were dropped
                # from it, or its writer was killed and another appended.
                chain = self._chain(anchor, goal)
                if chain.proven or (chain.exact and chain.ended and self._size != goal):
                    yield anchor
                start = chain.stop
            elif (
                headless
                and fault.passed
                and self._is_adrift(chain := self._chain(anchor, self._size))
            ):
                start = chain.stop
            else:
                yield anchor

    def _is_enclosed(self, anchor: Anchor, since: int) -> bool:
        """Whether a frame that began after `since` goes on beyond `anchor`."""
        first, last = bisect_left(self._origins, since), bisect_left(self._origins, anchor.origin)
        origins = (self._origins[index] for index in range(first, last))
        return any(self._by_origin[origin][-1].offset > anchor.offset for origin in origins)

    def _is_adrift(self, chain: _Chain) -> bool:
        """Whether whole frames are followed by what is no frame, not even a damaged one."""
        if not chain.ended or chain.stop in self._by_origin:
            return False
        return not chain.exact and self._read_at(chain.stop, 1) != records.MAGIC[:1]

    def _chain(self, anchor: Anchor, goal: int) -> _Chain:
        stop, ended, proof = anchor.resume, anchor.settings is None, 0
        parser = Parser(stop, midway=True)
        with contextlib.suppress(IswError):
            for record in walk(parser, reader(self._read_at, stop)):
                stop, ended = parser.offset, isinstance(record, End)
                if record.offset >= goal:
                    short = isinstance(record, Chunk) and len(record.check) < records.FULL_CHECK
                    if (proof := proof + (1 if short else _PROOF)) >= _PROOF:
                        break
        exact = stop == self._size
        return _Chain(stop, ended, exact, proof >= _PROOF or (exact and stop > goal))

    def _claim(self, offset: int) -> tuple[ChunkHead, int] | None:
        """The head of a chunk at `offset`, if it is sealed, and where its payload ends."""
        found = chunk_at(self._read_at, offset)
        return (found[0], found[1] + found[0].payload_size) if found and found[0].sealed else None

    def _scan(self, offset: int) -> Iterator[Anchor]:
        for base in range(offset, self._size, _SCAN):
            window, at = self._read_at(base, _SCAN + len(records.SIGNATURE)), 0
            while (at := window.find(records.SIGNATURE, at + 1)) > 0:
                if window[at - 1] in (records.FRAME, records.BLOCK, records.INDEX):
                    with contextlib.suppress(IswError, Incomplete):
                        yield self._anchor_at(base + at - 1)

    def _anchor_at(self, offset: int) -> Anchor:
        cursor = cursor_at(self._read_at, offset)
        if cursor.data[0] == records.INDEX:
            head = records.read_index_head(cursor)
            position, settings = head.position, None
            resume = offset + records.index_size(cursor, head)
        else:
            resume, settings, position = records.read_start(cursor)
        return Anchor(offset, offset - position.stored, position, settings, resume)

    def _index_entries(self, index: Anchor) -> list[Position]:
        """The places that an index lists, and its own."""
        cursor = records.Cursor(self._read_at(index.offset, index.resume - index.offset), 0)
        with contextlib.suppress(IswError, Incomplete):
            head = records.read_index_head(cursor)
            return [*records.read_index_entries(cursor, head), head.position]
        return []

    def _plain_ends(self, ends: list[int]) -> Iterator[Anchor]:
        """End marks without an index have no signature. Look for them where a frame may end."""
        for end in ends:
            with contextlib.suppress(IswError, Incomplete):
                end = before_zeros(self._read_at, end)
                start, origin = pointer_before(self._read_at, end)
                if start > max(origin + 1, 0) and self._read_at(start - 1, 1)[0] == records.END:
                    yield Anchor(start - 1, origin, None, None, end)


def _offset(anchor: Anchor) -> int:
    return anchor.offset


def _from(anchors: list[Anchor], offset: int) -> Iterator[Anchor]:
    return (anchors[i] for i in range(bisect_left(anchors, offset, key=_offset), len(anchors)))
