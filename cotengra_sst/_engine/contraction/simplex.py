"""Interpolation in several variables, modulo a prime.

A polynomial is evaluated at the point e + 1 for each exponent e that it may have. The points
include all lower exponents with each, so Newton's method works along one variable at a time, and a
complete enumerator needs a simplex of points where a grid would need the whole cube.
"""

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import kernel


def coefficients_at(terms: Integers, values: Integers, primes: list[int]) -> Integers:
    """Return the coefficient of each term modulo each prime, from a row of values for each."""
    values = values.copy()
    lines = []
    for axis in range(terms.shape[1]):
        order = np.lexsort((terms[:, axis], *np.delete(terms, axis, axis=1).T))
        lines.append((order, np.append(np.flatnonzero(terms[order, axis] == 0), len(order))))
    for row, prime in zip(values, primes, strict=True):
        for matrix in _newton_matrices(int(terms.max()) + 1, prime):
            for order, starts in lines:
                _apply(matrix, row, order, starts, prime)
    return values


def _newton_matrices(size: int, prime: int) -> tuple[Integers, Integers]:
    """Return the maps from values at 1, 2, ... to divided differences, and on to coefficients."""
    differences, expansions = np.zeros((2, size, size), np.int64)
    differences[0, 0] = expansions[0, 0] = 1
    for i in range(1, size):
        step = (np.roll(differences[i - 1], 1) - differences[i - 1]) % prime
        differences[i] = step * pow(i, -1, prime) % prime
        expansions[i] = (np.roll(expansions[i - 1], 1) - i * expansions[i - 1]) % prime
    return differences, expansions.T.copy()


@kernel
def _apply(
    matrix: Integers, values: Integers, order: Integers, starts: Integers, prime: int
) -> None:
    """Multiply each line of the values by as much of a triangular matrix as it is long."""
    line = np.empty(len(matrix), np.int64)
    for number in range(len(starts) - 1):
        first = starts[number]
        length = starts[number + 1] - starts[number]
        for j in range(length):
            line[j] = values[order[first + j]]
        for i in range(length):
            total = 0
            for start in range(0, length, 64):  # So many products fit a word.
                for j in range(start, min(start + 64, length)):
                    total += matrix[i, j] * line[j]
                total %= prime
            values[order[first + i]] = total
