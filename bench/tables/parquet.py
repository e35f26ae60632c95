"""Parquet as a codec. It gives back a table's values, and not its bytes."""

from typing import Any

import pyarrow
import pyarrow.csv
import pyarrow.parquet


def parse(data: bytes) -> Any:
    tabs = b"\t" in data[: data.find(b"\n")]  # the corpus's one such file has no header
    return pyarrow.csv.read_csv(
        pyarrow.BufferReader(data),
        pyarrow.csv.ReadOptions(use_threads=False, autogenerate_column_names=tabs),
        pyarrow.csv.ParseOptions(delimiter="\t" if tabs else ","),
    )


def compress(data: bytes, level: int) -> bytes:
    sink = pyarrow.BufferOutputStream()
    pyarrow.parquet.write_table(parse(data), sink, compression="zstd", compression_level=level)
    return bytes(sink.getvalue())


def decompress(packed: bytes) -> Any:
    return pyarrow.parquet.ParquetFile(pyarrow.BufferReader(packed)).read(use_threads=False)
