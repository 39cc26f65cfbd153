"""The kinds of weight, and the order of an enumerator's terms.

The terms on n sites come before any others, so one order serves leaves, whole codes and
truncations alike.
"""

from enum import IntEnum
from functools import lru_cache
from math import comb

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.jit import inline

MAX_TERMS = 2_000_000
#: A *tally* packs three numbers of a word: its weight, its x bits and its z bits.
X_SHIFT, Z_SHIFT = 20, 40
FIELD = (1 << X_SHIFT) - 1


class Weights(IntEnum):
    """The value of each is its number of variables."""

    HAMMING = 1
    #: The number of X and Y, and that of Z and Y.
    DOUBLE = 2
    #: The numbers of X, of Y and of Z.
    COMPLETE = 3

    @classmethod
    def named(cls, name: object) -> "Weights":
        if not isinstance(name, str) or name not in NAMES:
            raise InputError(f"weights must be one of {list(NAMES)}, not {name!r}")
        return cls[name.upper()]

    def __str__(self) -> str:
        return self.name.lower()

    def size(self, n: int) -> int:
        """Return the number of terms on ``n`` sites."""
        return comb(n + 3, 3) if self is Weights.COMPLETE else int((n + 1) ** self.value)

    def check_size(self, n: int) -> None:
        if self.size(n) > MAX_TERMS:
            raise TooExpensiveError(
                f"the {self} enumerator to weight {n} has {self.size(n):,} terms, and the limit is "
                f"{MAX_TERMS:,}. Try a lower `max_weight`, or another choice of `weights=`"
            )

    def terms(self, n: int) -> Integers:
        """Return the exponents of each term on ``n`` sites, as read-only rows."""
        return _terms(self, n)


NAMES = tuple(map(str, Weights))


@inline
def term_number(variables: int, tally: int) -> int:
    """Return the place in `Weights.terms` of a word with this tally."""
    weight = tally & FIELD
    x = tally >> X_SHIFT & FIELD
    z = tally >> Z_SHIFT
    if variables == 1:
        return weight
    if variables == 2:
        most = max(x, z)
        return most * most + most + x - z
    return weight * (weight + 1) * (weight + 2) // 6 + z * (z + 1) // 2 + weight - x


@lru_cache(8)
def _terms(weights: Weights, n: int) -> Integers:
    if weights is Weights.HAMMING:
        terms = np.arange(n + 1)[:, None]
    elif weights is Weights.DOUBLE:
        x, z = np.indices((n + 1, n + 1)).reshape(2, -1)
        terms = np.column_stack([x, z])[np.lexsort((x - z, np.maximum(x, z)))]
    else:
        with_z, only_z = np.tril_indices(n + 1)
        shells = (
            np.column_stack([w - with_z[:size], with_z[:size] - only_z[:size], only_z[:size]])
            for w, size in ((w, comb(w + 2, 2)) for w in range(n + 1))
        )
        terms = np.vstack(list(shells))
    terms.flags.writeable = False
    return terms
