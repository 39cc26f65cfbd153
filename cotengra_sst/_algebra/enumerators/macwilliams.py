"""The MacWilliams identities, which give the enumerator of a space's dual from its own."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import SupportsInt

import numpy as np
from flint import fmpz_mat, fmpz_poly
from numpy.typing import NDArray

from cotengra_sst._algebra.enumerators.weights import Weights


def dual_counts(
    counts: Sequence[int], weights: Weights, n: int, site_bits: int, rank: int
) -> list[int]:
    """Return the counts of the dual. A wrong enumerator all but never gives whole numbers."""
    if weights is Weights.HAMMING:
        sums = macwilliams_sums(counts, site_bits)
    else:
        sums = (_double_sums if weights is Weights.DOUBLE else _complete_sums)(counts, n)
    below = (1 << rank) - 1
    require(all(total >= 0 and not total & below for total in sums), "B counts operators")
    return [total >> rank for total in sums]


def require(holds: bool, identity: str) -> None:
    if not holds:
        raise ArithmeticError(f"internal error: the result fails the check that {identity}")


def macwilliams_sums(coefficients: Sequence[int], site_bits: int = 2) -> list[int]:
    """Return the coefficients of (1 + mz)^n A((1 - z) / (1 + mz)), for m = 2^``site_bits`` - 1."""
    n = len(coefficients) - 1
    m = (1 << site_bits) - 1
    # With t = 1 + mz the argument is ((m + 1)/t - 1)/m, so two Taylor shifts do it quickly.
    scaled = fmpz_poly([a and a * m ** (n - w) for w, a in enumerate(coefficients)])
    shifted = padded(scaled(fmpz_poly([-1, m + 1])).coeffs(), n + 1)
    sums = fmpz_poly(shifted[::-1])(fmpz_poly([1, m])) // m**n
    return padded(sums.coeffs(), n + 1)


def padded(coefficients: Iterable[SupportsInt], length: int) -> list[int]:
    """Return flint's coefficients as ints, with the zeros at the top that flint drops."""
    values = [int(c) for c in coefficients]
    return values + [0] * (length - len(values))


def _double_sums(counts: Sequence[int], n: int) -> list[int]:
    """The x bits and the z bits each transform as a binary code, and change places."""
    x, z = Weights.DOUBLE.terms(n).T
    table = np.zeros((n + 1, n + 1), object)
    table[x, z] = counts
    (matrix,) = islice(_krawtchouk(n), n, None)
    sums = _entries(matrix * fmpz_mat(table.tolist()) * matrix.transpose())
    return list(map(int, sums.reshape(n + 1, n + 1)[z, x]))


def _complete_sums(counts: Sequence[int], n: int) -> list[int]:
    """The Hadamard transform of a site's four values is four transforms of two."""
    x, y, z = Weights.COMPLETE.terms(n).T
    # The letters by their bits, x + 2z.
    powers = np.array([n - x - y - z, x, z, y])
    values = np.array(counts, object)
    for pair in ((0, 1), (2, 3), (0, 2), (1, 3)):
        other = next(letter for letter in range(4) if letter not in pair)
        degree = powers[pair[0]] + powers[pair[1]]
        order = np.lexsort((powers[other], powers[pair[1]], degree))
        start = 0
        for m, matrix in enumerate(_krawtchouk(n)):
            block = order[start : (start := start + (m + 1) * (n - m + 1))]
            values[block] = _entries(matrix * fmpz_mat(m + 1, n - m + 1, values[block].tolist()))
    # X pairs with Z, so the two change places.
    places = np.empty((n + 1,) * 3, np.int32)
    places[x, y, z] = np.arange(len(x))
    return list(map(int, values[places[z, y, x]]))


def _krawtchouk(n: int) -> Iterator[fmpz_mat]:
    """Yield for each m up to n the matrix whose column w holds (1 - z)^w (1 + z)^(m - w)."""
    matrix = np.ones((1, 1), object)
    for _ in range(n + 1):
        yield fmpz_mat(matrix.tolist())
        same = np.vstack([matrix, 0 * matrix[:1]])
        raised = np.roll(same, 1, axis=0)
        matrix = np.hstack([same + raised, (same - raised)[:, -1:]])


def _entries(matrix: fmpz_mat) -> NDArray[np.object_]:
    return np.fromiter(matrix.entries(), object, matrix.nrows() * matrix.ncols())
