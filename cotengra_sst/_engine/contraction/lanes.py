"""Exact polynomials from word-sized arithmetic.

A *lane* is a point z and a prime p. A polynomial is held as its values in every lane, so a product
of polynomials is one modular product a lane. Interpolation and the Chinese remainder theorem give
the integer coefficients back.
"""

import math
from dataclasses import astuple, dataclass
from functools import cache, cached_property, reduce
from operator import mul

import numpy as np
from flint import fmpz, fmpz_mod_poly, fmpz_mod_poly_ctx
from numpy.typing import NDArray

from cotengra_sst._algebra.enumerators.macwilliams import padded
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import kernel
from cotengra_sst._engine.contraction.rows.residues import (
    MONTGOMERY_BITS,
    PRIME_BITS,
    RESIDUE_LANES,
)
from cotengra_sst._engine.contraction.simplex import coefficients_at


@dataclass(frozen=True)
class Lanes:
    """Enough lanes for the polynomials on ``n`` sites with coefficients up to 2^``bits``."""

    n: int
    bits: int
    #: 2 if only even powers occur, which halves the points; else 1.
    step: int = 1
    #: Whether coefficients may be negative.
    signed: bool = False
    weights: Weights = Weights.HAMMING

    @classmethod
    def of(cls, total: Sum) -> "Lanes":
        step = 2 if total.weights is Weights.HAMMING and total.is_even else 1
        return cls(
            total.space.n, total.summed_rank, step, total.sign_function is not None, total.weights
        )

    @property
    def points(self) -> int:
        return self.weights.size(self.n // self.step)

    @cached_property
    def primes(self) -> list[int]:
        return primes_above(1 << (self.bits + self.signed), PRIME_BITS)

    @property
    def blocks(self) -> int:
        return -(-self.points * len(self.primes) // RESIDUE_LANES)

    @property
    def interpolation_seconds(self) -> float:
        kind = "point" if self.weights is Weights.HAMMING else "joint_point"
        return self.points * timing.INTERPOLATION(**{kind: 1}, prime_pair=len(self.primes) ** 2)

    @property
    def interpolation_bytes(self) -> int:
        """What it needs beyond a few copies of the residues."""
        return 0

    def primes_in(self, blocks: range) -> Integers:
        """Return the prime of each lane. The last block repeats lanes to fill up."""
        return np.take(self.primes, self._numbers(blocks) // self.points, mode="wrap")

    def points_in(self, blocks: range) -> Integers:
        """Return the value of each variable in each lane."""
        return self.weights.terms(self.n)[self._numbers(blocks) % self.points] + 1

    def evaluate(self, polynomials: Integers, degree: int, blocks: range) -> NDArray[np.uint32]:
        """Return polynomials on ``degree`` sites in each lane of some blocks."""
        terms = self.weights.terms(degree).copy()
        return _evaluate(polynomials, terms, degree, self.points_in(blocks), self.primes_in(blocks))

    def interpolate(self, residues: Integers, repeats: int) -> tuple[int, ...]:
        """Return the coefficients of a polynomial, given 2^``repeats`` times it in every lane."""
        modulus = math.prod(self.primes)
        table = residues[: self.points * len(self.primes)].reshape(-1, self.points)
        scale = pow(2, -repeats - MONTGOMERY_BITS, modulus)
        cofactors = crt_cofactors(self.primes) * scale % modulus
        if self.weights is Weights.HAMMING:
            coefficients = self._in_one_variable((cofactors @ table.astype(object)).tolist())
        else:
            table = coefficients_at(self.weights.terms(self.n), table, self.primes)
            nonzero = table.any(axis=0)
            found = np.zeros(self.points, object)
            found[nonzero] = cofactors @ table[:, nonzero].astype(object) % modulus
            coefficients = found.tolist()
        most = 1 << self.bits
        return tuple(c - modulus if c > most else c for c in coefficients)

    def _numbers(self, blocks: range) -> Integers:
        return np.arange(blocks.start * RESIDUE_LANES, blocks.stop * RESIDUE_LANES).reshape(
            -1, RESIDUE_LANES
        )

    def _in_one_variable(self, values: list[int]) -> list[int]:
        ring, weights, products = self._interpolation
        terms = [ring([value * weight]) for value, weight in zip(values, weights, strict=True)]
        # Lagrange's sum, as a tree of additions of fractions whose denominators are `products`.
        for level in products[:-1]:
            terms = [
                terms[i] * level[i + 1] + terms[i + 1] * level[i]
                if i + 1 < len(level)
                else terms[i]
                for i in range(0, len(level), 2)
            ]
        coefficients = [0] * (self.n + 1)
        coefficients[:: self.step] = padded(terms[0].coeffs(), self.points)
        return coefficients

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), astuple(self)

    @cached_property
    def _interpolation(self) -> tuple[fmpz_mod_poly_ctx, list[int], list[list[fmpz_mod_poly]]]:
        modulus = math.prod(self.primes)
        ring = fmpz_mod_poly_ctx(modulus)
        nodes = [z**self.step for z in range(1, self.points + 1)]
        products: list[list[fmpz_mod_poly]] = [[ring([-node, 1]) for node in nodes]]
        while len(level := products[-1]) > 1:
            products.append([reduce(mul, level[i : i + 2]) for i in range(0, len(level), 2)])
        slopes = products[-1][0].derivative().multipoint_evaluate(nodes)
        weights = [pow(int(slope), -1, modulus) for slope in slopes]
        return ring, weights, products


@kernel
def _evaluate(
    polynomials: Integers, terms: Integers, degree: int, points: Integers, primes: Integers
) -> NDArray[np.uint32]:
    """Return ``values[block, i, lane]``: polynomial i at that lane's point, in Montgomery form."""
    values = np.empty((len(primes), len(polynomials), RESIDUE_LANES), np.uint32)
    monomials = np.empty(len(terms), np.int64)
    powers = np.ones(degree + 1, np.int64)
    for block in range(len(primes)):
        for lane in range(RESIDUE_LANES):
            prime = primes[block, lane]
            monomials[:] = (1 << MONTGOMERY_BITS) % prime
            for axis in range(terms.shape[1]):
                for power in range(1, len(powers)):
                    powers[power] = powers[power - 1] * points[block, lane, axis] % prime
                for t in range(len(terms)):
                    monomials[t] = monomials[t] * powers[terms[t, axis]] % prime
            for i in range(len(polynomials)):
                value = 0
                for t in range(len(terms)):
                    if polynomials[i, t]:
                        value = (value + polynomials[i, t] % prime * monomials[t]) % prime
                values[block, i, lane] = value
    return values


def primes_above(bound: int, bits: int) -> list[int]:
    """Return the largest primes of ``bits`` bits, as many as make their product exceed a bound."""
    primes = [prime_below(1 << bits)]
    product = 1
    while (product := product * primes[-1]) <= bound:
        primes.append(prime_below(primes[-1]))
    return primes


def crt_cofactors(primes: list[int]) -> NDArray[np.object_]:
    """Return for each prime the number that is 1 modulo it, and 0 modulo the others."""
    modulus = math.prod(primes)
    return np.array([modulus // p * pow(modulus // p, -1, p) for p in primes], object)


@cache
def prime_below(limit: int) -> int:
    return next(p for p in range(limit - 1, 0, -1) if fmpz(p).is_prime())
