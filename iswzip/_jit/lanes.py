"""SIMD vectors for kernels, as portable LLVM IR with no instruction of any one CPU.

Lanes take Python's arithmetic, bit and comparison operators; a scalar operand is spread over the
lanes and takes their type. Integer lanes wrap. A comparison gives a mask. Float sums are taken in
the fixed order stated here, so every CPU rounds alike.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from .refs import INT32, INT64
from .steps import Typed, emits, instruction

Lanes = Any  # for annotations


class LanesType(types.Type):
    """The numba type of `width` numbers held in one vector."""

    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        self.is_float = isinstance(number, types.Float)
        self.is_signed = getattr(number, "signed", False)
        item = ir.FloatType() if self.is_float else ir.IntType(getattr(number, "bitwidth", 1))
        self.llvm = ir.VectorType(item, width)
        super().__init__(f"{number}x{width}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.llvm)


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    """Emit the lanes of two LLVM vectors, counted end to end, in the given order."""
    order = list(order)
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(order))


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: LanesType) -> Any:
    if isinstance(kind, LanesType):
        return value
    value = context.cast(builder, value, kind, lanes.number)
    first = builder.insert_element(lanes.llvm(None), value, INT32(0))
    return shuffle(builder, first, first, [0] * lanes.width)


def _common(left: Any, right: Any) -> LanesType | None:
    """The lanes that two operands share, if they are like lanes, or lanes and a scalar."""
    for lanes, other in ((left, right), (right, left)):
        if isinstance(lanes, LanesType) and (other == lanes or isinstance(other, types.Number)):
            return lanes
    return None


def _define(function: Any, result: Any, emit: Any) -> None:
    def typer(left: Any, right: Any) -> Any:
        lanes = _common(left, right)
        return None if lanes is None else result(lanes)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes: Any = _common(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, lanes, *(_spread(context, builder, *pair, lanes) for pair in pairs))

    type_callable(function)(lambda _: typer)
    for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *operands)(lower)


def _define_arithmetic(name: str, unsigned: str, signed: str, floating: str) -> None:
    def emit(builder: Any, lanes: LanesType, left: Any, right: Any) -> Any:
        opcode = floating if lanes.is_float else signed if lanes.is_signed else unsigned
        return getattr(builder, opcode)(left, right)

    for spelling in (f"__{name}__", f"__i{name}__"):
        _define(getattr(operator, spelling), lambda lanes: lanes, emit)


def _define_comparison(function: Any, sign: str) -> None:
    def emit(builder: Any, lanes: LanesType, left: Any, right: Any) -> Any:
        if lanes.is_float:
            return builder.fcmp_ordered(sign, left, right)
        compare = builder.icmp_signed if lanes.is_signed else builder.icmp_unsigned
        return compare(sign, left, right)

    _define(function, lambda lanes: LanesType(types.boolean, lanes.width), emit)


_define_arithmetic("add", "add", "add", "fadd")
_define_arithmetic("sub", "sub", "sub", "fsub")
_define_arithmetic("mul", "mul", "mul", "fmul")
_define_arithmetic("truediv", "", "", "fdiv")
_define_arithmetic("and", "and_", "and_", "")
_define_arithmetic("or", "or_", "or_", "")
_define_arithmetic("xor", "xor", "xor", "")
_define_arithmetic("lshift", "shl", "shl", "")
_define_arithmetic("rshift", "lshr", "ashr", "")
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.eq, "==")
_define_comparison(operator.ne, "!=")
_define_comparison(operator.ge, ">=")
_define_comparison(operator.gt, ">")


@instruction
def load(_: Any, ref: Any, width: Any) -> Typed:
    """Read `width` numbers, a constant count, from a reference."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    lanes = LanesType(ref.number, width.literal_value)
    return emits(
        lanes(ref, width),
        lambda _, b, place, __: b.load(b.bitcast(place, lanes.llvm.as_pointer()), align=1),
    )


@instruction
def store(_: Any, ref: Any, lanes: Any) -> Typed:
    """Write lanes to a reference to numbers of their type."""

    def emit(context: Any, builder: Any, place: Any, value: Any) -> None:
        builder.store(value, builder.bitcast(place, value.type.as_pointer()), align=1)

    return emits(types.void(ref, lanes), emit) if ref.number == lanes.number else None


