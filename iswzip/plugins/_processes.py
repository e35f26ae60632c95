"""What the logging handler must know of its process: whether it is a worker, and when it ends."""

import atexit
import os
import sys
from collections.abc import Callable

_FIRST_PID = os.getpid()
_LAST = -(1 << 30)  # as a priority among the finalizers of `multiprocessing`


def is_worker() -> bool:
    """Whether a fork or `multiprocessing` has started this process, by any of its methods."""
    if os.getpid() != _FIRST_PID:
        return True
    if not (process := sys.modules.get("multiprocessing.process")):
        return False
    # A spawned worker imports the main module before it knows of its parent.
    importing = getattr(process.current_process(), "_inheriting", False)
    is_fork_server = any("multiprocessing.forkserver" in word for word in sys.orig_argv)
    return bool(process.parent_process() or importing or is_fork_server)


class ExitHook:
    """Calls `action` when the process ends normally, perhaps more than once."""

    def __init__(self, action: Callable[[], object]) -> None:
        self._action = action
        self._armed_in: int | None = None
        atexit.register(action)

    def arm(self) -> None:
        """A worker of `multiprocessing` may skip `atexit`, so ask for a finalizer there too."""
        if self._armed_in == os.getpid() or not is_worker():
            return
        if util := sys.modules.get("multiprocessing.util"):
            self._armed_in = os.getpid()
            self._add_finalizer()
            # A worker that is still starting will drop all finalizers, and then call this.
            util.register_after_fork(self, ExitHook._add_finalizer)

    def _add_finalizer(self) -> None:
        sys.modules["multiprocessing.util"].Finalize(None, self._action, exitpriority=_LAST)
