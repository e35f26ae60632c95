"""The `zpaq` command as a codec. It writes smaller files than the package of that name on PyPI."""

import shutil
import subprocess
import tempfile
from pathlib import Path

if not shutil.which("zpaq"):
    raise ImportError("the zpaq command is not installed")

_CONTENT, _ARCHIVE = "c", "a.zpaq"  # an archive holds its file's name, so that is short


def compress(data: bytes, level: int) -> bytes:
    return _run(data, _CONTENT, _ARCHIVE, "add", _ARCHIVE, _CONTENT, f"-m{level}", "-noattributes")


def decompress(archive: bytes) -> bytes:
    return _run(archive, _ARCHIVE, _CONTENT, "extract", _ARCHIVE)


def _run(data: bytes, source: str, target: str, *arguments: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, source).write_bytes(data)
        subprocess.run(["zpaq", *arguments, "-t1"], cwd=folder, check=True, capture_output=True)
        return Path(folder, target).read_bytes()
