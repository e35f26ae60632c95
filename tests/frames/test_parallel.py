"""Threads, executors, processes, progress and interruption."""

import gc
import io
import itertools
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import iswzip
from iswzip._frames import blocks
from iswzip._frames.info import read_info
from iswzip._frames.transfer import compress_stream, decompress_stream
from tests.samples import QUICK, blocks_of, flip, flushed, noise, text

OPTIONS = {"block_size": 4000, **QUICK}
CONTENT = text(40_000) + noise(10_000) + bytes(21_000)
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")


@pytest.fixture(scope="module")
def archive():
    return iswzip.compress(CONTENT, **OPTIONS)


@pytest.mark.parametrize("threads", [0, 2, 5])
def test_threads_change_nothing(threads):
    archive = iswzip.compress(CONTENT, block_size=9000)
    assert iswzip.compress(CONTENT, block_size=9000, threads=threads) == archive
    assert iswzip.decompress(archive * 2, threads=threads) == CONTENT * 2


def meet_in(monkeypatch, name, parties):
    """Makes each call of a block function wait until `parties` of them are running."""
    barrier, work = threading.Barrier(parties, timeout=60), getattr(blocks, name)
    monkeypatch.setattr(blocks, name, lambda *args: (barrier.wait(), work(*args))[1])


def test_blocks_really_run_side_by_side(monkeypatch):
    meet_in(monkeypatch, "encode_chunk", 3)
    meet_in(monkeypatch, "decode_chunk", 3)
    archive = iswzip.compress(text(11_000), threads=3, **OPTIONS)
    assert iswzip.decompress(archive, threads=3) == text(11_000)


def test_a_decompressor_fed_in_pieces_runs_blocks_side_by_side(monkeypatch):
    meet_in(monkeypatch, "decode_chunk", 2)
    archive = iswzip.compress(text(8000), **OPTIONS)
    cut, decompressor = len(blocks_of(archive)[0]) + 100, iswzip.Decompressor(threads=2)
    assert decompressor.decompress(archive[:cut]) == b""
    assert decompressor.decompress(archive[cut:]) == text(8000)


@pytest.mark.parametrize("fit", [1, 2])
def test_threads_are_reduced_to_fit_the_memory_limit(archive, monkeypatch, fit):
    running, most, work = [], [], blocks.decode_chunk

    def watched(*args):
        running.append(None)
        threading.Event().wait(0.002)
        most.append(len(running))
        running.pop()
        return work(*args)

    monkeypatch.setattr(blocks, "decode_chunk", watched)
    monkeypatch.setattr("iswzip._frames.unpacker.decode_chunk", watched)
    limit = fit * read_info(io.BytesIO(archive)).memory
    assert iswzip.decompress(archive, threads=8, memory_limit=limit) == CONTENT
    assert max(most) <= fit


def test_content_before_a_fault_comes_out_first(archive):
    parts, sink = blocks_of(archive), io.BytesIO()
    for offset in 8, 100:  # its header, then its payload
        source = io.BytesIO(b"".join([*parts[:3], flip(parts[3], offset), *parts[4:]]))
        with pytest.raises(iswzip.IswError):
            decompress_stream(source, sink, threads=4)
    assert sink.getvalue() == CONTENT[:12_000] * 2


class Lazy(Executor):
    """Counts the results that have not been collected."""

    def __init__(self):
        self.calls = self.open = self.most = 0

    def submit(self, work, *args):
        def result():
            self.open -= 1
            return work(*args)

        self.calls, self.open = self.calls + 1, self.open + 1
        self.most = max(self.most, self.open)
        future = Future()
        future.result = result
        threading.Timer(0.005, future.set_result, [None]).start()
        return future


def test_an_executor_gets_every_block_and_few_at_a_time():
    options, executor = {**QUICK, "block_size": 1000}, Lazy()
    archive = iswzip.compress(text(59_500), executor=executor, **options)
    assert archive == iswzip.compress(text(59_500), **options)
    assert iswzip.decompress(archive, executor=executor) == text(59_500)
    assert executor.calls == 120
    assert 1 < executor.most <= 16


def test_an_executors_failure_is_raised(archive):
    executor = ThreadPoolExecutor()
    executor.shutdown()
    with pytest.raises(RuntimeError, match="shutdown"):
        iswzip.decompress(archive, executor=executor)


@pytest.mark.parametrize("method", [pytest.param("fork", marks=needs_fork), "spawn"])
def test_worker_processes(archive, method):
    iswzip.decompress(archive, threads=2)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert pool.submit(iswzip.compress, CONTENT, threads=2, **OPTIONS).result() == archive
        with iswzip.open(sink := io.BytesIO(), "w", executor=pool, **OPTIONS) as file:
            file.write(CONTENT)
        assert sink.getvalue() == archive
        with iswzip.open(io.BytesIO(archive + flushed([b"a", b"b"])), executor=pool) as file:
            assert file.read() == CONTENT + b"ab"
        with pytest.raises(iswzip.IswError, match="corrupt"):
            iswzip.decompress(flip(archive, 100), executor=pool)


