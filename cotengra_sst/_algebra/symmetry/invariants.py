"""Spaces of linear functions that some linear maps keep. A map takes the row f to f @ matrix."""

from collections.abc import Sequence

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._algebra.symmetry.maps import mapped
from cotengra_sst._base.arrays import Integers


def on_functions(space: Space, image: Integers) -> Bits:
    """Return the matrix by which a symmetry acts on functions of a word's coordinates."""
    return np.ascontiguousarray(
        mapped(space.basis, image, space.site_bits)[:, gf2.pivots(space.basis)].T
    )


def invariant_core(functions: Bits, matrices: Sequence[Bits]) -> Bits:
    """Return a basis of the largest space within the functions' span that the maps keep."""
    core = gf2.row_reduce(functions)
    size = -1
    while len(core) != size:
        size = len(core)
        for matrix in matrices:
            core = gf2.intersection(core, gf2.product(core, matrix))
    return core


def invariant_hull(functions: Bits, matrices: Sequence[Bits], most: int) -> Bits | None:
    """Return a basis of the least such space around them, unless it has over ``most`` rows."""
    hull = gf2.row_reduce(functions)
    size = -1
    while size < len(hull) <= most:
        size = len(hull)
        hull = gf2.row_reduce(np.vstack([hull, *(gf2.product(hull, each) for each in matrices)]))
    return hull if len(hull) <= most else None
