"""From the words of a command line to checked choices."""

import itertools
import math
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from .._models import LEVELS
from .._models.dictionary.primer import MAX_SIZE
from .._models.dictionary.training import MIN_SIZE
from .._options import Coding
from . import actions, options
from .console import Console, describe
from .options import (
    ACTIONS,
    APPEND,
    CODING,
    COMMON,
    DECOMPRESS,
    DICTIONARY,
    FLUSH,
    FOLLOW,
    FORCE,
    JSON,
    LONG,
    OUTPUT,
    PASS_THROUGH,
    RECOVER,
    REMOVAL,
    RESOURCES,
    SPARSE,
    STDOUT,
    TRAINING,
    Choices,
    PrintAndExit,
)
from .sources import STANDARD
from .targets import Target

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
  iswzip --train -r old -o dict      learn from many small files
  iswzip -D dict -r new              compress others like them
"""
_COMPRESS = """Write FILE.isw for each FILE. With no FILE, or with -, filter standard input.

\b
Examples:
  iswzip compress -9 dump.sql
  iswzip compress -r --rm logs
  iswzip compress -r logs --output-dir archive
  iswzip compress --long backup.tar
  pg_dump shop | iswzip compress -o shop.sql.isw
  app | iswzip compress --flush-interval 1 --append -o app.log.isw
"""
_DECOMPRESS = """Write FILE for each FILE.isw. With no FILE, or with -, filter standard input.

\b
Examples:
  iswzip decompress dump.sql.isw
  iswzip decompress --recover damaged.isw -o saved
"""
_CAT = """Decompress each FILE to standard output.

\b
Examples:
  iswzip cat app.log.isw | grep ERROR
  iswzip cat --follow app.log.isw
  iswzip cat --pass-through app.log* | less
"""
_TEST = """Decode each FILE and check it, writing nothing. The exit status is 0 if all are sound.

\b
Example:
  iswzip test -r backups
"""
_INFO = """Show each FILE's sizes, ratio, blocks and model, without decoding it.

\b
Examples:
  iswzip info -v dump.sql.isw
  iswzip info --json dump.sql.isw
"""
_WARMUP = """Compile every kernel into the cache, so that no later run waits for it.

\b
Example, in a Dockerfile:
  ENV ISWZIP_CACHE_DIR=/opt/iswzip-cache
  RUN iswzip warmup
"""

_FILING = OUTPUT + STDOUT + FORCE + REMOVAL
_WRITING = CODING + LONG + FLUSH + APPEND
_READING = RECOVER + FOLLOW + PASS_THROUGH + SPARSE
_WORKING = DICTIONARY + RESOURCES + COMMON
# Each command's help, the options that it shows, and those that it takes in silence, as xz does,
# so that one alias or one `tar -I` string serves both directions.
_COMMANDS = {
    "": (_FILTER, ACTIONS + _FILING + _WRITING + _READING + TRAINING + _WORKING, JSON),
    "compress": (_COMPRESS, DECOMPRESS + _FILING + _WRITING + _WORKING, _READING),
    "decompress": (_DECOMPRESS, _FILING + _READING + _WORKING, DECOMPRESS + _WRITING),
    "cat": (_CAT, FORCE + _READING + _WORKING, DECOMPRESS + STDOUT + REMOVAL + LONG),
    "test": (_TEST, FORCE + RECOVER + _WORKING, STDOUT + REMOVAL + SPARSE + LONG),
    "info": (_INFO, JSON + FORCE + COMMON, DICTIONARY + RESOURCES),
    "warmup": (_WARMUP, options.VERBOSITY, []),
}


def run(args: Sequence[str] | None) -> int:
    """Do what `args` ask, or with None the process's own arguments. Return the exit status."""
    try:
        return _run(args)
    except BrokenPipeError:
        raise
    except Exception as error:
        Console().error(describe(error))
        return 1


