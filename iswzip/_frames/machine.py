"""The cores and the memory that this process may really use, which a container may hold down."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator

_PROC = "/proc"
# Address space that a thread takes before it holds any data: glibc maps 128 MiB to carve out its
# heap, and its stack has 8 MiB unless `ulimit -s` says more.
_THREAD_HEAP, _THREAD_STACK = 128 << 20, 8 << 20
# For each version of cgroups: the files of the limits, that of the use, and the counters of the
# page cache, which is counted as used but gives way.
_MEMORY_FILES = (
    (("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file")),
    (
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def cores() -> int:
    """The cores that the scheduler allows, before any quota."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads_that_fit(each: int) -> int:
    """How many threads get CPU time, and `each` bytes of memory. One always does."""
    # One share stays with the caller's thread, which reads ahead and holds the results.
    counts = [free // each - 1 for free in _free_memory()]
    counts += _cpu_quotas()
    return max(min([*counts, cores(), threads_in_address_space(each)]), 1)


def threads_in_address_space(each: int) -> int:
    """The same under `ulimit -v` and `ulimit -d`, where a thread that has ended still costs."""
    counts = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        used = _counters(f"{_PROC}/self/status")
        stack = max(resource.getrlimit(resource.RLIMIT_STACK)[0], _THREAD_STACK)
        for kind, counter in (resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free = most - 1024 * used.get(counter, 0) - each
                counts.append(free // (each + _THREAD_HEAP + stack))
    return max(min(counts), 1)


def _free_memory() -> Iterator[int]:
    """Bytes that are left: on the host, and under each limit."""
    if available := _counters(f"{_PROC}/meminfo").get("MemAvailable:"):
        yield 1024 * available
    elif "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    for folder in _cgroups("memory"):
        for limits, usage, caches in _MEMORY_FILES:
            if found := [most for name in limits for most in _numbers(f"{folder}/{name}")]:
                counters = _counters(f"{folder}/memory.stat")
                cached = sum(counters.get(name, 0) for name in caches)
                yield min(found) - max(sum(_numbers(f"{folder}/{usage}")) - cached, 0)


def _cpu_quotas() -> Iterator[int]:
    for folder in _cgroups("cpu"):
        names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
        match [number for name in names for number in _numbers(f"{folder}/{name}")]:
            case [quota, period] if period:  # "max" and -1, for no quota, are not read as numbers
                yield math.ceil(quota / period)


def _cgroups(controller: str) -> Iterator[str]:
    """The folders of this process's groups and of those above them, whose limits bind it too."""
    paths = {}
    for line in _read(f"{_PROC}/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = path
    for line in _read(f"{_PROC}/self/mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or not system or system[0] not in paths:
            continue
        if system[0] == "cgroup2" or controller in system[-1].split(","):
            root, point, path = mount[3].rstrip("/"), mount[4], paths[system[0]]
            # A container mounts only its own group, which it may know by the host's name.
            below = path[len(root) :].split("/") if f"{path}/".startswith(f"{root}/") else []
            names = [name for name in below if name]
            yield from ("/".join([point, *names[:depth]]) for depth in range(len(names) + 1))


def _read(path: str) -> str:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return os.fsdecode(file.read())
    return ""


def _numbers(path: str) -> list[int]:
    return [int(word) for word in _read(path).split() if word.isdecimal()]


def _counters(path: str) -> dict[str, int]:
    """The lines that hold a name and then a number."""
    lines = (line.split() for line in _read(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if words[1:] and words[1].isdecimal()}
