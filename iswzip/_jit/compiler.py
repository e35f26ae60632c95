"""Compiles a kernel with numba, into an object file that needs nothing of numba or Python."""

import contextlib
import gc
import importlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, cast

import llvmlite.binding as llvm
import numba

from .cpu import LINUX_X86_64, Cpu, host_features
from .linker import ENTRY, IMPORTS, Code

Function = Callable[..., int]

# Programs set these, by variables or in a `.numba_config.yaml`, to debug their own code. Kernels
# outlive the program, so they are always made the same way.
_SETTINGS = {"BOUNDSCHECK": None, "DEBUGINFO_DEFAULT": 0, "DISABLE_JIT": 0}


@contextlib.contextmanager
def session() -> Iterator[None]:
    """The settings that building and compiling need, and afterwards the program's own again."""
    numba.config.reload_config()  # now, or numba would do it in the middle and undo ours
    theirs = {name: getattr(numba.config, name, None) for name in _SETTINGS}
    collecting = gc.isenabled()
    _configure(_SETTINGS)
    gc.disable()  # it would walk numba's many objects again and again, and free little
    try:
        yield
    finally:
        _configure(theirs)
        if collecting:
            gc.enable()


def _configure(settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        setattr(numba.config, name, value)


def build(name: str, variant: tuple[int, ...]) -> Function:
    """Run the builder that `name` names."""
    module, builder = name.split(":")
    make = getattr(importlib.import_module(module), builder)
    return cast(Function, make(*variant))


def _arity(function: Function) -> int:
    return len(inspect.signature(function).parameters)


def ordinary(function: Function) -> Function:
    """Compile for this process alone."""
    signature = numba.int64(*[numba.int64] * _arity(function))
    compile_now = numba.njit(signature, nogil=True, error_model="numpy", _nrt=False)
    return cast(Function, compile_now(function))


def to_codes(function: Function, cpus: Iterable[Cpu]) -> list[Code]:
    """Compile to an object file for each CPU. They share numba's part, the larger one."""
    made = _optimised(function, cpus)
    return [Code(_arity(function), machine.emit_object(module)) for machine, module in made]


def to_assembly(function: Function, cpu: Cpu) -> str:
    """The code that would run, to read."""
    ((machine, module),) = _optimised(function, [cpu])
    return cast(str, machine.emit_assembly(module))


def _optimised(function: Function, cpus: Iterable[Cpu]) -> Iterator[tuple[Any, Any]]:
    from .translator import translate

    whole = translate(function)
    for value in (*whole.functions, *whole.global_variables):
        if not value.is_declaration and value.name != ENTRY:
            value.linkage = "internal"  # so LLVM drops all that the entry does not reach
    whole.verify()
    for cpu in cpus:
        machine, module = _machine(cpu), whole.clone()
        _optimise(module, machine)
        _check_stands_alone(module)
        yield machine, module


def _machine(cpu: Cpu) -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    if LINUX_X86_64:  # constants lie near the code, and cost no register to reach
        reach = {"reloc": "pic", "codemodel": "small"}
    else:  # as LLVM's own linker wants it
        reach = {"reloc": {"x86-64": "static", "ppc64le": "pic"}.get(target.name, "default")}
    name = cpu.name or llvm.get_host_cpu_name()
    features = cpu.features if cpu.features is not None else host_features()
    return target.create_target_machine(name, features, opt=3, jit=True, **reach)


def _optimise(module: Any, machine: Any) -> None:
    if hasattr(llvm, "create_pass_manager_builder"):  # llvmlite 0.44 and before
        builder, passes = llvm.create_pass_manager_builder(), llvm.create_module_pass_manager()
        builder.opt_level, builder.loop_vectorize, builder.inlining_threshold = 3, True, 275
        machine.add_analysis_passes(passes)
        builder.populate(passes)
        passes.run(module)
    else:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.slp_vectorization = True, False
        builder = llvm.create_pass_builder(machine, options)
        builder.getModulePassManager().run(module, builder)


def _check_stands_alone(module: Any) -> None:
    for value in (*module.functions, *module.global_variables):
        if value.name.startswith("numba.dynamic.globals"):
            raise ValueError("the kernel does not stand alone: it holds an address in this process")
        if value.is_declaration and value.name not in IMPORTS and value.name[:5] != "llvm.":
            raise ValueError(f"the kernel does not stand alone: it refers to {value.name}")
