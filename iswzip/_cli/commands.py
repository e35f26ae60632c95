"""From the words of a command line to checked settings."""

import itertools
import os
import re
from dataclasses import replace
from typing import Any

import click

from .._models import LEVELS
from .._options import Coding
from . import actions, options
from .console import Console, describe
from .options import (
    ACTIONS,
    CODING,
    COMMON,
    DECOMPRESS,
    FATE,
    FORCE,
    JSON,
    OUTPUT,
    RECOVER,
    RESOURCES,
    STDOUT,
    Choices,
)
from .sources import STANDARD

_FILTER = """Compress or decompress each FILE. With no FILE, or with -, read standard input.

\b
Commands, each with its own --help:
  compress    Write FILE.isw for each FILE; the default
  decompress  Write FILE for each FILE.isw
  cat         Decompress to standard output
  test        Check files, writing nothing
  info        Show sizes, ratio, blocks and model
  warmup      Compile the kernels ahead of their first use

\b
Examples:
  iswzip notes.txt                   write notes.txt.isw, keep notes.txt
  iswzip -9 --rm dump.sql            smallest; check it, remove dump.sql
  iswzip -d notes.txt.isw            restore notes.txt
  iswzip -dc app.log.isw | less      read without unpacking
  tar -I iswzip -cf src.tar.isw src  as a filter
"""
_COMPRESS = """Write FILE.isw for each FILE. With no FILE, or with -, filter standard input.

\b
Examples:
  iswzip compress -9 dump.sql
  iswzip compress -r --rm logs
  pg_dump shop | iswzip compress -o shop.sql.isw
"""
_DECOMPRESS = """Write FILE for each FILE.isw. With no FILE, or with -, filter standard input.

\b
Examples:
  iswzip decompress dump.sql.isw
  iswzip decompress --recover damaged.isw -o saved
"""
_CAT = """Decompress each FILE to standard output.

\b
Example:
  iswzip cat app.log.isw | grep ERROR
"""
_TEST = """Decode each FILE and check it, writing nothing. The exit status is 0 if all are sound.

\b
Example:
  iswzip test -r backups
"""
_INFO = """Show each FILE's sizes, ratio, blocks and model, without decoding it.

\b
Example:
  iswzip info --json dump.sql.isw
"""
_WARMUP = """Compile every kernel into the cache, so that no later run waits for it.

\b
Example, in a Dockerfile:
  ENV ISWZIP_CACHE_DIR=/opt/iswzip-cache
  RUN iswzip warmup
"""

_FILING = OUTPUT + STDOUT + FORCE + FATE
# Each command's help, the options that it shows, and those that it takes in silence, as xz does,
# so that one alias or one `tar -I` string serves both directions.
_COMMANDS = {
    "": (_FILTER, ACTIONS + _FILING + CODING + RESOURCES + RECOVER + COMMON, JSON),
    "compress": (_COMPRESS, DECOMPRESS + _FILING + CODING + RESOURCES + COMMON, RECOVER),
    "decompress": (_DECOMPRESS, _FILING + RESOURCES + RECOVER + COMMON, DECOMPRESS + CODING),
    "cat": (_CAT, FORCE + RESOURCES + RECOVER + COMMON, DECOMPRESS + STDOUT + FATE),
    "test": (_TEST, FORCE + RESOURCES + RECOVER + COMMON, STDOUT + FATE),
    "info": (_INFO, JSON + FORCE + COMMON, RESOURCES),
    "warmup": (_WARMUP, options.VERBOSITY, []),
}


def run(args: list[str]) -> int:
    """Do what `args` ask, and return the exit status."""
    name = args[0] if args and args[0] in _COMMANDS else ""
    program = f"iswzip {name}".strip()
    try:
        return actions.perform(_parse(name, program, args[1:] if name else args))
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.UsageError as error:
        Console().error(f"{error.format_message().rstrip('.')} (see '{program} --help')")
        return 2
    except BrokenPipeError:
        raise
    except Exception as error:
        Console().error(describe(error))
        return 1


def _parse(name: str, program: str, args: list[str]) -> Choices:
    text, shown, silent = _COMMANDS[name]
    command = click.Command(
        name, help=text, params=options.build(shown + options.ABOUT, silent), add_help_option=False
    )
    if name != "warmup":
        command.params.append(click.Argument(["files"], nargs=-1, metavar="[FILE]..."))
    if not name:
        command.options_metavar = "[COMMAND] [OPTIONS]"
    _refuse_foreign_levels(command, args)
    context = command.make_context(program, list(args))

    fields: dict[str, Any] = {"action": name or "compress"}
    fields.update((field, value) for field, value in context.params.items() if value is not None)
    if name == "cat":
        fields.update(action="decompress", stdout=True)
    settings = Choices(**fields)
    if not name and "--" not in args:
        _refuse_late_command(settings)
    _check(settings)
    return replace(
        settings,
        files=settings.files or (STANDARD,),
        output=STANDARD if settings.stdout else settings.output,
    )


def _refuse_foreign_levels(command: click.Command, args: list[str]) -> None:
    """zstd's -12 would read as -1 -2, and quietly mean level 2."""
    valued = {word for p in command.params if not getattr(p, "is_flag", True) for word in p.opts}
    letters = "".join(word[1] for word in valued if len(word) == 2)
    words = itertools.takewhile(lambda word: word != "--", args)
    for before, word in itertools.pairwise(["", *words]):
        match = re.match(rf"-[^-0-9{letters}]*([0-9]{{2,}}|0)", word)
        if match and before not in valued:
            raise click.UsageError(f"levels go from -{LEVELS[0]} to -{LEVELS[-1]}, not -{match[1]}")


def _refuse_late_command(settings: Choices) -> None:
    """`iswzip -v test FILE` must not go on to compress FILE."""
    first = settings.files[0] if settings.files else ""
    if first and first in _COMMANDS and not os.path.lexists(first):
        raise click.UsageError(f"the command comes first: iswzip {first} [OPTIONS] [FILE]...")


def _check(settings: Choices) -> None:
    if settings.output is not None:
        if settings.action in ("test", "info"):
            raise click.UsageError(f"-o does not go with {settings.action}, which writes no file")
        if not settings.output:
            raise click.UsageError("-o needs a file name")
        if settings.stdout:
            raise click.UsageError("-o and -c name different outputs; use one of them")
        several = len(settings.files) > 1 or (
            settings.recursive and any(map(os.path.isdir, settings.files))
        )
        if several and settings.output != STANDARD:
            raise click.UsageError("-o takes one input; -c joins several")
    if settings.threads < 0:
        raise click.UsageError(f"-T must be 0 or more, not {settings.threads}")
    if settings.json and settings.action != "info":
        raise click.UsageError("--json goes with -l")
    if settings.action == "compress":
        if settings.recover:
            raise click.UsageError("--recover goes with -d")
        try:
            Coding.choose(**settings.coding)
        except ValueError as error:
            raise click.UsageError(str(error)) from error
