"""Planar networks of [[5,1,2]] tiles, which three layouts are built on."""

from functools import cache
from typing import NamedTuple

from cotengra_sst import legos
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst.codes._stabilizer_code import StabilizerCode

Point = tuple[int, int]
Stopper = tuple[str, ...]


#: By whether a leg leads off the grid up or down, and to a side.
_STOPPERS = {
    (True, False): legos.STOPPER_X,
    (False, True): legos.STOPPER_Z,
    (True, True): legos.STOPPER_I,
}


class Tile(NamedTuple):
    #: Where the first four legs point, as (down, right). X stabilizers turn the corners between
    #: legs 0 and 1 and between legs 2 and 3, and Z stabilizers the other two.
    directions: tuple[Point, ...]
    #: The name of the fifth leg, or the stopper that closes it.
    qubit: str | Stopper
    tags: list[str]


def tiled(tiles: dict[Point, Tile], crossing: Point | None) -> LegoNetwork:
    """Join the tiles. Stoppers close the legs that lead off the grid.

    Each tile has a sixth leg, which the identity closes. A logical X needs it on a column of tiles,
    and a logical Z on a row. With the point of their ``crossing``, a lego joins these legs to "l0".
    """
    if crossing is None:
        return LegoNetwork.from_legos(_pieces(tiles, {}))
    row, column = crossing
    needed = {(r, c): f"t{r},{c}" for r, c in tiles if r == row or c == column}
    x = "".join("X" if c == column else "I" for _, c in needed)
    z = "".join("Z" if r == row else "I" for r, _ in needed)
    entry = (x + "X", z + "Z"), [*needed.values(), "l0"], ["LOGICAL"]
    return LegoNetwork.from_legos([*_pieces(tiles, needed), entry], logical_legs="l0")


def _pieces(
    tiles: dict[Point, Tile], sixth_legs: dict[Point, str]
) -> list[tuple[StabilizerCode, list[str], list[str]]]:
    rows, columns = map(set, zip(*tiles, strict=True))
    pieces = []
    for (row, column), tile in tiles.items():
        legs = []
        stoppers: list[tuple[Stopper, str]] = []
        for leg, (down, right) in enumerate(tile.directions):
            other = row + down, column + right
            if other in tiles:
                legs.append("b" + "-".join(f"{r},{c}" for r, c in sorted([(row, column), other])))
            else:
                stoppers.append(
                    (_STOPPERS[other[0] not in rows, other[1] not in columns], str(leg))
                )
        tags = [f"I{row},{column}", *tile.tags, "BOUNDARY" if stoppers else "BULK"]
        if isinstance(tile.qubit, str):
            legs.append(tile.qubit)
        else:
            stoppers.append((tile.qubit, "4"))
        if has_sixth := (row, column) in sixth_legs:
            legs.append(sixth_legs[row, column])
        pieces.append((_closed_tile(tuple(stoppers), has_sixth), legs, tags))
    return pieces


@cache
def _closed_tile(stoppers: tuple[tuple[Stopper, str], ...], has_sixth: bool) -> StabilizerCode:
    tile = (legos.CODE_603, list("012345")) if has_sixth else (legos.CODE_512, list("01234"))
    code = LegoNetwork.from_legos([tile, *stoppers]).code()
    return StabilizerCode(code.matrix)
