import ctypes
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import iswzip
from iswzip import _prebuild
from iswzip._jit import cache, compiler, cpu, linker, loader
from iswzip._jit.buffers import Buffer
from tests.jit import probes

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
x86 = pytest.mark.skipif(not cpu.LINUX_X86_64, reason="needs Linux on x86-64")
CODE = linker.Code(1, b"not run")


def entry(label):
    return cache.Entry(f"tests.jit.probes:{label}")


class Loads:
    """Loads probes into an empty cache, as one new process after another would."""

    def __init__(self, folder):
        self.folder, self.compiled, self.notices = folder / "kernels", 0, []

    def count(self):
        self.compiled += 1

    def __call__(self, builder="affine", *variant):
        loader._loaded.clear()
        return loader.load(f"tests.jit.probes:{builder}", *variant)

    def files(self):
        return sorted(self.folder.iterdir())


@pytest.fixture
def load(tmp_path, monkeypatch):
    loads = Loads(tmp_path / "cache")
    monkeypatch.setenv("ISWZIP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(loader, "_loaded", {})
    monkeypatch.setattr(loader, "on_compile", loads.count)
    monkeypatch.setattr(loader, "on_notice", loads.notices.append)
    monkeypatch.setattr(loader, "cache_error", None)
    return loads


def test_a_kernel_is_compiled_once_for_each_variant(load):
    assert [load("affine", factor)(5) for factor in (2, 3, 2, 3)] == [1010, 1015, 1010, 1015]
    assert (load.compiled, len(load.files()), loader.cache_error) == (2, 2, None)
    assert load("affine", 2) is loader.load("tests.jit.probes:affine", 2)


@pytest.mark.parametrize("with_llvm", [False, True])
def test_linked_code_has_its_arguments_tables_and_imports(load, monkeypatch, with_llvm):
    if with_llvm:  # the way of every other platform
        for module in (cpu, compiler, linker):
            monkeypatch.setattr(module, "LINUX_X86_64", False)
    arguments = (-(1 << 62), 1 << 40, 3, -4, 5, 6, -7, 1 << 33)
    for _ in range(2):
        assert load("eight")(*arguments) == probes.eight()(*arguments)
        memory = Buffer(8192)
        assert load("tables")(memory.address, 300) == 44**2
        assert memory.view == (b"\7" * 300).ljust(4096, b"\0") * 2
    assert (load.compiled, loader.cache_error) == (2, None)
    assert any(b"memset" in path.read_bytes() for path in load.files())


@pytest.mark.parametrize("ordinary", [False, True])
def test_steps_take_keywords_defaults_constants_and_other_steps(load, monkeypatch, ordinary):
    if ordinary:  # as if numba had moved what the translator imports
        monkeypatch.setitem(sys.modules, "iswzip._jit.translator", None)
    floats = (ctypes.c_float * 32)(*range(32))
    assert load("stepped")(ctypes.addressof(floats), 7) == 7 * 10 + 7 * 3 + 7 * 100 + 5
    assert list(floats) == [2 * n for n in range(16)] + list(range(16, 32))
    assert ["install 'numba>" in notice for notice in load.notices] == [True] * ordinary


def test_every_real_kernel_can_be_cached(monkeypatch):
    monkeypatch.setattr(loader, "_loaded", {})
    _prebuild.warm_all()
    assert loader._loaded
    assert all(isinstance(kernel, ctypes._CFuncPtr) for kernel in loader._loaded.values())


def test_a_kernel_that_needs_outside_code_is_compiled_the_ordinary_way(load):
    assert load("not_alone")(3) == 20
    assert "exp" in str(loader.cache_error)
    assert load.files() == []


def test_ordinary_compilation_takes_over_from_a_failing_linker(load, monkeypatch):
    load("affine", 2)
    monkeypatch.setattr(linker, "link", lambda code: 1 / 0)
    assert load("affine", 2)(1) == 1002


@x86
@pytest.mark.parametrize(
    ("name", "features", "widest"),
    [
        ("generic", None, "xmm"),
        ("haswell", None, "ymm"),
        ("x86-64-v3", None, "ymm"),
        ("x86-64", "+avx2", "ymm"),
        ("skylake-avx512", None, "zmm"),  # which LLVM would rather keep to 256 bits
    ],
)
def test_a_named_cpu_gets_its_own_vectors(monkeypatch, name, features, widest):
    monkeypatch.setenv("NUMBA_CPU_NAME", name)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", features or "")
    assembly = compiler.to_assembly(probes.vector(), cpu.chosen())
    assert max(re.findall("[xyz]mm", assembly)) == widest
    assert "fmadd" not in assembly  # it rounds once where other CPUs round twice


def test_the_key_covers_the_settings_the_versions_and_the_cpu(monkeypatch):
    for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"):
        monkeypatch.delenv(name, raising=False)
    changes = [
        lambda: None,
        lambda: monkeypatch.setattr(cpu, "host", lambda: "another CPU"),
        lambda: monkeypatch.setenv("NUMBA_ENABLE_AVX", "0"),
        lambda: monkeypatch.setenv("NUMBA_CPU_FEATURES", "-avx512f"),
        lambda: monkeypatch.setenv("NUMBA_CPU_NAME", "generic"),
        lambda: monkeypatch.setattr(cache, "_version", lambda package: b"another version"),
    ]
    assert len({change() or entry("a")._key for change in changes}) == len(changes)


@pytest.mark.parametrize("package", ["llvmlite", "numba", "numpy"])
def test_versions_are_read_from_the_right_files(package):
    assert __import__(package).__version__.encode() in cache._version(package)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 39), st.integers(0, 255))
