"""Proved bounds on the number of words of each weight, at little cost.

Go through the sites a block at a time. Whatever a word is on the blocks before, what it may be on
the next is a coset of one small space, and for 0 < z <= 1 no coset has a larger enumerator than the
space itself. So A(z) is at most the product P(z) of the small spaces' enumerators, and A_w is at
most P(z) / z^w. Compact blocks lose the least.
"""

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.brute_force import weight_counts
from cotengra_sst._runtime.workers import Workers

#: A block of this rank is counted in about a millisecond.
BLOCK_RANK = 21
_POINTS = np.geomspace(1e-3, 1, 200)
#: In bits, far more than the floats can lose.
_MARGIN = 1e-6


def weight_bits(
    space: Space, blocks: list[Integers], most: int = BLOCK_RANK
) -> NDArray[np.float64]:
    """Return for each weight a number above log2 of its words. The blocks hold each site once."""
    ordered = space.on_sites(np.concatenate(blocks))
    site_bits = space.site_bits
    # The rows that start before each site.
    before = np.searchsorted(gf2.pivots(ordered.basis), site_bits * np.arange(space.n + 1))
    ends = np.cumsum([len(block) for block in blocks])
    start = 0
    logs = np.zeros(len(_POINTS))
    while start < space.n:
        reach = max(start + 1, int(np.searchsorted(before, before[start] + most, "right")) - 1)
        stop = int(ends[(start < ends) & (ends <= reach)].max(initial=0)) or reach
        words = ordered.basis[before[start] : before[stop], site_bits * start : site_bits * stop]
        counts = weight_counts(Sum(Space(np.ascontiguousarray(words), site_bits))).run(Workers(1))[
            0
        ]
        logs += np.log2(np.polynomial.polynomial.polyval(_POINTS, counts))
        start = stop
    by_point = logs - np.outer(np.arange(space.n + 1), np.log2(_POINTS))
    return np.asarray(by_point.min(axis=1) + _MARGIN)


def compact_blocks(couplings: NDArray[np.float64], size: int) -> list[Integers]:
    """Grow blocks of ``size`` sites, each time by the site that is tied to it the most."""
    # The pull of the blocks before only breaks ties. Sites that are taken have minus infinity.
    pull = -1e-9 * couplings.sum(axis=0)
    blocks = []
    for first in range(0, len(couplings), size):
        block: list[int] = []
        near = np.zeros(len(couplings))
        for _ in range(min(size, len(couplings) - first)):
            block.append(site := int((near + pull).argmax()))
            near += couplings[site]
            pull[site] = -np.inf
        pull += 1e-3 * near
        blocks.append(np.array(block))
    return blocks
