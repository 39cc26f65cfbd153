"""Rows of probabilities. No term is negative, so nothing cancels and the errors stay relative."""

import numpy as np
from llvmlite import ir
from numpy.typing import ArrayLike, NDArray

from cotengra_sst._engine.contraction.rows.kind import ROW, RowKind, splat

_DOUBLES = ir.VectorType(ir.DoubleType(), ROW.count)
_HALF = ROW.count // 2
_HALF_INTS, _HALF_DOUBLES = (
    ir.VectorType(kind, _HALF) for kind in (ir.IntType(64), ir.DoubleType())
)
_FRACTION_BITS, _BIAS = 52, 1023
#: The exponent of zero. Twice it still fits a word.
ZERO_EXPONENT = -(1 << 60)


class Floats(RowKind):
    dtype = np.float64
    lanes = ROW.count

    def multiply_add(self, sums: list[ir.Value], a: ir.Value, b: ir.Value) -> list[ir.Value]:
        builder = self.builder
        total, a, b = (builder.bitcast(row, _DOUBLES) for row in (sums[0], a, b))
        product = builder.fmul(a, b, flags=["contract"])
        return [builder.bitcast(builder.fadd(total, product, flags=["contract"]), ROW), sums[1]]

    def add(self, a: ir.Value, b: ir.Value, constants: list[ir.Value]) -> ir.Value:
        terms = (self.builder.bitcast(row, _DOUBLES) for row in (a, b))
        return self.builder.bitcast(self.builder.fadd(*terms), ROW)


class WideFloats(RowKind):
    """Floats that never underflow: four mantissas from 1 to 2 or zero, then their exponents."""

    dtype = np.complex128
    lanes = _HALF

    def zeros(self) -> list[ir.Value]:
        return [ir.Constant(ROW, [0] * _HALF + [ZERO_EXPONENT] * _HALF)] * 2

    def multiply_add(self, sums: list[ir.Value], a: ir.Value, b: ir.Value) -> list[ir.Value]:
        (first, of_first) = self._apart(a)
        (second, of_second) = self._apart(b)
        product = self.builder.fmul(first, second), self.builder.add(of_first, of_second)
        return [self._sum(self._apart(sums[0]), product), sums[1]]

    def as_row(self, sums: list[ir.Value], constants: list[ir.Value]) -> ir.Value:
        """Move each mantissa's own exponent into its lane's."""
        builder = self.builder
        (mantissas, exponents) = self._apart(sums[0])
        bits = builder.bitcast(mantissas, _HALF_INTS)
        shift = splat(_HALF_INTS, _FRACTION_BITS)
        own = builder.sub(builder.lshr(bits, shift), splat(_HALF_INTS, _BIAS))
        is_zero = builder.icmp_signed("==", bits, splat(_HALF_INTS, 0))
        return self._together(
            builder.select(is_zero, bits, builder.sub(bits, builder.shl(own, shift))),
            builder.select(is_zero, splat(_HALF_INTS, ZERO_EXPONENT), builder.add(exponents, own)),
        )

    def add(self, a: ir.Value, b: ir.Value, constants: list[ir.Value]) -> ir.Value:
        return self.as_row([self._sum(self._apart(a), self._apart(b))], constants)

    def _sum(self, *terms: tuple[ir.Value, ir.Value]) -> ir.Value:
        builder = self.builder
        exponents = self._larger(terms[0][1], terms[1][1])
        scaled = []
        for mantissas, own in terms:
            # A power of two, built from its bits. Past the range of a float it is zero.
            biased = builder.add(builder.sub(own, exponents), splat(_HALF_INTS, _BIAS))
            biased = self._larger(biased, splat(_HALF_INTS, 0))
            power = builder.shl(biased, splat(_HALF_INTS, _FRACTION_BITS))
            scaled.append(builder.fmul(mantissas, builder.bitcast(power, _HALF_DOUBLES)))
        return self._together(builder.bitcast(builder.fadd(*scaled), _HALF_INTS), exponents)

    def _larger(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.select(self.builder.icmp_signed(">", a, b), a, b)

    def _apart(self, row: ir.Value) -> tuple[ir.Value, ir.Value]:
        halves = (_lanes(range(start, start + _HALF)) for start in (0, _HALF))
        mantissas, exponents = (self.builder.shuffle_vector(row, row, half) for half in halves)
        return self.builder.bitcast(mantissas, _HALF_DOUBLES), exponents

    def _together(self, mantissa_bits: ir.Value, exponents: ir.Value) -> ir.Value:
        return self.builder.shuffle_vector(mantissa_bits, exponents, _lanes(range(ROW.count)))


def _lanes(numbers: range) -> ir.Value:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(numbers)), list(numbers))


def wide_rows(mantissas: ArrayLike, exponents: NDArray[np.int64] | int) -> NDArray[np.complex128]:
    """Return the rows of `WideFloats` that hold ``mantissas * 2**exponents``."""
    fractions, own = np.frexp(mantissas)
    powers = np.where(fractions > 0, own.astype(np.int64) - 1 + exponents, ZERO_EXPONENT)
    rows = np.concatenate([(2 * fractions).view(np.int64), powers], axis=-1)
    return np.ascontiguousarray(rows).view(WideFloats.dtype)


def wide_parts(rows: NDArray[np.generic]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return the mantissas and the exponents in rows of `WideFloats`."""
    return rows.view(np.float64)[..., :_HALF], rows.view(np.int64)[..., _HALF:]
