"""A payload of copies: a tag, and then parts, each of which is coded without the others."""

import ctypes
from collections.abc import Callable
from ctypes import c_uint8, c_uint32, c_uint64
from typing import NamedTuple

from ..._errors import IswError
from ..._jit import loader
from ..._jit.buffers import Buffer, Scratch, are_equal
from ..._numbers import pack_number
from ..base import Tick
from ..streams import coder as streams
from ..streams.coder import BEFORE_LAST, LAST, Blend, Raw, StreamCoder, Window
from ..wire import Fields
from . import state
from .state import CONTEXT_BITS, FRONT, MAX_PART, MAX_RANK_BITS, SLACK, Tokens

TAG = 0x42  # a payload's first byte
_MAX_LETTERS = 1 << 22  # of a part. It bounds memory, and copies do little for bytes with more
_MOST_HASH_BITS = 16  # of the parser's buckets: twice as many gain 0.4%, and take a third longer
_MOST_SLOT_BITS, _LEAST_SLOT_BITS = 16, 10


class _Stream(NamedTuple):
    """Its fields in `Tokens`, and how it is coded."""

    ids: str
    tally: str
    letters: int
    seen: int  # of the letters before each
    prior: int  # where a letter in a window counts 32


_KINDS = _Stream("kinds", "kind_count", state.KIND_LETTERS, LAST | BEFORE_LAST, 512)
_LENGTHS = _Stream("lengths", "length_count", state.LENGTH_LETTERS, LAST, 384)
_LITERALS = _Stream("literals", "literal_count", 256, LAST, 512)

# Codes the ids at an address, given their count, their stream and their contexts' hashes.
_CodeStream = Callable[[int, int, _Stream, int], None]


def _load(name: str) -> loader.Kernel:
    return loader.load(f"{__package__}.{name}")


def warm() -> None:
    streams.warm()
    for builder in ("count", "contexts", "replay"):
        _load(f"replay:build_{builder}")
    _load("parser:build_parse")


def memory(size: int) -> int:
    """The most bytes that coding `size` bytes holds, beside those and their coded ones."""
    part = min(size, MAX_PART)
    tables = (4 << CONTEXT_BITS + _rank_bits(part)) + (16 << _MOST_SLOT_BITS)
    # The parser's buckets are gone by then. Each letter has an id, and those of one stream a hash.
    return tables + 8 * _most_letters(part) + 2 * part + (size if size > part else 0)


def _rank_bits(size: int) -> int:
    return min(max(size.bit_length() - 9, 6), MAX_RANK_BITS)


