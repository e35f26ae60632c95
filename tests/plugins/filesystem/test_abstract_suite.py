"""fsspec's own tests of a file system, over the local one and over the one in memory."""

import pytest

from iswzip.plugins.fsspec import IswFileSystem

abstract = pytest.importorskip("fsspec.tests.abstract")


class OverLocal(abstract.AbstractFixtures):
    @pytest.fixture
    def fs(self):
        return IswFileSystem(level=1, target_options={"auto_mkdir": True})

    @pytest.fixture
    def fs_path(self, tmp_path):
        return tmp_path.as_posix()

    @pytest.fixture
    def fs_join(self):
        return lambda *parts: "/".join(parts)


class OverMemory(OverLocal):
    @pytest.fixture
    def fs(self, memory):
        return IswFileSystem(level=1, fs=memory)

    @pytest.fixture
    def fs_path(self):
        return ""


class Suite(
    abstract.AbstractCopyTests,
    abstract.AbstractGetTests,
    abstract.AbstractOpenTests,
    abstract.AbstractPipeTests,
    abstract.AbstractPutTests,
):
    pass


class TestOverLocal(Suite, OverLocal):
    pass


class TestOverMemory(Suite, OverMemory):
    pass
