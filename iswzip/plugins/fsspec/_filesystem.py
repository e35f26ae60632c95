"""The file system. Names and folders are those of its target, and only content differs."""

import contextlib
import errno
import hashlib
import os
from typing import TYPE_CHECKING, Any

import fsspec
from fsspec.implementations.local import LocalFileSystem
from fsspec.utils import stringify_path

from ..._api.dictionary import Dictionary, primer_of
from ..._container.frame import Parser
from ..._errors import IswError
from ..._frames.decoder import Decoder
from ..._frames.unpacker import DecodeOptions
from ..._frames.workers import Workers
from ..._numbers import in_range
from ..._options import Coding
from . import _cache, _names
from ._reading import ContentReader, RawContent
from ._stored import StoredFile
from ._writing import ContentWriter, LocalAppend, LocalRename, Staging, Upload

if TYPE_CHECKING:
    from concurrent.futures import Executor

try:
    from fsspec.implementations.chained import ChainedFileSystem
except ImportError:  # an older fsspec, which has all but the short form `isw::s3://...`
    ChainedFileSystem = fsspec.AbstractFileSystem
if fsspec.__version__.startswith("2025.10."):  # for that class, it drops NAME from `isw://NAME::`
    ChainedFileSystem = fsspec.AbstractFileSystem

Options = dict[str, Any]

_CACHE_SIZE = 256 << 20
_FSSPEC_OPTIONS = {"asynchronous", "listings_expiry_time", "max_paths", "use_listings_cache"}
_BUFFER_OPTIONS = {"cache_type", "size"}  # of `open`: about the content, so not for the target


class _CachedUnlessChained(type(ChainedFileSystem)):  # type: ignore[misc]
    """fsspec keeps instances for ever. One over an archive would go on showing its old members."""

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        if options.keys() & {"fs", "target_protocol"}:
            options["skip_instance_cache"] = True
        return super().__call__(*arguments, **options)


