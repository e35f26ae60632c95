"""The public data that benchmarks and tests use. `sources` generates data instead.

`manifest.json` gives each file's size, SHA-256, address and credit. The data is not in the
repository. It is looked for in `$ISWZIP_CORPORA` if that is set, and else in `corpora/data`.
Nothing is fetched unless asked for: `python -m corpora --download`.
A file that has no address says instead what it is made from.
"""

import contextlib
import hashlib
import io
import json
import lzma
import os
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

__all__ = [
    "CORPORA",
    "CorpusError",
    "NoAddressError",
    "available",
    "credit",
    "download",
    "load",
    "names",
]

_HERE = Path(__file__).resolve().parent
_TIMEOUT_SECONDS = 60


class CorpusError(Exception):
    """A file is missing, cannot be fetched, or is not the one in the manifest."""


class NoAddressError(CorpusError):
    """A missing file has no address to be fetched from. The message tells how it is made."""


class _File(NamedTuple):
    name: str
    path: str  # below a data folder. A zip holds the file under its name
    size: int  # this and the hash are of the content, unpacked
    sha256: str
    url: str = ""
    made_from: str = ""  # where there is no `url`


_MANIFEST = json.loads((_HERE / "manifest.json").read_bytes())
_FILES = {file["name"]: _File(**file) for each in _MANIFEST.values() for file in each["files"]}
CORPORA = tuple(_MANIFEST)


def _known(name: str, table: Collection[str]) -> str:
    if name not in table:
        raise ValueError(f"{name!r} is not one of {', '.join(table)}")
    return name


def names(corpus: str) -> list[str]:
    """The files of a corpus, as `load` takes them."""
    return [file["name"] for file in _MANIFEST[_known(corpus, _MANIFEST)]["files"]]


def credit(corpus: str) -> str:
    """Whose work a corpus is."""
    return str(_MANIFEST[_known(corpus, _MANIFEST)]["credit"])


def available(corpus: str) -> bool:
    """Whether every file of a corpus is at hand."""
    return all(_find(_FILES[name]) for name in names(corpus))


def load(name: str) -> bytes:
    """The content of a file, such as "book1", checked against the manifest."""
    file = _FILES[_known(name, _FILES)]
    path = _find(file)
    if path is None and not file.url:
        raise _no_address(file)
    if path is None:
        raise CorpusError(
            f"{file.path} is not in {_folder()}: run python -m corpora --download, "
            "or set ISWZIP_CORPORA to the folder that has it"
        )
    return _content(file, path.read_bytes(), str(path))


def download(name: str) -> None:
    """Fetch a file, unless a sound copy is at hand. Only a checked file gets its name."""
    import http.client
    import urllib.request

    file = _FILES[_known(name, _FILES)]
    with contextlib.suppress(CorpusError):
        load(name)
        return
    if not file.url:
        raise _no_address(file)
    try:
        with urllib.request.urlopen(file.url, timeout=_TIMEOUT_SECONDS) as response:
            stored = response.read(file.size + 4096)  # room for a zip's headers
    except (OSError, http.client.HTTPException) as error:
        raise CorpusError(f"cannot fetch {file.url}: {error}") from error
    _content(file, stored, file.url)
    path = _folder() / file.path
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{path.name}.{os.getpid()}.part")
    part.write_bytes(stored)
    part.replace(path)


def _no_address(file: _File) -> NoAddressError:
    return NoAddressError(
        f"{file.name} has no address to fetch it from. It is made from {file.made_from}. "
        f"Put it, as it is or as an .xz, in {(_folder() / file.path).parent}: "
        f"{file.size:,} bytes with the SHA-256 {file.sha256}"
    )


def _folder() -> Path:
    return Path(os.environ.get("ISWZIP_CORPORA") or _HERE / "data")


def _find(file: _File) -> Path | None:
    """The file as it is published, or a packed one unpacked."""
    spellings = (file.path, file.path.removesuffix(".zip").removesuffix(".xz"))
    paths = (_folder() / spelling for spelling in spellings)
    return next((path for path in paths if path.is_file()), None)


def _content(file: _File, stored: bytes, origin: str) -> bytes:
    if origin.endswith(".zip"):
        try:
            with zipfile.ZipFile(io.BytesIO(stored)).open(file.name) as member:
                stored = member.read(file.size + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError) as error:
            raise CorpusError(f"{origin} is not a sound zip of {file.name}: {error}") from error
    elif origin.endswith(".xz"):
        try:
            with lzma.open(io.BytesIO(stored)) as unpacked:
                stored = unpacked.read(file.size + 1)
        except (lzma.LZMAError, EOFError) as error:
            raise CorpusError(f"{origin} is not a sound xz of {file.name}: {error}") from error
    if len(stored) != file.size or hashlib.sha256(stored).hexdigest() != file.sha256:
        raise CorpusError(f"{origin} is not the {file.name} of the manifest: its SHA-256 differs")
    return stored
