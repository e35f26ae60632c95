"""The codecs compared, each on one thread, and the measuring of one in a process of its own."""

import importlib
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import iswzip
from iswzip import _models

from .._measure import MIB, PeakMemory, best_time, verify

Way = Callable[[bytes], bytes]
_SMALL_FILE_SECONDS = 0.1  # a file that takes less is run again until this much has passed


class Peer(NamedTuple):
    """A module with `compress` and `decompress`, and the arguments that they get."""

    label: str
    module: str
    forth: dict[str, Any]
    back: dict[str, Any]
    command: bool = False  # the work is done in a child process


_PPMD = {"max_order": 8, "mem_size": 192 * MIB}
PEERS = {
    "gzip": Peer("gzip -9", "gzip", {"compresslevel": 9}, {}),
    "bzip2": Peer("bzip2 -9", "bz2", {"compresslevel": 9}, {}),
    "xz": Peer("xz -6", "lzma", {"preset": 6}, {}),
    "zstd": Peer("zstd -19", "zstandard", {"level": 19}, {}),
    "brotli": Peer("brotli -11", "brotli", {"quality": 11, "lgwin": 24}, {}),
    "ppmd": Peer("PPMd o8 192M", "pyppmd", _PPMD, _PPMD),
    "bzip3": Peer("bzip3 -b16", "bz3", {"block_size": 16 * MIB}, {}),
    "zpaq": Peer("zpaq -m5", f"{__package__}.zpaq_command", {"level": 5}, {}, command=True),
}


class Level(NamedTuple):
    """iswzip at a level, with its kernels compiled for this CPU or for AVX2 alone."""

    number: int
    avx2: bool = False

    @property
    def label(self) -> str:
        return f"iswzip -{self.number}{' (AVX2)' if self.avx2 else ''}"

    def model(self) -> _models.Model:
        return _models.choose(self.number, None, None, None)


class Figures(NamedTuple):
    """What one codec did with one file. Times are CPU seconds."""

    original: int
    size: int
    compress: float
    decompress: float


def is_installed(peer: Peer) -> bool:
    try:
        importlib.import_module(peer.module)
    except ImportError:
        return False
    return True


def warm(codec: Peer | Level) -> tuple[Way, Way]:
    if isinstance(codec, Peer):
        module = importlib.import_module(codec.module)
        return partial(module.compress, **codec.forth), partial(module.decompress, **codec.back)
    if codec.avx2:
        os.environ.update(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="")
    codec.model().warm()
    return partial(iswzip.compress, level=codec.number), iswzip.decompress


def _time_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _peak_of_children() -> int:
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit


def measure(codec: Peer | Level, files: dict[str, bytes]) -> tuple[dict[str, Figures], int | None]:
    """Each file's figures, and the peak memory beyond the inputs. Needs a fresh process."""
    compress, decompress = warm(codec)
    command = isinstance(codec, Peer) and codec.command
    clock = _time_of_children if command else time.process_time
    timed = partial(best_time, repeats=1, at_least=_SMALL_FILE_SECONDS, clock=clock)
    figures, memory = {}, PeakMemory()
    for name, data in files.items():
        forth, packed = timed(partial(compress, data))
        back, restored = timed(partial(decompress, packed))
        verify(restored, data, f"{name} through {codec.label}")
        figures[name] = Figures(len(data), len(packed), forth, back)
        del packed, restored
    return figures, _peak_of_children() if command else memory.rise()
