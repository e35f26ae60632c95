"""iswzip inside other libraries. numcodecs and zarr find their codecs here by entry point."""

import shutil
from importlib.util import find_spec
from typing import Any

from .._api.file import IswFile
from . import _tar

__all__ = ["register"]


def register() -> None:
    """Add the "iswtar" format, `.tar.isw`, to shutil, and "iswzip", `.isw`, to fsspec.

    fsspec is left out if it is not installed. Calling this again does no harm.
    """
    description = "iswzip'ed tar-file"
    shutil.register_archive_format(_tar.FORMAT, _tar.pack, description=description)
    if all(name != _tar.FORMAT for name, _, _ in shutil.get_unpack_formats()):
        shutil.register_unpack_format(_tar.FORMAT, [_tar.SUFFIX], _tar.unpack, None, description)
    if find_spec("fsspec"):
        from fsspec.compression import register_compression

        register_compression("iswzip", _wrap, "isw", force=True)


def _wrap(file: Any, mode: str = "rb", **options: Any) -> IswFile:
    return IswFile(file, mode, **options)
