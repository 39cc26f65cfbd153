"""The Boltzmann greedy of Gray and Kourtis, with sizes from ranks."""

import heapq

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import inline, kernel, pointer
from cotengra_sst._base.randomness import advance, exponential
from cotengra_sst._engine.cost.join import join_growing
from cotengra_sst._engine.cost.pool import DIMENSION, TOP, grown, keep
from cotengra_sst._engine.trees.energy import power_of_two


@inline
def _score(pool: Integers, a: int, b: int, alpha: float) -> float:
    """Return size(result) / alpha - alpha (size(a) + size(b)), on a signed logarithmic scale."""
    operands = power_of_two(pool[a + DIMENSION]) + power_of_two(pool[b + DIMENSION])
    growth = power_of_two(pool[pool[TOP] + DIMENSION]) / alpha - alpha * operands
    return float(np.sign(growth) * np.log1p(abs(growth)))


@kernel
def greedy(
    pool: Integers, leaves: Integers, links: Integers, alpha: float, tau: float, state: int
) -> Integers:
    """Return a path that always joins the linked pair of least score, under noise of size ``tau``.

    ``links`` lists pairs of leaves. What no link connects is joined last, the smallest first.
    """
    n = len(leaves)
    pool = grown(pool, 0)
    path = np.empty((n - 1, 2), np.int64)
    spaces = np.zeros(2 * n, np.int64)
    owner = np.arange(2 * n)
    seen = np.full(2 * n, -1)
    # A tensor's neighbours are a chain through the ends of the links: end e leads to a leaf.
    first = np.full(2 * n, -1)
    following = np.empty(2 * len(links), np.int64)
    for end in range(2 * len(links)):
        leaf = links[end >> 1, 1 - (end & 1)]
        following[end] = first[leaf]
        first[leaf] = end
    queue = [(0.0, 0, 0)][:0]

    for tensor in range(2 * n - 1):
        a = b = tensor
        if tensor < n:
            spaces[tensor] = leaves[tensor]
        else:
            while queue and (a == tensor or owner[a] != a or owner[b] != b):
                _, a, b = heapq.heappop(queue)
            if a == tensor or owner[a] != a or owner[b] != b:
                a = _smallest(pool, spaces, owner, tensor, -1)
                b = _smallest(pool, spaces, owner, tensor, a)
            path[tensor - n, 0] = a
            path[tensor - n, 1] = b
            owner[a] = owner[b] = tensor
            pool, _ = join_growing(pool, spaces[a], spaces[b])
            spaces[tensor] = keep(pointer(pool))

        chains = (first[a], first[b] if b != a else -1)
        first[tensor] = -1
        for end in chains:
            while end >= 0:
                other = links[end >> 1, end & 1]
                later = following[end]
                while owner[other] != other:
                    owner[other] = owner[owner[other]]
                    other = owner[other]
                if other != tensor and seen[other] != tensor:
                    seen[other] = tensor
                    following[end] = first[tensor]
                    first[tensor] = end
                    if other < tensor:
                        pool, _ = join_growing(pool, spaces[tensor], spaces[other])
                        state = advance(state)
                        score = _score(pool, spaces[tensor], spaces[other], alpha)
                        noise = tau * np.log(exponential(state))
                        heapq.heappush(queue, (score + noise, tensor, other))
                end = later
    return path


@inline
def _smallest(pool: Integers, spaces: Integers, owner: Integers, count: int, but: int) -> int:
    found = -1
    for i in range(count):
        smaller = found < 0 or pool[spaces[i] + DIMENSION] < pool[spaces[found] + DIMENSION]
        if smaller and owner[i] == i and i != but:
            found = i
    return found