def _run(args: Sequence[str] | None) -> int:
    program = _Program("iswzip")
    # Windows' shells leave wildcards to us. click would also rewrite [, ~, $ and %, which names of
    # files may hold, so it is asked only where there is a character that they may not.
    wild = any("*" in word or "?" in word for word in sys.argv[1:])
    try:
        choices = program.main(args, "iswzip", standalone_mode=False, windows_expand_args=wild)
    except SystemExit as done:  # click has completed a word for a shell
        return int(done.code or 0)
    except PrintAndExit as answer:
        Target("(stdout)", 1).write(f"{answer}\n".encode())
        return 0
    except click.UsageError as error:
        Console().error(f"{error.format_message().rstrip('.')} (see '{program.called} --help')")
        return 2
    return actions.perform(choices)


class _Program(click.Command):
    """Reads a line into `Choices`. A `click.Group` would look for a command behind options too."""

    word = ""  # the command that the line names, if any
    dashes = False  # whether it has a "--", which says that a word is a file's name

    @property
    def called(self) -> str:
        return f"iswzip {self.word}".strip()

    def make_context(
        self,
        info_name: str | None,
        args: list[str],
        parent: click.Context | None = None,
        **extra: Any,
    ) -> click.Context:
        if args and args[0] and args[0] in _COMMANDS:
            self.word, *args = args
        self.dashes = "--" in args
        command = _build(self.word, first=not (self.word or args))
        if not extra.get("resilient_parsing"):
            _refuse_foreign_levels(command, args)
        return command.make_context(self.called, args, parent, **extra)

    def invoke(self, ctx: click.Context) -> Choices:
        fields: dict[str, Any] = {"action": self.word or "compress"}
        fields.update((field, value) for field, value in ctx.params.items() if value is not None)
        if self.word == "cat":
            fields.update(action="decompress", stdout=True)
        choices = Choices(**fields)
        if not self.word and not self.dashes:
            _mind_late_command(choices)
        _check(choices)
        return replace(
            choices,
            files=choices.files or (STANDARD,),
            output=STANDARD if choices.stdout else choices.output,
        )


def _build(word: str, first: bool) -> click.Command:
    """The parser for the command `word`. With `first`, the next word may still be a command."""
    text, shown, silent = _COMMANDS[word]
    command = click.Command(
        word, help=text, params=options.build(shown + options.ABOUT, silent), add_help_option=False
    )
    if word != "warmup":
        complete = _complete_first_word if first else None
        command.params.append(
            click.Argument(
                ["files"], nargs=-1, type=options.PATH, metavar="[FILE]...", shell_complete=complete
            )
        )
    if not word:
        command.options_metavar = "[COMMAND] [OPTIONS]"
    return command


def _complete_first_word(context: click.Context, files: click.Parameter, start: str) -> list[Any]:
    """Commands and files. A shell lists files itself only if it is offered nothing else."""
    if words := [word for word in _COMMANDS if word and word.startswith(start)]:
        names = [name for name in os.listdir() if name.startswith(start) and name[0] != "."]
        return sorted({*words, *names})
    return files.type.shell_complete(context, files, start)


def _refuse_foreign_levels(command: click.Command, args: list[str]) -> None:
    """zstd's -12 would read as -1 -2, and quietly mean level 2."""
    valued = {word for p in command.params if not getattr(p, "is_flag", True) for word in p.opts}
    letters = "".join(word[1] for word in valued if len(word) == 2)
    words = itertools.takewhile(lambda word: word != "--", args)
    for before, word in itertools.pairwise(["", *words]):
        match = re.match(rf"-[^-0-9{letters}]*([0-9]{{2,}}|0)", word)
        if match and before not in valued:
            raise click.UsageError(f"levels go from -{LEVELS[0]} to -{LEVELS[-1]}, not -{match[1]}")


def _mind_late_command(choices: Choices) -> None:
    """`iswzip -r test backups` must not go on to compress without a word."""
    first = choices.files[0] if choices.files else ""
    if not first or first not in _COMMANDS:
        return
    usage = f"the command comes first: iswzip {first} [OPTIONS] [FILE]..."
    if not os.path.lexists(first):
        raise click.UsageError(usage)
    kind = "folder" if os.path.isdir(first) else "file"
    verb = {"info": "list", "train": "train on"}.get(choices.action, choices.action)
    Console(choices.verbosity).warn(
        f"'{first}' is taken as a {kind} to {verb} (write ./{first} to say so); {usage}"
    )


