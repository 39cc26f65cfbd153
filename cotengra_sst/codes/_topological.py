"""Codes on lattices."""

from itertools import product

import numpy as np

from cotengra_sst._algebra.gf2 import Bits, identity
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst.codes._algebraic import product_checks
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode


def rotated_surface(d: int) -> StabilizerCode:
    """Return the [[d^2, 1, d]] rotated surface code.

    Qubits are numbered row by row. The top left face is a Z check, and the weight-two X checks
    lie on the top and the bottom. From Bombin and Martin-Delgado, Phys. Rev. A 76, 012305 (2007).

    Parameters
    ----------
    d : int
        The distance.

    Returns
    -------
    StabilizerCode
        The code.

    Raises
    ------
    InputError
        If ``d`` is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.rotated_surface(2).stabilizers
    ('XXII', 'IIXX', 'ZZZZ')
    """
    d = whole_number("d", d, least=1)

    def checks(rows: range, columns: range, parity: int) -> Bits:
        corners = [(r, c) for r, c in product(rows, columns) if (r + c) % 2 == parity]
        faces = np.zeros((len(corners), d, d), np.uint8)
        for face, (r, c) in zip(faces, corners, strict=True):
            face[max(r, 0) : r + 2, max(c, 0) : c + 2] = 1
        return faces.reshape(len(corners), d * d)

    inside = range(d - 1)
    overhanging = range(-1, d)
    return StabilizerCode.css(checks(overhanging, inside, 1), checks(inside, overhanging, 0))


def surface(d: int) -> StabilizerCode:
    """Return the [[d^2 + (d-1)^2, 1, d]] unrotated surface code.

    The qubits are a d by d grid, row by row, and then the centres of its squares. An X check lies
    between two neighbours in a row of the grid. From Bravyi and Kitaev, arXiv:quant-ph/9811052.

    Parameters
    ----------
    d : int
        The distance.

    Returns
    -------
    StabilizerCode
        The code.

    Raises
    ------
    InputError
        If ``d`` is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.surface(2).stabilizers
    ('XXIIX', 'IIXXX', 'ZIZIZ', 'IZIZZ')
    """
    line = _ring(whole_number("d", d, least=1))[:-1]
    return StabilizerCode.css(*product_checks(line, line)[::-1])


def toric(size: int) -> StabilizerCode:
    """Return the [[2 size^2, 2, size]] toric code. From Kitaev, Ann. Phys. 303, 2 (2003).

    Parameters
    ----------
    size : int
        The side of the torus.

    Returns
    -------
    StabilizerCode
        The code.

    Raises
    ------
    InputError
        If ``size`` is below 2.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.toric(3)
    <StabilizerCode [[18,2]]>
    """
    ring = _ring(whole_number("size", size, least=2))
    return StabilizerCode.css(*product_checks(ring, ring))


def color(d: int) -> StabilizerCode:
    """Return the [[(3 d^2 + 1)/4, 1, d]] triangular color code on hexagons, for odd d.

    From Bombin and Martin-Delgado, Phys. Rev. Lett. 97, 180501 (2006).

    Parameters
    ----------
    d : int
        The distance.

    Returns
    -------
    StabilizerCode
        The code.

    Raises
    ------
    InputError
        If ``d`` is even, or below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.color(5)
    <StabilizerCode [[19,1]]>
    """
    if whole_number("d", d, least=1) % 2 == 0:
        raise InputError(f"d must be odd for a triangular color code, not {d}")
    # A triangle of the triangular lattice. Every third point is a face, and the others are qubits.
    side = 3 * (d - 1) // 2
    points = np.array([(a, b) for a in range(side + 1) for b in range(side + 1 - a)])
    is_face = (points[:, 0] - points[:, 1]) % 3 == 1
    a, b = (np.subtract.outer(points[is_face, i], points[~is_face, i]) for i in range(2))
    checks = a * a + a * b + b * b == 1
    return StabilizerCode.css(checks, checks)


def bacon_shor(rows: int, columns: int | None = None) -> SubsystemCode:
    """Return the Bacon-Shor code on a grid of qubits, numbered row by row. By default it is square.

    Its gauge operators are XX on neighbours in a column, and ZZ on neighbours in a row.

    Parameters
    ----------
    rows : int
        The rows of the grid.
    columns : int, optional
        Its columns.

    Returns
    -------
    SubsystemCode
        It has one logical qubit.

    Raises
    ------
    InputError
        If a size is no positive whole number.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.bacon_shor(3)
    <SubsystemCode [[9,1]] with 4 gauge qubits>
    """
    rows = whole_number("rows", rows, least=1)
    columns = rows if columns is None else whole_number("columns", columns, least=1)
    gx = np.kron(_ring(rows)[:-1], identity(columns))
    return SubsystemCode.css(gx, np.kron(identity(rows), _ring(columns)[:-1]))


def _ring(size: int) -> Bits:
    return identity(size) ^ np.roll(identity(size), 1, axis=1)
