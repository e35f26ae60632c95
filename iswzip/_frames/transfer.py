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
from .files import BUFFER_SIZE, ByteSink, ByteSource, is_seekable
from .pacing import check_interval, paced
from .seeking import SeekingDecoder
from .unpacker import DecodeOptions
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
    read, output = partial(ByteSource(source).read, BUFFER_SIZE), ByteSink(sink)
    arrivals: Iterator[bytes | None] = iter(read, b"")
    if flush_interval is not None and check_interval(flush_interval) and not is_seekable(source):
        arrivals = paced(read, flush_interval)
    with closing(Encoder(coding, workers, output.write)) as encoder:
        for content in arrivals:
            if content is None:
                encoder.flush()
            else:
                encoder.write(memoryview(content))
            workers.report()
            output.flush()
        encoder.finish()
    output.flush()
    return Totals(encoder.taken, output.written)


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
    options, output = DecodeOptions.of(memory_limit, primer), ByteSink(sink)

    def new_decoder(parser: Parser) -> Decoder:
        return Decoder(parser, Workers(threads, tick=tick), options)

    if follow and is_seekable(source):
        origin = source.tell()
        with closing(SeekingDecoder(source, new_decoder)) as seeking:
            size = _follow(seeking, None if sink is None else output, follow)
        return Totals(size, source.tell() - origin)

    stream, workers, size = ByteSource(source), Workers(threads, tick=tick), 0

    def read(count: int) -> bytes:
        workers.report()
        output.flush()  # the input may be a live stream, and pause
        return stream.read(count)

    with closing(Decoder(Parser(), workers, options)) as decoder:
        while content := decoder.pull(read):
            size += len(content)
            if sink is not None:
                output.write(content)
            del content  # or it would be held while the next block is decoded
    output.flush()
    return Totals(size, decoder.parser.offset)


def _follow(decoder: SeekingDecoder, output: ByteSink | None, follow: Callable[[], bool]) -> int:
    position = 0
    while True:
        unfinished = None
        try:
            while part := decoder.content_at(position):
                if output:
                    output.write(part[position - decoder.reached :])
                position = decoder.reached
                del part
        except UnfinishedError as error:
            unfinished = error
        if output:
            output.flush()
        if decoder.reached < position:
            raise IswError("the file was cut short while it was followed")
        if not follow():
            if unfinished:
                raise unfinished
            return position
