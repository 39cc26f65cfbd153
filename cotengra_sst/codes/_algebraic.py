"""Codes that are built from classical codes and from polynomials."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst._algebra.gf2 import Bits, identity
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst.codes._generators import read_bits
from cotengra_sst.codes._stabilizer_code import StabilizerCode


def hamming(r: int) -> StabilizerCode:
    """Return the [[2^r - 1, 2^r - 1 - 2r, 3]] quantum Hamming code, for r of at least 3.

    The checks on qubit ``q`` spell ``q + 1`` in binary.

    Parameters
    ----------
    r : int
        The number of X checks, and of Z checks.

    Returns
    -------
    StabilizerCode
        The code.

    Raises
    ------
    InputError
        If ``r`` is below 3.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.hamming(3).stabilizers[:3]
    ('IIIXXXX', 'IXXIIXX', 'XIXIXIX')
    """
    r = whole_number("r", r, least=3)
    checks = np.arange(1, 2**r) >> np.arange(r)[::-1, None] & 1
    return StabilizerCode.css(checks, checks)


def golay() -> StabilizerCode:
    """Return the [[23,1,7]] Golay code."""
    # The check polynomial of the cyclic Golay code: its shifts span the dual.
    check = np.isin(np.arange(23), [0, 2, 5, 8, 9, 10, 11, 12])
    checks = [np.roll(check, shift) for shift in range(11)]
    return StabilizerCode.css(checks, checks)


def hypergraph_product(h1: ArrayLike, h2: ArrayLike) -> StabilizerCode:
    """Return the hypergraph product of two classical parity check matrices.

    With * the Kronecker product, Hx = [H1 * I | I * H2^T] and Hz = [I * H2 | H1^T * I]. From
    Tillich and Zemor, IEEE Trans. Inf. Theory 60, 1193 (2014).

    Parameters
    ----------
    h1, h2 : array_like
        Matrices of bits.

    Returns
    -------
    StabilizerCode
        The code.

    Raises
    ------
    InputError
        If either is no matrix of bits.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.hypergraph_product([[1, 1, 0], [0, 1, 1]], [[1, 1]])
    <StabilizerCode [[8,1]]>
    """
    return StabilizerCode.css(*product_checks(read_bits(h1, "h1"), read_bits(h2, "h2")))


def product_checks(a: Bits, b: Bits) -> tuple[Bits, Bits]:
    (checks_a, bits_a), (checks_b, bits_b) = (map(identity, each.shape) for each in (a, b))
    hx = np.hstack([np.kron(a, bits_b), np.kron(checks_a, b.T)])
    hz = np.hstack([np.kron(bits_a, b), np.kron(a.T, checks_b)])
    return hx, hz


def bivariate_bicycle(
    l: int,  # noqa: E741 - the name in the literature
    m: int,
    a: Iterable[tuple[int, int]],
    b: Iterable[tuple[int, int]],
) -> StabilizerCode:
    """Return the bivariate bicycle code with Hx = [A|B] and Hz = [B^T|A^T], on 2lm qubits.

    From Bravyi et al., Nature 627, 778 (2024).

    Parameters
    ----------
    l, m : int
        The orders of the cyclic shifts x and y.
    a, b : iterable of (int, int)
        The terms of A and of B, each as (power of x, power of y).

    Returns
    -------
    StabilizerCode
        Its X checks come before its Z checks.

    Raises
    ------
    InputError
        If an order is not positive, or a term is no pair of whole numbers.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.bivariate_bicycle(3, 3, [(1, 0), (0, 0), (0, 2)], [(0, 1), (0, 0), (2, 0)])
    <StabilizerCode [[18,4]]>
    """
    orders = whole_number("l", l, least=1), whole_number("m", m, least=1)
    left = _sum_of_shifts("a", a, orders)
    right = _sum_of_shifts("b", b, orders)
    return StabilizerCode.css(np.hstack([left, right]), np.hstack([right.T, left.T]))


def _sum_of_shifts(name: str, terms: Iterable[tuple[int, int]], orders: tuple[int, int]) -> Bits:
    try:
        powers = [(x, y) for x, y in terms]
    except (TypeError, ValueError):
        raise InputError(f"{name} must list (x power, y power) pairs, not {terms!r}") from None
    sites = np.arange(orders[0] * orders[1]).reshape(orders)
    matrix = np.zeros((sites.size, sites.size), np.uint8)
    for term in powers:
        shift = [-whole_number(f"each power in {name}", power) for power in term]
        matrix[sites, np.roll(sites, shift, axis=(0, 1))] ^= 1
    return matrix
