"""What people type, and what they get."""

import bz2
import gzip
import lzma
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest
from harness import (
    COMMAND,
    PATIENCE,
    TEXT,
    WINDOWS,
    archive,
    environment,
    fail,
    linux,
    listing,
    posix,
    run,
    start,
    succeed,
    unpacked,
    write,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._cli import commands, console, options
from tests.samples import text


def test_a_file_goes_there_and_back_and_inputs_are_kept():
    source = write("a")
    assert succeed("compress", "a") == b""
    assert os.path.getsize("a.isw") < len(TEXT) / 4
    source.rename("original")
    assert succeed("decompress", "a.isw") == b""
    assert source.read_bytes() == TEXT
    assert listing() == ["a", "a.isw", "original"]


@pytest.mark.parametrize(
    ("forth", "back", "content"),
    [
        ([], ["-d"], TEXT),
        (["compress"], ["decompress"], b""),
        (["compress", "-"], ["compress", "-1", "-d"], TEXT),
        (["-zc", "-"], ["cat"], b"x"),
    ],
    ids=["bare", "empty", "tar", "cat"],
)
def test_filter_forms(forth, back, content):
    packed = succeed(*forth, input=content)
    assert packed == iswzip.compress(content)
    assert succeed(*back, input=packed) == content


@pytest.mark.parametrize(
    ("args", "arguments"),
    [
        (["-1"], {"level": 1}),
        (["--order", "1", "--window", "1K"], {"order": 1, "window": 1024}),
        (["--model=sw"], {"model": "sw"}),
        (["--block-size", "4KiB", "-T3"], {"block_size": 4096}),
    ],
)
def test_options_reach_the_coder(args, arguments):
    assert succeed(*args, input=TEXT) == iswzip.compress(TEXT, **arguments)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "",
            {"action": "compress", "level": None, "threads": 0, "removal": "keep", "files": ("-",)},
        ),
        ("-9 a", {"level": 9, "files": ("a",)}),
        ("a -4kfT12", {"level": 4, "force": True, "threads": 12}),
        ("--best --fast", {"level": 1}),
        ("-1 -7", {"level": 7}),
        ("-dc a b", {"action": "decompress", "output": "-"}),
        ("decompress -9 -d", {"action": "decompress"}),
        ("compress -9 -d", {"action": "decompress"}),
        ("-tv a", {"action": "test", "verbosity": "verbose"}),
        ("-l --json", {"action": "info", "json": True}),
        ("--rm -k", {"removal": "keep"}),
        ("-k --rm", {"removal": "remove"}),
        ("-v -q", {"verbosity": "quiet"}),
        ("cat -M 1g", {"action": "decompress", "output": "-", "memory_limit": 1 << 30}),
        ("-o -10 -- -12", {"output": "-10", "files": ("-12",)}),
        ("-- test", {"action": "compress", "files": ("test",)}),
        ("compress info", {"action": "compress", "files": ("info",)}),
    ],
)
def test_parsing(line, expected, monkeypatch):
    parsed = []
    monkeypatch.setattr(commands.actions, "perform", parsed.append)
    commands.run(line.split())
    assert {name: getattr(parsed[0], name) for name in expected} == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--nonsense", "--nonsense"),
        ("-19 a", "-1 to -9, not -19"),
        ("-c12 a", "not -12"),
        ("-0 a", "not -0"),
        ("-T -1 a", "-T"),
        ("--order 5 a", "0 to 4"),
        ("--window 1 a", "from 2"),
        ("--model mix --order 1 a", "order"),
        ("--model lz a", "isw"),
        ("--block-size 1X a", "64MiB"),
        ("--block-size 0 a", "size"),
        ("--block-size 9G a", "block"),
        ("-o out a a", "one input"),
        ("-r -o out .", "one input"),
        ("-c -o out a", "-o and -c"),
        ("-t -o out a", "-o"),
        ("--output= a", "file name"),
        ("--recover a", "-d"),
        ("--json a", "-l"),
        ("--flush-interval 0", "above 0"),
        ("--flush-interval nan", "above 0"),
        ("--train a", "-o NAME"),
        ("--train --rm -o out a", "--rm"),
        ("--train -D a -o out a", "-D"),
        ("--train --maxdict 1 -o out a", "1K to 64M"),
        ("--train --order 1 -o out a", "mix"),
        ("-D a --model sw a", "mix"),
        ("--lines a", "--train"),
        ("--follow a", "cat"),
        ("-d --follow a", "cat"),
        ("cat --follow a a", "one file"),
        ("cat --follow --recover a", "--recover"),
        ("-v test a", "command comes first"),
        ("test -z a", "-z"),
        ("warmup a", "extra"),
    ],
)
def test_usage_errors_are_one_line_and_touch_nothing(line, cause, capfd):
    write("a")
    assert commands.run(line.split()) == 2
    out, err = capfd.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert listing() == ["a"]


