import os

import pytest

if os.name != "posix":
    collect_ignore = ["test_cli_terminal.py"]  # which needs pseudo-terminals


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
