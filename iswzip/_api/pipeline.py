"""An encoder joined to a file, so that a new pair can go on from wherever an interrupt lands."""

from typing import Any

from .._container.records import Bytes
from .._frames.encoder import Checkpoint, Encoder
from .._frames.workers import Workers
from .._options import Coding
from .sink import ResumableSink
from .stream import Compressor


class Request:
    """Content to write, and then a mode of `Compressor` to flush by."""

    __slots__ = ("content", "mode", "start")

    def __init__(
        self, content: Any, mode: int = Compressor.CONTINUE, start: int | None = None
    ) -> None:
        self.content = content
        self.mode = mode
        self.start = start  # all the content before it, once an encoder has begun on it


class Pipeline:
    """An encoder and its way to the file, from one interrupt to the next."""

    def __init__(
        self,
        file: Any,
        coding: Coding,
        workers: Workers,
        unsent: Bytes = b"",
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._file = file
        self._coding = coding
        self._workers = workers
        self.sink = ResumableSink(file, unsent, checkpoint)
        # Nothing may lead back here. A cycle would keep the file alive, and some files upload only
        # when they are let go. A weak reference is dead by the time a collection closes the file.
        self.encoder = Encoder(coding, workers, self.sink.send, checkpoint)
        self._first = self.encoder.checkpoint
        self._backlog: list[Request] = []  # what earlier pipelines had taken, and not emitted

    def restarted(self) -> "Pipeline":
        """Stop this pipeline, whatever it was doing. Calling this twice does no harm."""
        unsent, checkpoint = self.sink.stop()
        checkpoint = checkpoint or self._first
        workers = self._workers.local()  # what stopped this one may have broken its executor
        pipeline = Pipeline(self._file, self._coding, workers, unsent, checkpoint)
        kept = self.encoder.content_since(checkpoint)
        requests = [Request(content, start=start) for start, content in kept]
        pipeline._backlog = requests + self._backlog
        return pipeline

    def catch_up(self) -> None:
        """Write what the pipelines before this one had left unwritten."""
        self.sink.send_unsent()
        while self._backlog:
            self.process(self._backlog[0])
            del self._backlog[0]

    def process(self, request: Request) -> None:
        """Do what is left of `request`."""
        encoder = self.encoder
        if request.start is None:
            request.start = encoder.taken
        encoder.write(memoryview(request.content)[encoder.taken - request.start :])
        if request.mode == Compressor.FLUSH_BLOCK:
            encoder.flush()
        elif request.mode == Compressor.FLUSH_FRAME and not encoder.finished:
            encoder.finish()
        if request.mode != Compressor.CONTINUE:
            self.sink.flush()

    def close(self) -> None:
        self.sink.close()
        self.sink.failure = None  # its traceback leads back here
        self.encoder.close()
