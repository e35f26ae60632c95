"""Vortex as a codec, at its smallest. Like Parquet, it gives back a table's values."""

import io
from typing import Any

import vortex

from .parquet import parse


def compress(data: bytes) -> bytes:
    sink = io.BytesIO()
    vortex.io.VortexWriteOptions.compact().write_to(parse(data), sink)
    return sink.getvalue()


def decompress(packed: bytes) -> Any:
    return vortex.open_readable(io.BytesIO(packed)).to_arrow().read_all()
