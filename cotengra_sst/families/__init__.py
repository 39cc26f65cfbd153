"""Families of codes, for `search` and for optuna.

Each has one file, which subclasses `_family.Family`, and one of kernels. Any iterable of codes is a
family too.
"""

from cotengra_sst.families._bicycle import bicycle
from cotengra_sst.families._legos import legos
from cotengra_sst.families._stabilizer import stabilizer

__all__ = ["bicycle", "legos", "stabilizer"]
