"""The examples in docs/tools.md."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import iswzip

PAGE = (Path(__file__).resolve().parents[2] / "docs/tools.md").read_text("utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
NEEDS = {"dask": "dask.dataframe", "zarr": "zarr.abc.codec"}


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example(example, tmp_path, monkeypatch):
    for module in re.findall(r"^import (\w+)", example, re.M):
        pytest.importorskip(NEEDS.get(module, module), exc_type=ImportError)
    if "isw://" in example:  # as in a new process, with iswzip installed
        fsspec = sys.modules["fsspec"]
        fsspec.register_implementation("isw", "iswzip.plugins.fsspec.IswFileSystem", clobber=True)
        monkeypatch.delitem(fsspec.utils.compressions, "isw", raising=False)
    monkeypatch.chdir(tmp_path)
    exec(example, {})


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("tar"), reason="needs GNU tar")
def test_the_commands_for_tar(tmp_path):
    (command := tmp_path / "iswzip").write_text(
        f'#!/bin/sh\nexec "{sys.executable}" -m iswzip "$@"'
    )
    command.chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "PYTHONPATH": str(Path(iswzip.__file__).parents[1]),
    }
    (work := tmp_path / "work").mkdir()
    (work / "site").mkdir()
    (work / "site/index.html").write_text("<p>Hello")
    lines = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)[0].splitlines()
    for pack, unpack in zip(lines[::2], lines[1::2], strict=True):
        script = f"{pack}\nrm -r site\n{unpack}"
        subprocess.run(["sh", "-ec", script], cwd=work, env=environment, check=True)
        assert b"<p>Hello" in iswzip.decompress((work / "site.tar.isw").read_bytes())
        assert (work / "site/index.html").read_text() == "<p>Hello"
