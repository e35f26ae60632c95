"""Compressed files as file objects."""

import builtins
import codecs
import contextlib
import io
import operator
from typing import TYPE_CHECKING, Any, Final, Literal, overload

from .._container.frame import Parser
from .._errors import UnfinishedError
from .._frames.decoder import Decoder
from .._frames.files import is_seekable
from .._frames.seeking import SeekingDecoder
from .._frames.unpacker import DecodeOptions
from .._frames.workers import Workers
from .._options import Coding, byte_view, limit
from . import paths
from .dictionary import Dictionary, primer_of
from .reader import Reader
from .stream import Compressor, flush_mode
from .writer import Writer

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from _typeshed import ReadableBuffer, WriteableBuffer

_MODES = ("r", "rb", "w", "wb", "x", "xb", "a", "ab")


class IswFile(io.BufferedIOBase):
    """A binary file object that compresses or decompresses on the way.

    `file` is a path, or a binary file object, which is left open. `mode` is "r", "w", "x" or "a",
    with or without "b". The other options are those of `compress` and `decompress`.

    There is no `fileno`: numpy and others would take the compressed bytes for the content.
    """

    __module__ = "iswzip"

    FLUSH_BLOCK: Final = Compressor.FLUSH_BLOCK
    FLUSH_FRAME: Final = Compressor.FLUSH_FRAME

    _file: Any = None  # None once closed
    _reader: Reader | None = None
    _writer: Writer | None = None
    _opens_content = False  # nothing precedes what it writes, and no byte-order mark is seen to

    def __init__(
        self,
        file: Any,
        /,
        mode: str = "r",
        *,
        level: int | None = None,
        model: str | None = None,
        order: int | None = None,
        window: int | None = None,
        threads: int = 1,
        block_size: int | None = None,
        memory_limit: int | None = None,
        executor: "Executor | None" = None,
        dictionary: Dictionary | None = None,
        long: bool = False,
    ) -> None:
        # Every argument is checked before a path is opened, which may empty it.
        if not isinstance(mode, str) or mode not in _MODES:
            raise ValueError(f"mode must be 'r', 'w', 'x' or 'a', with or without 'b': {mode!r}")
        reading = mode[0] == "r"
        workers, memory_limit = Workers(threads, executor), limit("memory_limit", memory_limit)
        options, primer = (level, model, order, window, block_size), primer_of(dictionary)
        if not reading:
            coding = Coding.choose(*options, primer, long)
            workers.fit(coding, memory_limit)
        elif any(option is not None for option in options):
            raise TypeError("level, model, order, window and block_size are only for writing")
        elif long:
            raise TypeError("long is only for writing: reading needs no option for it")
        paths.check_binary(file, "read" if reading else "write")
        decode_options = DecodeOptions.of(memory_limit, primer)

        def new_decoder(parser: Parser) -> Decoder:
            return Decoder(parser, Workers(threads, executor), decode_options)

        self._mode = "rb" if reading else "wb"
        self._owned = paths.is_path(file)
        if reading:
            file = builtins.open(file, "rb") if self._owned else file  # noqa: SIM115
            self._reader = Reader(SeekingDecoder(file, new_decoder))
        else:
            file = paths.open_for_writing(file, mode[0], decode_options) if self._owned else file
            self._opens_content = mode[0] != "a" or not (is_seekable(file) and file.tell())
            self._writer = Writer(file, coding, workers, paths.release if self._owned else None)
        self._file = file

    @property
    def closed(self) -> bool:
        return self._file is None or (self._writer is not None and self._writer.closed)

    @property
    def mode(self) -> str:
        return self._mode

    @property
    def name(self) -> Any:
        self._check_open()
        return self._file.name

    def close(self) -> None:
        """End the frame and close. After a failed write, raise: the file is incomplete."""
        file, reader, writer = self._file, self._reader, self._writer
        try:
            if writer:
                writer.close()
            elif reader:
                reader.close()
                if self._owned:
                    file.close()
        finally:
            if writer is None or writer.closed:
                self._file = self._reader = self._writer = None

    def __exit__(self, kind: object, *details: object) -> None:
        # Where a write has failed, its exception is already on its way and says more.
        del details  # `close` may raise it again, and this frame would then be in a cycle with it
        writer = self._writer
        failed = kind is not None and writer is not None and writer.failed
        with contextlib.suppress(Exception) if failed else contextlib.nullcontext():
            self.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> Reader:
        if (reader := self._reader) is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return reader

    def _writing(self) -> Writer:
        if (writer := self._writer) is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return writer

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        if self.readable():
            return self._reading().seekable()
        # A new TextIOWrapper asks only a seekable file whether it stands at the start. On any other
        # it leaves out the byte-order mark of UTF-16, without which the text cannot be read.
        return self._opens_content and not self.tell()

    def write(self, data: "ReadableBuffer", /) -> int:
        """Take all of `data`, and return its length in bytes."""
        content = data if type(data) is bytes else byte_view(data)
        (self._writer or self._writing()).write(content, size := len(content))
        return size

    def flush(self, mode: int = FLUSH_BLOCK) -> None:
        """Make all that was written readable from the file, as `Compressor.flush` does."""
        flush_mode(mode)
        if self.writable():
            self._writing().flush(mode)

    def read(self, size: int | None = -1, /) -> bytes:
        return (self._reader or self._reading()).read(-1 if size is None else operator.index(size))

    def read1(self, size: int = -1, /) -> bytes:
        return self._reading().read1(operator.index(size))

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        return self._reading().readinto(_writable_bytes(buffer))

    def readinto1(self, buffer: "WriteableBuffer", /) -> int:
        return self._reading().readinto1(_writable_bytes(buffer))

    def readline(self, size: int | None = -1, /) -> bytes:
        return (self._reader or self._reading()).readline(-1 if size is None else size)

    def peek(self, size: int = 0, /) -> bytes:
        """Some of what comes next, at least a byte unless at the end, without moving on."""
        return self._reading().peek()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move to a position in the content, at most its end. Nothing is decoded until a read."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        return self._reading().tell() if self.readable() else self._writing().tell()


