"""The build backend: setuptools makes a pure wheel, and this adds the kernels to it.

The setting `kernels`, as in `pip wheel -C kernels=all .`, says which:

- `quick`, the default: those of levels 6 and 1, and what else there is time for, for CPUs like
  this one. If they cannot be built, the wheel goes without.
- `all`: a release, with every kernel for every CPU of this architecture. Any failure is fatal.
- `none`: a pure wheel.

An editable install builds none, since its sources change.
"""

import base64
import contextlib
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import (  # noqa: F401
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

Settings = dict[str, Any] | None

_NUMBA = "numba>=0.60"
_HAS_NUMBA = "import numba, sys; sys.exit(numba.version_info.short < (0, 60))"
_KERNELS = "iswzip/_jit/compiled"
# pip's own work takes up to half of the minute that `pip install .` may last on two cores.
_OPTIONS = {"quick": ["--seconds", "15"], "all": ["--every-cpu"], "none": []}


def _choice(settings: Settings) -> str:
    choice = (settings or {}).get("kernels", "quick")
    if choice not in tuple(_OPTIONS):
        raise ValueError(f"kernels must be 'quick', 'all' or 'none', not {choice!r}")
    return str(choice)


def _has_own_numba() -> bool:
    """Whether the interpreter has numba outside pip's build environment, which is a PYTHONPATH.

    Any numba makes the same kernels. To use that one saves fetching 100 MB a second time, and
    works where the package index has none.
    """
    command, environment = [sys.executable, "-c", _HAS_NUMBA], os.environ | {"PYTHONPATH": ""}
    return subprocess.run(command, env=environment, capture_output=True).returncode == 0


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    needs = build_meta.get_requires_for_build_wheel(config_settings)
    return needs if _choice(config_settings) == "none" or _has_own_numba() else [*needs, _NUMBA]


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    choice = _choice(config_settings)
    with tempfile.TemporaryDirectory() as work:  # the caller's folder may hold other wheels
        wheel = Path(work, build_meta.build_wheel(work, config_settings, metadata_directory))
        if choice != "none":
            wheel = _with_kernels(wheel, choice)
        os.makedirs(wheel_directory, exist_ok=True)
        shutil.copyfile(wheel, Path(wheel_directory, wheel.name))
    return wheel.name


def _with_kernels(pure: Path, choice: str) -> Path:
    kernels, complete = _build_kernels(pure, _OPTIONS[choice])
    if not complete and choice == "all":
        raise RuntimeError("a release wheel needs every kernel, and not all could be built")
    if not complete:
        print("iswzip: kernels that could not be built will be compiled on first use", flush=True)
    return _add(pure, kernels, _platform(release=choice == "all")) if kernels else pure


def _build_kernels(wheel: Path, options: list[str]) -> tuple[dict[str, bytes], bool]:
    """The files that the wheel's own code builds, by their place in it; and if all went well."""
    with tempfile.TemporaryDirectory() as work, zipfile.ZipFile(wheel) as archive:
        archive.extractall(work)
        inherited = [] if _has_own_numba() else [os.environ.get("PYTHONPATH", "")]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([work, *inherited])}
        folder = Path(work, _KERNELS)
        command = [sys.executable, "-m", "iswzip._prebuild", str(folder), *options]
        status = subprocess.call(command, cwd=work, env=environment)
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(work).as_posix(): path.read_bytes() for path in files}, not status


def _platform(release: bool) -> str:
    """The wheel's tag. Kernels want only memcpy, memmove and memset of the C library."""
    name = re.sub("[-.]", "_", sysconfig.get_platform())
    if sys.platform == "darwin":  # a universal Python builds for the half that is running
        return f"macosx_11_0_{os.uname().machine}"
    return name.replace("linux", _linux_tag()) if release else name


def _linux_tag() -> str:
    """By the C library that the kernels were linked against. An unknown one gets no promise."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # only glibc knows the name
        if (os.confstr("CS_GNU_LIBC_VERSION") or "").startswith("glibc"):
            return "manylinux_2_17"
    return (
        "musllinux_1_1" if "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or "") else "linux"
    )


def _add(pure: Path, kernels: dict[str, bytes], platform: str) -> Path:
    """Beside a pure wheel, make one for `platform` that also holds `kernels`."""
    wheel = pure.with_name(pure.name.replace("-any.whl", f"-{platform}.whl"))
    with zipfile.ZipFile(pure) as source, zipfile.ZipFile(wheel, "w") as target:
        (record,) = (entry for entry in source.infolist() if entry.filename.endswith("/RECORD"))
        files = kernels | {name: source.read(name) for name in source.namelist()}
        about = record.filename.replace("/RECORD", "/WHEEL")
        files[about] = files[about].replace(b"Root-Is-Purelib: true", b"Root-Is-Purelib: false")
        files[about] = files[about].replace(b"-none-any", f"-none-{platform}".encode())
        del files[record.filename]
        lines = [_record_line(name, content) for name, content in files.items()]
        files[record.filename] = "".join([*lines, f"{record.filename},,\n"]).encode()
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, record.date_time)
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            target.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel


def _record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"
