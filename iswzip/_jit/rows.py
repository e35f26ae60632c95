"""Lanes seen as several rows of equal width, so that one instruction serves them all.

Widths and heights are constants, and powers of two.
"""

from typing import Any

from llvmlite import ir
from numba import types

from .lanes import LanesType, shuffle
from .refs import INT32, INT64
from .steps import Typed, emits, instruction


def _joined(builder: Any, vectors: list[Any]) -> Any:
    while len(vectors) > 1:
        both = range(2 * vectors[0].type.count)
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [shuffle(builder, first, second, both) for first, second in pairs]
    return vectors[0]


def _places(builder: Any, base: Any, offsets: Any, row: Any) -> list[Any]:
    steps = (builder.extract_element(offsets, INT32(i)) for i in range(offsets.type.count))
    places = (builder.gep(base, [builder.zext(step, INT64)]) for step in steps)
    return [builder.bitcast(place, row.as_pointer()) for place in places]


@instruction
def gather(_: Any, ref: Any, offsets: Any, width: Any) -> Typed:
    """One row of `width` numbers from each of the uint32 `offsets`, counted in bytes from `ref`."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    row = LanesType(ref.number, width.literal_value)

    def emit(context: Any, builder: Any, base: Any, steps: Any, _: Any) -> Any:
        places = _places(builder, base, steps, row.llvm)
        return _joined(builder, [builder.load(place, align=1) for place in places])

    return emits(LanesType(ref.number, row.width * offsets.width)(ref, offsets, width), emit)


@instruction
def scatter(_: Any, ref: Any, offsets: Any, lanes: Any) -> Typed:
    """The inverse of `gather`. Where two offsets are equal, the later row stays."""
    width = lanes.width // offsets.width

    def emit(context: Any, builder: Any, base: Any, steps: Any, value: Any) -> None:
        places = _places(builder, base, steps, ir.VectorType(value.type.element, width))
        for row, place in enumerate(places):
            order = range(row * width, (row + 1) * width)
            builder.store(shuffle(builder, value, value, order), place, align=1)

    return emits(types.void(ref, offsets, lanes), emit)


@instruction
def repeat(_: Any, lanes: Any, width: Any) -> Typed:
    """Each lane, spread over a row of `width`."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    order = [index for index in range(lanes.width) for _ in range(width.literal_value)]
    result = LanesType(lanes.number, len(order))
    return emits(result(lanes, width), lambda _, b, value, __: shuffle(b, value, value, order))


@instruction
def row_differences(_: Any, lanes: Any, width: Any) -> Typed:
    """Each integer lane less the one before it in its row."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    zero = lanes.width
    order = [i - 1 if i % width.literal_value else zero for i in range(lanes.width)]
    return emits(
        lanes(lanes, width),
        lambda _, b, value, __: b.sub(value, shuffle(b, value, lanes.llvm(None), order)),
    )


@instruction
def row_ends(_: Any, lanes: Any, width: Any) -> Typed:
    """The last lane of each row."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    order = range(width.literal_value - 1, lanes.width, width.literal_value)
    result = LanesType(lanes.number, len(order))
    return emits(result(lanes, width), lambda _, b, value, __: shuffle(b, value, value, order))


def _fold_rows(builder: Any, vectors: list[Any], row: int) -> list[Any]:
    """Add the upper half of each row of `row` lanes to its lower half; pack two vectors in one."""
    half = row // 2
    pairs = list(zip(vectors[::2], vectors[1::2], strict=False)) or [(vectors[0], vectors[0])]
    lanes = vectors[0].type.count * min(len(vectors), 2)
    lower = [index for index in range(lanes) if index % row < half]
    upper = [index + half for index in lower]
    return [
        builder.fadd(shuffle(builder, *pair, lower), shuffle(builder, *pair, upper))
        for pair in pairs
    ]


@instruction
def dots(_: Any, rows: Any, height: Any, lanes: Any) -> Typed:
    """The dot products of float `lanes` with `height` rows, a constant power of two, in memory.

    Each sum adds the upper half of its products to the lower half, until one is left. The rows
    share those steps, which takes a third of the instructions that separate sums would.
    """
    if not isinstance(height, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, place: Any, _: Any, value: Any) -> Any:
        first = builder.bitcast(place, lanes.llvm.as_pointer())
        places = (builder.gep(first, [INT64(row)]) for row in range(height.literal_value))
        sums = [builder.fmul(builder.load(row, align=1), value) for row in places]
        for power in range(lanes.width.bit_length() - 1):
            sums = _fold_rows(builder, sums, lanes.width >> power)
        return _joined(builder, sums)

    return emits(LanesType(lanes.number, height.literal_value)(rows, height, lanes), emit)
