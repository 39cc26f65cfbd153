"""The HaPPY code: pentagons that tile the hyperbolic plane, four at a corner."""

from itertools import count

from cotengra_sst import legos
from cotengra_sst._base.checks import whole_number
from cotengra_sst._plugin.network.lego_network import LegoNetwork


def happy(layers: int, logical_legs: bool = False) -> LegoNetwork:
    """Return the HaPPY code with 5, 25, 95, 355, ... qubits, one [[5,1,3]] lego for each pentagon.

    A layer adds the pentagons that touch the last one, along an edge ("EDGE") or only at a corner
    ("CORNER"). Each lego is also tagged "LAYER{l}", from 1 at the "CENTRE". Legs and qubits run
    counter-clockwise. From Pastawski, Yoshida, Harlow and Preskill, JHEP 06 (2015) 149.

    Parameters
    ----------
    layers : int
        The rings of pentagons, with the centre as the first.
    logical_legs : bool
        Give each pentagon its bulk leg, "l{i}" for the lego "I{i}". It is then the perfect tensor.

    Returns
    -------
    LegoNetwork
        The network.

    Raises
    ------
    InputError
        If ``layers`` is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.layouts.happy(3).code()
    <StabilizerCode [[95,51]]>
    """
    layers = whole_number("layers", layers, least=1)
    bonds = (f"b{i}" for i in count())
    tiles: list[tuple[list[str], list[str]]] = []
    rim: list[tuple[int, str]] = []  # The legs that point outwards, each with its tile.

    def add_tile(inner: list[str], layer: int, role: str) -> None:
        outer = [next(bonds) for _ in range(5 - len(inner))]
        rim.extend((len(tiles), leg) for leg in outer)
        tiles.append((inner + outer, [f"LAYER{layer}", role, f"I{len(tiles)}"]))

    add_tile([], 1, "CENTRE")
    for layer in range(2, layers + 1):
        last = rim
        rim = []
        first_side = before = next(bonds)
        for i, (tile, leg) in enumerate(last):
            # Two legs of one tile meet at a corner that still lacks its fourth pentagon.
            corner = tile == last[(i + 1) % len(last)][0]
            following = next(bonds) if i + 1 < len(last) else first_side
            after = next(bonds) if corner else following
            add_tile([after, leg, before], layer, "EDGE")
            if corner:
                add_tile([following, after], layer, "CORNER")
            before = following

    qubits = {leg: f"q{i}" for i, (_, leg) in enumerate(rim)}
    bulk = [f"l{i}" for i in range(len(tiles))] if logical_legs else []
    pentagon = legos.CODE_604 if logical_legs else legos.CODE_513
    pieces = (
        (pentagon, [*(qubits.get(leg, leg) for leg in legs), *bulk[i : i + 1]], tags)
        for i, (legs, tags) in enumerate(tiles)
    )
    return LegoNetwork.from_legos(pieces, logical_legs=bulk)
