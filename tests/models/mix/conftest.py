"""These tests are of the byte model, and their made-up log would do for a table."""

import pytest

from iswzip._models import choice


@pytest.fixture(autouse=True)
def _no_cells(monkeypatch):
    monkeypatch.setattr(choice, "SMALLEST", 1 << 62)
