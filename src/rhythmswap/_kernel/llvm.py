"""Implements `vectors.py` for Numba, as LLVM vectors that use the processor's SIMD registers.

Left to vectorise a loop by itself, Numba widens 16-bit integers to 64 bits and keeps the running
values in memory. Spelling the vectors out keeps them narrow and in registers. Importing this module
imports Numba.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from rhythmswap._kernel import vectors
from rhythmswap._kernel.vectors import LANES


class Vector(types.Type):  # type: ignore[misc]
    """Numba's type for LANES signed integers, or floats."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(
            manager, vector, ir.VectorType(manager.lookup(vector.element).get_value_type(), LANES)
        )


def _returns(function: Any, result: Callable[..., Any]) -> None:
    """Tell Numba the type of a function's result, from the types of its arguments."""
    type_callable(function)(lambda context: result)


def _address(
    context: Any, builder: Any, kind: Any, array: Any, row: Any, width: int = LANES
) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    row = builder.sext(row, ir.IntType(64)) if row.type.width < 64 else row
    first = builder.gep(data, [builder.mul(row, row.type(width))], inbounds=True)
    return builder.bitcast(first, context.get_value_type(Vector(kind.dtype)).as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    shape, index = context.get_value_type(wanted), ir.IntType(32)
    first = builder.insert_element(
        shape(ir.Undefined), context.cast(builder, value, kind, wanted.element), index(0)
    )
    return builder.shuffle_vector(first, shape(ir.Undefined), ir.VectorType(index, LANES)(None))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    return values[0], _as_vector(context, builder, values[1], signature.args[1], signature.args[0])


_returns(vectors.load, lambda array, row: Vector(array.dtype))
_returns(vectors.load_from, lambda array, start: Vector(array.dtype))
_returns(
    vectors.store, lambda array, row, vector: types.void if vector == Vector(array.dtype) else None
)
_returns(vectors.spread, lambda value, like: Vector(like.dtype))
_returns(vectors.as_floats, lambda vector: Vector(types.float64))
_returns(vectors.as_singles, lambda vector: Vector(types.float32))
_returns(vectors.least_in, lambda vector: vector.element)
_returns(vectors.first_below, lambda vector, limit: types.int64)


@lower_builtin(vectors.load, types.Array, types.Integer)
def lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args[0], *values), align=1)


@lower_builtin(vectors.load_from, types.Array, types.Integer)
def _load_from(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(
        _address(context, builder, signature.args[0], values[0], values[1], width=1), align=1
    )


@lower_builtin(vectors.store, types.Array, types.Integer, Vector)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature.args[0], *values[:2]), align=1)
    return context.get_dummy_value()


@lower_builtin(vectors.spread, types.Number, types.Array)
def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _as_vector(context, builder, values[0], signature.args[0], signature.return_type)


@lower_builtin(vectors.as_floats, Vector)
@lower_builtin(vectors.as_singles, Vector)
def _as_floats(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.sitofp(values[0], context.get_value_type(signature.return_type))


@lower_builtin(vectors.least_in, Vector)
def _least_in(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector, index = values[0], ir.IntType(32)
    while half := vector.type.count // 2:
        masks = (
            ir.VectorType(index, half)(list(range(first, first + half))) for first in (0, half)
        )
        low, high = (builder.shuffle_vector(vector, vector, mask) for mask in masks)
        vector = _lesser_float(builder, low, high)
    return builder.extract_element(vector, index(0))


@lower_builtin(vectors.first_below, Vector, types.Float)
def _first_below(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    below = builder.fcmp_ordered("<", *_operands(context, builder, signature, values))
    return builder.cttz(builder.bitcast(below, ir.IntType(LANES)), ir.IntType(1)(0))


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


def _lesser_float(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(">", a, b), a, b)


def _abs(builder: Any, a: Any) -> Any:
    return builder.select(
        builder.icmp_signed("<", a, a.type(None)), builder.sub(a.type(None), a), a
    )


def _not(builder: Any, a: Any) -> Any:
    return builder.xor(a, a.type([-1] * LANES))


def _ones_in(builder: Any, a: Any) -> Any:
    name = f"llvm.ctpop.v{LANES}i{a.type.element.width}"
    kind = ir.FunctionType(a.type, [a.type])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, [a])


def _unary(function: Any, build: Any) -> None:
    _returns(function, lambda a: a if isinstance(a, Vector) else None)
    lower_builtin(function, Vector)(
        lambda context, builder, signature, values: build(builder, *values)
    )


def _binary(function: Any, on_integers: Any, on_floats: Any = None) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        build = on_floats if isinstance(signature.return_type.element, types.Float) else on_integers
        return build(builder, *_operands(context, builder, signature, values))

    _returns(
        function,
        lambda a, b: (
            a if isinstance(a, Vector) and (b == a or isinstance(b, types.Number)) else None
        ),
    )
    lower_builtin(function, Vector, Vector)(lower)
    lower_builtin(function, Vector, types.Number)(lower)


_unary(abs, _abs)
_unary(operator.invert, _not)
_unary(vectors.ones_in, _ones_in)
_binary(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_binary(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_binary(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_binary(operator.truediv, None, ir.IRBuilder.fdiv)
_binary(operator.and_, ir.IRBuilder.and_)
_binary(operator.or_, ir.IRBuilder.or_)
_binary(operator.xor, ir.IRBuilder.xor)
_binary(operator.lshift, ir.IRBuilder.shl)
_binary(operator.rshift, ir.IRBuilder.ashr)
_binary(vectors.minimum, _minimum, _lesser_float)
_binary(vectors.maximum, _maximum)
