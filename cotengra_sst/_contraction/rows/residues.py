"""Modular arithmetic on a block of lanes at once, as explicit LLVM vectors.

A row of residues is `WIDTH` 32-bit words: one cache line. It is loaded as 64-bit words, whose low
halves are the even lanes and whose high halves are the odd ones, since 32 x 32 -> 64 bits is the
product that every vector unit has. LLVM splits the vectors to fit the machine.

Residues are in Montgomery form: x is held as x 2^32 mod p. A row is given by its offset in bytes.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model
from numpy.typing import NDArray

from cotengra_sst._base.jit import intrinsic

Residues: TypeAlias = NDArray[np.uint32]
#: One 64-bit number a lane, in registers.
Wide: TypeAlias = Any

WIDTH = 16
ROW_BYTES = 4 * WIDTH
PRIME_BITS = 28
MONTGOMERY_BITS = 32
#: This many products sum to less than p 2^32, as `store_reduced` needs.
PRODUCTS_PER_FOLD = 1 << (32 - PRIME_BITS)

_HALF = ir.VectorType(ir.IntType(64), WIDTH // 2)
_EVEN_AND_ODD = ir.ArrayType(_HALF, 2)
_ROW = ir.VectorType(ir.IntType(32), WIDTH)
_LOW_WORD = ir.Constant(_HALF, [(1 << 32) - 1] * _HALF.count)
_HIGH_WORD = ir.Constant(_HALF, [-(1 << 32)] * _HALF.count)
_WORD_BITS = ir.Constant(_HALF, [32] * _HALF.count)


class _WideType(types.Type):  # type: ignore[misc]
    pass


_wide = _WideType("Wide")


@register_model(_WideType)
class _WideModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, wide_type: Any) -> None:
        super().__init__(manager, wide_type, _EVEN_AND_ODD)


def _halves(builder: Any, wide: Any) -> list[Any]:
    return [builder.extract_value(wide, half) for half in range(2)]


def _from_halves(builder: Any, even: Any, odd: Any) -> Any:
    wide = builder.insert_value(ir.Constant(_EVEN_AND_ODD, None), even, 0)
    return builder.insert_value(wide, odd, 1)


def _address(builder: Any, rows: Any, row: Any) -> Any:
    address = builder.gep(builder.bitcast(rows, ir.IntType(8).as_pointer()), [row])
    return builder.bitcast(address, _HALF.as_pointer())


def _load(builder: Any, rows: Any, row: Any) -> Any:
    return builder.load(_address(builder, rows, row), align=4)


def _store(builder: Any, rows: Any, row: Any, value: Any) -> None:
    builder.store(builder.bitcast(value, _HALF), _address(builder, rows, row), align=4)


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.mul(builder.and_(a, _LOW_WORD), builder.and_(b, _LOW_WORD))


def _subtract_if_not_less(builder: Any, value: Any, amount: Any) -> Any:
    lowered = builder.sub(value, amount)
    return builder.select(builder.icmp_unsigned("<", lowered, value), lowered, value)


def _widen(builder: Any, row: Any) -> list[Any]:
    return [builder.and_(row, _LOW_WORD), builder.lshr(row, _WORD_BITS)]


@intrinsic
def zeros(_: Any) -> Any:
    return _wide(), lambda *_: ir.Constant(_EVEN_AND_ODD, None)


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """Return ``rows[row]``."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _from_halves(builder, *_widen(builder, _load(builder, *args)))

    return _wide(rows, types.int64), emit


@intrinsic
def load_constant(_: Any, rows: Any, row: Any) -> Any:
    """Return two rows of `spread` as one value.

    LLVM keeps the narrow product inside a loop for a masked operand, but not for a shifted one.
    """

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        both = (args[1], builder.add(args[1], args[1].type(ROW_BYTES)))
        return _from_halves(builder, *(_load(builder, args[0], row) for row in both))

    return _wide(rows, types.int64), emit


def spread(values: NDArray[np.int64]) -> Residues:
    """Return one number a lane as the two rows that `load_constant` reads."""
    return np.array([values[0::2], values[1::2]], np.uint64).view(np.uint32)


@intrinsic
def copy_row(_: Any, target: Any, to: Any, source: Any, row: Any) -> Any:
    """Set ``target[to] = source[row]``."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> None:
        _store(builder, args[0], args[1], _load(builder, args[2], args[3]))

    return types.void(target, types.int64, source, types.int64), emit


@intrinsic
def multiply_add(_: Any, sums: Any, a: Any, b: Any) -> Any:
    """Return ``sums + a * b``, for factors below 2^32."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        halves = zip(*(_halves(builder, arg) for arg in args), strict=True)
        return _from_halves(
            builder, *(builder.add(s, _multiply(builder, a, b)) for s, a, b in halves)
        )

    return _wide(sums, a, b), emit


@intrinsic
def fold(_: Any, sums: Any, primes: Any) -> Any:
    """Bring sums below 2p 2^32 down to below p 2^32, keeping them modulo p."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        halves = zip(*(_halves(builder, arg) for arg in args), strict=True)
        folded = (_subtract_if_not_less(builder, s, builder.shl(p, _WORD_BITS)) for s, p in halves)
        return _from_halves(builder, *folded)

    return _wide(sums, primes), emit


@intrinsic
def store_reduced(_: Any, rows: Any, row: Any, sums: Any, primes: Any, inverses: Any) -> Any:
    """Set ``rows[row] = sums / 2^32 mod p``, for sums below p 2^32 and inverses -1/p mod 2^32."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> None:
        sums, primes, inverses = (_halves(builder, arg) for arg in args[2:])
        even, odd = (
            builder.add(s, _multiply(builder, _multiply(builder, s, inverse), p))
            for s, p, inverse in zip(sums, primes, inverses, strict=True)
        )
        result = builder.or_(builder.lshr(even, _WORD_BITS), builder.and_(odd, _HIGH_WORD))
        modulus = builder.or_(primes[0], builder.shl(primes[1], _WORD_BITS))
        result, modulus = builder.bitcast(result, _ROW), builder.bitcast(modulus, _ROW)
        _store(builder, args[0], args[1], _subtract_if_not_less(builder, result, modulus))

    return types.void(rows, types.int64, sums, primes, inverses), emit
