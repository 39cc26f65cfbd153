"""Random numbers inside kernels, from a seed that the caller holds."""

import numpy as np

from cotengra_sst._base.jit import inline


@inline
def advance(state: int) -> int:
    """Return the next state of Knuth's 64-bit linear congruential generator."""
    return state * 6364136223846793005 + 1442695040888963407


@inline
def uniform(state: int) -> float:
    """Return a number strictly between 0 and 1, from the state's high bits."""
    return float((state >> 12) & ((1 << 52) - 1) | 1) * 2.0**-52


@inline
def exponential(state: int) -> float:
    return float(-np.log(uniform(state)))


@inline
def below(state: int, limit: int) -> int:
    """Return a whole number from 0 to just under ``limit``."""
    return ((state >> 32) & 0x7FFFFFFF) * limit >> 31
