"""The paper's 20 networks, from the package's own layouts."""

from collections.abc import Callable
from functools import partial
from itertools import count

import cotengra_sst as sst
from cotengra_sst import codes, layouts


def bicycle(n: int) -> sst.StabilizerCode:
    return codes.named(f"bb:{n}")


def happy_125() -> sst.LegoNetwork:
    """Return the paper's "holographic, n=95" network, which has 125 qubits.

    Each layer has a lego on every dangling leg and one more between every two of those, where the
    HaPPY tiling has one only if the two hang from the same parent.
    """
    names = (f"b{i}" for i in count())
    rim = [next(names) for _ in range(5)]
    tiles = [rim]
    for _ in range(2):
        sides = [next(names) for _ in range(2 * len(rim))]
        edges = [[leg, sides[2 * i - 1], sides[2 * i]] for i, leg in enumerate(rim)]
        edges[0][1:] = edges[0][:0:-1]
        corners = [sides[i : i + 2] for i in range(0, len(sides), 2)]
        rim = []
        for legs in edges + corners:
            outer = [next(names) for _ in range(5 - len(legs))]
            tiles.append(legs + outer)
            rim += outer
    return sst.LegoNetwork.from_legos((sst.legos.CODE_513, legs) for legs in tiles)


def _universal(
    family: str, code: Callable[[int], sst.StabilizerCode], sizes: dict[int, int]
) -> dict[str, Callable[[], sst.LegoNetwork]]:
    return {
        f"{family}-{layout.__name__}-{n}": lambda layout=layout, size=size: layout(code(size))
        for layout in (layouts.tanner, layouts.msp)
        for n, size in sizes.items()
    }


NETWORKS: dict[str, Callable[[], sst.LegoNetwork]] = {
    **{f"concat-{3**levels}": partial(layouts.concatenated, levels) for levels in (2, 3, 4)},
    "happy-25": partial(layouts.happy, 2),
    "happy-125": happy_125,
    **{f"rsc-{d * d}": partial(layouts.rotated_surface, d) for d in (3, 5, 7)},
    **_universal("rsc", codes.rotated_surface, {9: 3, 25: 5}),
    **_universal("hamming", codes.hamming, {7: 3, 15: 4}),
    **_universal("bb", bicycle, {18: 18, 30: 30}),
}
