"""What the contraction loop needs of a row: one cache line of lanes, and their arithmetic.

The arithmetic is written as explicit LLVM vectors, which LLVM splits to fit any machine.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from llvmlite import ir

ROW_BYTES = 64
#: A row as it is loaded and stored.
ROW = ir.VectorType(ir.IntType(64), ROW_BYTES // 8)
#: A sum has at most this many products between two calls of `RowKind.fold`.
PRODUCTS_PER_FOLD = 16


class RowKind(ABC):
    """Each method emits code. Running sums and ``constants`` are lists of vectors like `ROW`.

    The sums are two vectors, and the constants four, whether or not a kind needs them all.
    """

    #: The type of its arrays, by which a kernel tells the kinds apart, and the lanes in a row.
    dtype: ClassVar[type[np.generic]]
    lanes: ClassVar[int]

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def zeros(self) -> list[ir.Value]:
        return [ir.Constant(ROW, None)] * 2

    @abstractmethod
    def multiply_add(self, sums: list[ir.Value], a: ir.Value, b: ir.Value) -> list[ir.Value]:
        """Return ``sums + a * b``, for two rows."""

    def fold(self, sums: list[ir.Value], constants: list[ir.Value]) -> list[ir.Value]:
        """Make room for more products."""
        return sums

    def as_row(self, sums: list[ir.Value], constants: list[ir.Value]) -> ir.Value:
        return sums[0]

    @abstractmethod
    def add(self, a: ir.Value, b: ir.Value, constants: list[ir.Value]) -> ir.Value:
        """Return the sum of two rows."""


def splat(vector: ir.VectorType, value: float) -> ir.Value:
    return ir.Constant(vector, [value] * vector.count)
