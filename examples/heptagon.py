"""The max-rate heptagon code, built from Steane legos, and the threshold of its central qubit.

It is from Harris et al., arXiv:1806.06472. Farrelly et al., arXiv:2012.07317, found a threshold of
9.4% under depolarizing noise. Give a number of shots as the argument, for smoother curves.
"""

import sys
from itertools import count

import cotengra_sst as sst

#: The Steane code in its cyclic form, so that a tile is the same from each side, and its bulk leg.
CHECKS = ("1011100", "0101110", "0010111")
TILE = [row.replace("1", letter).replace("0", "I") + "I" for letter in "XZ" for row in CHECKS]
TILE += ["X" * 8, "Z" * 8]


def heptagon_code(radius: int) -> sst.LegoNetwork:
    """Return so many rings of heptagons. The centre has the logical leg "l0"."""
    names = (f"e{i}" for i in count())
    legos = []
    inner_legs: list[list[str]] = [[]]
    for ring in range(1, radius + 1):
        rim = []
        for inner in inner_legs:
            outer = [next(names) for _ in range(7 - len(inner))]
            legos.append((TILE, [*inner[::-1], *outer, f"l{len(legos)}"], f"LAYER{ring}"))
            rim.append(outer)
        if ring == 1:
            inner_legs = [[leg] for leg in rim[0]]
            continue
        # Four heptagons meet at a corner, so the legs on either side of a gap go to the same one.
        inner_legs = []
        for legs, following in zip(rim, rim[1:] + rim[:1], strict=True):
            inner_legs += [[leg] for leg in legs[1:-1]]
            inner_legs.append([legs[-1], following[0]])
    return sst.LegoNetwork.from_legos(legos, logical_legs=[f"l{i}" for i in range(len(legos))])


if __name__ == "__main__":
    shots = int(sys.argv[1]) if sys.argv[1:] else 400
    ps = [0.07, 0.094, 0.12]
    ax = None
    for radius in (2, 3, 4):
        network = heptagon_code(radius)
        jobs = [(network, sst.noise.depolarizing(p)) for p in ps]
        rates = sst.logical_error_rates(jobs, method="marginal", observables=[0, 1], shots=shots)
        label = f"{len(network.qubits)} qubits"
        print(f"{label}:", *rates, sep="\n    ")
        ax = sst.plot.error_rates(ps, rates, ax, label)
    ax.figure.savefig("heptagon.png")
