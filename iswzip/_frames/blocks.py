"""One block or chunk to bytes and back.

`encode_block`, `decode_block` and `open_block` make the model that they use. So they can run in
any thread or process, even twice, and no model is ever in the hands of two threads.
"""

from .._container.records import LAST, MORE, STORED, Bytes
from .._models.base import ChunkDecoder, ChunkEncoder, Model, Tick, no_tick

# A first chunk's content, and the model that has learned from it if more may follow.
Opened = tuple[bytes, ChunkDecoder | None]


def encode_chunk(
    encoder: ChunkEncoder, content: Bytes, tag: int, limit: int, tick: Tick
) -> tuple[int, Bytes]:
    """A chunk's tag and payload: `tag` and coded bytes, or the content if they exceed `limit`."""
    coded = encoder.encode(memoryview(content), limit, tick, last=tag == LAST)
    return (STORED, content) if coded is None else (tag, coded)


def encode_block(model: Model, content: Bytes, tick: Tick = no_tick) -> tuple[int, Bytes]:
    return encode_chunk(model.encoder(), content, LAST, len(content) - 1, tick)


def decode_chunk(decoder: ChunkDecoder, payload: Bytes, size: int, tag: int, tick: Tick) -> bytes:
    return decoder.decode(memoryview(payload), size, tick, last=tag == LAST)


def decode_block(model: Model, payload: Bytes, size: int, tick: Tick = no_tick) -> Opened:
    """A block of one chunk."""
    return decode_chunk(model.decoder(), payload, size, LAST, tick), None


def open_block(model: Model, payload: Bytes, size: int, tick: Tick = no_tick) -> Opened:
    """The first chunk of a block that may go on."""
    decoder = model.decoder()
    return decode_chunk(decoder, payload, size, MORE, tick), decoder
