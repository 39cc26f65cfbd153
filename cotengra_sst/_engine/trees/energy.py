"""What the compiled searches minimise: a sum over merges, in floating point."""

import numpy as np

from cotengra_sst._base.jit import inline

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
