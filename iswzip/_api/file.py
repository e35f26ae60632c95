"""Compressed files as file objects."""

import atexit
import builtins
import contextlib
import functools
import io
import os
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Final, Literal, overload

from .._container.frame import Parser
from .._frames.decoder import Decoder
from .._frames.encoder import Encoder
from .._frames.files import Outlet, is_seekable
from .._frames.workers import Workers
from .._options import Coding, byte_view, limit
from .guard import Guard
from .reader import Reader
from .stream import Compressor, flush_mode

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from _typeshed import ReadableBuffer, WriteableBuffer

_MODES = ("r", "rb", "w", "wb", "x", "xb", "a", "ab")


class _Writer:
    """The stream under a file that is open for writing."""

    def __init__(self, file: Any, coding: Coding, workers: Workers) -> None:
        self.position = 0
        self._sink = Outlet(file)
        self.encoder = Encoder(coding, workers, self._sink.write)
        self.guard = Guard(self.encoder.close)
        self._frame_open = True  # so that a file with no content is still a valid one
        _open_writers[self] = coding

    def write(self, content: memoryview) -> int:
        self.encoder.write(content)
        self._frame_open |= bool(content)
        self.position += len(content)
        return len(content)

    def flush(self, mode: int) -> None:
        if mode == Compressor.FLUSH_BLOCK:
            self.encoder.flush()
        elif self._frame_open:
            self.encoder.finish()
            self._frame_open = False
        self._sink.flush()


_open_writers: "weakref.WeakKeyDictionary[_Writer, Coding]" = weakref.WeakKeyDictionary()


@atexit.register
def _load_kernels_for_open_files() -> None:
    """A file left open is closed late in Python's shutdown, when nothing can be imported."""
    for coding in list(_open_writers.values()):
        coding.model.warm()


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
    _reader: "io.BufferedReader | None" = None
    _writer: _Writer | None = None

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
    ) -> None:
        # Every argument is checked before a path is opened, which may empty it.
        if not isinstance(mode, str) or mode not in _MODES:
            raise ValueError(f"mode must be 'r', 'w', 'x' or 'a', with or without 'b': {mode!r}")
        reading = mode[0] == "r"
        workers, memory_limit = Workers(threads, executor), limit("memory_limit", memory_limit)
        options = (level, model, order, window, block_size)
        if not reading:
            coding = Coding.choose(*options)
            if memory_limit is not None:
                workers.fit(coding.threads_within(memory_limit))
        elif any(option is not None for option in options):
            raise TypeError("level, model, order, window and block_size are only for writing")

        def new_decoder(parser: Parser) -> Decoder:
            return Decoder(parser, Workers(threads, executor), memory_limit)

        self._mode = "rb" if reading else "wb"
        self._owned = isinstance(file, str | bytes | os.PathLike)
        if self._owned:
            file = builtins.open(file, mode[0] + "b")  # noqa: SIM115
        elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if reading else "write"):
            raise TypeError(f"file must be a path or a binary file object: {type(file).__name__}")
        if reading:
            self._reader = io.BufferedReader(Reader(file, new_decoder))
        else:
            self._writer = _Writer(file, coding, workers)
        self._file = file

    @property
    def closed(self) -> bool:
        return self._file is None

    @property
    def mode(self) -> str:
        return self._mode

    @property
    def name(self) -> Any:
        self._check_open()
        return self._file.name

    def close(self) -> None:
        """End the frame and close. After a failed write, raise: the file is incomplete."""
        writer = self._writer
        with writer.guard.lock if writer else contextlib.nullcontext():
            file, self._file = self._file, None
            if file is None:
                return
            try:
                if writer:
                    with contextlib.closing(writer.encoder):
                        writer.guard.run(writer.flush, self.FLUSH_FRAME)
                elif self._reader:
                    self._reader.close()
            finally:
                self._reader = self._writer = None
                if self._owned:
                    file.close()

    def __exit__(self, kind: object, *details: object) -> None:
        # Where a write has failed, its exception is already on its way and says more.
        failed = kind is not None and self._writer is not None and self._writer.guard.unfinished
        with contextlib.suppress(Exception) if failed else contextlib.nullcontext():
            self.close()

    def _check_open(self) -> None:
        if self._file is None:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> _Writer:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reading().seekable()

    def write(self, data: "ReadableBuffer", /) -> int:
        """Take all of `data`, and return its length in bytes."""
        writer = self._writing()
        with writer.guard.lock:
            self._check_open()  # another thread may just have closed it
            return writer.guard.run(writer.write, byte_view(data))

    def flush(self, mode: int = FLUSH_BLOCK) -> None:
        """Make all that was written readable from the file, as `Compressor.flush` does."""
        flush_mode(mode)
        if self.writable():
            writer = self._writing()
            with writer.guard.lock:
                self._check_open()
                writer.guard.run(writer.flush, mode)

    def read(self, size: int | None = -1, /) -> bytes:
        return self._reading().read(-1 if size is None or size < 0 else size)

    def read1(self, size: int = -1, /) -> bytes:
        return self._reading().read1(size)

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        return self._reading().readinto(buffer)

    def readinto1(self, buffer: "WriteableBuffer", /) -> int:
        return self._reading().readinto1(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        """Some of what comes next, at least a byte unless at the end, without moving on."""
        return self._reading().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move to a position in the content, at most its end. Nothing is decoded until a read."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        return self._reading().tell() if self.readable() else self._writing().position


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
    )
    if not text:
        return binary
    wrap = functools.partial(io.TextIOWrapper, binary, encoding, errors, newline)
    if mode == "rt":
        return wrap()
    return _text_writer(binary, wrap, at_start=mode != "at" or not _offset(binary._file))


def _offset(file: Any) -> int:
    return file.tell() if is_seekable(file) else 0


def _text_writer(
    binary: IswFile, wrap: Callable[[], io.TextIOWrapper], at_start: bool
) -> io.TextIOWrapper:
    """Wrap so that an encoding's byte-order mark comes once, at the start of the content.

    A new TextIOWrapper asks only a seekable file where it stands. On any other it leaves out
    the mark of UTF-16, without which the text cannot be read, and repeats that of UTF-8.
    """
    vars(binary).update(seekable=lambda: True, tell=lambda: 0 if at_start else 1)
    wrapper = wrap()
    del binary.seekable, binary.tell
    wrapper.write("")  # the mark, even if no text follows: a later append counts on it
    return wrapper
