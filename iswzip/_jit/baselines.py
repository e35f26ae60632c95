"""The kinds of CPU that kernels are built for ahead of time, and which of them this one is."""

import ctypes
import functools
import os
import sys

from . import cpu

_MACHINE = (
    os.uname().machine if hasattr(os, "uname") else "arm64" if "ARM" in sys.version else "x64"
)
_ARCHITECTURES = {"x86_64": "x86-64", "amd64": "x86-64", "x64": "x86-64", "aarch64": "arm64"}
ARCHITECTURE = _ARCHITECTURES.get(_MACHINE, _MACHINE) if sys.maxsize > 1 << 32 else "32-bit"

# Where glibc's <sys/platform/x86.h> keeps each feature: the number of a leaf of CPUID, a register
# and a bit. The names are LLVM's, and the levels are those of the x86-64 psABI.
_V3 = {
    **{"sse3": (0, 2, 0), "ssse3": (0, 2, 9), "fma": (0, 2, 12), "cx16": (0, 2, 13)},
    **{"sse4.1": (0, 2, 19), "sse4.2": (0, 2, 20), "movbe": (0, 2, 22), "popcnt": (0, 2, 23)},
    **{"avx": (0, 2, 28), "f16c": (0, 2, 29), "sahf": (2, 2, 0), "lzcnt": (2, 2, 5)},
    **{"bmi": (1, 1, 3), "avx2": (1, 1, 5), "bmi2": (1, 1, 8)},
}
_V4 = {
    **{"avx512f": (1, 1, 16), "avx512dq": (1, 1, 17), "avx512cd": (1, 1, 28)},
    **{"avx512bw": (1, 1, 30), "avx512vl": (1, 1, 31), **_V3},
}
_USABLE = 4  # a leaf is four registers as CPUID gave them, then what of that the system allows

# LLVM's name for each baseline, the quickest first, and what it needs.
_NEEDS: dict[str, dict[str, dict[str, tuple[int, int, int]]]] = {
    "x86-64": {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64": {}},
    "arm64": {"generic": {}},  # every one has the vectors that kernels use
}
ALL = tuple(_NEEDS.get(ARCHITECTURE, ()))
COMMON = "x86-64-v3"  # nearly every x86-64 machine has it, and it is within 6% of the best


@functools.cache
def runnable() -> tuple[str, ...]:
    """The baselines that this CPU can run, the quickest first."""
    has = _features() if ARCHITECTURE == "x86-64" else set()
    return tuple(name for name in ALL if has >= set(_NEEDS[ARCHITECTURE][name]))


def allowed() -> tuple[str, ...]:
    """Those of them that numba's variables leave. To name any other CPU is to ask for compiling."""
    named = os.environ.get("NUMBA_CPU_NAME")
    if os.environ.get("NUMBA_CPU_FEATURES") or os.environ.get("NUMBA_ENABLE_AVX") == "0":
        return ()
    return tuple(name for name in runnable() if not named or name == named)


def _features() -> set[str]:
    """What the CPU itself says. Under an emulator, /proc/cpuinfo tells of another."""
    return _ask_glibc() or _ask_llvm()


def _ask_glibc() -> set[str]:
    """Nothing, unless there is glibc 2.33 or newer."""
    leaf = cpu.LINUX_X86_64 and getattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf", None)
    if not leaf:
        return set()
    leaf.restype = ctypes.POINTER(ctypes.c_uint32)
    return {name for name, (at, part, bit) in _V4.items() if leaf(at)[_USABLE + part] >> bit & 1}


def _ask_llvm() -> set[str]:
    """It takes a while to load, and a zipapp may go without."""
    try:
        return {name[1:] for name in cpu.host_features().split(",") if name.startswith("+")}
    except ImportError:
        return set()
