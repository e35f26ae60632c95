"""Compiles a kernel with numba, into an object file that needs nothing of numba or Python."""

import contextlib
import gc
import importlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any, cast

import numba
from llvmlite import ir

from .cpu import LINUX_X86_64, Cpu
from .linker import ENTRY, IMPORTS, Code

Function = Callable[..., int]


@contextlib.contextmanager
def session() -> Iterator[None]:
    """The settings that building and compiling need, and afterwards the program's own again."""
    disabled, collecting = numba.config.DISABLE_JIT, gc.isenabled()
    numba.config.DISABLE_JIT = 0  # programs set it to debug their own code; ours cannot run so
    gc.disable()  # it would walk numba's many objects again and again, and free little
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled
        if collecting:
            gc.enable()


def build(name: str, variant: tuple[int, ...]) -> Function:
    """Run the builder that `name` names."""
    module, builder = name.split(":")
    make = getattr(importlib.import_module(module), builder)
    return cast(Function, make(*variant))


def _arguments(function: Function) -> tuple[Any, ...]:
    return (numba.int64,) * len(inspect.signature(function).parameters)


def ordinary(function: Function) -> Function:
    """Compile for this process alone."""
    signature = numba.int64(*_arguments(function))
    compile_now = numba.njit(signature, nogil=True, error_model="numpy", _nrt=False)
    return cast(Function, compile_now(function))


def to_code(function: Function, cpu: Cpu) -> Code:
    """Compile to an object file: numba's own passes, and one round of code generation."""
    return Code(len(_arguments(function)), to_library(function, cpu).emit_native_object())


def to_library(function: Function, cpu: Cpu) -> Any:
    """The optimised kernel. Its `get_asm_str()` is the assembly of the code that will run."""
    from numba.core import compiler, compiler_lock, registry

    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    typing, context = registry.cpu_target.typing_context, registry.cpu_target.target_context
    with compiler_lock.global_compiler_lock:
        library = _new_library(cpu)
        result = compiler.compile_extra(
            typing, context, function, _arguments(function), numba.int64, flags, {}, library
        )
        library.add_ir_module(_entry_point(context, result.fndesc))
        library.finalize()
    _check_stands_alone(library)
    return library


def _check_stands_alone(library: Any) -> None:
    if library.has_dynamic_globals:
        raise ValueError("the kernel does not stand alone: it holds an address in this process")
    for value in (*library._final_module.functions, *library._final_module.global_variables):
        if value.is_declaration and value.name not in IMPORTS and value.name[:5] != "llvm.":
            raise ValueError(f"the kernel does not stand alone: it refers to {value.name}")


def _entry_point(context: Any, kernel: Any) -> Any:
    """A C function from int64s to an int64, round a kernel in numba's calling convention."""
    module, int64 = context.create_module(ENTRY), ir.IntType(64)
    entry = ir.Function(module, ir.FunctionType(int64, [int64] * len(kernel.argtypes)), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    callee = context.declare_function(module, kernel)
    _, result = context.call_conv.call_function(
        builder, callee, kernel.restype, kernel.argtypes, entry.args
    )
    builder.ret(result)
    return module


def _new_library(cpu: Cpu) -> Any:
    from numba.core import codegen

    class Library(codegen.AOTCodeLibrary):
        def _optimize_final_module(self) -> None:
            module = self._final_module
            for value in (*module.functions, *module.global_variables):
                if not value.is_declaration and value.name != ENTRY:
                    value.linkage = "internal"  # so LLVM drops all that the entry does not reach
            super()._optimize_final_module()

    class Codegen(codegen.JITCPUCodegen):
        _library_class = Library

        def _customize_tm_options(self, options: dict[str, Any]) -> None:
            super()._customize_tm_options(options)
            options["cpu"] = cpu.name or options["cpu"]
            if cpu.features is not None:
                options["features"] = cpu.features
            if LINUX_X86_64:  # constants lie near the code, and cost no register to reach
                options.update(reloc="pic", codemodel="small")

        def _add_module(self, module: Any) -> None:
            """Keep the module from the JIT, which would generate its code a second time."""

    return Codegen("iswzip").create_library("kernel")
