"""What the command says about compiling, and `warmup`."""

import os

import pytest
from harness import TEXT, fail, run, succeed, unpacked, write

# Asks for one small kernel that no wheel has, in place of them all.
ONE_KERNEL = """
import iswzip._prebuild, iswzip._models as models
iswzip._prebuild.warm_all = models.choose(6, "isw", 0, 64).warm
"""


@pytest.fixture
def no_cache():
    write("file")
    return {"ISWZIP_CACHE_DIR": os.path.abspath("file/x")}


def test_a_run_that_cannot_keep_its_kernels_says_so_once(no_cache):
    write("a"), write("b")
    result = run("--order=0", "a", "b", env=no_cache)
    (line,) = result.stderr.decode().splitlines()
    assert result.returncode == 0
    assert line.startswith("iswzip: cannot keep compiled kernels")
    assert "ISWZIP_CACHE_DIR" in line
    assert unpacked("b.isw") == TEXT


def test_warmup_fails_if_the_cache_cannot_be_written(no_cache):
    assert "cannot keep compiled kernels" in fail("warmup", prelude=ONE_KERNEL, env=no_cache)


def test_warmup_asks_for_every_kernel():
    spy = "import iswzip._prebuild; iswzip._prebuild.warm_all = lambda: print('all')"
    assert succeed("warmup", prelude=spy).split() == [b"all"]


def test_a_kernel_that_cannot_be_compiled_is_one_line(no_cache):
    write("a")
    no_numba = "import sys; sys.modules['numba'] = None"
    assert "cannot compile" in fail("--order=0", "a", prelude=no_numba, env=no_cache)
