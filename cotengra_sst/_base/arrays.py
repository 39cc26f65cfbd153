"""Names for the types of arrays, by what they hold."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
#: Counts, positions and labels.
Integers: TypeAlias = NDArray[np.int64]
#: Bits, 64 to an integer. Bit c of a row is bit ``c % 64`` of its integer ``c // 64``.
PackedBits: TypeAlias = NDArray[np.int64]
#: One integer, which another thread sets once a task's result is no longer wanted. Kernels read it
#: as they go, and then return early, with results that mean nothing.
StopFlag: TypeAlias = NDArray[np.int64]


def sums_by(labels: Integers, values: Reals | Flags, count: int) -> Reals:
    """Return the sum of the values with each label. It is real even if there are no values."""
    return np.bincount(labels, values, count).astype(float, copy=False)


Complexes: TypeAlias = NDArray[np.complex128]
