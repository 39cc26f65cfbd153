"""Families of codes."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from cotengra_sst._checks import whole_number
from cotengra_sst._errors import InputError
from cotengra_sst._gf2 import Bits
from cotengra_sst.codes._stabilizer_code import StabilizerCode


def rotated_surface(d: int) -> StabilizerCode:
    """Return the [[d^2, 1, d]] rotated surface code.

    Qubits are numbered row by row. The top left face is a Z check, and the weight-two X checks
    lie on the top and the bottom. From Bombin and Martin-Delgado, Phys. Rev. A 76, 012305 (2007).

    Examples
    --------
    >>> rotated_surface(2).stabilizers
    ('XXII', 'IIXX', 'ZZZZ')
    """
    d = whole_number("d", d, least=1)

    def checks(rows: range, columns: range, parity: int) -> Bits:
        corners = [(r, c) for r, c in product(rows, columns) if (r + c) % 2 == parity]
        faces = np.zeros((len(corners), d, d), np.uint8)
        for face, (r, c) in zip(faces, corners, strict=True):
            face[max(r, 0) : r + 2, max(c, 0) : c + 2] = 1
        return faces.reshape(len(corners), d * d)

    inside, overhanging = range(d - 1), range(-1, d)
    return StabilizerCode.css(checks(overhanging, inside, 1), checks(inside, overhanging, 0))


def hamming(r: int) -> StabilizerCode:
    """Return the [[2^r - 1, 2^r - 1 - 2r, 3]] quantum Hamming code, for r of at least 3.

    The checks on qubit ``q`` spell ``q + 1`` in binary. From Steane, Phys. Rev. A 54, 4741 (1996).

    Examples
    --------
    >>> hamming(3).stabilizers[:3]
    ('IIIXXXX', 'IXXIIXX', 'XIXIXIX')
    """
    r = whole_number("r", r, least=3)
    checks = np.arange(1, 2**r) >> np.arange(r)[::-1, None] & 1
    return StabilizerCode.css(checks, checks)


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

    Examples
    --------
    >>> bivariate_bicycle(3, 3, [(1, 0), (0, 0), (0, 2)], [(0, 1), (0, 0), (2, 0)])
    <StabilizerCode [[18,4]]>
    """
    orders = whole_number("l", l, least=1), whole_number("m", m, least=1)
    left, right = _sum_of_shifts("a", a, orders), _sum_of_shifts("b", b, orders)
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
