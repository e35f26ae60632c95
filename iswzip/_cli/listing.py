"""What `info` prints."""

import json
import math
from typing import NamedTuple

from .._frames.info import BlockInfo, Info, read_info
from .._models import dictionary_id, level_of, plain, reach
from .._models.base import Model
from .._models.dictionary import primer
from .sources import Source

_ROW = "{:>12} {:>12} {:>7} {:>6} {:>10}  {:<12}  {}"
HEADING = _ROW.format("Original", "Compressed", "Ratio", "Blocks", "Memory", "Model", "File")


class Summary(NamedTuple):
    info: Info
    dictionary: str | None = None  # the id of a file that is itself a dictionary


def survey(source: Source, blocks: bool) -> Summary:
    """What a compressed file holds; or a dictionary, so that the one a file needs can be found."""
    if source.seekable():
        origin, magic = source.tell(), source.read(len(primer.MAGIC))
        source.seek(origin)
        if magic == primer.MAGIC:
            loaded = primer.Primer(source.readall())
            sizes = loaded.size, len(loaded.stored)
            return Summary(
                Info(primer.VERSION, *sizes, 0, 0, 0, loaded.memory, ()), loaded.id.hex()
            )
    return Summary(read_info(source, blocks=blocks))


def as_rows(name: str, contents: Summary) -> list[str]:
    """A row for the file, and under it one for each block that is listed."""
    info, dictionary = contents
    whole = _ROW.format(
        *_sizes(info),
        info.blocks,
        f"{math.ceil(info.memory / 2**20)} MiB",
        f"dictionary={dictionary}"
        if dictionary
        else "+".join(dict.fromkeys(map(_short_name, info.models))),
        name,
    )
    return [whole, *(_block_row(number, block) for number, block in enumerate(info.listed, 1))]


def _block_row(number: int, block: BlockInfo) -> str:
    flushes = f" in {block.chunks} chunks" if block.chunks > 1 else ""
    return _ROW.format(*_sizes(block), f"#{number}", "", block.coding + flushes, "").rstrip()


def _sizes(part: Info | BlockInfo) -> tuple[int, int, str]:
    return part.content_size, part.stored_size, f"{part.content_size / part.stored_size:.3f}"


def as_json(path: str, contents: Summary, with_blocks: bool) -> str:
    info, dictionary = contents
    fields = {
        "file": path,
        "original_size": info.content_size,
        "compressed_size": info.stored_size,
        "ratio": round(info.content_size / info.stored_size, 3),
        "frames": info.frames,
        "blocks": info.blocks,
        "block_size": info.block_size,
        "memory": info.memory,
        "format_version": info.version,
        "models": [{"name": plain(model).name, **_options(model)} for model in info.models],
    }
    if dictionary:
        fields["dictionary"] = dictionary
    if with_blocks:
        keys = "original_size", "compressed_size", "coding", "chunks"
        fields["block_list"] = [dict(zip(keys, block, strict=True)) for block in info.listed]
    return json.dumps(fields)


def _options(model: Model) -> dict[str, int | str]:
    """The parameters that a user can choose. The rest are the format's affair."""
    options = {name: getattr(plain(model), name, None) for name in ("order", "window")}
    options.update(
        level=level_of(model), dictionary=dictionary_id(model), long=reach(model) or None
    )
    return {name: value for name, value in options.items() if value is not None}


def _short_name(model: Model) -> str:
    options = ",".join(
        name if name == "long" else f"{name}={value}" for name, value in _options(model).items()
    )
    name = plain(model).name
    return f"{name}({options})" if options else name
