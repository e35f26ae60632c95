"""The options, each declared once, and the choices that they add up to."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from .. import __version__
from .._models import DEFAULT_LEVEL, LEVELS, MODEL_NAMES
from .console import NORMAL, QUIET, VERBOSE


@dataclass(frozen=True)
class Choices:
    """One field for each option below, with its default."""

    action: str
    files: tuple[str, ...] = ()
    output: str | None = None
    output_dir: str | None = None
    stdout: bool = False
    force: bool = False
    removal: str = "keep"
    recursive: bool = False
    verbosity: str = NORMAL
    level: int | None = None
    model: str | None = None
    order: int | None = None
    window: int | None = None
    block_size: int | None = None
    long: bool = False
    dictionary: str | None = None
    lines: bool = False
    maxdict: int | None = None
    threads: int = 0
    memory_limit: int | None = None
    flush_interval: float | None = None
    append: bool = False
    follow: bool = False
    pass_through: bool = False
    recover: bool = False
    json: bool = False
    no_sparse: bool = False

    @property
    def reads_past_seams(self) -> bool:
        """`cat` and `-dc` do. A filter under `tar` does not: it would join the parts unseen."""
        return self.action == "decompress" and self.output == "-"

    @property
    def coding(self) -> dict[str, Any]:
        """The arguments that decide the compressed bytes."""
        names = ("level", "model", "order", "window", "block_size", "long")
        return {name: getattr(self, name) for name in names}


class PrintAndExit(Exception):
    """The text that a flag such as --help asks for, in place of any work."""


class _Size(click.ParamType):
    """A count of bytes, with an optional power of 1024 as xz and zstd spell it."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = re.fullmatch(r"([0-9]{1,30}) ?(?:([kmgt])i?)?b?", str(value).lower())
        if not match or not int(match[1]):
            self.fail(f"'{value}' is not a size such as 65536, 512K or 64MiB.", param, ctx)
        return int(match[1]) << 10 * " kmgt".index(match[2] or " ")


def _flag(*names: str, sets: str, to: object, help: str | None = None) -> dict[str, Any]:
    """One of several flags that set the same field. The last one given wins."""
    return _option(*names, sets, flag_value=to, type=type(to), help=help, hidden=help is None)


def _option(*names: str, **attributes: Any) -> dict[str, Any]:
    return {"param_decls": names, "default": None, **attributes}


def _switch(*names: str, help: str) -> dict[str, Any]:
    return _option(*names, is_flag=True, help=help)


def _print_and_exit(*names: str, text: Callable[[click.Context], str], help: str) -> dict[str, Any]:
    """A flag that prints `text` and ends the run."""

    def show(context: click.Context, option: click.Parameter, given: bool) -> None:
        if given and not context.resilient_parsing:  # as it is while a shell completes a word
            raise PrintAndExit(text(context))

    return {**_switch(*names, help=help), "callback": show, "is_eager": True, "expose_value": False}


SIZE = _Size()
PATH = click.Path(readable=False)  # checks nothing, and has shells complete file names
_FAST, _BEST = LEVELS[0], LEVELS[-1]

DECOMPRESS = [_flag("-d", "--decompress", sets="action", to="decompress", help="Decompress.")]
ACTIONS = [
    _flag("-z", "--compress", sets="action", to="compress", help="Compress (the default)."),
    *DECOMPRESS,
    _flag("-t", "--test", sets="action", to="test", help="As the command 'test'."),
    _flag("-l", "--list", sets="action", to="info", help="As the command 'info'."),
]
OUTPUT = [
    _option(
        "-o", "--output", type=PATH, metavar="FILE", help="Write the one input's result to FILE."
    ),
    _option(
        "--output-dir",
        type=PATH,
        metavar="DIR",
        help="Write the results into DIR; with -r, keep the tree.",
    ),
]
STDOUT = [_switch("-c", "--stdout", help="Write to standard output.")]
FORCE = [_switch("-f", "--force", help="Overwrite outputs; allow compressed data on a terminal.")]
REMOVAL = [
    _flag("-k", "--keep", sets="removal", to="keep", help="Keep the inputs (the default)."),
    _flag("--rm", sets="removal", to="remove", help="Remove each input once its output is safe."),
]
CODING = [
    _flag(f"-{_FAST}", "--fast", sets="level", to=_FAST, help="The fastest level."),
    *(_flag(f"-{level}", sets="level", to=level) for level in LEVELS[1:-1]),
    _flag(
        f"-{_BEST}",
        "--best",
        sets="level",
        to=_BEST,
        help=f"The smallest. -{_FAST + 1} to -{_BEST - 1} lie between; the default is "
        f"-{DEFAULT_LEVEL}.",
    ),
    _option(
        "--model",
        type=click.Choice(MODEL_NAMES),
        help="Mixed orders (the default), or one order of imaginary or of real sliding windows.",
    ),
    _option("--order", type=int, metavar="N", help="Bytes of context, for isw and sw."),
    _option("--window", type=SIZE, metavar="N", help="Letters in a window, for isw and sw."),
    _option("--block-size", type=SIZE, help="Input per independent block; set by the level."),
]
LONG = [_switch("--long", help="Find repeats up to 1 GiB apart; takes that much memory.")]
DICTIONARY = [
    _option("-D", "--dictionary", type=PATH, metavar="FILE", help="Use a dictionary from --train.")
]
TRAINING = [
    _flag("--train", sets="action", to="train", help="Make a dictionary from the FILEs; needs -o."),
    _switch("--lines", help="With --train: each line is a sample, not each file."),
    _option("--maxdict", type=SIZE, help="With --train: bytes of samples to keep; 1M by default."),
]
RESOURCES = [
    _option(
        "-T",
        "--threads",
        type=int,
        metavar="N",
        help="Threads to use. The default, 0, is one for each core.",
    ),
    _option("-M", "--memory-limit", type=SIZE, help="Memory to stay within; 8G when decoding."),
]
FLUSH = [
    _option(
        "--flush-interval",
        type=float,
        metavar="SECONDS",
        help="Write out what a pipe has sent within this time, as for a log.",
    )
]
APPEND = [_switch("--append", help="With -o: add to FILE, after mending what a kill has left.")]
FOLLOW = [_switch("--follow", help="Keep reading as the file grows, until interrupted.")]
PASS_THROUGH = [_switch("--pass-through", help="With cat: copy a file that is not ours as it is.")]
RECOVER = [_switch("--recover", help="Write what is intact of a damaged file; list what is lost.")]
SPARSE = [_switch("--no-sparse", help="Write zeros out; leave no holes.")]
JSON = [_switch("--json", help="Print one JSON object a line for each file.")]
VERBOSITY = [
    _flag("-q", "--quiet", sets="verbosity", to=QUIET, help="Print only errors."),
    _flag(
        "-v",
        "--verbose",
        sets="verbosity",
        to=VERBOSE,
        help="Print a line for each file, or in info for each block.",
    ),
]
COMMON = [
    _switch("-r", "--recursive", help="Take the files in each directory, at any depth."),
    *VERBOSITY,
]
ABOUT = [
    _print_and_exit(
        "-V", "--version", text=lambda _: f"iswzip {__version__}", help="Show the version."
    ),
    _print_and_exit("-h", "--help", text=click.Context.get_help, help="Show this help."),
]


def build(shown: list[dict[str, Any]], silent: list[dict[str, Any]]) -> list[click.Parameter]:
    return [
        *(click.Option(**option) for option in shown),
        *(click.Option(**{**option, "hidden": True}) for option in silent),
    ]
