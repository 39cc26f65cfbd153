"""Rows of complex numbers, for noise that is not Pauli: four real parts, then the imaginary."""

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Complexes
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._engine.contraction.rows.kind import ROW

_DOUBLES = ir.VectorType(ir.DoubleType(), ROW.count)
AMPLITUDE_LANES = ROW.count // 2
_REAL, _IMAGINARY = list(range(AMPLITUDE_LANES)), list(range(AMPLITUDE_LANES, ROW.count))


class Amplitudes(Floats):
    """The two running sums are those of Re(a) b and of Im(a) b. They meet when a row is stored."""

    #: Only a name for the kind: the bytes are those of `amplitude_rows`.
    dtype = np.complex64  # type: ignore[assignment]

    def multiply_add(self, sums: list[ir.Value], a: ir.Value, b: ir.Value) -> list[ir.Value]:
        parts = (self._picked(a, half * 2) for half in (_REAL, _IMAGINARY))
        add_product = super().multiply_add
        return [
            add_product([total, total], part, b)[0] for total, part in zip(sums, parts, strict=True)
        ]

    def as_row(self, sums: list[ir.Value], constants: list[ir.Value]) -> ir.Value:
        signs = ir.Constant(_DOUBLES, [-1.0] * AMPLITUDE_LANES + [1.0] * AMPLITUDE_LANES)
        return super().multiply_add(sums, self._picked(sums[1], _IMAGINARY + _REAL), signs)[0]

    def _picked(self, row: ir.Value, lanes: list[int]) -> ir.Value:
        order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
        return self.builder.shuffle_vector(row, row, order)


def amplitude_rows(values: Complexes) -> NDArray[np.complex64]:
    """Return the rows that hold the lanes of the last axis."""
    return np.concatenate([values.real, values.imag], axis=-1).view(Amplitudes.dtype)


def amplitudes_in(rows: NDArray[np.complex64]) -> Complexes:
    real, imaginary = np.split(rows.view(np.float64), 2, axis=-1)
    return np.asarray(real + 1j * imaginary)
