"""The name that an output takes from its input: beside it, or in `--output-dir`."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterable

from .console import Failure
from .options import Choices
from .sources import STANDARD, SUFFIX, Input
from .targets import sync_folder


def output_path(given: Input, choices: Choices) -> str | None:
    """None if the input's name does not suit the action."""
    path = given.path
    if choices.output_dir is not None:
        path = os.path.join(choices.output_dir, _relative(given))
    suffixed = path.endswith(SUFFIX)
    if choices.action == "compress":
        return None if suffixed and not choices.force else path + SUFFIX
    stem = path.removesuffix(SUFFIX)
    if not (suffixed and os.path.basename(stem)):
        return None
    # A file called "-.isw" does not mean stdout.
    return os.path.join(os.curdir, stem) if stem == STANDARD else stem


def find_clash(inputs: Iterable[Input], choices: Choices) -> str | None:
    """The error, if `--output-dir` would give two inputs one name."""
    if choices.output_dir is None:
        return None
    owners: dict[str, Input] = {}
    for given in inputs:
        if not given.problem and (path := output_path(given, choices)):
            owner = owners.setdefault(_comparable(path), given)
            if owner is not given:
                return f"{owner.name} and {given.name} would both be written to {path}"
    return None


def make_folders(given: Input, choices: Choices) -> None:
    """Make the way to an output in `--output-dir`. No folder is more open than its original."""
    if choices.output_dir is None:
        return
    durable = choices.removal == "remove"
    _make_folder(choices.output_dir, 0o777, durable)
    original, folder = given.top or "", choices.output_dir
    for name in _relative(given).split(os.sep)[:-1]:
        original = os.path.join(original, name)
        folder = os.path.join(folder, name)
        _make_folder(folder, os.stat(original).st_mode & 0o777 | stat.S_IRWXU, durable)


def _make_folder(folder: str, mode: int, durable: bool) -> None:
    if os.path.isdir(folder):
        return
    parent = os.path.dirname(os.path.abspath(folder))
    if not os.path.lexists(parent) and parent != os.path.abspath(folder):
        _make_folder(parent, 0o777, durable)
    try:
        with contextlib.suppress(FileExistsError):  # another thread may have made it
            os.mkdir(folder, mode)
    except OSError as error:
        raise Failure(f"cannot make the directory {folder}: {error.strerror}") from error
    if not os.path.isdir(folder):
        raise Failure(f"cannot write into {folder}: it is not a directory")
    if durable:
        sync_folder(parent)


def _relative(given: Input) -> str:
    if given.top is None:
        return os.path.basename(given.path)
    return os.path.relpath(given.path, given.top)


def _comparable(path: str) -> str:
    folder, name = os.path.split(path)
    path = os.path.normcase(os.path.join(os.path.realpath(folder), name))
    return path.casefold() if sys.platform == "darwin" else path
