"""Turns a kernel and its steps into one module of LLVM IR, by numba's typing and lowering.

Left to itself, numba optimises every step and makes machine code of it, and again for each step
that calls it. Here a step is only typed, and lowered if a call to it remains. This is the one
module that leans on numba's internals: `compiler.ordinary` does without it.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core import (
    bytecode,
    cgutils,
    compiler,
    compiler_lock,
    compiler_machinery,
    funcdesc,
    imputils,
    lowering,
    registry,
    targetconfig,
    typed_passes,
    typing,
    untyped_passes,
)
from numba.extending import models, register_model

from .linker import ENTRY

# Of numba's own passes, those that kernel code can need. The rest serve arrays and containers.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.IRLegalization,
)


def translate(function: Callable[..., int]) -> Any:
    """An LLVM module, not yet optimised, in which `ENTRY` is `function` over int64s."""
    with compiler_lock.global_compiler_lock:
        arguments = (numba.int64,) * len(inspect.signature(function).parameters)
        kernel = _Specialised(function, arguments, numba.int64)
        module = _parse(_entry_point(kernel.lowered()))
        parts: list[Any] = [kernel]
        for part in parts:
            if isinstance(part, _Specialised):
                parts += [needed for needed in part.needs if needed not in parts]
                module.link_in(part.module, preserve=True)
            else:  # a library of numba's own, such as that of `min`
                module.link_in(part._get_module_for_linking(), preserve=True)
    return module


def _parse(module: ir.Module) -> Any:
    return llvm.parse_assembly(cgutils.normalize_ir_text(str(module)))


def _entry_point(kernel: Any) -> ir.Module:
    """A C function from int64s to an int64, round a kernel in numba's calling convention."""
    context = _target()
    module, int64 = context.create_module(ENTRY), ir.IntType(64)
    entry = ir.Function(module, ir.FunctionType(int64, [int64] * len(kernel.argtypes)), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    callee = context.declare_function(module, kernel)
    _, result = context.call_conv.call_function(
        builder, callee, kernel.restype, kernel.argtypes, entry.args
    )
    builder.ret(result)
    return module


@functools.cache
def _pipeline() -> Any:
    manager = compiler_machinery.PassManager("kernel")
    for each in _PASSES:
        manager.add_pass(each)
    manager.finalize()
    return manager


class _Specialised:
    """A function for one set of argument types. To numba it is also a library of code."""

    def __init__(self, function: Any, arguments: tuple[Any, ...], result: Any = None) -> None:
        flags = compiler.Flags()
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", True
        context = _target()
        rules = context.typing_context
        state = compiler.Compiler(rules, context, self, arguments, result, flags, {}).state
        state.func_id = bytecode.FunctionIdentity.from_function(function)
        state.bc = bytecode.ByteCode(state.func_id)
        with targetconfig.ConfigStack().enter(flags):
            _pipeline().run(state)
        self.signature = state.return_type(*arguments).replace(pysig=state.func_id.pysig)
        self.needs: list[Any] = []
        self.module: Any = None
        self._state, self._descriptor = state, None
        context.insert_func_defn([(self._call, self, arguments)])

    def lowered(self) -> Any:
        """Make `module`, once, and return numba's description of the function in it."""
        if self._descriptor is None:
            state, context = self._state, self._state.targetctx
            typed = state.func_ir, state.typemap, state.return_type, state.calltypes
            descriptor = funcdesc.PythonFunctionDescriptor.from_specialized_function(
                *typed, mangler=context.mangler, inline=True, noalias=False, abi_tags=()
            )
            with targetconfig.ConfigStack().enter(state.flags), context.push_code_library(self):
                lowering.Lower(context, self, descriptor, state.func_ir, state.metadata).lower()
            self._descriptor = descriptor
        return self._descriptor

    def _call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([self])
        return context.call_internal(builder, self.lowered(), signature, values)

    def create_ir_module(self, name: str) -> ir.Module:
        return self._state.targetctx.create_module(name)

    def add_ir_module(self, module: ir.Module) -> None:
        self.module = _parse(module)

    def add_linking_library(self, library: Any) -> None:
        if library not in self.needs:
            self.needs.append(library)


_specialised = functools.cache(_Specialised)


class _StepType(types.Callable, types.Dummy):
    """The numba type of a step that kernel code names."""

    def __init__(self, step: Any) -> None:
        self.step = step
        super().__init__(f"step({step.__name__})")

    @property
    def key(self) -> Any:
        return self.step

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        _, arguments = self.step.fold_argument_types(arguments, keywords)
        return _specialised(self.step.py_func, tuple(arguments)).signature

    def get_call_signatures(self) -> tuple[Any, bool]:
        return (), True

    def get_impl_key(self, signature: Any) -> Any:
        return _specialised(self.step.py_func, tuple(signature.args))


class _BuiltinType(types.Function):
    """The numba type of an operator or a built-in function, which resolves each call only once."""

    def __init__(self, templates: Any) -> None:
        super().__init__(templates)
        self._calls: dict[tuple[Any, ...], Any] = {}

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return super().get_call_type(context, arguments, keywords)
        if (call := tuple(arguments)) not in self._calls:
            self._calls[call] = super().get_call_type(context, arguments, keywords)
        return self._calls[call]


for _kind in (_StepType, _BuiltinType):
    register_model(_kind)(models.OpaqueModel)
    imputils.lower_constant(_kind)(lambda context, *_: context.get_dummy_value())

_builtin_type = functools.cache(_BuiltinType)


class _Typing(typing.Context):
    """numba's typing rules, with our types for what is called."""

    def resolve_value_type(self, value: Any) -> Any:
        if isinstance(value, registry.CPUDispatcher):
            return _StepType(value)
        kind = super().resolve_value_type(value)
        return _builtin_type(kind.templates) if type(kind) is types.Function else kind

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if inspect.isbuiltin(function) and self._lookup_global(function):  # an operator
            function = self.resolve_value_type(function)
        return super().resolve_function_type(function, arguments, keywords)


@functools.cache
def _target() -> Any:
    """numba's rules for lowering, which ask ours for types."""
    return registry.cpu_target.target_context.subtarget(typing_context=_Typing())
