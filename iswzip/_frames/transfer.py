"""Compression and decompression from one file object to another."""

from contextlib import closing
from typing import Any, NamedTuple

from .._container.frame import Parser
from .._models.base import Tick, no_tick
from .._options import Coding
from .decoder import Decoder
from .encoder import Encoder
from .files import PIECE, Inlet, Outlet
from .workers import Workers


class Totals(NamedTuple):
    content_size: int
    stored_size: int


def compress_stream(
    source: Any,
    sink: Any,
    *,
    level: int | None = None,
    model: str | None = None,
    order: int | None = None,
    window: int | None = None,
    block_size: int | None = None,
    threads: int = 1,
    memory_limit: int | None = None,
    tick: Tick = no_tick,
) -> Totals:
    """Write all of `source` to `sink` as one frame. `tick` is called on this thread only."""
    coding = Coding.choose(level, model, order, window, block_size)
    workers = Workers(threads, tick=tick)
    if memory_limit is not None:
        workers.fit(coding.threads_within(memory_limit))
    inlet, outlet, size = Inlet(source), Outlet(sink), 0
    with closing(Encoder(coding, workers, outlet.write)) as encoder:
        while content := inlet.read(PIECE):
            size += len(content)
            encoder.write(memoryview(content))
            workers.report()
            outlet.flush()
        encoder.finish()
    outlet.flush()
    return Totals(size, outlet.written)


def decompress_stream(
    source: Any,
    sink: Any,
    *,
    threads: int = 1,
    memory_limit: int | None = None,
    tick: Tick = no_tick,
) -> Totals:
    """Write the content of all the frames in `source` to `sink`, or with None only check it."""
    inlet, outlet, size = Inlet(source), Outlet(sink), 0
    workers = Workers(threads, tick=tick)

    def read(count: int) -> bytes:
        workers.report()
        outlet.flush()  # the input may be a live stream, and pause
        return inlet.read(count)

    with closing(Decoder(Parser(), workers, memory_limit)) as decoder:
        while content := decoder.pull(read):
            size += len(content)
            if sink is not None:
                outlet.write(content)
            del content  # or it would be held while the next block is decoded
    outlet.flush()
    return Totals(size, decoder.parser.offset)
