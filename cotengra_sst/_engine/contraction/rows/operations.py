"""The operations on rows that kernels call. The type of ``rows`` picks their `RowKind`.

A row is given by its offset in bytes from the `Pointer` ``rows``.
"""

import math
from collections.abc import Sequence

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model
from numpy.typing import NDArray

from cotengra_sst._base.jit import Lowering, intrinsic
from cotengra_sst._engine.contraction.rows.amplitudes import Amplitudes
from cotengra_sst._engine.contraction.rows.floats import Floats, WideFloats
from cotengra_sst._engine.contraction.rows.kind import ROW, ROW_BYTES, RowKind
from cotengra_sst._engine.contraction.rows.least import Least
from cotengra_sst._engine.contraction.rows.residues import Residues

KINDS: tuple[type[RowKind], ...] = (Residues, Floats, WideFloats, Least, Amplitudes)


def aligned_rows(kind: type[RowKind], *shape: int) -> NDArray[np.generic]:
    """Return an array of rows that each fill one cache line. It is not initialised."""
    size = math.prod(shape) * ROW_BYTES
    memory = np.empty(size + ROW_BYTES, np.uint8)
    start = -memory.ctypes.data % ROW_BYTES
    return memory[start : start + size].view(kind.dtype).reshape(*shape, kind.lanes)


class _Vectors(types.Type):  # type: ignore[misc]
    """A few vectors in registers."""

    def __init__(self, count: int) -> None:
        super().__init__(f"Vectors{count}")
        self.count = count


@register_model(_Vectors)
class _VectorsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: object, vectors: _Vectors) -> None:
        super().__init__(manager, vectors, ir.ArrayType(ROW, vectors.count))


_SUMS, _CONSTANTS, _OFFSET = _Vectors(2), _Vectors(4), types.int64


def _kind_of(rows: types.CPointer, builder: ir.IRBuilder) -> RowKind:
    return next(kind for kind in KINDS if np.dtype(kind.dtype).name == rows.dtype.name)(builder)


def _apart(builder: ir.IRBuilder, vectors: ir.Value) -> list[ir.Value]:
    return [builder.extract_value(vectors, i) for i in range(vectors.type.count)]


def _together(builder: ir.IRBuilder, vectors: list[ir.Value]) -> ir.Value:
    whole = ir.Constant(ir.ArrayType(ROW, len(vectors)), None)
    for i, vector in enumerate(vectors):
        whole = builder.insert_value(whole, vector, i)
    return whole


def _address(builder: ir.IRBuilder, rows: ir.Value, offset: ir.Value) -> ir.Value:
    address = builder.gep(builder.bitcast(rows, ir.IntType(8).as_pointer()), [offset])
    return builder.bitcast(address, ROW.as_pointer())


def _load(builder: ir.IRBuilder, rows: ir.Value, offset: ir.Value) -> ir.Value:
    return builder.load(_address(builder, rows, offset), align=4)


def _store(builder: ir.IRBuilder, rows: ir.Value, offset: ir.Value, row: ir.Value) -> None:
    builder.store(row, _address(builder, rows, offset), align=4)


@intrinsic
def load_constants(_: object, words: types.Type) -> Lowering:
    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> ir.Value:
        offsets = (ir.IntType(64)(i * ROW_BYTES) for i in range(_CONSTANTS.count))
        return _together(builder, [_load(builder, args[0], offset) for offset in offsets])

    return _CONSTANTS(words), emit


@intrinsic
def zeros(_: object, rows: types.Type) -> Lowering:
    return _SUMS(rows), lambda _, builder, *__: _together(builder, _kind_of(rows, builder).zeros())


@intrinsic
def multiply_add(
    _: object, rows: types.Type, sums: types.Type, a: types.Type, b: types.Type
) -> Lowering:
    """Return ``sums + rows[a] * rows[b]``."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> ir.Value:
        factors = (_load(builder, args[0], offset) for offset in args[2:])
        return _together(
            builder, _kind_of(rows, builder).multiply_add(_apart(builder, args[1]), *factors)
        )

    return _SUMS(rows, sums, _OFFSET, _OFFSET), emit


@intrinsic
def fold(_: object, rows: types.Type, sums: types.Type, constants: types.Type) -> Lowering:
    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> ir.Value:
        sums, constants = (_apart(builder, arg) for arg in args[1:])
        return _together(builder, _kind_of(rows, builder).fold(sums, constants))

    return _SUMS(rows, sums, constants), emit


@intrinsic
def store(
    _: object, rows: types.Type, to: types.Type, sums: types.Type, constants: types.Type
) -> Lowering:
    """Set ``rows[to] = sums``."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> None:
        sums, constants = (_apart(builder, arg) for arg in args[2:])
        _store(builder, args[0], args[1], _kind_of(rows, builder).as_row(sums, constants))

    return types.void(rows, _OFFSET, sums, constants), emit


@intrinsic
def copy(
    _: object, rows: types.Type, to: types.Type, source: types.Type, row: types.Type
) -> Lowering:
    """Set ``rows[to] = source[row]``."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> None:
        _store(builder, args[0], args[1], _load(builder, args[2], args[3]))

    return types.void(rows, _OFFSET, source, _OFFSET), emit


@intrinsic
def accumulate(
    _: object,
    rows: types.Type,
    to: types.Type,
    source: types.Type,
    row: types.Type,
    constants: types.Type,
) -> Lowering:
    """Set ``rows[to] += source[row]``."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> None:
        terms = _load(builder, args[0], args[1]), _load(builder, args[2], args[3])
        total = _kind_of(rows, builder).add(*terms, _apart(builder, args[4]))
        _store(builder, args[0], args[1], total)

    return types.void(rows, _OFFSET, source, _OFFSET, constants), emit
