"""Compression and decompression from one file object to another."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from .._container.frame import Parser
from .._errors import IswError, UnfinishedError
from .._models import Primer
from .._models.base import Tick, no_tick
from .._options import Coding
from .decoder import Decoder
from .encoder import Encoder
from .files import PIECE, Inlet, Outlet, is_seekable
from .pacing import check_interval, paced
from .seeking import Playhead
from .unpacker import Terms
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
    primer: Primer | None = None,
    long: bool = False,
    flush_interval: float | None = None,
    tick: Tick = no_tick,
) -> Totals:
    """Write all of `source` to `sink` as one frame. `tick` is called on this thread only.

    No content from a pipe waits for more than `flush_interval` seconds to be written.
    """
    coding = Coding.choose(level, model, order, window, block_size, primer, long)
    workers = Workers(threads, tick=tick)
    workers.fit(coding, memory_limit)
    read, outlet = partial(Inlet(source).read, PIECE), Outlet(sink)
    arrivals: Iterator[bytes | None] = iter(read, b"")
    if flush_interval is not None and check_interval(flush_interval) and not is_seekable(source):
        arrivals = paced(read, flush_interval)
    with closing(Encoder(coding, workers, outlet.write)) as encoder:
        for content in arrivals:
            if content is None:
                encoder.flush()
            else:
                encoder.write(memoryview(content))
            workers.report()
            outlet.flush()
        encoder.finish()
    outlet.flush()
    return Totals(encoder.taken, outlet.written)


def decompress_stream(
    source: Any,
    sink: Any,
    *,
    threads: int = 1,
    memory_limit: int | None = None,
    primer: Primer | None = None,
    follow: Callable[[], bool] | None = None,
    tick: Tick = no_tick,
) -> Totals:
    """Write the content of all the frames in `source` to `sink`, or with None only check it.

    At each end of a seekable source, `follow` waits for it to grow, and says whether to read on.
    """
    terms, outlet = Terms.of(memory_limit, primer), Outlet(sink)

    def new_decoder(parser: Parser) -> Decoder:
        return Decoder(parser, Workers(threads, tick=tick), terms)

    if follow and is_seekable(source):
        origin = source.tell()
        with closing(Playhead(source, new_decoder)) as playhead:
            size = _follow(playhead, None if sink is None else outlet, follow)
        return Totals(size, source.tell() - origin)

    inlet, workers, size = Inlet(source), Workers(threads, tick=tick), 0

    def read(count: int) -> bytes:
        workers.report()
        outlet.flush()  # the input may be a live stream, and pause
        return inlet.read(count)

    with closing(Decoder(Parser(), workers, terms)) as decoder:
        while content := decoder.pull(read):
            size += len(content)
            if sink is not None:
                outlet.write(content)
            del content  # or it would be held while the next block is decoded
    outlet.flush()
    return Totals(size, decoder.parser.offset)


def _follow(playhead: Playhead, outlet: Outlet | None, follow: Callable[[], bool]) -> int:
    position = 0
    while True:
        unfinished = None
        try:
            while piece := playhead.piece_at(position):
                if outlet:
                    outlet.write(piece[position - playhead.reached :])
                position = playhead.reached
                del piece
        except UnfinishedError as error:
            unfinished = error
        if outlet:
            outlet.flush()
        if playhead.reached < position:
            raise IswError("the file was cut short while it was followed")
        if not follow():
            if unfinished:
                raise unfinished
            return position
