"""Stretches of a block that go round the model: long repeats, and bytes that look random."""

import ctypes
import io
import re
from typing import NamedTuple

from ..._jit.buffers import Buffer
from ..._numbers import pack_number
from ..wire import Fields
from . import kernels
from .kernels.jobs import SEGMENT, Copy, Repeats

MIN_LENGTH = 256  # the format's: it bounds how many pieces a block can have
SHORTEST_COPY = 1024  # the match model takes shorter repeats for less
_ECHO_REACH = 2  # short repeats are found by chance, so segments this near to one may have more


class Piece(NamedTuple):
    start: int
    length: int
    distance: int  # back to the bytes that it repeats; 0 for bytes that are stored

    @property
    def end(self) -> int:
        return self.start + self.length


def find(block: Buffer) -> list[Piece]:
    """The pieces of a block, in order."""
    if block.size < 2 * SHORTEST_COPY:
        return []
    echoed = Buffer(block.size // SEGMENT + 1)
    copies = repeats(block, echoed)
    noise = Buffer(block.size // SEGMENT)
    kernels.load("measures:build_noise")(block.address, noise.size, noise.address)
    for segment in [index for index, noisy in enumerate(noise.view) if noisy & echoed.view[index]]:
        near = noise.view[max(segment - _ECHO_REACH, 0) : segment + _ECHO_REACH + 1]
        near[:] = bytes(len(near))
    noisy = bytes(noise.view) + bytes(noise.view[-1:])  # the odd end goes with the last segment

    pieces, start = [], 0
    for copy in [*copies, Piece(block.size, 0, 0)]:
        for run in re.compile(rb"\x01+").finditer(
            noisy, start // SEGMENT, -(-copy.start // SEGMENT)
        ):
            first, end = max(run.start() * SEGMENT, start), min(run.end() * SEGMENT, copy.start)
            pieces.append(Piece(first, end - first, 0))
        pieces.append(copy)
        start = copy.end
    return trimmed(pieces, 1)


def repeats(block: Buffer, echoed: Buffer | None = None) -> list[Piece]:
    """The long repeats. In `echoed`, it notes each segment that has a short one."""
    echoed = echoed or Buffer(block.size // SEGMENT + 1)
    bits = (block.size // 32).bit_length()
    table = Buffer(4 << bits, dense=True)
    copies = (Copy * (block.size // SHORTEST_COPY))()
    scan = Repeats(block.pointer(ctypes.c_uint8), block.size, SHORTEST_COPY)
    scan.table, scan.table_shift = table.pointer(ctypes.c_uint32), 64 - bits
    scan.copies, scan.echoed = copies, echoed.pointer(ctypes.c_uint8)
    found = kernels.load("measures:build_repeats")(ctypes.addressof(scan))
    return [Piece(copy.start, copy.length, copy.distance) for copy in copies[:found]]


def trimmed(pieces: list[Piece], grain: int) -> list[Piece]:
    """Cut each piece to whole records, so that what is left keeps its columns."""
    cut = (piece._replace(length=piece.length - piece.length % grain) for piece in pieces)
    return [piece for piece in cut if piece.length >= MIN_LENGTH]


def without(pieces: list[Piece], block: memoryview, room: Buffer) -> Buffer:
    """The bytes that are left for the model, written over `room`: fresh pages are slow."""
    rest = room.shortened(len(block) - sum(piece.length for piece in pieces))
    filled = end = 0
    for piece in [*pieces, Piece(len(block), 0, 0)]:
        gap = block[end : piece.start]
        rest.view[filled : filled + len(gap)] = gap
        filled, end = filled + len(gap), piece.end
    return rest


def pack(pieces: list[Piece], block: memoryview) -> bytes:
    parts: list[bytes | memoryview] = [pack_number(len(pieces))]
    end = 0
    for piece in pieces:
        parts += map(pack_number, (piece.start - end, piece.length, piece.distance))
        end = piece.end
    parts += (block[piece.start : piece.end] for piece in pieces if not piece.distance)
    return b"".join(parts)


def read(fields: Fields, size: int) -> list[Piece]:
    """The pieces of a block of `size` bytes. The bytes of those that are stored come next."""
    pieces, end = [], 0
    for _ in range(fields.number("the number of pieces", 1, size // MIN_LENGTH)):
        start = end + fields.number("a piece's start", 0, size - end)
        length = fields.number("a piece's length", MIN_LENGTH, size - start)
        pieces.append(Piece(start, length, fields.number("a piece's distance", 0, start)))
        end = start + length
    return pieces


def stored_size(pieces: list[Piece]) -> int:
    return sum(piece.length for piece in pieces if not piece.distance)


def restore(pieces: list[Piece], stored: memoryview, modelled: memoryview) -> bytes:
    """The inverse of `without`."""
    block = io.BytesIO()  # it hands over its bytes without copying them
    for piece in pieces:
        gap = piece.start - block.tell()
        block.write(modelled[:gap])
        modelled = modelled[gap:]
        if piece.distance:
            _repeat(block, piece)
        else:
            stored = stored[block.write(stored[: piece.length]) :]
    block.write(modelled)
    return block.getvalue()


def _repeat(block: io.BytesIO, piece: Piece) -> None:
    """Copy as if byte by byte: a piece longer than its distance repeats its own start."""
    block.seek(piece.start - piece.distance)
    pattern = block.read(min(piece.distance, piece.length))
    block.seek(piece.start)
    times, odd = divmod(piece.length, len(pattern))
    block.write(pattern * times)
    block.write(pattern[:odd])
