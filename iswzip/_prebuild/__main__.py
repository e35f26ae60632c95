"""`python -m iswzip._prebuild FOLDER`: build kernels into what will become `built.FOLDER`.

It starts a copy of itself for each core. They go down one list, and claim a kernel by making a
folder, which needs no more of the system than a build's sandbox gives.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

from .._jit import baselines, built, cpu, linker, loader
from . import catalogue

_MOST_WORKERS = 4  # each takes 300 MB, and a second to start


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Build kernels ahead of time.")
    parser.add_argument("folder")
    parser.add_argument("--every-cpu", action="store_true", help="not only for CPUs like this one")
    parser.add_argument(
        "--seconds",
        type=float,
        default=float("inf"),
        help="after so long, begin no kernel that levels 1 and 6 can do without",
    )
    parser.add_argument("--claims", help=argparse.SUPPRESS)  # given to a worker
    return parser.parse_args()


def _targets(every_cpu: bool) -> list[str]:
    """For this machine: its own best, and what an image made here will meet elsewhere."""
    if every_cpu:
        return list(baselines.ALL)
    runnable = baselines.runnable()
    return [name for name in runnable if name in (runnable[0], baselines.COMMON)]


def _found(target: str, request: loader.Request, folder: str) -> linker.Code | None:
    try:
        return built.read(target, *request, folder)
    except OSError:
        return None


def _build(request: loader.Request, targets: list[str], folder: str) -> None:
    """Add one kernel to `folder`. What is there, or in this package, is not compiled again."""
    codes = {t: _found(t, request, folder) or _found(t, request, built.FOLDER) for t in targets}
    if missing := [target for target, code in codes.items() if code is None]:
        from .._jit import compiler

        with compiler.session():
            made = compiler.to_codes(compiler.build(*request), map(cpu.named, missing))
        codes.update(zip(missing, made, strict=True))
    for target, code in codes.items():
        assert code is not None
        linker.link(code)  # runs nothing, but finds a reference that cannot be resolved
        built.write(target, *request, folder, code)


def _work(options: argparse.Namespace) -> int:
    deadline, targets = time.monotonic() + options.seconds, _targets(options.every_cpu)
    for number, (request, needed) in enumerate(catalogue().items()):
        if needed or time.monotonic() < deadline:
            try:
                os.mkdir(os.path.join(options.claims, str(number)))
            except FileExistsError:
                continue
            _build(request, targets, options.folder)
    return 0


def _lead() -> int:
    if not baselines.ALL:
        sys.exit(f"kernels are not built ahead of time for {baselines.ARCHITECTURE}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with tempfile.TemporaryDirectory() as claims:
        command = [sys.executable, "-m", __package__, *sys.argv[1:], "--claims", claims]
        workers = [subprocess.Popen(command) for _ in range(min(cores or 1, _MOST_WORKERS))]
        try:
            return int(any([worker.wait() for worker in workers]))  # noqa: C419  # wait for all
        finally:
            for worker in workers:
                worker.kill()


if __name__ == "__main__":
    given = _parse()
    sys.exit(_work(given) if given.claims else _lead())
