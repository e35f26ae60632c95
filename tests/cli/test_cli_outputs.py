"""`--output-dir` and `--pass-through`."""

import gzip
import os
import shlex
from pathlib import Path

import pytest
from harness import TEXT, archive, fail, linux, listing, posix, run, succeed, unpacked, write

import iswzip
from iswzip._cli import commands
from tests.samples import flip, noise


def call(line):
    """The status of a call in this process, which is quicker than a new one."""
    return commands.run(shlex.split(line))


def test_a_tree_goes_there_and_back():
    for name in "logs/a", "logs/old/a", "b":
        write(name, name.encode())
    assert call("-r logs b --output-dir new/packed") == 0
    assert listing("new/packed") == ["a.isw", "b.isw", "old", "old/a.isw"]
    assert call("decompress -r --rm new/packed/ --output-dir back") == 0
    assert listing("new/packed") == ["old"]
    contents = [Path("back", name).read_text() for name in ("a", "old/a", "b")]
    assert contents == ["logs/a", "logs/old/a", "b"]


@pytest.mark.parametrize("inputs", ["one/a two/a", "-r one two", "-r one one/a"])
def test_two_inputs_with_one_name_are_refused_before_any_work(inputs, capfd):
    write("one/a"), write("two/a"), write("first")
    before = listing()
    assert call(f"-f --rm --output-dir out first {inputs}") == 2
    assert "would both be written to" in capfd.readouterr().err
    assert listing() == before


def test_an_output_of_this_call_is_never_overwritten(monkeypatch, capfd):
    monkeypatch.setattr("iswzip._cli.naming.find_clash", lambda *_: None)  # as if case hid it
    write("one/a", b"one"), write("two/a", b"two")
    assert call("-f --rm --output-dir out one/a two/a") == 1
    assert "has just been made from" in capfd.readouterr().err
    assert (unpacked("out/a.isw"), Path("two/a").read_bytes()) == (b"one", b"two")


def test_what_stands_in_the_way_stays(capfd):
    write("a"), write("out/a.isw", b"precious")
    assert (call("a --output-dir out"), call("a --output-dir out/a.isw")) == (1, 1)
    exists, no_folder = capfd.readouterr().err.splitlines()
    assert "already exists" in exists
    assert "not a directory" in no_folder
    assert Path("out/a.isw").read_bytes() == b"precious"


@posix
def test_a_private_folder_stays_private():
    write("logs/private/a").parent.chmod(0o700)
    assert call("-r logs --output-dir out") == 0
    assert os.stat("out/private").st_mode & 0o777 == 0o700


@pytest.mark.parametrize(
    "line",
    [
        "--output-dir out",
        "--output-dir out -c a",
        "--output-dir out -o b a",
        "--output-dir out -t a",
        "--output-dir '' a",
        "--pass-through a",
        "-d --pass-through a",
        "cat --pass-through --follow a",
        "--append a",
        "--append -o - a",
        "--append --rm -o b a",
        "--append -d -o b a",
    ],
)
def test_options_that_do_not_go_together(line, capfd):
    write("a")
    assert (call(line), listing()) == (2, ["a"])
    option = next(word for word in line.split() if word.startswith("--"))
    assert option in capfd.readouterr().err


def test_a_folder_of_mixed_files_is_printed():
    other = gzip.compress(b"other")
    write("logs/1.log", b"plain\n"), archive("logs/2.isw"), archive("logs/3", b"unnamed\n")
    write("logs/4.isw", b""), write("logs/5.gz", other), write("logs/6.isw", b"misnamed\n")
    expected = b"plain\n" + TEXT + b"unnamed\n" + other + b"misnamed\n"
    assert succeed("cat", "--pass-through", "-r", "logs") == expected


def test_a_pipe_is_passed_through_or_decoded():
    assert succeed("-dc", "--pass-through", input=noise(9000)) == noise(9000)
    assert succeed("cat", "--pass-through", input=iswzip.compress(TEXT)) == TEXT
    assert "truncated" in fail("cat", "--pass-through", input=iswzip.compress(TEXT)[:2])


def test_a_damaged_file_is_still_an_error():
    packed = iswzip.compress(TEXT)
    damaged = {
        "middle": flip(packed, 99),
        "magic": flip(packed, 0),
        "cut": packed[:99],
        "headless.isw": packed[99:],
        "zeros.isw.1": bytes(99),
    }
    result = run("cat", "--pass-through", *(write(*each) for each in damaged.items()))
    assert (result.returncode, result.stdout) == (1, b"")
    assert len(result.stderr.splitlines()) == len(damaged)


@linux
def test_a_log_is_not_damaged_while_its_writer_has_it_open(capfd):
    with iswzip.open("live.isw", "w") as log:
        log.write(b"so far")
        log.flush()
        write("killed.isw", Path("live.isw").read_bytes())
        assert call("cat --pass-through live.isw") == 0
        assert capfd.readouterr() == ("so far", "")
        assert (call("cat live.isw"), call("cat --pass-through killed.isw")) == (1, 1)
