"""`cat --follow` beside a writer and its rotations, a step at a time and in this process."""

import io
import os
import random
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._cli.following import FollowedLog
from iswzip._cli.rotation import Rotation
from iswzip._cli.sources import Input
from iswzip._frames.decoder import Decoder
from iswzip._frames.unpacker import DecodeOptions
from iswzip._frames.workers import Workers
from tests.samples import QUICK, flushed, lines, noise, text

pytestmark = pytest.mark.skipif(os.name != "posix", reason="renames files that are open")

LOG = Path("app.log.isw")
LINES = lines(9)
NAMES = {
    "handler": "app.log.{}.isw",
    "logrotate": "app.log.isw.{}",
}


class Reader:
    def __init__(self, path=LOG, threads=1):
        def new_decoder(parser):
            return Decoder(parser, Workers(threads), DecodeOptions.of())

        self.said = []
        self.output = io.BytesIO()
        console = SimpleNamespace(warn=self.said.append, error=self.said.append)
        rotation = Rotation(Input(str(path)))
        self.log = FollowedLog(rotation.open_first(), rotation, self.output, new_decoder, console)

    def catch_up(self):
        while self.log.step():
            pass
        return self.output.getvalue()

    def gaps(self):
        return sum("may be missing" in line for line in self.said)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.log.close()


def append(content, path=LOG):
    with iswzip.open(path, "a", **QUICK) as file:
        file.write(content)


def rotate(name="app.log.{}.isw", keep=99, copy=False, path=LOG):
    for number in range(keep - 1, 0, -1):
        if os.path.exists(older := path.with_name(name.format(number))):
            os.replace(older, path.with_name(name.format(number + 1)))
    (shutil.copy if copy else os.replace)(path, path.with_name(name.format(1)))
    path.write_bytes(b"")


@settings(max_examples=25)
@given(st.integers(0, 1 << 32), st.sampled_from(sorted(NAMES)), st.booleans())
def test_every_record_comes_once_however_late_the_reader_looks(tmp_path_factory, seed, kind, copy):
    rng = random.Random(seed)
    path = tmp_path_factory.mktemp("logs") / LOG
    append(b"rotated before\n", path)
    rotate(NAMES[kind], 12, copy, path)
    written, rotations = b"", 0
    with Reader(path) as reader:
        for number in range(40):
            event = rng.choice(["write", "write", "write", "rotate", "look"])
            if event == "write":
                append(record := b"%d\n" % number, path)
                written += record
            elif event == "rotate" and (rotations := rotations + 1) < 11:
                rotate(NAMES[kind], 12, copy, path)
            elif event == "look":
                assert reader.catch_up() == written
        assert (reader.catch_up(), reader.gaps()) == (written, 0)


def test_dated_files_come_oldest_first():
    append(LINES[0])
    with Reader() as reader:
        for day in 1, 2, 3:
            LOG.rename(f"app.log-2024020{day}.isw")
            append(LINES[day])
        assert (reader.catch_up(), reader.gaps()) == (b"".join(LINES[:4]), 0)


def test_files_that_are_gone_are_reported_and_the_rest_are_read():
    append(LINES[0])
    with Reader() as reader:
        reader.catch_up()
        for line in LINES[1:6]:
            rotate(keep=2)
            append(line)
        assert (reader.catch_up(), reader.gaps()) == (b"".join([LINES[0], *LINES[3:6]]), 1)


def test_a_renamed_file_is_read_until_its_writer_has_moved_on():
    with iswzip.open(LOG, "w", **QUICK) as old, Reader() as reader:
        rotate()
        reader.catch_up()
        old.write(LINES[0])
        old.close()
        append(LINES[1])
        assert reader.catch_up() == LINES[0] + LINES[1]


@pytest.mark.parametrize("size", [0, 5, 2000, 50_000])
def test_a_file_that_is_rewritten_is_read_from_its_start(size):
    append(text(2000))
    with Reader() as reader:
        reader.catch_up()
        LOG.write_bytes(iswzip.compress(text(size, 1), **QUICK) if size else b"")
        assert (reader.catch_up(), reader.gaps()) == (text(2000) + text(size, 1), 1)


def test_a_file_may_be_copied_and_emptied_in_the_middle_of_a_read():
    for seed in range(3):
        append(noise(30_000, seed))
    with Reader() as reader:

        def write(content):
            del reader.output.write
            reader.output.write(content)
            rotate(copy=True)
            append(noise(99_000, 3))

        reader.output.write = write
        expected = b"".join(noise(30_000, seed) for seed in range(3)) + noise(99_000, 3)
        assert (reader.catch_up(), reader.gaps()) == (expected, 0)


def test_a_copy_that_lacks_the_last_records_repeats_none():
    append(LINES[0])
    with Reader() as reader:
        shutil.copy(LOG, "app.log.1.isw")
        append(LINES[1])
        reader.log._version = os.stat(LOG).st_size, os.stat(LOG).st_mtime_ns
        reader.catch_up()
        LOG.write_bytes(b"")
        append(LINES[2])
        assert reader.catch_up() == b"".join(LINES[:3])


@pytest.mark.parametrize("restart", ["mends", "only adds"])
@pytest.mark.parametrize("threads", [1, 2])
def test_it_outlives_a_kill_at_any_byte(restart, threads):
    log = flushed([*LINES[:3], noise(900), text(200)], end=False, block_size=900, **QUICK)
    for size in [*range(1, 160, 9), *range(len(log) - 260, len(log), 9)]:
        LOG.write_bytes(log[:size])
        with Reader(threads=threads) as reader:
            before = reader.catch_up()
            if restart == "mends":
                append(noise(999, 1))
                assert (reader.catch_up(), reader.said) == (iswzip.decompress(LOG.read_bytes()), [])
            else:
                LOG.write_bytes(log[:size] + iswzip.compress(noise(999, 1), **QUICK))
                assert (reader.catch_up(), len(reader.said)) == (before + noise(999, 1), 1)
