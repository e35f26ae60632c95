"""Turns a kernel's name into a function that Python can call, without the GIL.

A kernel comes `built` with the package, or from the `cache`, or else from the `compiler`; `linker`
makes it callable. Only the compiler imports numba.
"""

import contextlib
import functools
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator

from . import baselines, built, cache, cpu, executable, linker, sources

Kernel = Callable[..., int]
Request = tuple[str, tuple[int, ...]]  # a builder's name, and a variant

_KNOWN_NUMBA = "numba>=0.60,<0.69"  # what the compiler has been seen to work with


class CompileError(RuntimeError):
    """A kernel is needed, and there is no way to make it. The message is one line."""


def _warn(notice: str) -> None:
    warnings.warn(f"iswzip: {notice}", RuntimeWarning, stacklevel=1)


# Called, on the loading thread, before the seconds of a compilation begin.
on_compile: Callable[[], object] | None = None
# Called once in a process at most, with the cause and the cure, if what it compiled is not kept.
on_notice: Callable[[str], object] = _warn
# Why a kernel compiled by this process is not in the cache, if one is not.
cache_error: Exception | None = None

_loaded: dict[Request, Kernel] = {}
_recorded: list[Request] | None = None
_compiling = threading.RLock()


def load(name: str, *variant: int) -> Kernel:
    """The kernel that the builder `name`, as in "package.module:build", returns for `variant`.

    A builder returns a plain Python function from integers to an integer, made of steps.
    """
    key = name, variant
    if _recorded is not None:
        _recorded.append(key)
        return _stand_in
    if key not in _loaded:
        entry = cache.Entry(name, variant)
        if kernel := _from_package(name, variant) or _from_cache(entry):
            return _loaded.setdefault(key, kernel)
        _make_forks_wait()
        with _compiling:
            notice = None if key in _loaded else _compile_in_turn(entry, key)
        if notice:  # outside the lock: it may go to a log, whose handler wants a kernel
            on_notice(notice)
    return _loaded[key]


@contextlib.contextmanager
def recording() -> Iterator[list[Request]]:
    """List what `load` is asked for, and load nothing. For a process that codes nothing itself."""
    global _recorded
    _recorded = []
    try:
        yield _recorded
    finally:
        _recorded = None


def _stand_in(*arguments: int) -> int:
    raise RuntimeError("a kernel ran while kernels were being listed")


def _from_package(name: str, variant: tuple[int, ...]) -> Kernel | None:
    with _mended_by_compiling():
        for baseline in baselines.ALL:
            with contextlib.suppress(OSError):
                code = built.read(baseline, name, variant)
                if baseline in baselines.allowed():
                    return linker.link(code)
    return None


def _from_cache(entry: cache.Entry) -> Kernel | None:
    with _mended_by_compiling():
        return linker.link(entry.read())
    return None


@contextlib.contextmanager
def _mended_by_compiling() -> Iterator[None]:
    """Pass over whatever is wrong with a stored kernel, unless a new one could not run either."""
    try:
        yield
    except executable.ForbiddenError as error:
        raise CompileError(str(error)) from error
    except Exception:
        pass


def _compile_in_turn(entry: cache.Entry, key: Request) -> str | None:
    """Put the kernel in `_loaded`, and return the notice if one is due."""
    if on_compile:
        on_compile()
    with entry.turn():
        if kernel := _from_cache(entry):  # another process has just made it
            _loaded[key] = kernel
            return None
        return _compile(entry, key)


def _compile(entry: cache.Entry, key: Request) -> str | None:
    try:
        made = _make(key)
    except MemoryError:
        raise
    except executable.ForbiddenError as error:
        raise CompileError(str(error)) from error
    except Exception as error:
        raise CompileError(
            f"cannot compile the kernel {key[0]} with {_numba()} ({_cause(error)}): "
            f"install '{_KNOWN_NUMBA}', or a wheel of iswzip that has every kernel"
        ) from error
    if isinstance(made, Exception):
        return _not_kept(made, f"with {_numba()}", f"install '{_KNOWN_NUMBA}'")
    try:
        entry.write(made)
    except OSError as error:
        cure = "set ISWZIP_CACHE_DIR to a folder that only you can write to"
        return _not_kept(error, "on disk", cure)
    return None


def _make(key: Request) -> linker.Code | Exception:
    """Put the kernel in `_loaded`, and return its code or the reason why there is none to keep."""
    if executable.needs_file():
        from . import child

        code = child.compile_kernel(*key)
        sources.check_unchanged(sources.roots(key[0]))  # the child has read them afresh
        _loaded[key] = linker.link(code)
        return code

    from . import compiler

    with compiler.session(), _numba_unlogged():
        function = compiler.build(*key)
        try:
            (code,) = compiler.to_codes(function, [cpu.chosen()])
            _loaded[key] = linker.link(code)
        except Exception as error:  # this way leans on numba's internals; the ordinary one does not
            _loaded[key] = compiler.ordinary(function)
            return error
    return code


@contextlib.contextmanager
def _numba_unlogged() -> Iterator[None]:
    """numba logs megabytes at DEBUG, and the handler may be ours, waiting for this very kernel."""
    import logging

    logger = logging.getLogger("numba")
    level = logger.level
    logger.setLevel(max(logger.getEffectiveLevel(), logging.WARNING))
    try:
        yield
    finally:
        logger.setLevel(level)


def _not_kept(error: Exception, how: str, cure: str) -> str | None:
    global cache_error
    first, cache_error = cache_error is None, error
    fault = f"cannot keep compiled kernels {how} ({_cause(error)})"
    return f"{fault}, so every run is slow to start: {cure}" if first else None


def _numba() -> str:
    version = getattr(sys.modules.get("numba"), "__version__", None)
    return f"numba {version}" if version else "numba"


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])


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