def _has_several(choices: Choices) -> bool:
    folders = choices.recursive and any(map(os.path.isdir, choices.files))
    return folders or len(choices.files) > 1


def _check(choices: Choices) -> None:
    if choices.output is not None:
        _check_output(choices)
    if choices.output_dir is not None:
        _check_output_dir(choices)
    if choices.pass_through:
        _check_passing_through(choices)
    if choices.threads < 0:
        raise click.UsageError(f"-T must be 0 or more, not {choices.threads}")
    if choices.json and choices.action != "info":
        raise click.UsageError("--json goes with -l")
    if choices.flush_interval is not None and not 0 < choices.flush_interval < math.inf:
        raise click.UsageError("--flush-interval takes a number of seconds above 0")
    if choices.append:
        _check_appending(choices)
    if choices.follow:
        _check_following(choices)
    if choices.action == "train":
        _check_training(choices)
    elif choices.lines or choices.maxdict:
        raise click.UsageError(f"{'--lines' if choices.lines else '--maxdict'} goes with --train")
    if choices.action in ("compress", "train"):
        _check_coding(choices)


def _check_output(choices: Choices) -> None:
    if choices.action in ("test", "info"):
        raise click.UsageError(f"-o does not go with {choices.action}, which writes no file")
    if not choices.output:
        raise click.UsageError("-o needs a file name")
    if choices.stdout:
        raise click.UsageError("-o and -c name different outputs; use one of them")
    if _has_several(choices) and choices.output != STANDARD and choices.action != "train":
        raise click.UsageError("-o takes one input; -c joins several")


def _check_output_dir(choices: Choices) -> None:
    if choices.action not in ("compress", "decompress"):
        raise click.UsageError("--output-dir goes with compressing or decompressing")
    if not choices.output_dir:
        raise click.UsageError("--output-dir needs a directory's name")
    if choices.output is not None or choices.stdout:
        other = "-c" if choices.stdout else "-o"
        raise click.UsageError(f"--output-dir and {other} name different outputs; use one of them")
    if not choices.files or STANDARD in choices.files:
        raise click.UsageError("--output-dir needs named files; for standard input, use -o")


def _is_cat(choices: Choices) -> bool:
    return choices.action == "decompress" and (choices.stdout or choices.output == STANDARD)


def _check_passing_through(choices: Choices) -> None:
    if not _is_cat(choices):
        raise click.UsageError("--pass-through goes with cat, or with -dc")
    if choices.follow:
        raise click.UsageError("--pass-through does not go with --follow")


def _check_appending(choices: Choices) -> None:
    if choices.action != "compress":
        raise click.UsageError("--append goes with compressing")
    if choices.output in (None, STANDARD):
        raise click.UsageError("--append needs a file to add to: -o FILE")
    if choices.removal == "remove":
        raise click.UsageError("--rm does not go with --append")


def _check_following(choices: Choices) -> None:
    if not _is_cat(choices):
        raise click.UsageError("--follow goes with cat, or with -dc")
    if _has_several(choices):
        raise click.UsageError("--follow takes one file")
    if choices.recover:
        raise click.UsageError("--follow does not go with --recover")


def _check_training(choices: Choices) -> None:
    if choices.output is None and not choices.stdout:
        raise click.UsageError("--train needs a name for the dictionary: -o NAME")
    if choices.dictionary is not None:
        raise click.UsageError("--train makes a dictionary and -D uses one; name it with -o")
    if choices.removal == "remove":
        raise click.UsageError("--rm does not go with --train: a dictionary holds no whole copy")
    if choices.maxdict and not MIN_SIZE <= choices.maxdict <= MAX_SIZE:
        raise click.UsageError(f"--maxdict goes from {MIN_SIZE >> 10}K to {MAX_SIZE >> 20}M")


def _check_coding(choices: Choices) -> None:
    if choices.recover:
        raise click.UsageError("--recover goes with -d")
    try:
        model = Coding.choose(**choices.coding).model
    except ValueError as error:
        raise click.UsageError(str(error)) from error
    if model.name != "mix" and (choices.dictionary is not None or choices.action == "train"):
        raise click.UsageError(f"dictionaries belong to the model 'mix', not to '{model.name}'")