class IswFileSystem(ChainedFileSystem, metaclass=_CachedUnlessChained):
    """Shows the compressed files of another file system, by default the local one, as content.

    That one is `fs`, or is made from `target_protocol` and `target_options`. fsspec passes those
    for a chain of URLs, with its path as `fo`. `cache_size` bounds the decoded bytes that are
    kept. The other options are those of `IswFile`.
    """

    __module__ = "iswzip.plugins.fsspec"

    protocol = "isw"

    def __init__(
        self,
        *,
        level: int | None = None,
        model: str | None = None,
        order: int | None = None,
        window: int | None = None,
        threads: int = 1,
        block_size: int | None = None,
        memory_limit: int | None = None,
        executor: "Executor | None" = None,
        dictionary: Dictionary | None = None,
        long: bool = False,
        cache_size: int = _CACHE_SIZE,
        fs: Any = None,
        target_protocol: str | None = None,
        target_options: Options | None = None,
        fo: str = "",
        **options: Any,
    ) -> None:
        if unknown := sorted(options.keys() - _FSSPEC_OPTIONS):
            raise TypeError(
                f"isw has no option {unknown[0]!r}; those of another file system in the chain go "
                f"under its name, as in s3={{{unknown[0]!r}: ...}}"
            )
        if fs is not None and (target_protocol or target_options):
            raise TypeError("give either fs, or target_protocol and target_options")
        # Checked now, or a cluster would tell of a bad option only from its workers.
        Coding.choose(level, model, order, window, block_size, primer_of(dictionary), long)
        Workers(threads, executor)
        DecodeOptions.of(memory_limit)
        super().__init__(**options)
        self._options: Options = {
            "level": level,
            "model": model,
            "order": order,
            "window": window,
            "threads": threads,
            "block_size": block_size,
            "memory_limit": memory_limit,
            "executor": executor,
            "dictionary": dictionary,
            "long": long,
        }
        self._content_cache = _cache.shared(in_range("cache_size", cache_size, 0))
        if fs is None:
            fs = fsspec.filesystem(target_protocol or "file", **(target_options or {}))
        self._target = fs
        self._base = fo
        self.root_marker = fs.root_marker
        # fsspec calls these on the class too, where the target is not known.
        self._strip_protocol = self._target_path
        self._parent = self._target_parent

    def _target_path(self, path: Any) -> Any:
        if isinstance(path, list):
            return [self._target_path(each) for each in path]
        name = stringify_path(path).removeprefix(f"{self.protocol}://")
        return self._target._strip_protocol(_names.resolve(name, self._base))

    def _target_pattern(self, path: Any) -> Any:
        """With its last slash, by which `glob` and `mv` know that a folder is meant."""
        if isinstance(path, str) and path.endswith("/"):
            return self._target_path(path).rstrip("/") + "/"
        return self._target_path(path)

    def _target_parent(self, path: Any) -> Any:
        return self._target._parent(self._target_path(path))

    # Content.

    def _open(
        self,
        path: str,
        mode: str = "rb",
        block_size: int | None = None,  # fsspec's, for a buffer
        autocommit: bool = True,
        cache_options: Options | None = None,
        **options: Any,
    ) -> ContentReader | ContentWriter:
        if mode not in ("rb", "wb", "xb", "ab"):
            raise ValueError(f"mode must be 'r', 'w', 'x' or 'a', with 'b' or 't': {mode!r}")
        path = self._target_path(path)
        if not path:
            raise ValueError("no file is named: before fsspec 2025.12, write isw://NAME::...")
        ours = {name: options.get(name, value) for name, value in self._options.items()}
        theirs = {name: options[name] for name in options.keys() - ours.keys() - _BUFFER_OPTIONS}
        if mode == "rb":
            return ContentReader(self, path, options, self._content(path, ours, theirs))
        staging = self._staging(path, mode, autocommit, theirs)
        writer = ContentWriter(self, path, staging, ours, autocommit)
        if mode == "ab":
            with contextlib.suppress(FileNotFoundError, IswError):  # nothing is there yet
                writer.start = self.size(path)
        return writer

    def _content(self, path: str, ours: Options, theirs: Options) -> RawContent:
        dictionary = ours["dictionary"]
        decode_options = DecodeOptions.of(ours["memory_limit"], primer_of(dictionary))

        def new_decoder(parser: Parser) -> Decoder:
            return Decoder(parser, Workers(ours["threads"], ours["executor"]), decode_options)

        stored = StoredFile(self._target, path, theirs)
        # The target's word alone will not do: its clock may be coarse, and its listing old.
        version = (self._version(path), stored.size, hashlib.sha256(stored.tail).digest())
        key = (self._target.protocol, path, version, decode_options.memory_limit, dictionary)
        return RawContent(path, stored, new_decoder, self._content_cache, repr(key))

    def _version(self, path: str) -> str:
        """If the target cannot tell a file from its next version, this opening shares no cache."""
        with contextlib.suppress(OSError, NotImplementedError):
            details = self._target.info(path)
            if details.keys() - {"name", "size", "type"}:
                return hashlib.sha256(repr(details).encode()).hexdigest()
        return os.urandom(16).hex()

    def _staging(self, path: str, mode: str, autocommit: bool, theirs: Options) -> Staging:
        if mode == "xb" and self._target.exists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
        local = isinstance(self._target, LocalFileSystem)
        if local and self._target.auto_mkdir:
            self._target.makedirs(self._target_parent(path), exist_ok=True)
        if mode == "ab" and local and autocommit:
            return LocalAppend(path)
        if mode == "ab" and self._target.exists(path) and self._target.size(path):
            self.size(path)  # raises if it is foreign or unfinished: what follows would be lost
        if mode == "ab" or not local:
            return Upload(self._target, path, mode, theirs)
        if os.path.exists(path) and not os.path.isfile(path):  # as a pipe or a device
            return Staging(path)
        return LocalRename(path, exclusive=mode == "xb")

    def cat_file(
        self, path: str, start: int | None = None, end: int | None = None, **options: Any
    ) -> bytes:
        with self.open(path, "rb", **options) as file:
            if start is None and end is None:
                return bytes(file.read())
            span = range(file.size)[start:end]
            file.seek(span.start)
            return bytes(file.read(len(span)))

    # Listings. The size of a file's content costs a look at its index, so only details have it.

    def info(self, path: str, **options: Any) -> Options:
        return self._with_content_size(self._target.info(self._target_path(path), **options))

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        listed = self._target.ls(self._target_path(path), detail=detail, **options)
        return [self._listed(details) for details in listed] if detail else list(listed)

    def find(
        self,
        path: str,
        maxdepth: int | None = None,
        withdirs: bool = False,
        detail: bool = False,
        **options: Any,
    ) -> Any:
        path = self._target_path(path)
        found = self._target.find(path, maxdepth=maxdepth, withdirs=withdirs, **options)
        return self._with_details(found) if detail else found

    def glob(self, path: str, maxdepth: int | None = None, **options: Any) -> Any:
        detail = options.pop("detail", False)
        found = self._target.glob(self._target_pattern(path), maxdepth=maxdepth, **options)
        return self._with_details(found) if detail else found

    def _with_details(self, paths: list[str]) -> dict[str, Options]:
        return {path: self._listed(self._target.info(path)) for path in paths}

    def _listed(self, details: Options) -> Options:
        """One file that is foreign, unfinished or gone does not spoil its folder's listing."""
        try:
            return self._with_content_size(details)
        except (IswError, FileNotFoundError, PermissionError):
            return details | {"size": None, "stored_size": details["size"]}

    def _with_content_size(self, details: Options) -> Options:
        if details["type"] != "file":
            return details
        with self.open(details["name"], "rb") as file:
            return details | {"size": file.size, "stored_size": details["size"]}

    # What the target does as it is.

    def exists(self, path: str, **options: Any) -> Any:
        return self._target.exists(self._target_path(path), **options)

    def isfile(self, path: str) -> Any:
        return self._target.isfile(self._target_path(path))

    def isdir(self, path: str) -> Any:
        return self._target.isdir(self._target_path(path))

    def ukey(self, path: str) -> Any:
        return self._target.ukey(self._target_path(path))

    def created(self, path: str) -> Any:
        return self._target.created(self._target_path(path))

    def modified(self, path: str) -> Any:
        return self._target.modified(self._target_path(path))

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self._target.mkdir(self._target_path(path), create_parents=create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        self._target.makedirs(self._target_path(path), exist_ok=exist_ok)

    def rmdir(self, path: str) -> None:
        self._target.rmdir(self._target_path(path))

    def rm_file(self, path: str) -> None:
        self._target.rm_file(self._target_path(path))

    def rm(self, path: Any, recursive: bool = False, maxdepth: int | None = None) -> None:
        self._target.rm(self._target_path(path), recursive=recursive, maxdepth=maxdepth)

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        self._target.cp_file(self._target_path(path1), self._target_path(path2), **options)

    def mv(self, path1: Any, path2: Any, **options: Any) -> None:
        self._target.mv(self._target_pattern(path1), self._target_pattern(path2), **options)

    def invalidate_cache(self, path: str | None = None) -> None:
        self._target.invalidate_cache(path and self._target_path(path))

    def _isfilestore(self) -> Any:
        return self._target._isfilestore()
