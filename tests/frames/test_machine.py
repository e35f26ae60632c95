"""Threads fit what the process may use, and one thread takes over where more will not do."""

import io
import os
import subprocess
import sys
import threading

import pytest

import iswzip
from iswzip._frames import blocks, machine
from iswzip._frames.info import read_info
from tests.samples import QUICK, flushed, text

MIB = 1 << 20
V2 = "0::/pod/app\n", "30 1 0:26 / {} rw - cgroup2 cgroup2 rw\n"
V1 = (
    "4:memory:/docker/c\n2:cpu,cpuacct:/docker/c\n",
    (
        "31 1 0:27 /docker/c {0}/mem rw shared:9 - cgroup cgroup rw,memory\n"
        "32 1 0:28 /docker/c {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    ),
)


@pytest.fixture
def make_machine(tmp_path, monkeypatch):
    """64 cores, and 4,000 MiB free on the host."""

    def make(version, files):
        files = {f"groups/{name}": content for name, content in files.items()}
        files["meminfo"] = f"MemTotal: 99999999 kB\nMemAvailable: {4000 << 10} kB\n"
        files["self/cgroup"] = version[0]
        files["self/mountinfo"] = version[1].format(tmp_path / "groups")
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(content))

    monkeypatch.setattr(machine, "_PROC", str(tmp_path))
    monkeypatch.setattr(machine, "cores", lambda: 64)
    return make


@pytest.mark.parametrize(
    ("version", "files", "threads"),
    [
        (V2, {"pod/app/cpu.max": "max 100000", "pod/app/memory.max": "max"}, 39),
        (V2, {"pod/app/cpu.max": "250000 100000"}, 3),
        (V2, {"pod/cpu.max": "50000 100000", "pod/app/cpu.max": "max 100000"}, 1),
        (V2, {"pod/memory.max": 600 * MIB, "pod/memory.current": 200 * MIB}, 3),
        (V2, {"memory.high": 600 * MIB, "memory.max": "max"}, 5),
        (V2, {"pod/app/memory.max": MIB}, 1),
        (V1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 39),
        (V1, {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 100000}, 2),
        (V1, {"mem/memory.limit_in_bytes": 9223372036854771712}, 39),
        (
            V1,
            {
                "mem/memory.limit_in_bytes": 600 * MIB,
                "mem/memory.usage_in_bytes": 600 * MIB,
                "mem/memory.stat": f"cache 5\ntotal_inactive_file {500 * MIB}\n",
            },
            4,
        ),
    ],
)
def test_the_limits_of_cgroups(make_machine, version, files, threads):
    make_machine(version, files)
    assert machine.threads_that_fit(100 * MIB) == threads


@pytest.fixture
def coders(monkeypatch):
    """Gains the thread of each chunk that is coded, either way."""
    seen = []
    for name in "encode_chunk", "decode_chunk":
        work = getattr(blocks, name)
        watched = lambda *a, work=work: seen.append(threading.current_thread()) or work(*a)  # noqa: E731
        monkeypatch.setattr(blocks, name, watched)
    return seen


@pytest.mark.parametrize(("shares", "alone"), [(2, True), (3, False)])
def test_the_default_heeds_them_in_both_directions(make_machine, coders, shares, alone):
    options = {"block_size": 4000, **QUICK}
    archive = iswzip.compress(text(12_000), **options)
    make_machine(V2, {"memory.max": shares * read_info(io.BytesIO(archive)).memory})
    for call in (
        lambda: iswzip.compress(text(12_000), threads=0, **options),
        lambda: iswzip.decompress(archive, threads=0),
    ):
        coders.clear()
        call()
        assert (set(coders) == {threading.current_thread()}) == alone


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and rlimits")
def test_the_limit_of_the_address_space():
    script = """if True:
        import resource
        from iswzip._frames import machine
        used = 1024 * machine._counters("/proc/self/status")["VmSize:"]
        for more in 300, 700:
            resource.setrlimit(resource.RLIMIT_AS, (used + (more << 20), used + (1 << 30)))
            print(machine.threads_in_address_space(100 << 20))
    """
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"1", b"2"]


def test_blocks_that_run_out_of_memory_are_done_again_alone(monkeypatch):
    archive, caller = iswzip.compress(text(9000), block_size=1000, **QUICK), threading.get_ident()

    def cramped(work):
        def call(*args):
            if threading.get_ident() != caller:
                raise MemoryError
            return work(*args)

        return call

    for name in "encode_chunk", "decode_chunk":
        monkeypatch.setattr(blocks, name, cramped(getattr(blocks, name)))
    assert iswzip.compress(text(9000), block_size=1000, threads=3, **QUICK) == archive
    assert iswzip.decompress(archive, threads=3) == text(9000)


@pytest.mark.parametrize("allowed", [0, 1, 2])
def test_no_chunk_is_decoded_twice_when_a_thread_cannot_start(monkeypatch, coders, allowed):
    messages = [text(2000), text(1200, 1), text(1200, 2), text(1500, 3), text(1700, 4)]
    archive, start = flushed(messages, block_size=2000, **QUICK), threading.Thread.start
    coders.clear()
    iswzip.decompress(archive)
    chunks, permits = len(coders), [None] * allowed

    def limited(thread):
        if not permits:
            raise RuntimeError("can't start new thread")
        permits.pop()
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", limited)
    assert iswzip.decompress(archive, threads=4) == b"".join(messages)
    assert len(coders) == 2 * chunks


def test_a_pipe_that_claims_to_seek_is_not_believed():
    class AsOnWindows(io.FileIO):
        def seekable(self):
            return True

    read_end, write_end = os.pipe()
    with open(write_end, "wb") as sink:
        sink.write(iswzip.compress(b"content"))
    with AsOnWindows(read_end) as source, iswzip.open(source) as file:
        assert (file.seekable(), file.read()) == (False, b"content")
