"""`--flush-interval` and `--append`: compressing into a log, through the live writer."""

import contextlib
import os
from functools import partial

from .._api.live import LiveWriter
from .._api.logfile import adopt, open_log, refuse_if_locked
from .._frames.pacing import arrivals
from .._frames.transfer import Totals
from .._frames.unpacker import DecodeOptions
from .._frames.workers import Workers
from .._models.dictionary.primer import Primer
from .._options import Coding
from . import portable
from .console import Console
from .options import Choices
from .sources import Source
from .targets import LogTarget, writing


def write_log(
    source: Source, target: LogTarget, choices: Choices, primer: Primer | None, console: Console
) -> Totals:
    coding = Coding.choose(**choices.coding, primer=primer)
    options = DecodeOptions.of(choices.memory_limit, primer)

    def new_workers() -> Workers:
        workers = Workers(choices.threads, tick=console.advance)
        workers.fit(coding, choices.memory_limit)
        return workers

    new_workers()  # which refuses a limit that is too low, before any file is touched
    reopen = partial(open_log, target.name, options, console.warn, "a", target.permissions)
    with writing(target.name):
        if target.descriptor >= 0:
            file = adopt(target.descriptor)
        elif choices.append:
            file = reopen()
        else:
            if choices.force and os.path.lexists(target.name):
                refuse_if_locked(target.name)
                portable.remove(target.name)
            file = open_log(target.name, options, console.warn, "x", target.permissions)
        writer = LiveWriter(file, reopen, coding, options, console.warn, new_workers)
    try:
        for content in arrivals(source, choices.flush_interval):
            with writing(target.name):
                if content is None:
                    writer.flush()
                else:
                    writer.write(content)
        with writing(target.name):
            writer.close()
    except BaseException:
        with contextlib.suppress(Exception):  # keep what has come, but do not call it whole
            writer.flush()
        writer.abandon()
        raise
    return Totals(source.bytes_read, writer.stored)
