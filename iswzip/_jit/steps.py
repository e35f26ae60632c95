"""Steps, the small functions that kernels are made of, and a few scalar instructions."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
Typed = tuple[Any, Callable[..., Any]] | None  # what an intrinsic's typing function returns


def step(function: Function) -> Function:
    """Compile `function` for other kernel code to call. LLVM inlines every call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, njit(forceinline=True, error_model="numpy", **options)(function))


def instruction(typer: Callable[..., Typed]) -> Callable[..., Any]:
    """Declare an operation in LLVM IR. `typer` maps argument types to `emits(...)` or None."""
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(typer))


def emits(signature: Any, emit: Callable[..., Any]) -> Typed:
    """Pair a signature with `emit(context, builder, *values)`, which builds the result."""

    def codegen(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result = emit(context, builder, *values)
        return context.get_dummy_value() if result is None else result

    return signature, codegen


@instruction
def choose(_: Any, condition: Any, if_true: Any, if_false: Any) -> Typed:
    """Pick one of two scalars or references without a branch, for unpredictable conditions."""
    kind = types.unliteral(if_true)

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        picked = builder.select(*values)
        picked.set_metadata("unpredictable", builder.module.add_metadata([]))
        return picked

    return emits(kind(types.boolean, kind, kind), emit)


@instruction
def leading_zeros(_: Any, word: Any) -> Typed:
    """Count the zero bits above the highest one of a 64-bit word; 64 for zero."""
    return emits(types.int64(types.uint64), lambda _, b, x: b.ctlz(x, ir.IntType(1)(0)))


@instruction
def trailing_zeros(_: Any, word: Any) -> Typed:
    """Count the zero bits below the lowest one of a 64-bit word; 64 for zero."""
    return emits(types.int64(types.uint64), lambda _, b, x: b.cttz(x, ir.IntType(1)(0)))


@instruction
def quotient(_: Any, dividend: Any, divisor: Any) -> Typed:
    """Divide 64-bit words. Unlike `//` it does not test for a divisor of 0, which must not come."""
    return emits(types.uint64(types.uint64, types.uint64), lambda _, b, x, y: b.udiv(x, y))