def _writable_bytes(buffer: "WriteableBuffer") -> memoryview:
    view = memoryview(buffer)
    if view.readonly or not view.c_contiguous:
        raise TypeError("the buffer must be writable and C-contiguous")
    return view.cast("B") if view.nbytes else memoryview(bytearray())


@overload
def open(
    file: Any, /, mode: Literal["rt", "wt", "xt", "at"], **options: Any
) -> io.TextIOWrapper: ...
@overload
def open(
    file: Any, /, mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb", **options: Any
) -> IswFile: ...
@overload
def open(file: Any, /, mode: str, **options: Any) -> IswFile | io.TextIOWrapper: ...
def open(  # type: ignore[misc]
    file: Any,
    /,
    mode: str = "rb",
    *,
    level: int | None = None,
    model: str | None = None,
    order: int | None = None,
    window: int | None = None,
    threads: int = 1,
    block_size: int | None = None,
    memory_limit: int | None = None,
    executor: "Executor | None" = None,
    dictionary: Dictionary | None = None,
    long: bool = False,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> IswFile | io.TextIOWrapper:
    """Open a compressed file: as `IswFile` does or, with a "t" in `mode`, as text."""
    text = mode in ("rt", "wt", "xt", "at")
    if text:
        encoding = io.text_encoding(encoding)
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # fails before a file is emptied
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are only for text mode")
    binary = IswFile(
        file,
        mode[0] if text else mode,
        level=level,
        model=model,
        order=order,
        window=window,
        threads=threads,
        block_size=block_size,
        memory_limit=memory_limit,
        executor=executor,
        dictionary=dictionary,
        long=long,
    )
    if not text:
        return binary
    if mode == "rt":
        return _TextReader(binary, encoding, errors, newline)
    return _text_writer(binary, encoding, errors, newline)


class _TextReader(io.TextIOWrapper):
    """A TextIOWrapper drops the text that a call has gathered when the file under it raises.

    So this one is given only whole lines, and its `read` steps back after an EOFError.
    """

    def __init__(
        self, binary: IswFile, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        super().__init__(binary, encoding, errors, newline)
        self._reader = binary._reading()
        encode = codecs.getincrementalencoder(self.encoding)("replace").encode
        encode("")  # any byte-order mark
        if binary.seekable():  # a pipe's end is final, and it should not wait for a line's
            self._reader.line_end = encode("\r" if newline == "\r" else "\n")

    def read(self, size: int | None = -1, /) -> str:
        if size is None or size < 0 or not self._reader.line_end:
            return super().read(size)
        before = None
        if size > 1:
            with contextlib.suppress(OSError):  # it cannot tell in the middle of an iteration
                before = self.tell()
        with self._reader.reading_characters():
            try:
                return super().read(size)
            except UnfinishedError:
                if before is not None:
                    self.seek(before)
                raise


class _TextWriter(io.TextIOWrapper):
    """A TextIOWrapper flushes before it closes, and a block that was flushed cannot be cells."""

    def close(self) -> None:
        if self.write_through:  # so it holds no text
            self.buffer.close()
        super().close()


def _text_writer(
    binary: IswFile, encoding: str | None, errors: str | None, newline: str | None
) -> io.TextIOWrapper:
    """Wrap so that an encoding's byte-order mark comes once, at the start of the content.

    Each write is passed on at once, since a TextIOWrapper drops what it holds on an interrupt.
    """
    vars(binary).update(seekable=lambda: True, tell=lambda: 0 if binary._opens_content else 1)
    wrapper = _TextWriter(binary, encoding, errors, newline, write_through=True)
    del binary.seekable, binary.tell
    binary._opens_content = False
    wrapper.write("")  # the byte-order mark, even if no text follows: an append counts on it
    return wrapper
