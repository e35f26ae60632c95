"""`cat --follow`: waiting for a file to grow, or for a new one to take its name."""

import select
import time

from .sources import Source

_POLL_SECONDS = 0.1  # too short to notice, and long enough to cost nothing


class Watch:
    """Called at each end of `source`. It waits a moment, and says whether to read on."""

    def __init__(self, source: Source, output: int) -> None:
        self._source = source
        self._output = output
        self.replaced = False

    def __call__(self) -> bool:
        if self.replaced:  # and one more reading has fetched the old file's last bytes
            return False
        self._pause()
        self.replaced = self._source.replaced()
        return True

    def _pause(self) -> None:
        """Notice meanwhile if our reader leaves: the write that would tell may never come."""
        if not hasattr(select, "poll"):
            time.sleep(_POLL_SECONDS)
            return
        poll = select.poll()
        poll.register(self._output, 0)  # faults are reported unasked
        for _, event in poll.poll(1000 * _POLL_SECONDS):
            if event & (select.POLLERR | select.POLLHUP):
                raise BrokenPipeError
            time.sleep(_POLL_SECONDS)  # a device that cannot be polled answers at once
