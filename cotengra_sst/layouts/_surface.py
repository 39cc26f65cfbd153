"""The unrotated surface code, and the compass codes that are carved from it."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst import legos
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst.layouts._rotated_surface import rotated_surface
from cotengra_sst.layouts._tiling import Stopper, Tile, tiled

_DIAGONALS = (-1, -1), (1, -1), (1, 1), (-1, 1)


def surface(d: int, logical_legs: bool = False) -> LegoNetwork:
    """Return `codes.surface` with one [[5,1,2]] lego for each qubit, joined along the diagonals.

    A lego is tagged "I{row},{column}" on a grid of 2d - 1, "GRID" or "CENTRE", and "BULK" or
    "BOUNDARY". From Cao and Lackey, PRX Quantum 3, 020332 (2022).

    Parameters
    ----------
    d : int
        The distance.
    logical_legs : bool
        Add a lego that takes the logical leg "l0" to the tiles that X and Z pass through.

    Returns
    -------
    LegoNetwork
        The network.

    Raises
    ------
    InputError
        If ``d`` is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.layouts.surface(3).code()
    <StabilizerCode [[13,1]]>
    """
    d = whole_number("d", d, least=1)
    return _with_centres(d, [f"q{d * d + i}" for i in range((d - 1) ** 2)], logical_legs)


def compass(coloring: ArrayLike, logical_legs: bool = False) -> LegoNetwork:
    """Return a compass code on a d by d grid of qubits, numbered row by row.

    It is `surface` with a stopper on the qubit at the centre of each square. From Cao, Gullans,
    Lackey and Wang, PRX Quantum 5, 030313 (2024).

    Parameters
    ----------
    coloring : array_like
        For each of the (d - 1) by (d - 1) squares: 1 if it cuts the X check of its two columns of
        qubits, and 2 if it cuts the Z check of its two rows.
    logical_legs : bool
        As for `surface`.

    Returns
    -------
    LegoNetwork
        The network.

    Raises
    ------
    InputError
        If the coloring is not square, or has another number.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.layouts.compass([[1, 1], [1, 1]]).contract())  # Shor's code
    1 + 9z^2 + 27z^4 + 75z^6 + 144z^8
    """
    colors = np.asarray(coloring, object)
    if colors.ndim != 2 or len(colors) != colors.shape[1] or not np.isin(colors, [1, 2]).all():
        raise InputError("the coloring must be a square matrix of 1's and 2's")
    stoppers = [legos.STOPPER_X if color == 1 else legos.STOPPER_Z for color in colors.flat]
    return _with_centres(len(colors) + 1, stoppers, logical_legs)


def _with_centres(d: int, centres: Sequence[str | Stopper], logical_legs: bool) -> LegoNetwork:
    grid = product(range(0, 2 * d, 2), repeat=2)
    turned = (*_DIAGONALS[1:], _DIAGONALS[0])
    tiles = {(r, c): Tile(_DIAGONALS, f"q{i}", ["GRID"]) for i, (r, c) in enumerate(grid)}
    for (row, column), centre in zip(
        product(range(1, 2 * d - 1, 2), repeat=2), centres, strict=True
    ):
        tiles[row, column] = Tile(turned, centre, ["CENTRE"])
    if d == 1:  # The one tile has no bond for a logical operator to run along.
        return rotated_surface(1, logical_legs) if logical_legs else tiled(tiles, None)
    return tiled(tiles, (1, 1) if logical_legs else None)
