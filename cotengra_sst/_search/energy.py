"""What the compiled searches minimise: a sum over merges, in floating point."""

import numpy as np

from cotengra_sst._base.jit import inline

#: Beyond this power a float overflows, and the tree is hopeless either way.
_LARGEST_POWER = 960
_POWERS = np.ldexp(1.0, np.arange(_LARGEST_POWER + 1))


@inline
def power_of_two(exponent: int) -> float:
    return float(_POWERS[min(exponent, _LARGEST_POWER)])


@inline
def energy(pairs: int, dimension: int, by_size: bool) -> float:
    """Return a merge's multiplications, which ``by_size`` drowns in a steep power of its size."""
    return power_of_two(pairs) + (power_of_two(4 * dimension) if by_size else 0.0)
