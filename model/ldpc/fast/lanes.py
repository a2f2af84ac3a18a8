"""A vector type for numba kernels: one value for each of several frames.

A kernel written with it reads like code for one frame, and is vectorised across frames by
construction. LLVM splits the vectors into whatever registers the machine has. Arithmetic wraps,
and a comparison gives a mask. The functions here can be called from compiled code only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike

VECTOR_BYTES = 64


def rows(count: int, dtype: DTypeLike) -> np.ndarray:
    """An uninitialised array of ``count`` vectors, each in one cache line."""
    raw = np.empty((count + 1) * VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + count * VECTOR_BYTES].view(dtype).reshape(count, -1)


class Lanes(types.Type):
    """``count`` values of the numba type ``element``."""

    def __init__(self, element: Any, count: int) -> None:
        self.element = element
        self.count = count
        super().__init__(name=f"Lanes({element}, {count})")

    @classmethod
    def of(cls, array: Any) -> "Lanes":
        """The type of a row of an array from :func:`rows`."""
        return cls(array.dtype, 8 * VECTOR_BYTES // array.dtype.bitwidth)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _primitive(typing: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(typing)  # pyright: ignore[reportReturnType]


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    vectors = builder.bitcast(data, context.get_value_type(Lanes.of(array)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, values[1], signature.args[1], types.intp)])


@_primitive
def load(_: Any, array: Any, row: Any) -> Any:
    """``array[row]``, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=1)

    return Lanes.of(array)(array, row), emit


@_primitive
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """``array[row] = value``, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=1)
        return context.get_dummy_value()

    return types.void(array, row, value), emit


@_primitive
def splat(_: Any, array: Any, value: Any) -> Any:
    """``value`` in every lane of a vector like the rows of ``array``."""
    lanes = Lanes.of(array)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        scalar = context.cast(builder, values[1], value, lanes.element)
        blank = ir.Constant(context.get_value_type(lanes), None)
        first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), lanes.count), None)
        return builder.shuffle_vector(first, blank, zeros)

    return lanes(array, value), emit


@_primitive
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` in the lanes of ``mask``, ``other`` in the rest."""
    return chosen(mask, chosen, other), lambda _c, builder, _s, values: builder.select(*values)


@_primitive
def bitmask(_: Any, mask: Any) -> Any:
    """A mask as a uint64, lane 0 in the lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.uint64(mask), emit


def _binary(build: Callable[[Any, bool, Any, Any], Any], *, mask: bool = False) -> Any:
    """An operation on two like vectors, from ``build(builder, is_float, a, b)``."""

    @_primitive
    def apply(_: Any, a: Any, b: Any) -> Any:
        if a != b:
            return None
        is_float = isinstance(a.element, types.Float)
        result = Lanes(types.boolean, a.count) if mask else a
        return result(a, b), lambda _c, builder, _s, values: build(builder, is_float, *values)

    return apply


def _compare(builder: Any, is_float: bool, symbol: str, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)(symbol, a, b)


def _arithmetic(integer: str, real: str) -> Any:
    return _binary(lambda at, is_float, a, b: getattr(at, real if is_float else integer)(a, b))


def _comparison(symbol: str) -> Any:
    return _binary(lambda at, is_float, a, b: _compare(at, is_float, symbol, a, b), mask=True)


def _extreme(symbol: str) -> Any:
    return _binary(lambda at, is_float, a, b: at.select(_compare(at, is_float, symbol, a, b), a, b))


def _define(symbol: Callable[..., Any], apply: Any) -> None:
    def choose(a: Any, b: Any) -> Any:
        def call(a: Any, b: Any) -> Any:
            return apply(a, b)

        return call if isinstance(a, Lanes) else None

    overload(symbol)(choose)


minimum = _extreme("<")
maximum = _extreme(">")
_define(operator.add, _arithmetic("add", "fadd"))
_define(operator.sub, _arithmetic("sub", "fsub"))
_define(operator.mul, _arithmetic("mul", "fmul"))
_define(operator.truediv, _arithmetic("sdiv", "fdiv"))
_define(operator.xor, _binary(lambda at, _, a, b: at.xor(a, b)))
_define(operator.or_, _binary(lambda at, _, a, b: at.or_(a, b)))
_define(operator.lt, _comparison("<"))
_define(operator.ge, _comparison(">="))
