"""Incremental compression and decompression: bytes in, bytes out, no I/O."""

import operator
from typing import TYPE_CHECKING, Final, NoReturn

from .._container.frame import Parser
from .._frames.decoder import Decoder
from .._frames.encoder import Encoder, emit_to
from .._frames.unpacker import DecodeOptions
from .._frames.workers import Workers
from .._options import Coding, byte_view
from .dictionary import Dictionary, primer_of
from .guard import Guard

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_NOTHING = memoryview(b"")


class Compressor:
    """Compresses a stream part by part. The options are those of `compress`.

    The bytes produced depend on where the stream is flushed, and not on how it is sliced.
    """

    __module__ = "iswzip"

    CONTINUE: Final = 0
    FLUSH_BLOCK: Final = 1
    FLUSH_FRAME: Final = 2

    def __init__(
        self,
        level: int | None = None,
        *,
        model: str | None = None,
        order: int | None = None,
        window: int | None = None,
        threads: int = 1,
        block_size: int | None = None,
        dictionary: Dictionary | None = None,
        long: bool = False,
    ) -> None:
        coding = Coding.choose(level, model, order, window, block_size, primer_of(dictionary), long)
        self._output: list[bytes] = []
        workers = Workers(threads)
        workers.fit(coding, None)
        self._encoder = Encoder(coding, workers, emit_to(self._output.append))
        self._guard = Guard(self._encoder.close)
        self._last_mode: int = self.FLUSH_FRAME

    @property
    def last_mode(self) -> int:
        """The mode of the last call; FLUSH_FRAME before the first."""
        return self._last_mode

    def compress(self, data: "ReadableBuffer", mode: int = CONTINUE) -> bytes:
        """Take `data`, flush if `mode` says so, and return the bytes that are ready, if any."""
        if mode not in (self.CONTINUE, self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError(f"mode must be CONTINUE, FLUSH_BLOCK or FLUSH_FRAME, not {mode!r}")
        return self._guard.run(self._compress, byte_view(data), mode)

    def flush(self, mode: int = FLUSH_FRAME) -> bytes:
        """Return the bytes that make all content so far decodable.

        FLUSH_BLOCK keeps the model for what follows. FLUSH_FRAME ends the frame, and further
        content starts a new one.
        """
        return self._guard.run(self._compress, _NOTHING, flush_mode(mode))

    def _compress(self, content: memoryview, mode: int) -> bytes:
        self._encoder.write(content)
        if mode == self.FLUSH_BLOCK:
            self._encoder.flush()
        elif mode == self.FLUSH_FRAME:
            self._encoder.finish()
        self._last_mode = mode
        output = b"".join(self._output)
        self._output.clear()
        return output

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle or copy a Compressor")


def flush_mode(mode: int) -> int:
    if mode not in (Compressor.FLUSH_BLOCK, Compressor.FLUSH_FRAME):
        raise ValueError(f"mode must be FLUSH_BLOCK or FLUSH_FRAME, not {mode!r}")
    return mode


class Decompressor:
    """Decompresses one frame part by part. `decompress` and `open` read several.

    With `threads`, whole blocks may still be at work when a call's input stops in the middle of
    the next. A later call returns them: at the latest, one that ends at a flush or has no input.
    """

    __module__ = "iswzip"

    def __init__(
        self,
        *,
        threads: int = 1,
        memory_limit: int | None = None,
        dictionary: Dictionary | None = None,
    ) -> None:
        options = DecodeOptions.of(memory_limit, primer_of(dictionary))
        self._decoder = Decoder(Parser(), Workers(threads), options, one_frame=True)
        self._guard = Guard(self._decoder.close)
        self._pending = _NOTHING

    @property
    def eof(self) -> bool:
        """Whether the frame has ended and all its content has been returned."""
        return self._decoder.ended

    @property
    def needs_input(self) -> bool:
        """False if `decompress` has more to return without new input, and at the end."""
        return not (self._pending or self.eof)

    @property
    def unused_data(self) -> bytes:
        """The input after the end of the frame."""
        return bytes(self._decoder.parser.unread) if self.eof else b""

    def decompress(self, data: "ReadableBuffer", max_length: int = -1) -> bytes:
        """Take `data` and return checked content: at most `max_length` bytes, unless negative."""
        view, max_length = byte_view(data), operator.index(max_length)
        with self._guard.lock:
            if self.eof:
                raise EOFError("already at the end of the frame")
            return self._guard.run(self._decompress, view, max_length)

    def _decompress(self, data: memoryview, room: int) -> bytes:
        decoder, parts = self._decoder, []
        decoder.parser.feed(data)
        while content := self._pending or decoder.next(patient=bool(data)):
            if 0 <= room < len(content):
                view = memoryview(content)
                parts.append(view[:room])
                self._pending = view[room:]
                break
            parts.append(content)  # type: ignore[arg-type]
            self._pending = _NOTHING
            room -= len(content)
        if decoder.ended:
            decoder.close()
        return b"".join(parts)

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle or copy a Decompressor")
