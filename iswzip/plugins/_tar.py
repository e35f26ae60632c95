"""`.tar.isw` archives, as `shutil.make_archive` and `shutil.unpack_archive` call for them."""

import contextlib
import os
import shutil
import tarfile
from typing import Any

from .._api.file import IswFile
from .._errors import IswError
from .._frames.files import BUFFER_SIZE

FORMAT = "iswtar"
SUFFIX = ".tar.isw"


def pack(
    base_name: str,
    base_dir: str,
    *,
    root_dir: str | None = None,
    owner: str | None = None,
    group: str | None = None,
    dry_run: bool = False,
    logger: Any = None,
) -> str:
    name = os.path.abspath(os.fspath(base_name) + SUFFIX)
    if logger is not None:
        logger.info("creating %s", name)
    if dry_run:
        return name
    ownership = _ownership(owner, group)

    def set_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
        for field, value in ownership.items():
            setattr(member, field, value)
        return member

    os.makedirs(os.path.dirname(name), exist_ok=True)
    # Given the name, tarfile leaves the archive itself out of the archive.
    with IswFile(name, "w") as file, tarfile.open(name, "w", fileobj=file) as tar:
        tar.add(os.path.join(root_dir or "", base_dir), base_dir, filter=set_owner)
    return name


pack.supports_root_dir = True  # type: ignore[attr-defined]  # so that shutil need not chdir


def _ownership(owner: str | None, group: str | None) -> dict[str, int | str]:
    """The fields to override. As in shutil's own formats, an unknown name changes nothing."""
    fields: dict[str, int | str] = {}
    with contextlib.suppress(ImportError, KeyError):
        import pwd

        fields |= {"uid": pwd.getpwnam(owner).pw_uid, "uname": owner} if owner else {}
    with contextlib.suppress(ImportError, KeyError):
        import grp

        fields |= {"gid": grp.getgrnam(group).gr_gid, "gname": group} if group else {}
    return fields


def unpack(filename: str, extract_dir: str, *, filter: Any = "data") -> None:
    if not hasattr(tarfile, "data_filter"):
        raise shutil.ReadError("this Python cannot unpack tar files safely: it has no data filter")
    try:
        with IswFile(filename) as file, tarfile.open(fileobj=file, mode="r:") as tar:
            tar.extractall(extract_dir, filter=filter)
            while file.read(BUFFER_SIZE):  # tarfile stops short of the end mark
                pass
    except (IswError, tarfile.ReadError) as error:
        raise shutil.ReadError(f"{filename}: {error}") from error
