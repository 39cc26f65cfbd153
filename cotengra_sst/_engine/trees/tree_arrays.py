"""A tree as kernels change it: row ``i`` of ``children`` has the operands of tensor ``N + i``.

A path is such an array with every tensor after its operands. The root stays in the last row.
"""

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import kernel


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