def test_any_cut_or_changed_byte_is_found(load, place, change):
    entry("a").write(CODE)
    assert entry("a").read() == CODE
    (path,) = load.files()
    data = bytearray(path.read_bytes())
    data[place] ^= change
    path.write_bytes(data if change else data[:place])
    with pytest.raises(OSError, match="damaged"):
        entry("a").read()


def _swap(one, other):
    shutil.copy(other, one)


def _make_fifo(one, _):
    one.unlink()
    os.mkfifo(one, 0o600)


@posix
@pytest.mark.parametrize(
    "spoil",
    [_swap, _make_fifo, lambda one, _: one.write_bytes(b""), lambda one, _: one.chmod(0o666)],
    ids=["swapped", "fifo", "empty", "writable by others"],
)
def test_a_spoiled_entry_is_replaced(load, spoil):
    load("affine", 2)
    (one,) = load.files()
    load("affine", 3)
    spoil(one, *set(load.files()) - {one})
    assert [load("affine", 2)(1), load("affine", 2)(1), load.compiled] == [1002, 1002, 3]


@posix
def test_the_cache_is_private_and_an_open_one_is_not_believed(load):
    umask = os.umask(0)
    try:
        load("affine", 2)
    finally:
        os.umask(umask)
    paths = (load.folder.parent, load.folder, *load.files())
    assert [path.stat().st_mode & 0o777 for path in paths] == [0o700, 0o700, 0o600]
    load.folder.chmod(0o777)
    assert (load("affine", 2)(1), load.compiled) == (1002, 2)
    assert isinstance(loader.cache_error, PermissionError)


@posix
def test_another_users_entry_is_not_believed(load, monkeypatch):
    entry("a").write(CODE)
    if os.geteuid() == 0:  # whose files everyone believes
        os.chown(*load.files(), 12345, -1)
    monkeypatch.setattr(os, "geteuid", lambda: 54321)
    with pytest.raises(PermissionError):
        entry("a").read()


def test_it_works_where_nothing_can_be_written(load):
    load.folder.parent.write_text("a file in the folder's way")
    assert load("affine", 2)(1) == 1002
    assert load("affine", 3)(1) == 1003
    assert isinstance(loader.cache_error, OSError)
    (notice,) = load.notices
    assert str(load.folder.parent) in notice
    assert "set ISWZIP_CACHE_DIR" in notice


def test_the_library_gives_the_notice_as_a_warning(load, monkeypatch):
    monkeypatch.setattr(loader, "on_notice", loader._warn)
    load.folder.parent.write_text("a file in the folder's way")
    with pytest.warns(RuntimeWarning, match="iswzip: cannot keep compiled kernels"):
        load("affine", 2)


def test_a_numba_that_cannot_compile_at_all_gets_one_line(load, monkeypatch):
    def moved(*_):
        raise ImportError("cannot import name 'imputils'\nand much more")

    monkeypatch.setattr(compiler, "build", moved)
    with pytest.raises(loader.CompileError, match=r"with numba \d.*imputils'\): install 'numba>"):
        load("affine", 2)


@pytest.mark.skipif(sys.platform != "linux", reason="Linux's folders")
def test_where_the_cache_is(monkeypatch):
    monkeypatch.setenv("HOME", "/home/a")
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv("ISWZIP_CACHE_DIR", "")
    assert cache.folder() == "/home/a/.cache/iswzip/kernels"
    monkeypatch.setenv("XDG_CACHE_HOME", "/xdg")
    assert cache.folder() == "/xdg/iswzip/kernels"
    monkeypatch.setenv("ISWZIP_CACHE_DIR", "/named")
    assert cache.folder() == "/named/kernels"


