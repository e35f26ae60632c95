"""The file system `isw`, whether or not iswzip is installed, and a store to chain it over."""

import importlib.util

import pytest

if not importlib.util.find_spec("fsspec"):
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(autouse=True)
def _registered_in_an_empty_folder(tmp_path, monkeypatch):
    import fsspec

    from iswzip.plugins.fsspec import IswFileSystem

    fsspec.register_implementation("isw", IswFileSystem, clobber=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def memory():
    import fsspec

    fs = fsspec.filesystem("memory")
    yield fs
    fs.store.clear()
    fs.pseudo_dirs[:] = [""]


@pytest.fixture
def bucket(monkeypatch):
    import fsspec

    from tests.plugins.filesystem.bucket import Bucket

    fsspec.register_implementation("bucket", Bucket, clobber=True)
    monkeypatch.setattr(Bucket, "objects", {})
    monkeypatch.setattr(Bucket, "fetched", [])
    return Bucket
