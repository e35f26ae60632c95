"""The commands and their flags, which scripts rely on, and how shells complete them."""

import pytest
from harness import listing, succeed, write

from iswzip._cli import commands, options

# An option's spellings are joined by "/", and "=" marks one that takes a value.
EVERYWHERE = "-q/--quiet -v/--verbose -V/--version -h/--help"
READING = (
    f"{EVERYWHERE} -f/--force -r/--recursive -T/--threads= -M/--memory-limit= -D/--dictionary="
)
DECODING = f"{READING} -c/--stdout -k/--keep --rm --recover --no-sparse --long"
FILING = (
    f"{DECODING} -d/--decompress -o/--output= --output-dir= -1/--fast -2 -3 -4 -5 -6 -7 -8"
    " -9/--best --model= --order= --window= --block-size= --flush-interval= --append --follow"
    " --pass-through"
)
COMMANDS = {
    "": f"{FILING} -z/--compress -t/--test -l/--list --json --train --lines --maxdict=",
    "compress": FILING,
    "decompress": FILING,
    "cat": f"{DECODING} -d/--decompress --follow --pass-through",
    "test": DECODING,
    "info": f"{READING} --json",
    "warmup": EVERYWHERE,
}


def test_the_commands():
    assert set(commands._COMMANDS) == set(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_takes_its_flags(command):
    _, shown, silent = commands._COMMANDS[command]
    taken = options.build(shown + options.ABOUT, silent)
    found = ["/".join(option.opts) + "=" * (not option.is_flag) for option in taken]
    assert sorted(found) == sorted(COMMANDS[command].split())


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("c", ["plain,cat", "plain,compress", "plain,core"]),
        ("./", ["file,./"]),
        ("-v c", ["file,c"]),
        ("cat --reco", ["plain,--recover"]),
        ("info --reco", []),
        ("--help -19 --model s", ["plain,sw"]),
        ("core -o c", ["file,c"]),
    ],
)
def test_a_shell_gets_completions_and_nothing_is_done(line, offers):
    write("core")
    shell = {
        "_ISWZIP_COMPLETE": "bash_complete",
        "COMP_WORDS": f"iswzip {line}",
        "COMP_CWORD": str(len(line.split())),
    }
    assert succeed(env=shell).decode().split() == offers
    assert listing() == ["core"]


def test_a_shell_gets_its_script():
    assert b"compdef" in succeed(env={"_ISWZIP_COMPLETE": "zsh_source"})
