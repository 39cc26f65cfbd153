"""Rows of residues modulo primes, for exact counts.

A row is loaded as 64-bit words, whose low halves are the even lanes and whose high halves are the
odd ones, since 32 x 32 -> 64 bits is the product that every vector task has. Residues are in
Montgomery form: x is held as x 2^32 mod p.
"""

import numpy as np
from llvmlite import ir

from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction.rows.kind import PRODUCTS_PER_FOLD, ROW, RowKind, splat

RESIDUE_LANES = 16
MONTGOMERY_BITS = 32
#: The products between two folds then sum to less than p 2^32, as the reduction needs.
PRIME_BITS = MONTGOMERY_BITS - PRODUCTS_PER_FOLD.bit_length() + 1

_NARROW = ir.VectorType(ir.IntType(32), RESIDUE_LANES)
_LOW_WORD, _HIGH_WORD = splat(ROW, (1 << 32) - 1), splat(ROW, -(1 << 32))
_WORD_BITS = splat(ROW, 32)


def constants_of(primes: Integers) -> Integers:
    """Return the primes of the even and of the odd lanes of each block, then -1/p mod 2^32.

    They are widened beforehand: LLVM keeps the narrow product inside a loop for a masked operand,
    but not for a shifted one.
    """
    inverses = primes
    for _ in range(4):  # Each of Newton's steps doubles the bits that are right.
        inverses = inverses * (2 - primes * inverses) & 0xFFFFFFFF
    both = np.stack([primes, -inverses & 0xFFFFFFFF], axis=1)
    return both.reshape(len(primes), 2, -1, 2).transpose(0, 1, 3, 2).reshape(len(primes), -1)


class Residues(RowKind):
    dtype = np.uint32
    lanes = RESIDUE_LANES

    def multiply_add(self, sums: list[ir.Value], a: ir.Value, b: ir.Value) -> list[ir.Value]:
        odd = (self.builder.lshr(row, _WORD_BITS) for row in (a, b))
        return list(map(self.builder.add, sums, [self._multiply(a, b), self._multiply(*odd)]))

    def fold(self, sums: list[ir.Value], constants: list[ir.Value]) -> list[ir.Value]:
        """Bring sums below 2p 2^32 down to below p 2^32."""
        limits = (self.builder.shl(primes, _WORD_BITS) for primes in constants[:2])
        return list(map(self._subtract_if_not_less, sums, limits))

    def as_row(self, sums: list[ir.Value], constants: list[ir.Value]) -> ir.Value:
        """Return ``sums / 2^32 mod p``."""
        builder = self.builder
        even, odd = (
            builder.add(total, self._multiply(self._multiply(total, inverses), primes))
            for total, primes, inverses in zip(sums, constants[:2], constants[2:], strict=True)
        )
        row = builder.or_(builder.lshr(even, _WORD_BITS), builder.and_(odd, _HIGH_WORD))
        return self._below_primes(row, constants)

    def add(self, a: ir.Value, b: ir.Value, constants: list[ir.Value]) -> ir.Value:
        return self._below_primes(self.builder.add(a, b), constants)

    def _below_primes(self, row: ir.Value, constants: list[ir.Value]) -> ir.Value:
        builder = self.builder
        primes = builder.or_(constants[0], builder.shl(constants[1], _WORD_BITS))
        narrow = (builder.bitcast(each, _NARROW) for each in (row, primes))
        return builder.bitcast(self._subtract_if_not_less(*narrow), ROW)

    def _multiply(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.mul(self.builder.and_(a, _LOW_WORD), self.builder.and_(b, _LOW_WORD))

    def _subtract_if_not_less(self, value: ir.Value, amount: ir.Value) -> ir.Value:
        lowered = self.builder.sub(value, amount)
        return self.builder.select(self.builder.icmp_unsigned("<", lowered, value), lowered, value)
