"""The examples in the library's manual and in the format's specification."""

import doctest
import re
from pathlib import Path

import pytest

import iswzip

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = "".join((DOCS / name).read_text("utf-8") for name in ("library.md", "logs.md"))
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGES, re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_manuals_example(example, tmp_path, monkeypatch):
    if "import zarr" in example:
        pytest.importorskip("zarr", minversion="3")
    monkeypatch.chdir(tmp_path)
    exec(example, {})


def test_the_packages_example():
    assert doctest.testmod(iswzip) == (0, 2)


def test_the_specifications_example():
    rows = re.findall(r"^    (F\d [0-9A-F ]+) [a-z]", (DOCS / "format.md").read_text("utf-8"), re.M)
    assert bytes.fromhex("".join(rows)) == iswzip.compress(b"\x9c", order=0, block_size=1 << 20)
