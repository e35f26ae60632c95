"""What `--rm` asks of a compressed file: that it decodes to what the input holds."""

import io
from collections.abc import Callable

from .._errors import IswError
from .console import Failure
from .sources import Source
from .targets import Target


def verify(source: Source, target: Target, decompress: Callable[[object, object], object]) -> None:
    """Decode the output from its file, and match it with a second reading of the input."""
    if source.changed():  # then it will not be removed
        return
    source.seek(0)
    with io.FileIO(target.descriptor, closefd=False) as written:
        written.seek(0)
        try:
            decompress(written, _Matcher(source))
            if source.read(1):
                raise IswError("it ends before the input does")
        except IswError as error:
            if not source.changed():
                raise Failure(f"{target.name} failed its check: {error}") from error


class _Matcher:
    """A sink that takes only what `original` reads."""

    def __init__(self, original: Source) -> None:
        self._original = original

    def write(self, data: bytes | bytearray | memoryview) -> int:
        expected = self._original.read(min(len(data), 1 << 20))
        if data and (not expected or expected != bytes(data[: len(expected)])):
            raise IswError("it decodes to other bytes than the input has")
        return len(expected)
