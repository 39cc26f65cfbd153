"""Exact polynomials from word-sized arithmetic.

A *lane* is a point z and a prime p. A polynomial is held as its values in every lane, so a product
of polynomials is one modular product a lane. Interpolation and the Chinese remainder theorem give
the integer coefficients back.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mod_poly_ctx
from numpy.typing import NDArray

from cotengra_sst._array.pieces import Lego
from cotengra_sst._contraction.rows.residues import PRIME_BITS, WIDTH
from cotengra_sst._enumerators.enumerator import padded
from cotengra_sst._gf2 import Words
from cotengra_sst._gf2.light_basis import qubit_weights
from cotengra_sst.codes._paulis import symplectic_products


@dataclass(frozen=True)
class Lanes:
    """Enough lanes for the polynomials of degree ``n`` with coefficients up to 2^``bits``."""

    n: int
    bits: int
    #: 2 if only even powers occur, which halves the points; else 1.
    step: int = 1
    #: Whether coefficients may be negative.
    signed: bool = False

    @property
    def points(self) -> int:
        return self.n // self.step + 1

    @cached_property
    def primes(self) -> list[int]:
        return primes_above(1 << (self.bits + self.signed), PRIME_BITS)

    @property
    def blocks(self) -> int:
        return -(-self.points * len(self.primes) // WIDTH)

    def block(self, index: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the points and the primes of a block. The last block repeats lanes to fill up."""
        prime, point = np.divmod(np.arange(index * WIDTH, (index + 1) * WIDTH), self.points)
        return point + 1, np.take(self.primes, prime, mode="wrap")

    def interpolate(self, residues: Words, repeats: int) -> tuple[int, ...]:
        """Return the coefficients of a polynomial, given 2^``repeats`` times it in every lane."""
        ring, cofactors, weights, products = self._interpolation
        table = residues[: self.points * len(self.primes)].reshape(-1, self.points)
        values = (cofactors @ table.astype(object)).tolist()
        terms = [ring([value * weight]) for value, weight in zip(values, weights, strict=True)]
        # Lagrange's sum, as a tree of additions of fractions whose denominators are `products`.
        for level in products[:-1]:
            terms = [
                terms[i] * level[i + 1] + terms[i + 1] * level[i]
                if i + 1 < len(level)
                else terms[i]
                for i in range(0, len(level), 2)
            ]
        modulus = math.prod(self.primes)
        polynomial = terms[0] * pow(2, -repeats, modulus)
        coefficients = [0] * (self.n + 1)
        coefficients[:: self.step] = padded(polynomial.coeffs(), self.points)
        return tuple(c - modulus if c > 1 << self.bits else c for c in coefficients)

    def __reduce__(self) -> tuple[Any, ...]:
        return Lanes, (self.n, self.bits, self.step, self.signed)

    @cached_property
    def _interpolation(self) -> tuple[Any, NDArray[np.object_], list[int], list[list[Any]]]:
        modulus = math.prod(self.primes)
        ring = fmpz_mod_poly_ctx(modulus)
        nodes = [z**self.step for z in range(1, self.points + 1)]
        products: list[list[Any]] = [[ring([-node, 1]) for node in nodes]]
        while len(level := products[-1]) > 1:
            products.append([math.prod(level[i : i + 2]) for i in range(0, len(level), 2)])
        slopes = products[-1][0].derivative().multipoint_evaluate(nodes)
        weights = [pow(int(slope), -1, modulus) for slope in slopes]
        return ring, crt_cofactors(self.primes), weights, products


def lanes_for(whole: Lego) -> Lanes:
    """Return the lanes for the entries of a whole network's lego."""
    # The weights of commuting operators add modulo 2, so the generators tell if all are even.
    even = not (whole.axes or whole.coset.strip("I") or (qubit_weights(whole.basis) % 2).any())
    even = even and not symplectic_products(whole.code.matrix, whole.code.matrix).any()
    bits = whole.rank - whole.support.dimension
    return Lanes(len(whole.physical), bits, 2 if even else 1, signed=bool(whole.twist))


def primes_above(bound: int, bits: int) -> list[int]:
    """Return the largest primes of ``bits`` bits, as many as make their product exceed a bound."""
    primes, product = [_prime_below(1 << bits)], 1
    while (product := product * primes[-1]) <= bound:
        primes.append(_prime_below(primes[-1]))
    return primes


def crt_cofactors(primes: list[int]) -> NDArray[np.object_]:
    """Return for each prime the number that is 1 modulo it, and 0 modulo the others."""
    modulus = math.prod(primes)
    return np.array([modulus // p * pow(modulus // p, -1, p) for p in primes], object)


@cache
def _prime_below(limit: int) -> int:
    return next(p for p in range(limit - 1, 0, -1) if fmpz(p).is_prime())