def test_old_and_surplus_entries_go_and_used_ones_stay(load, monkeypatch):
    def write(label, days_ago):
        entry(label).write(CODE)
        os.utime(entry(label)._path(".kernel"), (time.time() - days_ago * 86400,) * 2)

    def kept(labels):
        return "".join(x for x in labels if os.path.exists(entry(x)._path(".kernel")))

    write("a", 40)
    entry("a").read()
    (stranger := load.folder / "notes.lock").touch()
    os.utime(stranger, (0, 0))
    for label, days_ago in zip("bcde", (31, 20, 10, 0), strict=True):
        write(label, days_ago)
    assert kept("abcde") == "acde"
    monkeypatch.setattr(cache, "KEEP_FILES", 4)
    write("f", 0)
    assert (kept("abcdef"), stranger.exists()) == ("adef", True)


def test_compiling_stays_out_of_the_programs_log(load, caplog):
    caplog.set_level("DEBUG")
    load("affine", 2)
    assert caplog.records == []


def test_threads_share_one_compilation(load):
    with ThreadPoolExecutor(8) as pool:
        kernels = set(map(id, pool.map(loader.load, ["tests.jit.probes:affine"] * 8, [2] * 8)))
    assert (len(kernels), load.compiled) == (1, 1)


REPORT = """
import sys
from iswzip._jit import loader
print(loader.load("iswzip.probes:affine", 2)(1), *sorted({"numba", "numpy"} & set(sys.modules)))
"""


@pytest.fixture
def start(tmp_path):
    """Starts a script on a copy of the package that holds the probes, with an empty cache."""
    shutil.copytree(Path(iswzip.__file__).parent, tmp_path / "iswzip")
    text = Path(probes.__file__).read_text().replace("from iswzip.", "from .")
    (tmp_path / "iswzip/probes.py").write_text(text)

    def start(script=REPORT, **variables):
        variables |= {"ISWZIP_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", script],
            cwd=tmp_path,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            text=True,
        )

    return start


def output(process):
    try:
        return process.communicate(timeout=120)[0].strip()
    finally:
        process.kill()


@posix
def test_of_eight_first_runs_one_compiles_and_the_rest_import_no_numba(start, tmp_path):
    results = sorted(map(output, [start() for _ in range(8)]))
    assert results == ["1002"] * 7 + ["1002 numba numpy"]
    assert [path.suffix for path in (tmp_path / "cache/kernels").iterdir()] == [".kernel"]


def test_an_edit_to_any_kernel_source_is_noticed(start, tmp_path):
    assert output(start()) == "1002 numba numpy"
    with open(tmp_path / "iswzip/_jit/steps.py", "a") as source:
        source.write("# an edit\n")
    assert output(start(NUMBA_DISABLE_JIT="1")) == "1002 numba numpy"  # which must not matter
    assert output(start()) == "1002"


def test_numbas_file_of_settings_changes_no_kernel(start, tmp_path):
    pytest.importorskip("yaml")
    script = "from iswzip._jit import loader; loader.load('iswzip.probes:stepped')"
    made = []
    for settings_ in ("", "cpu_name: generic\ncpu_features: ''\nopt: 0\ndebuginfo: 1\n"):
        (tmp_path / ".numba_config.yaml").write_text(settings_)
        output(start(script))
        (kept,) = tmp_path.glob("cache/*/*")
        made.append(kept.read_bytes())
        kept.unlink()
    assert made[0] == made[1]


def test_code_is_not_kept_under_the_key_of_sources_since_replaced(start, tmp_path):
    edit = "print('OFFSET = 0', file=open('iswzip/probes.py', 'a'), flush=True)"
    script = f"import iswzip._jit.loader; {edit}{REPORT}"
    assert output(start(script, PYTHONWARNINGS="ignore")) == "2 numba numpy"
    assert list(tmp_path.glob("cache/*/*")) == []


@posix
def test_a_child_forked_during_a_compilation_can_compile(start):
    script = """
import os, signal, threading, warnings
from iswzip._jit import loader
warnings.simplefilter("ignore", DeprecationWarning)
begun = threading.Event()
loader.on_compile = begun.set
threading.Thread(target=loader.load, args=("iswzip.probes:affine", 2)).start()
begun.wait()
if os.fork() == 0:
    signal.alarm(60)
    print(*(loader.load("iswzip.probes:affine", n)(1) for n in (2, 3)), flush=True)
    os._exit(0)
os.wait()
"""
    assert output(start(script)) == "1002 1003"


@posix
def test_a_suspended_process_holds_up_a_compilation_only_so_long(load, monkeypatch):
    script = """
import tests
from iswzip._jit import cache
with cache.Entry("tests.jit.probes:affine", (2,)).turn():
    input("locked\\n")
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as holder:
        assert holder.stdout.readline() == "locked\n"
        monkeypatch.setattr(cache, "WAIT_SECONDS", 0.2)
        assert load("affine", 2)(1) == 1002
        holder.communicate("\n")
