"""The signs of commuting Paulis. They are bits beside the rows, 1 for a minus, and enter no kernel.

Write a Pauli as i^s X^x Z^z, where s is twice its minus plus its number of Y's. A product adds up
the s of its factors, and 2 for each Z that must pass an X of a later factor.
"""

from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers


class SignedGroup:
    """What some commuting rows of an X|Z matrix generate."""

    def __init__(self, matrix: Bits, minus: Bits) -> None:
        self._independent = gf2.independent_rows(matrix)
        self._matrix = matrix
        self._minus = minus

    def minus_of(self, rows: Bits) -> Bits:
        """Return the sign that each of some members has, by the independent generators."""
        pivots, inverse = self._pivots_and_inverse
        factors = gf2.product(rows[:, pivots], inverse)
        exponents, crossings = self._exponents_and_crossings
        passes = np.count_nonzero(gf2.product(factors, crossings) & factors, axis=1)
        total = np.count_nonzero(factors & exponents & 1, axis=1)
        total += 2 * (np.count_nonzero(factors & exponents >> 1, axis=1) + passes)
        return np.asarray((total - count_ys(rows)) >> 1 & 1, np.uint8)

    @cached_property
    def contradiction(self) -> int | None:
        """The first generator whose sign is not that of the earlier ones that multiply to it."""
        redundant = np.delete(np.arange(len(self._matrix)), self._independent)
        if not len(redundant):
            return None
        wrong = redundant[self.minus_of(self._matrix[redundant]) != self._minus[redundant]]
        return int(wrong[0]) if len(wrong) else None

    @cached_property
    def _pivots_and_inverse(self) -> tuple[list[int], Bits]:
        basis = self._matrix[self._independent]
        reduced = gf2.row_reduce(np.hstack([basis, gf2.identity(len(basis))]))
        return gf2.pivots(reduced), reduced[:, basis.shape[1] :].copy()

    @cached_property
    def _exponents_and_crossings(self) -> tuple[Bits, Bits]:
        basis = self._matrix[self._independent]
        x, z = np.hsplit(basis, 2)
        exponents = (2 * self._minus[self._independent] + count_ys(basis)) % 4
        return exponents.astype(np.uint8), np.triu(gf2.product(z, x.T), 1)


def count_ys(matrix: Bits) -> Integers:
    x, z = np.hsplit(matrix, 2)
    return np.asarray(np.count_nonzero(x & z, axis=1))


def with_signs(strings: tuple[str, ...], minus: Bits) -> tuple[str, ...]:
    return tuple("-" + text if bit else text for text, bit in zip(strings, minus, strict=True))
