"""Reading on where a killed writer's frame stops and another begins."""

import contextlib
import io

import pytest

import iswzip
from iswzip._frames.transfer import decompress_stream
from tests.samples import QUICK, flip, flushed, lines, noise, text

OPTIONS = {"block_size": 900, **QUICK}
MESSAGES = [*lines(3), text(700), lines(1, 1)[0], noise(200), *lines(2, 2)]
LATER = lines(30, 3)


def read(data):
    """The content, and the number of seams, or None after an error."""
    sink, seams = io.BytesIO(), []
    with contextlib.suppress(iswzip.IswError):
        decompress_stream(io.BytesIO(data), sink, on_seam=seams.append)
        return sink.getvalue(), len(seams)
    return sink.getvalue(), None


@pytest.mark.parametrize("zeros", [0, 50])
def test_a_run_that_was_cut_anywhere_is_read_past(zeros):
    log, later = flushed(MESSAGES, **OPTIONS), flushed(LATER, **QUICK)
    for size in range(1, len(log), 7):
        cut = log[:size] + bytes(zeros)
        assert read(cut + later) == (read(cut)[0] + b"".join(LATER), 1)


def test_damage_is_no_seam():
    log, later = flushed(LATER, **OPTIONS), flushed(MESSAGES, **QUICK)
    for damaged in flip(log, 200), log + b"junk", b"junk":
        assert read(damaged + later) == (read(damaged)[0], None)


def test_an_archive_in_a_cut_chunk_never_passes_for_content():
    inner = flushed([b"inner\n", noise(300)], **QUICK)
    outer = iswzip.compress(noise(500, 1) + inner + inner + noise(500, 2), **QUICK)
    assert inner in outer
    for size in range(outer.index(inner), len(outer) - 8, 5):
        assert read(outer[:size]) == (b"", None)
    for size in outer.index(inner) + len(inner), outer.rindex(inner) + len(inner):
        assert read(outer[:size]) == (b"", None)
