"""Compression and decompression from one file object to another."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

from .._container.frame import Parser
from .._errors import IswError
from .._models import Primer
from .._models.base import Tick, no_tick
from .._options import Coding
from .decoder import Decoder
from .encoder import Encoder, emit_to
from .files import ByteSink, ByteSource, RandomAccess, is_seekable
from .pacing import arrivals
from .seams import find_seam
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
    output = ByteSink(sink)
    with closing(Encoder(coding, workers, emit_to(output.write))) as encoder:
        for content in arrivals(source, flush_interval):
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
    on_seam: Callable[[IswError], object] | None = None,
    tick: Tick = no_tick,
) -> Totals:
    """Write the content of all the frames in `source` to `sink`, or with None only check it.

    With `on_seam` it reads on past each seam, and hands over the error that it would have raised.
    """
    options = DecodeOptions.of(memory_limit, primer)
    output = ByteSink(sink)
    stream = ByteSource(source)
    file = RandomAccess(source) if on_seam and is_seekable(source) else None
    parser = Parser()
    size = 0

    def read(count: int) -> bytes:
        workers.report()
        output.flush()  # the input may be a live stream, and pause
        return stream.read(count)

    while True:
        workers = Workers(threads, tick=tick)
        try:
            with closing(Decoder(parser, workers, options)) as decoder:
                while content := decoder.pull(read):
                    size += len(content)
                    if sink is not None:
                        output.write(content)
                    del content  # or it would be held while the next block is decoded
        except IswError as error:
            if not (on_seam and (seam := find_seam(error, parser, file))):
                raise
            on_seam(seam.error)
            parser = seam.parser
            if file:
                file.seek(parser.offset)
        else:
            output.flush()
            return Totals(size, parser.offset)
