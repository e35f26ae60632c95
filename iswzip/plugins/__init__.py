"""iswzip inside other libraries. fsspec, numcodecs and zarr find their hooks by entry point."""

import importlib
import os
import shutil
from typing import Any

from .._api.file import IswFile
from .._container.records import MAGIC
from .._frames.files import is_seekable
from . import _tar
from . import logging as logging

__all__ = ["register"]

_NAME, _SUFFIX = "iswzip", ".isw"


def register() -> None:
    """Add "iswtar", `.tar.isw`, to shutil, and "iswzip", `.isw`, to fsspec, joblib and smart_open.

    Those that are not installed are left out. Calling this again does no harm.
    """
    description = "iswzip'ed tar-file"
    shutil.register_archive_format(_tar.FORMAT, _tar.pack, description=description)
    if all(name != _tar.FORMAT for name, _, _ in shutil.get_unpack_formats()):
        shutil.register_unpack_format(_tar.FORMAT, [_tar.SUFFIX], _tar.unpack, None, description)
    if fsspec := _installed("fsspec.compression"):
        fsspec.register_compression(_NAME, _wrap_for_fsspec, _SUFFIX[1:], force=True)
    if joblib := _installed("joblib.compressor"):
        _register_with_joblib(joblib)
    smart_open = _installed("smart_open.compression")
    if smart_open and _SUFFIX not in smart_open.get_supported_extensions():
        smart_open.register_compressor(_SUFFIX, _wrap_for_smart_open)


def _installed(module: str) -> Any:
    """Imported by name, or PyInstaller would put it in every program that uses iswzip."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def _wrap_for_fsspec(file: Any, mode: str = "rb", **options: Any) -> Any:
    if getattr(getattr(file, "fs", None), "protocol", None) == "isw":
        return file  # fsspec has guessed from the suffix, but `isw://` has seen to it already
    if mode[0] == "a" and is_seekable(file):
        file.seek(0, os.SEEK_END)  # a local file claims to be at 0, where UTF-16 gets a new mark
    return IswFile(file, mode, **options)


def _wrap_for_smart_open(file: Any, mode: str, **options: Any) -> IswFile:
    wrapped = IswFile(file, mode, **options)
    if not hasattr(_installed("smart_open.utils"), "FileLikeProxy"):
        # Before version 7, it is up to us that closing reaches `file`, which ends an upload.
        _installed("smart_open.compression").tweak_close(wrapped, file)
    return wrapped


def _register_with_joblib(joblib: Any) -> None:
    class _Wrapper(joblib.CompressorWrapper):
        def compressor_file(self, fileobj: Any, compresslevel: int | None = None) -> IswFile:
            return IswFile(fileobj, "wb", level=compresslevel)

    joblib.register_compressor(_NAME, _Wrapper(IswFile, MAGIC, _SUFFIX), force=True)