def test_a_usage_error_exits_2_and_is_escaped():
    assert "\x1b" not in fail("--\x1b[2J", status=2)


@pytest.mark.parametrize("spelling", ["64M", "64MiB", "64m", "64MB", "65536k", "67108864"])
def test_sizes(spelling):
    assert options.SIZE.convert(spelling, None, None) == 64 << 20


@pytest.mark.parametrize("spelling", ["", "M", "-1", "1.5", "64MM", "1e6", "٣"])
def test_bad_sizes(spelling):
    with pytest.raises(click.BadParameter):
        options.SIZE.convert(spelling, None, None)


@pytest.mark.parametrize("command", ["", "compress", "decompress", "cat", "test", "info", "warmup"])
def test_help_has_examples(command, capfd):
    assert commands.run([*command.split(), "-h"]) == 0
    assert f"iswzip {command}" in capfd.readouterr().out.split("Example")[1]


def test_version():
    assert succeed("--version") == f"iswzip {iswzip.__version__}\n".encode()


@pytest.mark.parametrize("args", [["--help"], ["info", "a.isw"], ["-c", "a"], ["cat", "a.isw"]])
def test_start_up_imports_nothing_heavy(args):
    write("a")
    unpacked(archive("a.isw"))  # which also leaves the kernels in the cache
    result = run(*args, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in result.stderr.decode().splitlines()}
    assert result.returncode == 0
    assert "click" in imported
    assert not imported & {"numba", "numpy", "tqdm"}


@pytest.mark.skipif(not shutil.which("tar"), reason="needs tar")
@pytest.mark.parametrize("words", [[], ["compress", "-1"]])
def test_tar_creates_and_extracts(words):
    if b"GNU" not in subprocess.check_output(["tar", "--version"]):
        pytest.skip("needs GNU tar")
    write("src/a")
    os.mkdir("out")
    tar = ["tar", "-I", shlex.join(COMMAND + words)]
    subprocess.run([*tar, "-cf", "src.tar.isw", "src"], env=environment(), check=True)
    subprocess.run([*tar, "-xf", "src.tar.isw", "-C", "out"], env=environment(), check=True)
    assert TEXT in unpacked("src.tar.isw")
    assert Path("out/src/a").read_bytes() == TEXT


def test_one_bad_file_does_not_stop_the_others():
    write("a"), write("b"), os.mkdir("folder")
    result = run("a", "missing", "folder", "b")
    assert result.returncode == 1
    assert result.stderr.decode().splitlines() == [
        "iswzip: missing: No such file or directory",
        "iswzip: folder: is a directory; use -r for the files in it",
    ]
    assert unpacked("a.isw") == unpacked("b.isw") == TEXT


def test_several_files_join_on_stdout():
    write("a", b"one "), write("b", b"three")
    write("all.isw", succeed("-c", "a", "-", "b", input=b"two "))
    assert succeed("cat", "all.isw", "all.isw") == b"one two three" * 2


@pytest.mark.parametrize("command", ["decompress", "test", "info"])
def test_other_formats_are_named(command):
    samples = {
        "gzip": gzip.compress(TEXT),
        "xz": lzma.compress(TEXT),
        "bzip2": bz2.compress(TEXT),
        "zstd": b"\x28\xb5\x2f\xfd\x20\x00\x01\x00\x00",
        "zip": b"PK\x03\x04" + bytes(26),
    }
    names = [str(write(f"{n}{'.isw' * (n % 2)}", data)) for n, data in enumerate(samples.values())]
    result = run(command, *names)
    assert result.returncode == 1
    for kind, line in zip(samples, result.stderr.decode().splitlines(), strict=True):
        assert f" {kind} " in line
    assert listing() == names


