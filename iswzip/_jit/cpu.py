"""The CPU that kernels are compiled for. Every choice writes the same compressed bytes."""

import os
import sys
from typing import NamedTuple

# Here `linker` and `host` do without LLVM, which takes longer to load than all the rest.
LINUX_X86_64 = sys.platform == "linux" and os.uname().machine == "x86_64" and sys.maxsize > 1 << 32
_CPUINFO_FIELDS = (b"vendor_id", b"cpu family", b"model", b"flags")


class Cpu(NamedTuple):
    """A CPU in LLVM's terms. None means the host's."""

    name: str | None
    features: str | None


def chosen() -> Cpu:
    """What numba's variables ask for. Its `.numba_config.yaml` has no say.

    A named CPU gets its own features, where numba would add the host's: "haswell" means AVX2.
    """
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if not name or name == "host":
        if features is None and os.environ.get("NUMBA_ENABLE_AVX") == "0":
            features = f"{host_features()},-avx"  # and with it, all that builds on it
        return Cpu(None, features)
    return named(name, features)


def named(name: str, features: str | None = None) -> Cpu:
    """The CPU that LLVM knows by `name`."""
    # LLVM warns of a name that it does not know, and then aborts unless told this much.
    return Cpu(name, features or ("+64bit,+sse2" if LINUX_X86_64 else ""))


def host() -> str:
    """A description that differs between any two CPUs that may not share code."""
    if LINUX_X86_64 and os.access("/proc/cpuinfo", os.R_OK):
        with open("/proc/cpuinfo", "rb") as file:
            first_core = file.read(8192).partition(b"\n\n")[0]
        lines = [line for line in first_core.splitlines() if line.startswith(_CPUINFO_FIELDS)]
        if any(line.startswith(b"flags") for line in lines):
            return repr(lines)
    import llvmlite.binding as llvm

    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {host_features()}"


def host_features() -> str:
    """As in "+sse2,-avx2". Empty where LLVM cannot tell, and compiles by the CPU's name alone."""
    import llvmlite.binding as llvm

    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""
