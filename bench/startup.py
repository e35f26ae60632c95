"""`python -m bench startup`: how long whole commands take on a small file, cold and warm."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import click

from . import _data
from ._measure import verify
from ._report import Target, machine, section, table, targets

_BASELINE = 'python -c "import numba"'
_CHECKOUT = Path(__file__).resolve().parents[1]
_HEAVY = ("llvmlite", "numba", "numpy")


class _Python:
    """Runs an interpreter with a kernel cache in `folder`."""

    def __init__(self, folder: Path, executable: str = sys.executable) -> None:
        self._executable = executable
        # Bytecode is cached too, as it is for an installed package.
        self._environment = os.environ | {
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        }
        self._folder = folder
        self._cwd: Path | None = None
        self.empty_cache()

    def empty_cache(self) -> None:
        self._environment["ISWZIP_CACHE_DIR"] = tempfile.mkdtemp(dir=self._folder)

    def isolate(self) -> None:
        """From now on see only what is installed, with its own bytecode, and have no home."""
        hidden = ("PYTHONPATH", "PYTHONPYCACHEPREFIX", "ISWZIP_CACHE_DIR", "XDG_CACHE_HOME")
        kept = {name: value for name, value in self._environment.items() if name not in hidden}
        self._environment, self._cwd = kept | {"HOME": os.devnull}, self._folder

    def _run(self, *arguments: str) -> str:
        command = [self._executable, *arguments]
        done = subprocess.run(
            command, cwd=self._cwd, env=self._environment, capture_output=True, text=True
        )
        if done.returncode:
            raise click.ClickException(f"python {' '.join(arguments)} failed: {done.stderr}")
        return done.stderr

    def seconds(self, arguments: list[str]) -> float:
        start = time.perf_counter()
        self._run(*arguments)
        return time.perf_counter() - start

    def heavy_imports(self, arguments: list[str]) -> list[str]:
        lines = self._run("-X", "importtime", *arguments).splitlines()
        imported = {line.rpartition("|")[2].strip() for line in lines}
        return [name for name in _HEAVY if name in imported]


@click.command()
@click.option("--repeats", type=click.IntRange(1), default=15, help="Warm runs of each command.")
@click.option("--level", "levels", type=click.IntRange(1, 9), multiple=True, default=(1, 6, 9))
@click.option("--install", is_flag=True, help="Also time `pip install .`, and the first use after.")
def main(repeats: int, levels: tuple[int, ...], install: bool) -> None:
    """Start-up of the command line, and the time that a first use spends compiling."""
    with tempfile.TemporaryDirectory() as folder:
        original, packed, restored = (Path(folder, name) for name in ("4k", "4k.isw", "4k.out"))
        original.write_bytes(_data.text(4096))
        python = _Python(Path(folder))
        compress = ["-m", "iswzip", "compress", "-f", str(original)]
        decompress = ["-m", "iswzip", "decompress", "-f", str(packed), "-o", str(restored)]
        commands = {
            "python -c pass": ["-c", "pass"],
            _BASELINE: ["-c", "import numba"],
            'python -c "import iswzip"': ["-c", "import iswzip"],
            "iswzip --help": ["-m", "iswzip", "--help"],
            "iswzip compress": compress,
            "iswzip decompress": decompress,
            "iswzip info": ["-m", "iswzip", "info", str(packed)],
        }
        section("Start-up", machine(), "Whole processes on 4 KB of text, by the wall clock.")
        rows = _warm(python, commands, repeats)
        verify(restored.read_bytes(), original.read_bytes(), "the command line")
        for level in levels:
            for way, arguments in (
                ("compress", [*compress, f"-{level}"]),
                ("decompress", decompress),
            ):
                python.empty_cache()
                what = f"seconds to compile and {way} at level {level}"
                rows.append(Target(what, python.seconds(arguments), 10))
        if install:
            rows += _installed(Path(folder), repeats)
    section("Targets", targets(rows))


def _installed(folder: Path, repeats: int) -> list[Target]:
    """Install a copy of the checkout into a new environment, and use it with no home folder."""
    project = folder / "project"
    shutil.copytree(_CHECKOUT, project, ignore=shutil.ignore_patterns(".*", "build", "data"))
    builder = venv.EnvBuilder(with_pip=True)
    builder.create(folder / "venv")
    executable = builder.ensure_directories(folder / "venv").env_exe
    start = time.perf_counter()
    subprocess.run([executable, "-m", "pip", "install", "--quiet", project], check=True)
    rows = [Target("seconds for pip install .", time.perf_counter() - start, 60)]

    python = _Python(folder, executable)
    python.isolate()
    table_rows = (b"%d,%d.%d,site%d\n" % (n, n * 37 % 500, n % 10, n % 7) for n in range(20_000))
    for kind, content in (("text", _data.text(100_000)), ("a table", b"".join(table_rows))):
        (folder / "first").write_bytes(content)
        there = ["-m", "iswzip", "compress", "-f", "first"]
        back = ["-m", "iswzip", "decompress", "-f", "first.isw", "-o", "first.out"]
        ratios = (
            (python.seconds(there) + python.seconds(back)) / python.seconds(["-c", "import numba"])
            for _ in range(repeats)
        )
        rows.append(
            Target(f"first round trip of {kind} / import numba", statistics.median(ratios), 3)
        )
        verify((folder / "first.out").read_bytes(), content, "the installed command")
        free = sum("numba" not in python.heavy_imports(arguments) for arguments in (there, back))
        rows.append(Target(f"commands without numba, for {kind}", free, 2, at_least=True))
    return rows


def _warm(python: _Python, commands: dict[str, list[str]], repeats: int) -> list[Target]:
    rounds = [
        {name: python.seconds(arguments) for name, arguments in commands.items()}
        for _ in range(1 + repeats)
    ][1:]  # the first fills the caches
    times = {name: statistics.median(each[name] for each in rounds) for name in commands}
    heavy = {name: python.heavy_imports(arguments) for name, arguments in commands.items()}
    rows = (
        (name, 1000 * seconds, seconds / times[_BASELINE], ", ".join(heavy[name]) or "none")
        for name, seconds in times.items()
    )
    section("Warm cache", table(("Command", "Median ms", "Of import numba", "Heavy imports"), rows))
    ratio = times["iswzip compress"] / times[_BASELINE]
    return [Target("warm compress / import numba", ratio, 0.7)]
