"""One block or chunk to bytes and back.

Blocks are independent, so `encode_block` and `decode_block` can run in any thread or process.
"""

from .._container.records import LAST, STORED, Bytes
from .._models.base import ChunkDecoder, ChunkEncoder, Model, Tick, no_tick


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


def decode_block(model: Model, payload: Bytes, size: int, tick: Tick = no_tick) -> bytes:
    return decode_chunk(model.decoder(), payload, size, LAST, tick)
