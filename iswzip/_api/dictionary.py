"""Dictionaries, for records that are too short to teach a model anything themselves."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._models import DEFAULT_LEVEL, LEVELS
from .._models.dictionary import primer, records, training
from .._models.dictionary.primer import Primer
from .._numbers import in_range
from .._options import byte_view, limit

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Dictionary:
    """A model that has learned from samples. Each record starts from it, and leaves it as it was.

    It is made by `train`, or from what `to_bytes` gave. Threads may share it, and it pickles.
    """

    def __init__(self, stored: "ReadableBuffer") -> None:
        self._primer = Primer(bytes(byte_view(stored)))

    @classmethod
    def train(
        cls,
        samples: Iterable["ReadableBuffer"],
        level: int | None = None,
        size: int | None = None,
    ) -> "Dictionary":
        """Learn from at most `size` bytes, by default 1 MiB, picked from any number of samples.

        `level` runs from 1, the quickest and leanest, to 9, which gives the smallest records.
        """
        level = DEFAULT_LEVEL if level is None else in_range("level", level, 1, LEVELS[-1])
        size = training.DEFAULT_SIZE if size is None else size
        size = in_range("size", size, training.MIN_SIZE, primer.MAX_SIZE)
        if isinstance(samples, bytes | bytearray | memoryview | str):
            raise TypeError("samples must be an iterable of buffers, such as a list of bytes")
        return cls(training.train(map(byte_view, samples), level, size))

    @property
    def id(self) -> str:
        """The eight hexadecimal digits by which frames and errors name it."""
        return self._primer.id.hex()

    def to_bytes(self) -> bytes:
        """What to store. Nothing that was compressed with it can be read without these bytes."""
        return self._primer.stored

    def compress(self, record: "ReadableBuffer") -> bytes:
        """A bare record: no frame, and at most 4 bytes longer than `record`."""
        return records.pack(self._primer, byte_view(record))

    def decompress(self, packed: "ReadableBuffer", *, max_output: int | None = None) -> bytes:
        """The content of exactly one bare record, of at most `max_output` bytes, or IswError."""
        return records.unpack(self._primer, byte_view(packed), limit("max_output", max_output))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dictionary) and self.to_bytes() == other.to_bytes()

    def __hash__(self) -> int:
        return hash(self._primer.id)

    def __repr__(self) -> str:
        return f"<iswzip.Dictionary {self.id} of {self._primer.size} bytes of samples>"


def primer_of(dictionary: Dictionary | None) -> Primer | None:
    """What the models take for a caller's `dictionary` argument."""
    if dictionary is None:
        return None
    if not isinstance(dictionary, Dictionary):
        raise TypeError(f"dictionary must be an iswzip.Dictionary, not {type(dictionary).__name__}")
    return dictionary._primer
