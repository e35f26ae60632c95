"""`python -m bench messages`: streams flushed after every line, and records with a dictionary."""

import zlib
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import click

import corpora
import iswzip

from . import _data, _records
from ._measure import MIB, PeakMemory, best_time, in_new_process, verify
from ._report import Target, machine, section, table, targets

Step = Callable[[bytes], bytes]
Stream = tuple[Step, Step, Callable[[], bytes]]  # send a message, receive it, end the stream

_SYNC_TAIL = b"\0\0\xff\xff"  # ends every sync flush, so a protocol can leave it out
_MESSAGE = 100


def _iswzip(level: int | None = None) -> Stream:
    sender, receiver = iswzip.Compressor(level), iswzip.Decompressor()
    return (
        lambda m: sender.compress(m) + sender.flush(sender.FLUSH_BLOCK),
        receiver.decompress,
        sender.flush,
    )


def _deflate() -> Stream:
    sender, receiver = zlib.compressobj(9, wbits=-15), zlib.decompressobj(-15)
    return (
        lambda m: (sender.compress(m) + sender.flush(zlib.Z_SYNC_FLUSH)).removesuffix(_SYNC_TAIL),
        lambda packet: receiver.decompress(packet + _SYNC_TAIL),
        bytes,
    )


def _zstd() -> Stream:
    import zstandard

    sender = zstandard.ZstdCompressor(19).compressobj()
    return (
        lambda m: sender.compress(m) + sender.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK),
        zstandard.ZstdDecompressor().decompressobj().decompress,
        bytes,
    )


def _measure(name: str, start: Callable[[], Stream], logs: list[list[bytes]]) -> list[float]:
    """The bytes of all the streams, and the microseconds to send and to receive a message."""

    def send(messages: list[bytes]) -> list[bytes]:
        step, _, end = start()
        return [*map(step, messages), end()]

    sending, sent = best_time(lambda: [send(messages) for messages in logs])
    receiving, received = best_time(lambda: [list(map(start()[1], s[:-1])) for s in sent])
    verify(received, logs, name)  # each message from its own packet, with nothing held back
    size, count = sum(len(packet) for stream in sent for packet in stream), sum(map(len, logs))
    return [size, 1e6 * sending / count, 1e6 * receiving / count]


def _stream_memory(message: bytes, count: int = 32) -> float | None:
    """The MiB that one more stream holds after its first message: the larger of its two ends."""
    send, receive, _ = _iswzip()
    receive(packet := send(message))  # loads the kernels
    streams, rises = [_iswzip() for _ in range(count)], []
    for side, data in enumerate((message, packet)):
        memory = PeakMemory()
        for stream in streams:
            stream[:2][side](data)
        rises.append(memory.rise())
    return max(rise or 0 for rise in rises) / count / MIB or None


@click.command()
@click.option("--level", "levels", type=click.IntRange(1, 9), multiple=True, default=(1, 6, 9))
@click.option(
    "--sources",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Where to take small Python files from, in place of the standard library.",
)
def main(levels: tuple[int, ...], sources: Path | None) -> None:
    """Size and latency of live messages and of records, beside deflate and zstd."""
    real = corpora.available("logs")
    files = [corpora.load(n) for n in corpora.names("logs")] if real else [_data.text(200_000)]
    logs = [file.splitlines(keepends=True) for file in files]
    codecs: dict[str, Callable[[], Stream]] = {f"iswzip -{n}": partial(_iswzip, n) for n in levels}
    codecs["raw deflate -9, sync flush without its tail"] = _deflate
    if find_spec("zstandard"):
        codecs["zstd -19"] = _zstd
    rows = [[name, *_measure(name, start, logs)] for name, start in codecs.items()]
    section(
        "Live messages",
        machine(),
        f"{'The logs' if real else 'Generated text (the logs are not at hand)'}: "
        f"{sum(map(len, files)):,} bytes in {sum(map(len, logs)):,} lines, one stream a file, "
        f"flushed after every line.{'' if 'zstd -19' in codecs else ' zstd is skipped.'}",
        table(("Codec", "Bytes", "Send µs", "Receive µs"), rows),
    )
    size = _measure("iswzip", _iswzip, logs)[0]
    even = [[f[at : at + _MESSAGE] for at in range(0, len(f), _MESSAGE)] for f in files]
    _, sending, receiving = _measure("iswzip", _iswzip, even)
    goals = [
        Target("bytes for the logs", size if real else None, 105_000),
        Target(f"µs to send {_MESSAGE} bytes", sending, 100),
        Target(f"µs to receive {_MESSAGE} bytes", receiving, 100),
        Target("MiB held by a new stream", in_new_process(_stream_memory, even[0][0]), 8),
    ]
    section("Targets, at the default level", targets(goals))
    _records.report(sources)
