"""Kernels built ahead of time: which there are, which CPUs get them, and the wheel they come in."""

import ast
import importlib
import json
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import iswzip
from iswzip._jit import baselines, built, cpu

PACKAGE = Path(iswzip.__file__).parent
CHECKOUT = Path(__file__).resolve().parents[2]
x86 = pytest.mark.skipif(not cpu.LINUX_X86_64, reason="needs Linux on x86-64")
pytestmark = pytest.mark.skipif(not baselines.ALL, reason="nothing is built for this architecture")


def python(*arguments, cwd=None, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | variables
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def builders():
    """Each public function, in a module of kernel code, that is no step and returns a function."""
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(("iswzip", *path.relative_to(PACKAGE).with_suffix("").parts))
        text = path.read_text(encoding="utf-8")
        if any(f"_jit.{tool} import" in text for tool in ("steps", "refs", "lanes")):
            for node in ast.parse(text).body:
                if isinstance(node, ast.FunctionDef) and node.name[0] != "_":
                    returns = ast.unparse(node.returns) if node.returns else ""
                    if returns.startswith("Callable") or node.name.startswith("build"):
                        yield f"{module}:{node.name}"


def test_warming_up_covers_every_builder_and_the_default_level_first():
    script = """if True:
        import json, sys, iswzip._prebuild as prebuild
        print(json.dumps([*prebuild.catalogue().items()]))
        assert "numba" not in sys.modules
    """
    catalogue = json.loads(python("-c", script, cwd=PACKAGE.parent))
    assert {name for (name, _), _ in catalogue} == set(builders())
    needed = [needed for _, needed in catalogue]
    assert needed == sorted(needed, reverse=True)
    assert 0 < sum(needed) < len(needed)


@x86
def test_the_c_library_and_llvm_agree_on_this_cpu():
    library, version = platform.libc_ver()
    if library != "glibc" or [*map(int, version.split("."))] < [2, 33]:
        pytest.skip("needs glibc 2.33")
    assert "sse3" in baselines._ask_glibc()
    assert baselines._ask_glibc() == baselines._ask_llvm() & set(baselines._V4)


@x86
@pytest.mark.parametrize(
    ("lacking", "best"),
    [(None, "x86-64-v4"), ("avx512vl", "x86-64-v3"), ("bmi2", "x86-64"), ("lzcnt", "x86-64")],
)
def test_a_baseline_needs_every_one_of_its_features(monkeypatch, lacking, best):
    monkeypatch.setattr(baselines, "_features", lambda: set(baselines._V4) - {lacking})
    assert baselines.runnable.__wrapped__()[0] == best


# A catalogue of two tiny kernels stands for the real one, which takes a while to build.
SMALL_CATALOGUE = """
def catalogue():
    return {("iswzip.probes:affine", (2,)): True, ("iswzip.probes:tables", ()): False}
"""
PURE = f"iswzip-{iswzip.__version__}-py3-none-any.whl"
FIRST_USE = """
import sys
from iswzip._jit import loader
print(loader.load("iswzip.probes:affine", 2)(1), "compiled" if "numba" in sys.modules else "ready")
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    pytest.importorskip("setuptools", minversion="70.1")
    folder = tmp_path_factory.mktemp("project")
    for name in ("pyproject.toml", "README.md", "MANIFEST.in"):
        shutil.copy(CHECKOUT / name, folder)
    for tree in (PACKAGE, CHECKOUT / "wheels"):
        shutil.copytree(
            tree, folder / tree.name, ignore=shutil.ignore_patterns("compiled", "*.pyc")
        )
    probes = Path(__file__).with_name("probes.py").read_text()
    (folder / "iswzip/probes.py").write_text(probes.replace("from iswzip.", "from ."))
    with open(folder / "iswzip/_prebuild/__init__.py", "a") as source:
        source.write(SMALL_CATALOGUE)
    return folder


def call_backend(project, call, **variables):
    script = f"import sys; sys.path.insert(0, 'wheels'); import backend; print(backend.{call})"
    return python("-c", script, cwd=project, **variables).splitlines()[-1]


@pytest.fixture(scope="module")
def wheel(project):
    (project / "dist").mkdir(exist_ok=True)
    (project / "dist" / PURE).write_text("built earlier")
    return project / "dist" / call_backend(project, "build_wheel('dist', {'kernels': 'all'})")


@pytest.fixture
def installed(wheel, tmp_path):
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    return tmp_path / "site"


def first_use(place, tmp_path, script=FIRST_USE, **variables):
    cache = str(tmp_path / "cache")
    return python(
        "-c", script, cwd=tmp_path, PYTHONPATH=str(place), ISWZIP_CACHE_DIR=cache, **variables
    )


def test_a_release_wheel_has_every_kernel_for_every_cpu_and_says_its_platform(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        record, about = (
            archive.read(n).decode() for e in ("RECORD", "WHEEL") for n in names if n.endswith(e)
        )
    assert sum("/compiled/" in name for name in names) == 2 * len(baselines.ALL)
    assert sorted(line.split(",")[0] for line in record.splitlines()) == sorted(names)
    tag = wheel.stem.split("-", 2)[2]
    assert f"Tag: {tag}" in about
    assert tag.removeprefix("py3-none-").startswith(("manylinux_", "musllinux_", "win_", "macosx_"))


def test_a_build_leaves_other_wheels_alone(wheel):
    assert {path.name for path in wheel.parent.glob("*.whl")} == {PURE, wheel.name}
    assert wheel.with_name(PURE).read_text() == "built earlier"


@x86
@pytest.mark.parametrize(
    ("library", "host", "tag"),
    [
        ("glibc 2.36", "x86_64-pc-linux-gnu", "manylinux_2_17_x86_64"),
        (None, "x86_64-alpine-linux-musl", "musllinux_1_1_x86_64"),
        (None, "x86_64-pc-linux-gnu", "linux_x86_64"),  # as old Pythons on musl call themselves
    ],
)
def test_only_glibc_makes_a_manylinux_wheel(project, monkeypatch, library, host, tag):
    def confstr(name):
        if library is None:
            raise OSError(22, "Invalid argument")
        return library

    monkeypatch.syspath_prepend(CHECKOUT / "wheels")
    backend = importlib.import_module("backend")
    monkeypatch.setattr(os, "confstr", confstr)
    monkeypatch.setattr(backend.sysconfig, "get_config_var", {"HOST_GNU_TYPE": host}.get)
    assert backend._platform(release=True) == tag
    assert backend._platform(release=False) == "linux_x86_64"


def test_a_first_use_compiles_nothing_from_a_folder_or_a_zip_file(wheel, installed, tmp_path):
    assert first_use(installed, tmp_path) == first_use(wheel, tmp_path) == "1002 ready"
    assert not (tmp_path / "cache").exists()


@x86
def test_a_zip_file_needs_only_python(wheel, tmp_path):
    assert python("-S", "-c", FIRST_USE, cwd=tmp_path, PYTHONPATH=str(wheel)) == "1002 ready"


def test_a_zip_file_keeps_what_it_compiles(wheel, tmp_path):
    uses = [first_use(wheel, tmp_path, NUMBA_CPU_NAME="host") for _ in range(2)]
    assert uses == ["1002 compiled", "1002 ready"]


def test_a_package_without_sources_uses_its_kernels(installed, tmp_path):
    python("-m", "compileall", "-b", "-q", installed)
    for source in installed.rglob("*.py"):
        source.unlink()
    assert first_use(installed, tmp_path) == "1002 ready"


def test_kernels_are_not_used_once_their_sources_are_edited(installed, tmp_path):
    with open(installed / "iswzip/probes.py", "a") as source:
        source.write("OFFSET = 0\n")
    assert first_use(installed, tmp_path) == "2 compiled"


MEANWHILE = """
import glob, os, shutil, warnings, iswzip._jit.loader
warnings.simplefilter("{warnings}")
for number, path in enumerate(glob.glob("site/**/*.py", recursive=True)):
    {action}
"""


@pytest.mark.parametrize("action", ["os.link(path, f'link{number}')", "os.chmod(path, 0o444)"])
def test_kernels_are_used_after_a_change_to_no_files_content(installed, tmp_path, action):
    for path in installed.rglob("*.py"):
        os.utime(path, (1e9, 1e9))
    script = MEANWHILE.format(warnings="error", action=action) + FIRST_USE
    assert first_use(installed, tmp_path, script) == "1002 ready"


def test_kernels_are_not_used_once_files_with_old_dates_replace_the_sources(installed, tmp_path):
    action = "os.replace(shutil.copy2(path, 'copy'), path)"  # as an upgrade by uv does
    script = MEANWHILE.format(warnings="ignore", action=action) + FIRST_USE
    assert first_use(installed, tmp_path, script) == "1002 compiled"


def test_damage_is_found(installed):
    folder, kernel = installed / "iswzip/_jit/compiled", ("iswzip.probes:affine", (2,))
    path = Path(built._path(str(folder), baselines.ALL[0], *kernel))
    path.write_bytes(path.read_bytes()[:-1] + b"\xff")
    with pytest.raises(OSError, match="damaged"):
        built.read(baselines.ALL[0], *kernel, str(folder))


@x86
def test_a_cpu_gets_no_kernel_that_it_cannot_run(installed, tmp_path):
    old_cpu = f"from iswzip._jit import baselines; baselines._features = set{FIRST_USE}"
    assert first_use(installed, tmp_path, old_cpu) == "1002 ready"
    shutil.rmtree(installed / "iswzip/_jit/compiled/linux-x86-64/x86-64")
    assert first_use(installed, tmp_path, old_cpu) == "1002 compiled"


def test_with_no_time_to_spare_only_the_default_level_is_built(project, tmp_path):
    python(
        "-m", "iswzip._prebuild", tmp_path, "--seconds", "0", cwd=project, PYTHONPATH=str(project)
    )
    assert {path.name for path in tmp_path.rglob("*.bin")} == {"probes.affine-2.bin"}


def test_where_kernels_cannot_be_built_only_a_release_fails(project, tmp_path):
    broken = shutil.copytree(
        project, tmp_path / "broken", ignore=shutil.ignore_patterns("build", "dist")
    )
    (broken / "iswzip/_jit/compiler.py").write_text("raise ImportError('it has moved')")
    assert call_backend(broken, "build_wheel('dist')").endswith("-py3-none-any.whl")
    with pytest.raises(AssertionError, match="a release wheel needs every kernel"):
        call_backend(broken, "build_wheel('dist', {'kernels': 'all'})")
    assert os.listdir(broken / "dist") == [PURE]


def test_an_editable_install_needs_no_numba_and_an_sdist_has_the_backend(project):
    assert "numba" not in call_backend(project, "get_requires_for_build_editable()")
    sdist = project / "dist" / call_backend(project, "build_sdist('dist')")
    with tarfile.open(sdist) as archive:
        assert any(name.endswith("/wheels/backend.py") for name in archive.getnames())
