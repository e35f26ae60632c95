"""The latest content of a frame, and the decoder's way from a script back to content."""

from bisect import bisect_right
from collections.abc import Callable

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..base import Stretch
from ..mix.chunks import stretches
from . import script

Content = bytes | bytearray | memoryview
# Fills a view with what lies so many bytes before the chunk.
_Earlier = Callable[[memoryview, int], None]


class SourceLostError(IswError):
    """A chunk repeats content that is not at hand."""


class History:
    """The last `reach` bytes, in a ring. A page costs nothing until it is reached."""

    def __init__(self, reach: int) -> None:
        self.ring = Buffer(reach, dense=True)
        self.end = 0  # the frame's content so far
        self._holes = [(-reach, 0)]  # from where to where content is not at hand, in order

    def add(self, content: Content) -> None:
        rest = memoryview(content)
        while rest:
            room = self.ring.view[self.end % self.ring.size :][: len(rest)]
            room[:] = rest[: len(room)]
            self.end, rest = self.end + len(room), rest[len(room) :]

    def go_to(self, position: int) -> None:
        """Go on from `position`. Whatever is passed over has been lost."""
        if position < self.end:
            self._holes = [(-self.ring.size, position)]
        elif position > self.end:
            self._holes.append((self.end, position))
        self.end = position

    def play(self, written: Content, size: int) -> bytearray:
        """The content of the next chunk, from its script. It is not added yet."""
        return self._fill(*script.split(written), size, self._read_intact)

    def play_in_part(self, written: Content, size: int) -> list[Stretch]:
        """What is left of a chunk that repeats lost content. It is added, round its holes."""
        listed, rest = script.split(written)
        head, origin = script.join(listed, []), self.end
        found = self.salvage([(0, head), (len(head), bytes(rest))], size)
        for at, content in found:
            self.go_to(origin + at)
            self.add(content)
        return found

    def salvage(self, found: list[Stretch], size: int) -> list[Stretch]:
        """What is sure of the next chunk, from stretches of its script that begin with its list."""
        if not found:
            return []
        (_, head), *later = found
        try:
            listed, _ = script.split(head)
            copied = sum(copy.length for copy in script.read(listed, size, self.ring.size))
        except IswError:
            return []
        rest, sure = bytearray(size - copied), bytearray(size - copied)
        for at, content in later:
            place = slice(at - len(head), at - len(head) + len(content))
            rest[place], sure[place] = content, b"\1" * len(content)
        if len(rest) != size - copied:
            return []
        # The ones go the way of their bytes, so a copy is as sure as what it repeats.
        whole = self._fill(listed, memoryview(rest), size, self._read)
        return stretches(
            memoryview(whole), self._fill(listed, memoryview(sure), size, self._sureness)
        )

    def _fill(
        self, listed: memoryview, rest: memoryview, size: int, earlier: _Earlier
    ) -> bytearray:
        content = bytearray(size)
        view, end, used = memoryview(content), 0, 0
        for start, length, distance in script.read(listed, size, self.ring.size):
            if (after := used + start - end) > len(rest):
                break
            view[end:start], used, end = rest[used:after], after, start + length
            if distance > start:
                earlier(view[start : min(end, distance)], distance - start)
                start = distance
            source = start - distance
            while start < end:  # a copy that is longer than its distance repeats its own start
                count = min(end - start, start - source)
                view[start : start + count] = view[source : source + count]
                start += count
        if len(rest) - used != size - end:
            raise IswError("corrupt data: the copies and the rest do not make up the chunk")
        view[end:] = rest[used:]
        return content

    def _read(self, target: memoryview, back: int) -> None:
        ring = self.ring.view
        first = ring[(self.end - back) % len(ring) :][: len(target)]
        target[: len(first)] = first
        if len(first) < len(target):
            target[len(first) :] = ring[: len(target) - len(first)]

    def _read_intact(self, target: memoryview, back: int) -> None:
        if self._holes_in(self.end - back, len(target)):
            raise SourceLostError("corrupt data: a chunk repeats content that is missing")
        self._read(target, back)

    def _sureness(self, target: memoryview, back: int) -> None:
        start = self.end - back
        target[:] = b"\1" * len(target)
        for first, end in self._holes_in(start, len(target)):
            hole = target[max(first - start, 0) : end - start]
            hole[:] = bytes(len(hole))

    def _holes_in(self, start: int, length: int) -> list[tuple[int, int]]:
        """The holes that overlap a stretch of the frame."""
        holes = self._holes
        if start >= holes[-1][1]:
            return []
        first = bisect_right(holes, start, key=lambda hole: hole[1])
        return holes[first : bisect_right(holes, (start + length,))]