def _most_letters(size: int) -> int:
    """In the three streams together: enough for a short part of nothing but literals."""
    return min(size + size // 8 + 16, _MAX_LETTERS)


def _blend(stream: _Stream, count: int) -> Blend:
    bits = min(max(count.bit_length(), _LEAST_SLOT_BITS), _MOST_SLOT_BITS)
    return Blend((Window(255, 32, stream.seen),), stream.prior, bits)


class _Part:
    """Some bytes' tokens."""

    def __init__(self, size: int) -> None:
        self.job = Tokens(size=size, rank_bits=_rank_bits(size))
        self._address = ctypes.addressof(self.job)
        self._ids: dict[_Stream, Buffer] = {}

    def _make_room(self, stream: _Stream, count: int) -> None:
        self._ids[stream] = ids = Buffer(4 * (count + 1), dense=True)
        setattr(self.job, stream.ids, ids.pointer(c_uint32))

    def parse(self, content: memoryview, raw: Raw) -> None:
        job, size = self.job, len(content)
        data, turns = Buffer(FRONT + size + SLACK, dense=True), Buffer(4 << CONTEXT_BITS)
        data.view[FRONT : FRONT + size] = content
        job.data, job.turns, job.raw = (
            data.pointer(c_uint8, FRONT),
            turns.pointer(c_uint32),
            raw.bits,
        )
        job.hash_bits = min(max(size.bit_length() - 4, 8), _MOST_HASH_BITS)
        short = 8 * state.SHORT_WAYS << job.hash_bits
        buckets = Buffer(short + (8 * state.LONG_WAYS << job.hash_bits), dense=True)
        job.short, job.long = buckets.pointer(c_uint64), buckets.pointer(c_uint64, short)
        for stream in _KINDS, _LENGTHS, _LITERALS:
            self._make_room(stream, size)
        _load("parser:build_parse")(self._address)
        raw.bits.position = job.raw.position

    def code(self, code_stream: _CodeStream) -> None:
        """Code the kinds, and then the streams whose counts and contexts follow from them."""
        job, hashes = self.job, Scratch()
        for stream in _KINDS, _LENGTHS, _LITERALS:
            count = getattr(job, stream.tally)
            if stream not in self._ids:
                self._make_room(stream, count)
            hashed = hashes.zeros(4 * (count + 1))
            if stream is not _KINDS:
                _load("replay:build_contexts")(self._address, stream is _LENGTHS, hashed)
            if count:
                code_stream(self._ids[stream].address, count, stream, hashed)
            if stream is _KINDS:
                _load("replay:build_count")(self._address)
                if count + job.length_count + job.literal_count > _most_letters(job.size):
                    raise IswError("corrupt data: a part has too many tokens")

    def replay(self, stored: bytes | memoryview) -> memoryview:
        """The bytes of its tokens, with these raw bits."""
        job, raw = self.job, Raw(len(stored), stored)
        data, turns = Buffer(FRONT + job.size + SLACK, dense=True), Buffer(4 << CONTEXT_BITS)
        places = Buffer(4 << CONTEXT_BITS + job.rank_bits, dense=True)
        job.data, job.turns = data.pointer(c_uint8, FRONT), turns.pointer(c_uint32)
        job.places, job.raw = places.pointer(c_uint32), raw.bits
        if not _load("replay:build_replay")(self._address):
            raise IswError("corrupt data: a part's tokens do not make its content")
        return data.view[FRONT : FRONT + job.size]


def encode(content: memoryview, tick: Tick) -> bytes | None:
    """The payload. None if its tokens are too many, or do not give the content back."""
    coder, parts = StreamCoder(tick), [bytes([TAG])]

    def write(ids: int, count: int, stream: _Stream, hashes: int) -> None:
        weights = coder.weigh(ids, count, stream.letters)
        tree = coder.tree(weights, stream.prior)
        parts.extend((weights, coder.encode(ids, count, tree, _blend(stream, count), [hashes])))

    for start in range(0, len(content), MAX_PART):
        own = content[start : start + MAX_PART]
        part, raw = _Part(len(own)), Raw(len(own))
        part.parse(own, raw)
        stored = bytes(raw.written())
        parts += pack_number(part.job.kind_count), pack_number(len(stored)), stored
        try:
            part.code(write)
            if not are_equal(part.replay(stored), own):
                return None
        except IswError:
            return None
        tick(len(own))
    return b"".join(parts)


def decode(coded: memoryview, size: int, tick: Tick) -> bytes:
    coder, fields, parts = StreamCoder(tick), Fields(coded[1:]), []

    def read(ids: int, count: int, stream: _Stream, hashes: int) -> None:
        tree = coder.tree(fields.take(stream.letters), stream.prior)
        coder.decode(fields, ids, count, tree, _blend(stream, count), [hashes])

    for start in range(0, size, MAX_PART):
        part = _Part(min(size - start, MAX_PART))
        part.job.kind_count = fields.number("the number of tokens", 1, part.job.size)
        stored = fields.counted("the raw bits' length")
        part.code(read)
        parts.append(part.replay(stored))
        tick(len(parts[-1]))
    if fields.rest():
        raise IswError("corrupt data: bytes follow a block's copies")
    return b"".join(parts)
