"""The zarr 3 codec "iswzip"."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Any

from zarr.abc.codec import BytesBytesCodec

from .._api.oneshot import compress, decompress
from .._models import DEFAULT_LEVEL
from ._codecs import checked

__all__ = ["IswzipCodec"]


@dataclass(frozen=True)
class IswzipCodec(BytesBytesCodec):
    """One frame a chunk. The options are those of `iswzip.compress`."""

    level: int = DEFAULT_LEVEL
    model: str | None = None
    order: int | None = None
    window: int | None = None
    block_size: int | None = None

    is_fixed_size = False

    def __post_init__(self) -> None:
        for name, value in checked(**asdict(self)).items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "IswzipCodec":
        if data.get("name") != "iswzip":
            raise ValueError(f"the codec's name must be 'iswzip', not {data.get('name')!r}")
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return {"name": "iswzip", "configuration": given}

    async def _encode_single(self, chunk: Any, spec: Any) -> Any:
        coded = await asyncio.to_thread(compress, chunk.as_numpy_array(), **asdict(self))
        return spec.prototype.buffer.from_bytes(coded)

    async def _decode_single(self, chunk: Any, spec: Any) -> Any:
        content = await asyncio.to_thread(decompress, chunk.as_numpy_array())
        return spec.prototype.buffer.from_bytes(content)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("the size depends on the content")