def test_the_suffix_decides_the_output_name():
    archive("plain"), archive(".isw"), archive("-.isw"), archive("a.isw")
    assert "-o" in fail("-d", "plain")
    assert "-o" in fail("-d", ".isw")
    assert "already ends in .isw" in fail("a.isw")
    assert succeed("-d", "--", "-.isw") == b""
    assert Path("-").read_bytes() == TEXT
    succeed("-f", "a.isw")
    assert unpacked("a.isw.isw") == Path("a.isw").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are any bytes")
@pytest.mark.parametrize(
    "locale",
    [{"LC_ALL": "C.UTF-8"}, {"LC_ALL": "C"}, {"LC_ALL": "C", "PYTHONUTF8": "0"}],
    ids=["utf-8", "C", "ascii"],
)
def test_awkward_names(locale):
    names = [b"a b", b"-dash", "окно窓".encode(), b"latin\xe9", b"line\nfeed\x1b[2J"]
    for name in names:
        write(os.fsdecode(name), name)
    packed = [name + b".isw" for name in names]
    reports = run("-v", "--rm", "--", *names, env=locale).stderr
    table = succeed("info", "--", *packed, env=locale)
    for printed in (reports, table.split(b"\n", 1)[1]):
        assert len(printed.decode().splitlines()) == len(names)
        assert rb"latin\xe9" in printed
        assert rb"line\nfeed\x1b[2J" in printed
    succeed("-d", "--", *packed, env=locale)
    assert [Path(os.fsdecode(name)).read_bytes() for name in names] == names


@given(st.binary())
@settings(derandomize=True, database=None)
def test_any_name_prints_as_one_harmless_line(name):
    line = console.encode_line(name.decode(errors="surrogateescape")).decode(
        sys.getfilesystemencoding()
    )
    assert line[:-1].isprintable()


@posix
def test_recursion_takes_plain_files_only():
    write("top/a"), write("top/deep/b"), write("outside/c"), archive("top/old.isw", b"old")
    write("top/.iswzip-0123.tmp")
    os.symlink("../outside", "top/folder-link")
    os.symlink("../outside/c", "top/file-link")
    os.symlink("outside", "link")
    os.mkfifo("top/fifo")
    others = [".iswzip-0123.tmp", "deep", "fifo", "file-link", "folder-link"]

    def top():
        return [name for name in listing("top") if not name.startswith("folder-link/")]

    succeed("-r", "--rm", "top")
    assert top() == sorted([*others, "a.isw", "deep/b.isw", "old.isw"])
    succeed("test", "-r", "top")
    succeed("-dr", "--rm", "top")
    assert top() == sorted([*others, "a", "deep/b", "old"])
    assert "symbolic link" in fail("-r", "link")
    assert listing("outside") == ["c"]


def test_the_memory_limit_names_itself():
    archive("a.isw")
    assert "--memory-limit" in fail("decompress", "--memory-limit", "1k", "a.isw")
    assert listing() == ["a.isw"]
    assert succeed("cat", "--memory-limit", "1G", "a.isw") == TEXT


@linux
def test_the_working_thread_reserves_no_heap_where_addresses_are_limited():
    measure = """
        import resource, iswzip._cli.commands as commands
        resource.setrlimit(resource.RLIMIT_AS, (1 << 34, 1 << 34))
        def size(): return int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        __import__("threading").stack_size(8 << 20)
        at_first = size()
        commands.run = lambda args: print(size() - at_first) or 0
    """
    assert int(succeed(prelude=measure)) < 32 << 20


def test_it_works_where_no_thread_can_start():
    no_threads = """
        import threading
        def refuse(thread): raise RuntimeError("can't start new thread")
        threading.Thread.start = refuse
    """
    succeed("-T2", "--block-size=4k", "-o", "out", input=TEXT, prelude=no_threads)
    assert unpacked("out") == TEXT


def test_a_closed_pipe_ends_quietly():
    archive("a.isw", text(500_000), order=0)
    with start("cat", "a.isw") as child:
        child.stdout.read(1)
        child.stdout.close()
        assert child.wait(PATIENCE) == (1 if WINDOWS else -signal.SIGPIPE)
        assert child.stderr.read() == b""
