"""Checks of the arguments that the public functions share. Models check their own."""

from typing import TYPE_CHECKING, NamedTuple

from . import _models
from ._container.records import MAX_BLOCK_SIZE, Settings
from ._errors import LimitError
from ._models.base import Model
from ._numbers import in_range

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# Room for every model at the largest block size, and for several threads at every level.
DEFAULT_MEMORY_LIMIT = 8 << 30


class Coding(NamedTuple):
    """All that the compressed bytes depend on, beside the content and its flushes."""

    model: Model
    block_size: int

    @classmethod
    def choose(
        cls,
        level: int | None,
        model: str | None,
        order: int | None,
        window: int | None,
        block_size: int | None,
        primer: _models.Primer | None = None,
        long: bool = False,
    ) -> "Coding":
        chosen = _models.primed(_models.choose(level, model, order, window), primer)
        if block_size is None:
            block_size = _models.default_block_size(level)
        block_size = in_range("block_size", block_size, 1, MAX_BLOCK_SIZE)
        return cls(_models.far(chosen, long), block_size)

    @property
    def settings(self) -> Settings:
        return Settings(self.model.kind, self.model.pack(), self.block_size)

    @property
    def memory(self) -> int:
        """What one thread holds: the model, a block in each form, and a finished one waiting."""
        return self.model.memory(self.block_size) + 3 * self.block_size + self._shared

    @property
    def _shared(self) -> int:
        """The part of `memory` that further threads do not add to."""
        return _models.frame_memory(self.model)

    def threads_within(self, memory_limit: int) -> int:
        """How many threads fit in `memory_limit`. Raises LimitError if not even one does."""
        memory = self.memory
        if memory > memory_limit:
            raise LimitError(
                f"a block needs {-(-memory >> 20)} MiB of memory, over the limit of "
                f"{_spell(memory_limit)}: raise memory_limit (--memory-limit)"
            )
        return (memory_limit - self._shared) // (memory - self._shared)


def _spell(size: int) -> str:
    return f"{size} bytes" if size % (1 << 20) else f"{size >> 20} MiB"


def limit(name: str, value: int | None) -> int | None:
    return None if value is None else in_range(name, value, 0)


def byte_view(data: "ReadableBuffer") -> memoryview:
    """Any contiguous buffer, as the bytes that its `tobytes()` gives: an array's in C order."""
    view = memoryview(data)
    if view.c_contiguous:
        return view.cast("B") if view.nbytes else memoryview(b"")
    if not view.f_contiguous:
        raise BufferError("the buffer must be contiguous")
    return memoryview(view.tobytes())
