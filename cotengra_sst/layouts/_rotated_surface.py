"""The rotated surface code: a square grid."""

from itertools import product

from cotengra_sst._base.checks import whole_number
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst.layouts._tiling import Tile, tiled

#: On even and on odd sites.
_DIRECTIONS = (((0, -1), (1, 0), (0, 1), (-1, 0)), ((-1, 0), (0, -1), (1, 0), (0, 1)))


def rotated_surface(d: int, logical_legs: bool = False) -> LegoNetwork:
    """Return `codes.rotated_surface` as a grid with one [[5,1,2]] lego for each qubit.

    X stoppers close the top and the bottom, and Z stoppers the sides; each is conjoined into its
    lego. A lego is tagged "I{row},{column}", "ROW{row}", "COL{column}", and "BULK" or "BOUNDARY".
    From Cao and Lackey, PRX Quantum 3, 020332 (2022).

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
    >>> print(sst.layouts.rotated_surface(3).contract())
    1 + 4z^2 + 22z^4 + 100z^6 + 129z^8
    """
    d = whole_number("d", d, least=1)
    sites = {
        (row, column): Tile(
            _DIRECTIONS[(row + column) % 2], f"q{d * row + column}", [f"ROW{row}", f"COL{column}"]
        )
        for row, column in product(range(d), repeat=2)
    }
    return tiled(sites, (d - 1, d - 1) if logical_legs else None)
