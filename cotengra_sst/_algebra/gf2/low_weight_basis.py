"""Generators of low weight, which show a code's geometry whichever generators were given."""

import numpy as np

from cotengra_sst._algebra.gf2.kernels import Bits
from cotengra_sst._algebra.gf2.matrices import eliminate, independent_rows
from cotengra_sst._algebra.gf2.space import QUBIT, weights_of
from cotengra_sst._base.deadline import check_deadline

#: Stop after this many rounds with hardly a gain, or after this many bits have been eliminated.
_PATIENCE = 16
_MAX_WORK = 1 << 27


def low_weight_basis(rows: Bits, site_bits: int = QUBIT) -> Bits:
    """Return a basis of the row space whose words have low weight, the lightest first.

    In echelon form on a random order of the sites, a light word is often a row by itself (Prange's
    information sets). The lightest independent rows of many orders are kept.
    """
    n = rows.shape[1] // site_bits
    rng = np.random.default_rng(0)
    basis = _lightest_independent(rows, site_bits)
    stale = 0
    for _ in range(_MAX_WORK // max(1, basis.size)):
        if stale == _PATIENCE or not len(basis):
            break
        check_deadline()
        firsts = site_bits * rng.permutation(n)[:, None]
        columns = (firsts + rng.permuted(np.tile(np.arange(site_bits), (n, 1)), axis=1)).ravel()
        found = eliminate([(basis, columns.tolist())], 0, site_bits * n).take(columns, axis=1)
        weights = weights_of(basis, site_bits)
        lighter = found[weights_of(found, site_bits) < weights[-1]]
        basis = _lightest_independent(np.vstack([basis, lighter]), site_bits)
        stale = stale + 1 if weights_of(basis, site_bits).sum() > 0.998 * weights.sum() else 0
    return basis


def _lightest_independent(rows: Bits, site_bits: int) -> Bits:
    rows = rows[np.argsort(weights_of(rows, site_bits), kind="stable")]
    return rows[independent_rows(rows)]
