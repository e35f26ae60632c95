"""The numcodecs codec "iswzip", which also serves arrays of zarr format 2."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from .._api.oneshot import compress, decompress
from .._models import DEFAULT_LEVEL
from ._codecs import checked

__all__ = ["Iswzip"]


class Iswzip(Codec):
    """One frame a chunk. The options are those of `iswzip.compress`."""

    codec_id = "iswzip"

    def __init__(
        self,
        level: int | None = DEFAULT_LEVEL,
        *,
        model: str | None = None,
        order: int | None = None,
        window: int | None = None,
        block_size: int | None = None,
    ) -> None:
        # numcodecs takes the public attributes for the configuration.
        options = checked(
            level=level, model=model, order=order, window=window, block_size=block_size
        )
        self.level, self.model, self.order, self.window, self.block_size = options.values()

    def encode(self, buf: Any) -> bytes:
        options = {name: value for name, value in self.get_config().items() if name != "id"}
        return compress(ensure_contiguous_ndarray(buf), **options)

    def decode(self, buf: Any, out: Any = None) -> Any:
        room = None if out is None else ensure_contiguous_ndarray(out).nbytes
        return ndarray_copy(decompress(ensure_contiguous_ndarray(buf), max_output=room), out)
