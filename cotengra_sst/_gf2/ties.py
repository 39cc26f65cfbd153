"""The geometry of sites, as light words show it."""

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cotengra_sst._gf2.kernels import Bits
from cotengra_sst._gf2.light_basis import light_basis
from cotengra_sst._gf2.space import letters


def site_ties(rows: Bits, width: int) -> NDArray[np.float64]:
    """Return how strongly the light words in the rows' span tie each site to each."""
    acts = letters(light_basis(rows, width), width) > 0
    shares = scipy.sparse.csr_array(acts / np.maximum(1, acts.sum(axis=1, keepdims=True)))
    return np.asarray((shares.T @ shares).toarray())
