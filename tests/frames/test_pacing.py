"""With a flush interval, input is written while the next read still waits."""

import io
import threading

import pytest

import iswzip
from iswzip._frames.transfer import compress_stream
from tests.samples import QUICK, Pipe, flushed, lines


class Conversation:
    """Gives its next message only when the last has been written, and flushed."""

    def __init__(self, messages):
        self.messages, self.output, self.turn = list(messages), b"", threading.Semaphore()

    def read(self, count):
        assert self.turn.acquire(timeout=60)
        return self.messages.pop(0) if self.messages else b""

    def write(self, data):
        self.output += data

    def flush(self):
        self.turn.release()


@pytest.mark.parametrize("threads_start", [True, False])
def test_each_pause_brings_a_flush(monkeypatch, threads_start):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    if not threads_start:
        monkeypatch.setattr(threading.Thread, "start", refuse)
    ends = Conversation(lines(5))
    compress_stream(ends, ends, flush_interval=0.01, **QUICK)
    assert ends.output == flushed(lines(5), **QUICK)


def test_input_that_comes_within_the_interval_costs_nothing():
    content = b"".join(lines(50))
    compress_stream(Pipe(content, 10), sink := io.BytesIO(), flush_interval=1e12, **QUICK)
    assert sink.getvalue() == iswzip.compress(content, **QUICK)


def test_a_failed_read_is_raised():
    (source := Pipe()).inner.close()
    with pytest.raises(ValueError, match="closed file"):
        compress_stream(source, io.BytesIO(), flush_interval=1)


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_the_interval_is_checked(seconds):
    with pytest.raises(ValueError, match="above 0"):
        compress_stream(io.BytesIO(), io.BytesIO(), flush_interval=seconds)
