"""`cat --follow`: printing a log as it grows, through all that rotation does to its file."""

import os
import select
import time
from collections.abc import Callable
from typing import NoReturn

from .._container.frame import Parser
from .._errors import IswError
from .._frames.decoder import Decoder
from .._frames.files import RandomAccess
from .._frames.following import Follower, Rewritten
from .console import Console, describe
from .rotation import Rotation
from .sources import Source
from .targets import Target

_POLL_SECONDS = 0.1  # too short to notice, and long enough to cost nothing
_MOVED_AWAY = "records may be missing here: a rotated file was removed or moved away"
_NO_COPY = "records may be missing here: no copy of what it held was found"


class FollowedLog:
    """Prints `source`, and then each file that comes after it in `rotation`."""

    def __init__(
        self,
        source: Source,
        rotation: Rotation | None,
        output: Target,
        new_decoder: Callable[[Parser], Decoder],
        console: Console,
    ) -> None:
        self.source = source
        self._label = source.label
        self._rotation = rotation
        self._output = output
        self._new_decoder = new_decoder
        self._console = console
        self._follower = self._new_follower(RandomAccess(source))
        self._is_copy = False  # which `copytruncate` has made, so it is never finished
        self._version: tuple[int, int] | None = None  # of the file, while nothing of it is read

    def run(self) -> NoReturn:
        """It ends only with an error: the log is damaged, or the output is gone."""
        while True:
            if not self.step():
                self._pause()

    def step(self) -> bool:
        """Print what has come, and move on to the next file if there is one. True if it has."""
        self._look_for_missed_copy()
        try:
            self._print()
        except Rewritten:
            return self._begin_again()
        except IswError:
            if not self._has_lost_its_name():
                self._pause()  # a writer takes back what it wrote to a file that was just emptied
                if self._follower.is_rewritten():
                    return self._begin_again()
                raise
        return self._has_lost_its_name() and self._leave_old_file()

    def close(self) -> None:
        self._follower.close()
        self.source.close()

    def _new_follower(self, file: RandomAccess) -> Follower:
        return Follower(file, self._new_decoder, self._report)

    def _print(self) -> None:
        for content in self._follower.new_content():
            self._output.write(content)
            del content  # or it would be held while the next block is decoded

    def _report(self, error: IswError) -> None:
        self._console.error(f"{self.source.label}: {describe(error)}")

    def _warn(self, text: str) -> None:
        self._console.warn(f"{self._label}: {text}")

    def _has_lost_its_name(self) -> bool:
        if self._rotation is None:
            return False
        try:
            return not os.path.samestat(os.stat(self._rotation.path), self.source.status)
        except FileNotFoundError:
            return True

    def _leave_old_file(self) -> bool:
        """Only once a later file has content: until then its writer may still be in this one."""
        assert self._rotation is not None
        self._rotation.pass_over(self.source)
        if not (successor := self._rotation.open_next(self.source)):
            return False
        try:
            self._print()
            if self._follower.unfinished and not self._is_copy:
                self._report(self._follower.unfinished)
        except IswError as error:
            self._report(error)
        except Rewritten:
            self._warn(_NO_COPY)
        if not self._rotation.keeps(self.source):
            self._warn(_MOVED_AWAY)
        if not self._is_copy:
            self._warn("was replaced; following the new file")
        self._switch_to(successor)
        return True

    def _begin_again(self) -> bool:
        """The file was emptied. logrotate copies it first, and the copy may hold what is unread."""
        self._warn("was emptied; following it from its start")
        old = self._follower
        successor = self._rotation.open_next(self.source) if self._rotation else None
        if successor and not os.path.samestat(successor.status, self.source.status):
            if old.move_to(RandomAccess(successor)):
                self.source.close()
                self.source = successor
                self._is_copy = True
                return True
            successor.seek(0)
        self._warn(_NO_COPY)
        if successor:
            self._switch_to(successor)
        else:
            old.close()
            self._follower = self._new_follower(old.file)
        return True

    def _look_for_missed_copy(self) -> None:
        """An empty file has nothing by which to tell that it was filled, copied and emptied."""
        if self._rotation is None or self._follower.head or self._has_lost_its_name():
            return
        status = os.fstat(self.source.fileno())
        version = status.st_size, status.st_mtime_ns
        if version != self._version:
            self._version = version
            if successor := self._rotation.open_next(self.source):
                self._switch_to(successor)

    def _switch_to(self, source: Source) -> None:
        self.close()
        self.source = source
        self._follower = self._new_follower(RandomAccess(source))
        self._is_copy = False

    def _pause(self) -> None:
        """Notice meanwhile if our reader leaves: the write that would tell may never come."""
        if not hasattr(select, "poll"):
            time.sleep(_POLL_SECONDS)
            return
        poll = select.poll()
        poll.register(self._output.descriptor, 0)  # faults are reported unasked
        for _, event in poll.poll(1000 * _POLL_SECONDS):
            if event & (select.POLLERR | select.POLLHUP):
                raise BrokenPipeError
            time.sleep(_POLL_SECONDS)  # a device that cannot be polled answers at once
