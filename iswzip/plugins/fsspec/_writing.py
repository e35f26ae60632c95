"""A file that is open for writing. It is compressed aside, and takes its name when committed."""

import contextlib
import errno
import io
import os
import shutil
import stat
import tempfile
from typing import Any

from ..._api.file import IswFile


class Staging:
    """A file that is written in place, at the local path `staged`."""

    mode = "wb"

    def __init__(self, staged: str) -> None:
        self.staged = staged

    def commit(self) -> None:
        pass

    def clean_up(self) -> None:
        pass


class LocalAppend(Staging):
    """In place too, since that takes the writers' lock, and mends what a killed one has left."""

    mode = "ab"


class _Temporary(Staging):
    def clean_up(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(self.staged)


class LocalRename(_Temporary):
    """A temporary file beside `path`, so that readers meet the old file or the new, and whole."""

    def __init__(self, path: str, exclusive: bool) -> None:
        self._path = os.path.realpath(path)
        self._exclusive = exclusive
        name = f".iswzip-{os.urandom(8).hex()}.tmp"
        super().__init__(os.path.join(os.path.dirname(self._path), name))
        old = os.stat(self._path) if os.path.exists(self._path) else None
        if old and not os.access(self._path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
        try:
            os.close(os.open(self.staged, os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666))
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        if old:
            self._carry_over(old)

    def _carry_over(self, old: os.stat_result) -> None:
        if hasattr(os, "chown"):
            for user, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with contextlib.suppress(OSError):
                    os.chown(self.staged, user, group)
        with contextlib.suppress(OSError):  # some file systems have no modes
            os.chmod(self.staged, stat.S_IMODE(old.st_mode))

    def commit(self) -> None:
        if self._exclusive:
            open(self._path, "xb").close()
        else:
            self._sync_if_replacing()
        os.replace(self.staged, self._path)

    def _sync_if_replacing(self) -> None:
        """A crash must not leave an empty file where a good one was."""
        if os.path.exists(self._path):
            with open(self.staged, "r+b") as file:
                os.fsync(file.fileno())


class Upload(_Temporary):
    """A local temporary file, since to close a file of fsspec's commits it, complete or not."""

    def __init__(self, target: Any, path: str, mode: str, options: dict[str, Any]) -> None:
        descriptor, staged = tempfile.mkstemp(prefix="iswzip-")
        os.close(descriptor)
        super().__init__(staged)
        self._target = target
        self._path = path
        self._target_mode = mode
        self._options = options

    def commit(self) -> None:
        if self._target_mode == "wb":  # object stores do this at one stroke
            self._target.put_file(self.staged, self._path, **self._options)
        else:
            self._copy()
        self._target.invalidate_cache(self._target._parent(self._path))

    def _copy(self) -> None:
        remote = self._target.open(self._path, self._target_mode, **self._options)
        with remote, open(self.staged, "rb") as staged:
            shutil.copyfileobj(staged, remote)


class ContentWriter(io.BufferedIOBase):
    """What `open` gives for writing. In a transaction, closing leaves `commit` to fsspec."""

    _file: IswFile | None = None  # None once closed

    def __init__(
        self,
        fs: Any,
        path: str,
        staging: Staging,
        options: dict[str, Any],
        autocommit: bool,
    ) -> None:
        self.fs = fs
        self.path = path
        self.mode = "wb"
        self.start = 0  # the content that was there before an append
        self._staging = staging
        self._autocommit = autocommit
        self._process = os.getpid()
        self._complete = False
        try:
            self._file = IswFile(staging.staged, staging.mode, **options)
        except BaseException:
            staging.clean_up()
            raise

    @property
    def closed(self) -> bool:
        return self._file is None

    def _open_file(self) -> IswFile:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """A new TextIOWrapper gets a byte-order mark right only if it may ask where it stands."""
        return not self._open_file().tell()

    def tell(self) -> int:
        return self.start + self._open_file().tell()

    def write(self, data: Any, /) -> int:
        return self._open_file().write(data)

    def flush(self) -> None:
        """Nothing is due before the commit, and a flush would keep a table from being one."""
        self._open_file()

    def close(self) -> None:
        file = self._file
        self._file = None
        if file is None or os.getpid() != self._process:  # a forked child commits nothing
            return
        try:
            file.close()
        except BaseException:
            self._staging.clean_up()
            raise
        self._complete = True
        if self._autocommit:
            self.commit()

    def commit(self) -> None:
        self.close()
        if self._complete:
            try:
                self._staging.commit()
            finally:
                self.discard()

    def discard(self) -> None:
        self._autocommit = False
        with contextlib.suppress(OSError):
            self.close()
        self._complete = False
        self._staging.clean_up()
