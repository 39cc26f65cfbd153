"""How this machine compares with the one that the time models were fitted on."""

import time
from functools import cache

import numpy as np

from cotengra_sst import legos
from cotengra_sst._analysis.routes.network import network_scheme
from cotengra_sst._contraction.exact import contracting
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst._runtime.workers import Workers


@cache
def slowdown() -> float:
    """Return the measured over the predicted time of one merge of a million products."""
    bonds = [f"b{i}" for i in range(9)]
    rims = [[f"{side}{i}" for i in range(6)] for side in "lr"]
    pieces = [(legos.bit_flip(15), bonds + rim) for rim in rims]
    closed = [(legos.bit_flip(12), rims[0] + rims[1]), *pieces]
    sample = contracting(
        network_scheme(LegoNetwork.from_legos(closed), [(1, 2), (0, 3)]), Workers(1)
    )
    times = []
    for _ in range(5):
        start = time.perf_counter()
        sample.unit(0, np.zeros(1, np.int64))
        times.append(time.perf_counter() - start)
    return min(times) / sample.seconds
