"""The one narrow interface between the container and the models."""

from collections.abc import Callable
from typing import ClassVar, Protocol

# Called between kernel calls, a fraction of a second apart, with the content bytes just done.
# It may raise to abandon the work.
Tick = Callable[[int], object]
# Some of a chunk's content: its offset in the chunk, and its bytes.
Stretch = tuple[int, bytes]


def no_tick(done: int) -> None:
    """The tick of a caller who does not watch."""


def quiet(tick: Tick) -> Tick:
    """For work on the side: it may be abandoned, but is no progress."""
    return lambda _: tick(0)


class ChunkEncoder(Protocol):
    """One block's model, learning from chunk to chunk."""

    def encode(
        self, content: memoryview, limit: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes | None:
        """Code the block's next bytes, at least one, into at most `limit` bytes, perhaps none.

        None means that they do not fit. The model is then spent, and the block must end.
        `last` promises that no chunk follows.
        """


class ChunkDecoder(Protocol):
    """The mirror of a `ChunkEncoder`."""

    def decode(
        self, coded: memoryview, size: int, tick: Tick = no_tick, last: bool = False
    ) -> bytes:
        """Return the block's next `size` bytes, or raise IswError. Safe for any `coded`.

        `last` promises that no chunk follows, so the model may let go of its memory early.
        """

    def salvage(self, coded: memoryview, size: int) -> list[Stretch]:
        """In place of `decode`, for `coded` that was cut short: what the missing end cannot change.

        The stretches are in order, apart and not empty. Nothing is raised, and the model is spent.
        """


class Model(Protocol):
    """A model's parameters: a frozen dataclass that pickles, and that a frame's header carries.

    Creating one checks the parameters, and raises ValueError with the allowed range.
    """

    kind: ClassVar[int]  # its number in the header
    name: ClassVar[str]

    def pack(self) -> bytes:
        """The parameters in at most 255 bytes; at most 5 for a model that `compress` offers."""

    @classmethod
    def unpack(cls, packed: bytes) -> "Model":
        """The inverse of `pack`. Raises ValueError for anything that `pack` cannot return."""

    def memory(self, block_size: int) -> int:
        """The most bytes that coding one block holds, beside its content and coded bytes."""

    def encoder(self) -> ChunkEncoder: ...

    def decoder(self) -> ChunkDecoder: ...

    def warm(self) -> None:
        """Compile or load every kernel that this model can need."""
