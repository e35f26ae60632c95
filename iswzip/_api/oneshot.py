"""Compression and decompression of data that is all in memory."""

import io
from contextlib import closing
from typing import TYPE_CHECKING

from .._container.frame import Parser
from .._errors import IswError
from .._frames.decoder import Decoder
from .._frames.encoder import Encoder, emit_to
from .._frames.unpacker import DecodeOptions
from .._frames.workers import Workers
from .._models.base import Model
from .._options import Coding, byte_view
from .dictionary import Dictionary, primer_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from _typeshed import ReadableBuffer


def compress(
    data: "ReadableBuffer",
    level: int | None = None,
    *,
    model: str | None = None,
    order: int | None = None,
    window: int | None = None,
    threads: int = 1,
    block_size: int | None = None,
    executor: "Executor | None" = None,
    dictionary: Dictionary | None = None,
    long: bool = False,
) -> bytes:
    """Compress any contiguous buffer into one frame.

    `level` runs from 1, the fastest, to 9, the smallest; the default is 6. `model` is "mix", or
    the single-order "isw" or "sw", which take `order` and `window`. Blocks of `block_size` bytes
    are coded on `threads` threads (0: one a core) or on `executor`; neither changes the result.
    With a `dictionary`, the frame needs the same one to be read. `long` finds repeats up to 1 GiB
    apart, for that much memory on both sides.
    """
    coding = Coding.choose(level, model, order, window, block_size, primer_of(dictionary), long)
    return compress_frame(data, *coding, threads=threads, executor=executor)


def compress_frame(
    data: "ReadableBuffer",
    model: Model,
    block_size: int,
    *,
    threads: int = 1,
    executor: "Executor | None" = None,
) -> bytes:
    """One frame of the given model, each block of it a single chunk."""
    output = io.BytesIO()
    coding, workers = Coding(model, block_size), Workers(threads, executor)
    workers.fit(coding, None)
    with closing(Encoder(coding, workers, emit_to(output.write))) as encoder:
        encoder.write(byte_view(data))
        encoder.finish()
    return output.getvalue()


def decompress(
    data: "ReadableBuffer",
    *,
    max_output: int | None = None,
    memory_limit: int | None = None,
    threads: int = 1,
    executor: "Executor | None" = None,
    dictionary: Dictionary | None = None,
) -> bytes:
    """Decompress one or more frames, or raise IswError.

    Content beyond `max_output` bytes, or a frame that needs over `memory_limit` bytes of working
    memory (by default 8 GiB), is refused before anything is allocated for it.
    """
    options = DecodeOptions.of(memory_limit, primer_of(dictionary))
    decoder = Decoder(Parser(), Workers(threads, executor), options, max_output)
    return _decode_all(decoder, byte_view(data))


def decompress_frame(
    data: "ReadableBuffer",
    *,
    max_output: int | None = None,
    memory_limit: int | None = None,
    threads: int = 1,
) -> tuple[Model, bytes]:
    """The model and the content of exactly one frame."""
    view = byte_view(data)
    options = DecodeOptions.of(memory_limit)
    decoder = Decoder(Parser(), Workers(threads), options, max_output, one_frame=True)
    content = _decode_all(decoder, view)
    if any(view[decoder.parser.offset :]):
        raise IswError(f"trailing data after the frame, at byte {decoder.parser.offset}")
    assert decoder.coding is not None
    return decoder.coding.model, content


def _decode_all(decoder: Decoder, data: memoryview) -> bytes:
    def read(count: int) -> memoryview:
        nonlocal data
        part, data = data[:count], data[count:]
        return part

    output = io.BytesIO()
    with closing(decoder):
        while output.write(decoder.pull(read)):
            pass
    return output.getvalue()
