"""Getting the most out of a damaged file."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from harness import TEXT, archive, environment, fail, listing, run, succeed, write

import iswzip
from tests.samples import blocks_of, flip, noise

BLOCK = 4096
# Random bytes are stored as they are, so a test can find each block in the file.
NOISE = noise(5 * BLOCK)


def lost(result):
    assert result.returncode == 1
    return re.findall(r"lost bytes (\d+-\d+|from \d+)", result.stderr.decode())


@pytest.mark.parametrize("offset", [100, -1], ids=["content", "header"])
def test_every_intact_block_is_written(offset):
    packed = iswzip.compress(NOISE, block_size=BLOCK)
    write("a.isw", flip(packed, packed.index(NOISE[BLOCK : 2 * BLOCK]) + offset))
    assert lost(run("decompress", "--recover", "--rm", "a.isw")) == ["4096-8192"]
    assert Path("a").read_bytes() == NOISE[:BLOCK] + NOISE[2 * BLOCK :]
    assert listing() == ["a", "a.isw"]


def test_a_truncated_pipe():
    packed = iswzip.compress(NOISE, block_size=BLOCK)
    result = run("-d", "--recover", input=packed[: 3 * BLOCK + 1000])
    saved = len(result.stdout)
    assert 3 * BLOCK + 800 < saved < 3 * BLOCK + 1000
    assert result.stdout == NOISE[:saved]
    assert lost(result) == [f"from {saved}"]
    assert f"unchecked bytes 12288-{saved}" in result.stderr.decode()
    assert f"{saved - 3 * BLOCK} of them unchecked" in result.stderr.decode()


def test_a_loss_after_one_of_unknown_length_is_placed_in_the_output():
    packed = iswzip.compress(NOISE, block_size=BLOCK)
    cut = b"".join(blocks_of(packed)[:2])
    hurt = flip(packed, packed.index(NOISE[BLOCK : 2 * BLOCK]))
    result = run("cat", "--recover", input=cut + hurt)
    assert lost(result) == ["from 8192"]
    assert b"lost bytes after the first 12288 that were recovered" in result.stderr
    assert result.stdout == NOISE[: 2 * BLOCK] + NOISE[:BLOCK] + NOISE[2 * BLOCK :]


@pytest.mark.parametrize("command", ["cat", "decompress"])
def test_an_error_suggests_recovery_only_where_that_gives_more(command):
    whole, blocks = iswzip.compress(TEXT), iswzip.compress(NOISE, block_size=BLOCK)
    write("cut.isw", whole[:-5]), write("first.isw", flip(blocks, 100))
    write("only.isw", flip(whole, 1000)), write("foreign.isw", TEXT), archive("sound.isw")
    assert "--recover" in fail(command, "cut.isw")
    assert "--recover" in fail(command, "first.isw")
    assert "--recover" not in fail(command, "only.isw")
    assert "--recover" not in fail(command, "foreign.isw")
    assert "--recover" not in fail(command, "-M1k", "sound.isw")
    assert run("cat", "--recover", "cut.isw").stdout == TEXT


def test_a_sound_file_recovers_in_silence():
    archive("a.isw")
    assert succeed("cat", "--recover", "a.isw") == TEXT


def test_when_nothing_is_intact_nothing_is_replaced():
    write("a", b"precious"), write("a.isw", flip(iswzip.compress(TEXT), 200))
    assert lost(run("-df", "--recover", "a.isw")) == ["0-20000"]
    write("a.isw", TEXT)
    assert "not an iswzip file" in fail("-df", "--recover", "a.isw")
    assert Path("a").read_bytes() == b"precious"


def test_the_log_of_a_killed_writer_reads_to_its_last_flush():
    writer = """
import os, iswzip
log = iswzip.open("log.isw", "wb")
for number in range(50):
    log.write(b"line %d\\n" % number)
    log.flush()
log.write(b"never flushed")
os._exit(1)
"""
    subprocess.run([sys.executable, "-c", writer], env=environment())
    flushed = b"".join(b"line %d\n" % number for number in range(50))

    result = run("cat", "log.isw")
    assert (result.returncode, result.stdout) == (1, flushed)
    assert b"truncated" in result.stderr
    assert "--recover" in fail("decompress", "log.isw")
    assert not os.path.exists("log")
    assert lost(run("decompress", "--recover", "log.isw")) == [f"from {len(flushed)}"]
    assert Path("log").read_bytes() == flushed
