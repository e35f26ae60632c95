"""Runs an event between any two lines of the package."""

import gc
import itertools
import linecache
import sys

STREAM = ("iswzip._api", "iswzip._frames", "iswzip._container.frame")


def at_line(number, event, action, watched=STREAM):
    """Run `action`, with `event` before that line of the `watched` modules. False if it ends first.

    So a signal is tried at every place, which a timer would hit only by chance.
    """
    count = itertools.count()

    def trace(frame, kind, _):
        if kind == "line" and not takes_no_signal(frame) and next(count) == number:
            event()
        return trace

    def enter(frame, *_):
        return trace if frame.f_globals.get("__name__", "").startswith(watched) else None

    previous = sys.gettrace()
    gc.disable()  # a finalizer would swallow the interrupt
    sys.settrace(enter)
    try:
        action()
    finally:
        sys.settrace(previous)
        gc.enable()
    return next(count) > number


def takes_no_signal(frame):
    """On its way out of a `with`, Python calls `__exit__` before it looks for signals."""
    return linecache.getline(frame.f_code.co_filename, frame.f_lineno).lstrip().startswith("with ")


def press_ctrl_c():
    raise KeyboardInterrupt
