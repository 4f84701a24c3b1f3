"""Vectors of 64 integers for Numba, which LLVM maps onto whatever SIMD registers the processor has.

Left to vectorise a loop by itself, Numba widens 16-bit integers to 64 bits and keeps the running values in
memory. Spelling the vectors out keeps them narrow and in registers. Nothing here checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 64


class Vector(types.Type):  # type: ignore[misc]
    """Numba's type for LANES signed integers."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.IntType(vector.element.bitwidth), LANES))


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    first = cgutils.gep_inbounds(builder, data, builder.mul(row, row.type(LANES)))
    return builder.bitcast(first, context.get_value_type(Vector(kind.dtype)).as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """array[row * LANES : (row + 1) * LANES]"""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return Vector(array.dtype)(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    """array[row * LANES : (row + 1) * LANES] = vector"""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, vector), build


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


def _gap(builder: Any, a: Any, b: Any) -> Any:
    difference = builder.sub(a, b)
    zero = ir.Constant(difference.type, None)
    return builder.select(builder.icmp_signed("<", difference, zero), builder.sub(zero, difference), difference)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller of a and b in each lane."""
    return a(a, b), lambda context, builder, signature, values: _smaller(builder, *values)


@intrinsic
def gap(_: Any, a: Any, b: Any) -> Any:
    """abs(a - b) in each lane."""
    return a(a, b), lambda context, builder, signature, values: _gap(builder, *values)


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    """a + b in each lane."""
    return a(a, b), lambda context, builder, signature, values: builder.add(*values)