@needs_fork
def test_a_stream_goes_on_in_a_forked_child_and_in_its_parent():
    compressor = iswzip.Compressor(threads=2, **OPTIONS)
    start = compressor.compress(text(9000), compressor.FLUSH_BLOCK)

    def finish():
        archive = start + compressor.compress(CONTENT, compressor.FLUSH_FRAME)
        assert iswzip.decompress(archive) == text(9000) + CONTENT

    child = multiprocessing.get_context("fork").Process(target=finish, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
    finish()


def test_a_threaded_file_can_be_finished_while_python_exits(tmp_path):
    script = """if True:
        import atexit, sys, iswzip
        file = iswzip.open(sys.argv[1], "w", threads=2, block_size=1000, order=0)
        file.write(bytes(int(sys.argv[2])))
        atexit.register(lambda: (file.write(bytes(5000)), file.close()))
    """
    for early in 500, 2500:  # before and after the first thread
        subprocess.run([sys.executable, "-c", script, tmp_path / "f", str(early)], check=True)
        assert iswzip.decompress((tmp_path / "f").read_bytes()) == bytes(early + 5000)


def test_a_dask_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    content = CONTENT + text(4000) * 10  # equal blocks, too, which Dask takes for one task
    archive = iswzip.compress(content, **OPTIONS)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        executor, victim = (
            client.get_executor(),
            next(iter(cluster.workers.values())).process.process,
        )
        jobs, submit = [], executor.submit
        executor.submit = lambda *call: jobs.append(submit(*call)) or jobs[-1]
        with iswzip.open(sink := io.BytesIO(), "w", executor=executor, **OPTIONS) as file:
            file.write(content[:50_000])
            for job in jobs:  # Dask's executor fails a result that it loses while fetching it
                job.result()
            victim._process.kill()
            file.write(content[50_000:])
        assert sink.getvalue() == archive
        assert iswzip.decompress(archive, executor=executor) == content
        assert victim.exitcode


def test_two_readers_of_equal_blocks_share_a_dask_client(archive):
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    cluster = distributed.LocalCluster(n_workers=1, processes=False, **loopback)
    with cluster, distributed.Client(cluster) as client:
        for executor in client.get_executor(), client:
            one, other = (iswzip.open(io.BytesIO(archive), executor=executor) for _ in range(2))
            assert one.read(10) == other.read(10)
            one.close()
            assert other.read() == CONTENT[10:]


def test_no_two_calls_on_an_executor_are_equal():
    class Recording(ThreadPoolExecutor):
        def submit(self, *call):
            calls.append(pickle.dumps(call))
            return super().submit(*call)

    calls = []
    with Recording(1) as executor:
        iswzip.compress(text(4000) * 3, executor=executor, **OPTIONS)
    assert len(set(calls)) == 3


def test_a_file_shared_between_threads_loses_no_write():
    messages = [b"%d %s\n" % (number, text(300).hex().encode()) for number in range(200)]
    with iswzip.open(sink := io.BytesIO(), "w", **OPTIONS) as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda message: (file.write(message), file.flush()), messages))
    assert sorted(iswzip.decompress(sink.getvalue()).splitlines(True)) == sorted(messages)


@pytest.mark.parametrize("threads", [1, 3])
def test_ticks_sum_to_the_content_on_the_callers_thread(archive, threads):
    ticks, sink = [], io.BytesIO()

    def tick(done):
        assert threading.current_thread() is threading.main_thread()
        ticks.append(done)

    totals = compress_stream(io.BytesIO(CONTENT), sink, threads=threads, tick=tick, **OPTIONS)
    assert (sink.getvalue(), sum(ticks)) == (archive, len(CONTENT))
    assert decompress_stream(io.BytesIO(archive), None, threads=threads, tick=tick) == totals
    assert totals == (len(CONTENT), len(archive))
    assert sum(ticks) == 2 * len(CONTENT)


def test_a_tick_cancels_workers_inside_their_blocks(monkeypatch):
    def endless(encoder, content, tag, limit, tick):
        workers.append(threading.current_thread())
        for _ in range(60_000):
            tick(1)
            threading.Event().wait(0.001)

    def tick(done):
        if done:
            raise KeyboardInterrupt

    workers = []
    monkeypatch.setattr(blocks, "encode_chunk", endless)
    with pytest.raises(KeyboardInterrupt):
        compress_stream(io.BytesIO(CONTENT), io.BytesIO(), threads=2, tick=tick, **OPTIONS)
    for worker in workers:
        worker.join(30)
    assert {worker.is_alive() for worker in workers} == {False}


def interrupt(call, at):
    """Raise KeyboardInterrupt at the `at`-th line that `call` runs in the stream's own code."""
    lines, watched = itertools.count(), ("iswzip._frames.encoder", "iswzip._frames.decoder")

    def trace(frame, event, _):
        if event == "line" and next(lines) == at:
            raise KeyboardInterrupt
        return trace

    def enter(frame, *_):
        return trace if frame.f_globals["__name__"] in watched else None

    def traced():
        sys.settrace(enter)
        call()

    gc.disable()  # a finalizer would swallow the interrupt
    try:
        with ThreadPoolExecutor(1) as thread:
            return isinstance(thread.submit(traced).exception(), KeyboardInterrupt)
    finally:
        gc.enable()


def test_a_stream_that_was_interrupted_anywhere_refuses_to_go_on():
    options = {**QUICK, "block_size": 200}
    archive = flushed([text(300), text(50)], **options)
    starts = [
        (lambda: iswzip.Compressor(**options).compress, (text(300), 1)),
        (lambda: iswzip.Decompressor().decompress, (archive[:-1],)),
        (lambda: iswzip.open(io.BytesIO(archive)).read, (350,)),
    ]
    for start, args in starts:
        for at in itertools.count():
            call = start()
            if not interrupt(lambda: call(*args), at):  # noqa: B023
                break
            with pytest.raises(RuntimeError, match="did not finish"):
                call(*args)
        assert at > 30
