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

from cotengra_sst._backend.simd import PRIME_BITS, WIDTH, Residues
from cotengra_sst.codes._enumerator import padded


@dataclass(frozen=True)
class Lanes:
    """Enough lanes for the polynomials of degree ``n`` with coefficients up to 2^``bits``."""

    n: int
    bits: int
    #: 2 if only even powers occur, which halves the points; else 1.
    step: int = 1

    @property
    def points(self) -> int:
        return self.n // self.step + 1

    @cached_property
    def primes(self) -> list[int]:
        primes: list[int] = []
        modulus = 1
        while modulus <= 1 << self.bits:
            primes.append(_prime_below(primes[-1] if primes else 1 << PRIME_BITS))
            modulus *= primes[-1]
        return primes

    @property
    def blocks(self) -> int:
        return -(-self.points * len(self.primes) // WIDTH)

    def block(self, index: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the points and the primes of a block. The last block repeats lanes to fill up."""
        prime, point = np.divmod(np.arange(index * WIDTH, (index + 1) * WIDTH), self.points)
        return point + 1, np.take(self.primes, prime, mode="wrap")

    def interpolate(self, residues: Residues, repeats: int) -> tuple[int, ...]:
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
        polynomial = terms[0] * pow(2, -repeats, math.prod(self.primes))
        coefficients = [0] * (self.n + 1)
        coefficients[:: self.step] = padded(polynomial.coeffs(), self.points)
        return tuple(coefficients)

    @cached_property
    def _interpolation(self) -> tuple[Any, NDArray[np.object_], list[int], list[list[Any]]]:
        modulus = math.prod(self.primes)
        cofactors = [modulus // p * pow(modulus // p, -1, p) for p in self.primes]
        ring = fmpz_mod_poly_ctx(modulus)
        nodes = [z**self.step for z in range(1, self.points + 1)]
        products: list[list[Any]] = [[ring([-node, 1]) for node in nodes]]
        while len(level := products[-1]) > 1:
            products.append([math.prod(level[i : i + 2]) for i in range(0, len(level), 2)])
        slopes = products[-1][0].derivative().multipoint_evaluate(nodes)
        weights = [pow(int(slope), -1, modulus) for slope in slopes]
        return ring, np.array(cofactors, object), weights, products


@cache
def _prime_below(limit: int) -> int:
    return next(p for p in range(limit - 1, 0, -1) if fmpz(p).is_prime())