@instruction
def indices(_: Any, like: Any) -> Typed:
    """0, 1, 2, ... in lanes of the same type as `like`."""
    return emits(like(like), lambda *_: like.llvm(list(range(like.width))))


@instruction
def lane(_: Any, lanes: Any, index: Any) -> Typed:
    """One lane's value, an integer as int64. Quick for a constant index only."""
    result = lanes.number if lanes.is_float or lanes.number == types.uint64 else types.int64
    return emits(
        result(lanes, types.int64),
        lambda c, b, value, i: c.cast(b, b.extract_element(value, i), lanes.number, result),
    )


@instruction
def where(_: Any, mask: Any, if_true: Any, if_false: Any) -> Typed:
    """Choose lane by lane. One of the two choices may be a scalar."""
    lanes: Any = _common(if_true, if_false)

    def emit(context: Any, builder: Any, chosen: Any, yes: Any, no: Any) -> Any:
        yes = _spread(context, builder, yes, if_true, lanes)
        return builder.select(chosen, yes, _spread(context, builder, no, if_false, lanes))

    return emits(lanes(mask, if_true, if_false), emit)


@instruction
def count(_: Any, mask: Any) -> Typed:
    """How many lanes of a mask are set."""
    bits = ir.IntType(mask.width)
    return emits(types.int64(mask), lambda _, b, m: b.ctpop(b.zext(b.bitcast(m, bits), INT64)))


@instruction
def convert(_: Any, lanes: Any, number: Any) -> Typed:
    """The same values as another number type. Floats go to and from int32 only, towards zero."""
    result = LanesType(number.instance_type, lanes.width)

    def emit(context: Any, builder: Any, value: Any, _: Any) -> Any:
        if lanes.is_float or result.is_float:
            return (builder.fptosi if lanes.is_float else builder.sitofp)(value, result.llvm)
        if result.llvm.element.width < lanes.llvm.element.width:
            return builder.trunc(value, result.llvm)
        return (builder.sext if lanes.is_signed else builder.zext)(value, result.llvm)

    return emits(result(lanes, number), emit)


@instruction
def reinterpret(_: Any, lanes: Any, number: Any) -> Typed:
    """The same bits as lanes of another number type."""
    target = number.instance_type
    result = LanesType(target, lanes.width * lanes.number.bitwidth // target.bitwidth)
    return emits(result(lanes, number), lambda _, b, value, __: b.bitcast(value, result.llvm))


def _shift_up(builder: Any, lanes: LanesType, value: Any, places: int) -> Any:
    start = lanes.width - places
    return shuffle(builder, lanes.llvm(None), value, range(start, start + lanes.width))


@instruction
def differences(_: Any, lanes: Any) -> Typed:
    """Each integer lane less the one before it: subtotals back to counts."""
    return emits(lanes(lanes), lambda _, b, value: b.sub(value, _shift_up(b, lanes, value, 1)))


@instruction
def running_sums(_: Any, lanes: Any) -> Typed:
    """Subtotals: every lane adds the lane 1 before it, then the lane 2 before it, 4, 8, ..."""

    def emit(context: Any, builder: Any, value: Any) -> Any:
        add = builder.fadd if lanes.is_float else builder.add
        for power in range((lanes.width - 1).bit_length()):
            value = add(value, _shift_up(builder, lanes, value, 1 << power))
        return value

    return emits(lanes(lanes), emit)


@instruction
def bits_of(_: Any, mask: Any) -> Typed:
    """A mask as a uint64, with lane 0 in the lowest bit."""
    bits = ir.IntType(mask.width)
    return emits(types.uint64(mask), lambda _, b, m: b.zext(b.bitcast(m, bits), INT64))


@instruction
def largest(_: Any, lanes: Any) -> Typed:
    """The largest of some float lanes, in every lane."""

    def emit(context: Any, builder: Any, value: Any) -> Any:
        for power in range((lanes.width - 1).bit_length()):
            other = shuffle(builder, value, value, (i ^ 1 << power for i in range(lanes.width)))
            value = builder.select(builder.fcmp_ordered(">", value, other), value, other)
        return value

    return emits(lanes(lanes), emit)
