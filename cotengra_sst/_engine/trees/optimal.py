"""The best tree over a few tensors, by dynamic programming over their subsets."""

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import kernel, pointer, source_inline, trailing_zeros
from cotengra_sst._engine.cost.join import join_growing
from cotengra_sst._engine.cost.pool import DIMENSION, TOP, grown, keep
from cotengra_sst._engine.trees.energy import as_path, energy

#: The work triples with each tensor. This many take seconds.
MAX_TENSORS = 20


@source_inline
def _measure_subsets(pool: Integers, leaves: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the pool, and for each subset its tensor's dimension and log2 of the terms an entry.

    One join a subset is enough, and its space is dropped once its supersets are done.
    """
    n = len(leaves)
    start = pool[TOP]
    dimensions = np.zeros(1 << n, np.int64)
    summed = np.zeros(1 << n, np.int64)
    # For each leaf, the space of the current subset's leaves from that one up, and its end.
    spaces = np.empty(n, np.int64)
    tops = np.empty(n, np.int64)
    for subset in range(1, 1 << n):
        leaf = trailing_zeros(subset)
        rest = subset & (subset - 1)
        spaces[leaf], pool[TOP] = leaves[leaf], tops[trailing_zeros(rest)] if rest else start
        pairs = pool[leaves[leaf] + DIMENSION]
        if rest:
            pool, pairs = join_growing(pool, spaces[trailing_zeros(rest)], leaves[leaf])
            spaces[leaf] = keep(pointer(pool))
        tops[leaf], dimensions[subset] = pool[TOP], pool[spaces[leaf] + DIMENSION]
        summed[subset] = summed[rest] + pairs - dimensions[subset]
    pool[TOP] = start
    return pool, dimensions, summed


@kernel
def _solve(pool: Integers, leaves: Integers, goal: int) -> tuple[Integers, Integers, float]:
    """Return the pool, the best path over the leaves, and its energy."""
    n = len(leaves)
    pool, dimensions, summed = _measure_subsets(pool, leaves)
    least: NDArray[np.float64] = np.zeros(1 << n)
    splits = np.zeros(1 << n, np.int64)
    for subset in range(1, 1 << n):
        rest = subset & (subset - 1)
        part = rest
        found = np.inf if rest else 0.0
        terms = summed[subset] + dimensions[subset]
        while part:
            other = subset ^ part
            total = least[part] + least[other]
            if total < found:
                total += energy(terms - summed[part] - summed[other], dimensions[subset], goal)
                if total < found:
                    found = total
                    splits[subset] = part
            part = (part - 1) & rest
        least[subset] = found

    path = np.empty((n - 1, 2), np.int64)
    subsets = np.full(n, (1 << n) - 1)
    last = n - 2
    for i in range(n - 2, -1, -1):
        for side in range(2):
            part = splits[subsets[i]] ^ subsets[i] * side
            path[i, side] = trailing_zeros(part)
            if part & (part - 1):
                last -= 1
                path[i, side] = n + last
                subsets[last] = part
    return pool, path, least[-1]


def optimal(pool: Integers, leaves: Integers, goal: int) -> Integers:
    """Return the path of least energy, outer products included."""
    return _solve(grown(pool, 0), leaves, goal)[1]


@kernel
def resolve_subtrees(
    pool: Integers,
    spaces: Integers,
    pairs: Integers,
    path: Integers,
    size: int,
    goal: int,
    roots: Integers,
) -> Integers:
    """Below each of the merges ``roots``, replace the costliest ``size`` - 1 by the best ones.

    It takes and changes what `join_path` gives.
    """
    n = len(path) + 1
    children = path.copy()
    for root in roots:
        # `tensors` holds the operands of the subtree, and then its merges from the bottom up.
        count = 1
        tensors = np.full(2 * size - 1, n + root)
        old = 0.0
        while count < size:
            costliest = -1
            for k in range(count):
                i = tensors[k] - n
                if i >= 0 and (costliest < 0 or pairs[i] > pairs[tensors[costliest] - n]):
                    costliest = k
            if costliest < 0:
                break
            i = tensors[costliest] - n
            old += energy(pairs[i], pool[spaces[n + i] + DIMENSION], goal)
            tensors[-count] = n + i
            tensors[costliest], tensors[count] = children[i, 0], children[i, 1]
            count += 1
        if count < size:
            continue  # A subtree this small is part of its parent's.

        operands = np.empty(size, np.int64)
        for k in range(size):
            operands[k] = spaces[tensors[k]]
        pool, best, new = _solve(pool, operands, goal)
        if new < old:
            for k in range(size - 1):
                i = tensors[size + k] - n
                a = tensors[best[k, 0]]
                b = tensors[best[k, 1]]
                children[i, 0] = a
                children[i, 1] = b
                pool, pairs[i] = join_growing(pool, spaces[a], spaces[b])
                spaces[n + i] = keep(pointer(pool))
    return as_path(children)
