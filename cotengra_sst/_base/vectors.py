"""Eight floats as one value in a kernel, with +, - and *. LLVM fits them to any processor."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.extending import lower_builtin, models, register_model, type_callable

from cotengra_sst._base.jit import Lowering, intrinsic

LANES = 8
#: It exists only inside kernels.
Vector: TypeAlias = Any

_FLOATS, _INTEGERS = (ir.VectorType(kind, LANES) for kind in (ir.FloatType(), ir.IntType(32)))
_Values: TypeAlias = Sequence[ir.Value]


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_VECTOR = _VectorType("float32x8")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _define(function: Callable[[Any, Any], object], instruction: str) -> None:
    type_callable(function)(lambda _: lambda a, b: _VECTOR if a == b == _VECTOR else None)
    lower_builtin(function, _VECTOR, _VECTOR)(
        lambda _, builder, __, args: getattr(builder, instruction)(*args)
    )


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, "i" + _name), _instruction)


def _shuffled(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, lanes: Sequence[int]) -> ir.Value:
    return builder.shuffle_vector(a, b, ir.Constant(_INTEGERS, list(lanes)))


def _address(builder: ir.IRBuilder, floats: ir.Value, row: ir.Value) -> ir.Value:
    return builder.gep(builder.bitcast(floats, _FLOATS.as_pointer()), [row])


@intrinsic
def load(_: object, floats: types.Type, row: types.Type) -> Lowering:
    """Return a row of eight from a pointer to floats."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: _Values) -> ir.Value:
        return builder.load(_address(builder, *args), align=4)

    return _VECTOR(floats, types.int64), emit


@intrinsic
def store(_: object, floats: types.Type, row: types.Type, vector: types.Type) -> Lowering:
    def emit(context: BaseContext, builder: ir.IRBuilder, _: object, args: _Values) -> ir.Value:
        builder.store(args[2], _address(builder, *args[:2]), align=4)
        return context.get_dummy_value()

    return types.void(floats, types.int64, vector), emit


@intrinsic
def splat(_: object, number: types.Type) -> Lowering:
    """Return a vector with one number in all lanes."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: _Values) -> ir.Value:
        first = builder.insert_element(_FLOATS(None), args[0], ir.IntType(32)(0))
        return _shuffled(builder, first, first, [0] * LANES)

    return _VECTOR(types.float32), emit


@intrinsic
def if_less(
    _: object, a: types.Type, b: types.Type, then: types.Type, otherwise: types.Type
) -> Lowering:
    """Return ``then if a < b else otherwise``, lane by lane."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: _Values) -> ir.Value:
        return builder.select(builder.fcmp_ordered("<", *args[:2]), *args[2:])

    return _VECTOR(a, b, then, otherwise), emit


@intrinsic
def lanes_above(_: object, a: types.Type, b: types.Type) -> Lowering:
    """Return a number whose bit i says whether ``a > b`` in lane i."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: _Values) -> ir.Value:
        bits = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(a, b), emit


@intrinsic
def rough_log(_: object, vector: types.Type) -> Lowering:
    """Return the natural log to within 0.03: the bits of a float are nearly its log to base 2."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: _Values) -> ir.Value:
        bits = builder.sitofp(builder.bitcast(args[0], _INTEGERS), _FLOATS)
        scaled = builder.fmul(bits, _FLOATS([math.log(2) / 2**23] * LANES))
        return builder.fsub(scaled, _FLOATS([127 * math.log(2) - 0.03] * LANES))

    return _VECTOR(vector), emit


@intrinsic
def rough_inverse(_: object, vector: types.Type) -> Lowering:
    """Return 1 / x to within 5%, for positive x, by negating the log that its bits nearly are."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: _Values) -> ir.Value:
        bits = builder.sub(_INTEGERS([0x7EF311C7] * LANES), builder.bitcast(args[0], _INTEGERS))
        return builder.bitcast(bits, _FLOATS)

    return _VECTOR(vector), emit


@intrinsic
def transpose(_: object, floats: types.Type, first: types.Type) -> Lowering:
    """Transpose the eight rows from row ``first`` on, in place."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: object, args: _Values) -> ir.Value:
        numbers = (builder.add(args[1], args[1].type(i)) for i in range(LANES))
        places = [_address(builder, args[0], number) for number in numbers]
        rows = [builder.load(place, align=4) for place in places]
        # Each pass swaps one bit of the row's number with that bit of the lane's.
        for bit in (1, 2, 4):
            low = [lane ^ bit | LANES if lane & bit else lane for lane in range(LANES)]
            high = [lane | LANES if lane & bit else lane ^ bit for lane in range(LANES)]
            rows = [
                _shuffled(builder, rows[i & ~bit], rows[i | bit], high if i & bit else low)
                for i in range(LANES)
            ]
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=4)
        return context.get_dummy_value()

    return types.void(floats, types.int64), emit
