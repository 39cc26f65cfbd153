"""A tree as the compiled searches hold it, and the energy that they minimise: a sum over merges.

Row i of ``children`` has the operands of tensor N + i, where N counts the leaves.
"""

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import inline, kernel

#: The goals of a search. WORK is the multiplications. SIZE adds the fourth power of each tensor's
#: size, so that the largest decides. TIME adds ENTRY_COST multiplications for each entry, which
#: must be reduced, stored and fetched.
WORK, SIZE, TIME = range(3)
ENTRY_COST = 2
#: Beyond this power a float overflows, and the tree is hopeless either way.
_LARGEST_POWER = 960
_POWERS = np.ldexp(1.0, np.arange(_LARGEST_POWER + 1))


@inline
def power_of_two(exponent: int) -> float:
    return float(_POWERS[min(exponent, _LARGEST_POWER)])


@inline
def energy(pairs: int, dimension: int, goal: int) -> float:
    """Return what a merge costs, in multiplications."""
    if goal == SIZE:
        return power_of_two(pairs) + power_of_two(4 * dimension)
    return power_of_two(pairs) + (ENTRY_COST * power_of_two(dimension) if goal == TIME else 0.0)


@kernel
def as_path(children: Integers) -> Integers:
    """Renumber the merges so that each follows its operands."""
    leaves = len(children) + 1
    path = np.empty_like(children)
    order = np.empty(len(children), np.int64)
    # Number them from the root down, breadth first.
    last = len(children) - 1
    if last >= 0:
        order[last] = last
    for i in range(len(children) - 1, -1, -1):
        for side in range(2):
            child = children[order[i], side]
            if child >= leaves:
                last -= 1
                order[last] = child - leaves
                child = last + leaves
            path[i, side] = child
    return path
