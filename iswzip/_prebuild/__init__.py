"""Kernels made ahead of their first use: for the cache, for a wheel, and for a frozen program.

There is no list of kernels. They are what the models load when they are told to `warm`.
"""

import os

from .. import _models
from .._jit import loader
from .._models.cells import warming
from .._models.windows.symbols import Symbols


def warm_default() -> None:
    """Compile or load the kernels of the default level, and of the quickest."""
    for level in None, 1:
        _models.choose(level, None, None, None).warm()


def warm_all() -> None:
    """Compile or load every kernel, the most wanted first."""
    from ..estimate import _windows  # it imports numpy

    warm_default()
    for model in _models.every_model():
        model.warm()
    warming.warm_revision_0()
    Symbols("|u1", shape=(), alphabet=2, order=0, window=2, shift=0).warm()  # any would do
    _windows.warm()


def catalogue() -> dict[loader.Request, bool]:
    """Every kernel, the most wanted first, and whether `warm_default` needs it."""
    with loader.recording() as requests:
        warm_default()
        default = set(requests)
        warm_all()
    return {request: request in default for request in requests}


def hook_folders() -> list[str]:
    """Where PyInstaller, which calls this by an entry point, finds `hook-iswzip.py`."""
    return [os.path.dirname(__file__)]
