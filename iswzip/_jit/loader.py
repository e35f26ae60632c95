"""Turns a kernel's name into a function that Python can call, without the GIL.

`compiler` makes machine code with numba, `cache` keeps it, and `linker` makes it callable. So only
a kernel's first use on a machine imports numba.
"""

import functools
import os
import threading
from collections.abc import Callable

from . import cache, cpu, linker

Kernel = Callable[..., int]

# Called, on the loading thread, before the seconds of a compilation begin.
on_compile: Callable[[], object] | None = None
# Why a kernel compiled by this process is not in the cache, if one is not.
cache_error: Exception | None = None

_loaded: dict[tuple[str, tuple[int, ...]], Kernel] = {}
_compiling = threading.RLock()


def load(name: str, *variant: int) -> Kernel:
    """The kernel that the builder `name`, as in "package.module:build", returns for `variant`.

    A builder returns a plain Python function from integers to an integer, made of steps.
    """
    key = name, variant
    if key not in _loaded:
        entry = cache.Entry(name, variant)
        if kernel := _from_cache(entry):
            return _loaded.setdefault(key, kernel)
        _make_forks_wait()
        with _compiling:
            if key not in _loaded:
                if on_compile:
                    on_compile()
                with entry.turn():
                    _loaded[key] = _from_cache(entry) or _compile(entry, name, variant)
    return _loaded[key]


def _from_cache(entry: cache.Entry) -> Kernel | None:
    try:
        return linker.link(entry.read())
    except Exception:  # whatever is wrong with an entry, compiling mends it
        return None


def _compile(entry: cache.Entry, name: str, variant: tuple[int, ...]) -> Kernel:
    global cache_error
    from . import compiler

    with compiler.session():
        function = compiler.build(name, variant)
        try:
            (code,) = compiler.to_codes(function, [cpu.chosen()])
            kernel = linker.link(code)
        except Exception as error:  # this way leans on numba's internals; the ordinary one does not
            cache_error = error
            return compiler.ordinary(function)
    try:
        entry.write(code)
    except OSError as error:
        cache_error = error
    return kernel


@functools.cache
def _make_forks_wait() -> None:
    """A child forked in mid-compilation would find numba's locks held for ever.

    Fork hooks run last first, and numba logs: so ours must be registered after that of `logging`.
    """
    import logging  # noqa: F401

    if hasattr(os, "register_at_fork"):
        release = _compiling.release
        os.register_at_fork(
            before=_compiling.acquire, after_in_parent=release, after_in_child=release
        )
