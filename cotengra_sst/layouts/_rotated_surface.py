"""The rotated surface code: a square grid."""

from functools import cache
from itertools import product

from cotengra_sst import legos
from cotengra_sst._checks import whole_number
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: Where the first four legs of the tile point, on even and on odd sites. Its X stabilizers turn
#: the corners between legs 0 and 1 and between 2 and 3, and its Z stabilizers the other two.
_DIRECTIONS = (((0, -1), (1, 0), (0, 1), (-1, 0)), ((-1, 0), (0, -1), (1, 0), (0, 1)))


def rotated_surface(d: int) -> LegoNetwork:
    """Return `codes.rotated_surface` as a grid with one [[5,1,2]] lego for each qubit.

    X stoppers close the top and the bottom, and Z stoppers the sides; each is conjoined into its
    lego. A lego is tagged "I{row},{column}", "ROW{row}", "COL{column}", and "BULK" or "BOUNDARY".
    From Cao and Lackey, PRX Quantum 3, 020332 (2022).

    Examples
    --------
    >>> print(rotated_surface(3).contract())
    1 + 4z^2 + 22z^4 + 100z^6 + 129z^8
    """
    d = whole_number("d", d, least=1)
    pieces = []
    for row, column in product(range(d), repeat=2):
        site, legs, stoppers = d * row + column, [], []
        for leg, (down, right) in enumerate(_DIRECTIONS[(row + column) % 2]):
            if 0 <= row + down < d and 0 <= column + right < d:
                legs.append("b{}-{}".format(*sorted([site, site + d * down + right])))
            else:
                stoppers.append((legos.STOPPER_X if down else legos.STOPPER_Z, str(leg)))
        tags = [f"I{row},{column}", f"ROW{row}", f"COL{column}", "BOUNDARY" if stoppers else "BULK"]
        pieces.append((_tile(tuple(stoppers)), [*legs, f"q{site}"], tags))
    return LegoNetwork.from_legos(pieces)


@cache
def _tile(stoppers: tuple[tuple[tuple[str, ...], str], ...]) -> StabilizerCode:
    return LegoNetwork.from_legos([(legos.CODE_512, list("01234")), *stoppers]).code()
