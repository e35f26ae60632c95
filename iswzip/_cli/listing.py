"""What `info` prints."""

import json
import math

from .._frames.info import Info
from .._models import level_of
from .._models.base import Model

_ROW = "{:>12} {:>12} {:>7} {:>6} {:>10}  {:<12}  {}"
HEADING = _ROW.format("Original", "Compressed", "Ratio", "Blocks", "Memory", "Model", "File")


def as_row(name: str, info: Info) -> str:
    return _ROW.format(
        info.content_size,
        info.stored_size,
        f"{info.content_size / info.stored_size:.3f}",
        info.blocks,
        f"{math.ceil(info.memory / 2**20)} MiB",
        "+".join(dict.fromkeys(map(_short_name, info.models))),
        name,
    )


def as_json(path: str, info: Info) -> str:
    return json.dumps(
        {
            "file": path,
            "original_size": info.content_size,
            "compressed_size": info.stored_size,
            "ratio": round(info.content_size / info.stored_size, 3),
            "frames": info.frames,
            "blocks": info.blocks,
            "block_size": info.block_size,
            "memory": info.memory,
            "format_version": info.version,
            "models": [{"name": model.name, **_options(model)} for model in info.models],
        }
    )


def _options(model: Model) -> dict[str, int]:
    """The parameters that a user can choose. The rest are the format's affair."""
    if level := level_of(model):
        return {"level": level}
    return {name: getattr(model, name) for name in ("order", "window") if hasattr(model, name)}


def _short_name(model: Model) -> str:
    options = ",".join(f"{name}={value}" for name, value in _options(model).items())
    return f"{model.name}({options})" if options else model.name
