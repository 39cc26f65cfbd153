"""Generators of low weight, which show a code's geometry whichever generators were given."""

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._gf2 import Bits, Words

#: Stop after this many rounds with hardly a gain, or after this many bits have been eliminated.
_PATIENCE = 16
_MAX_WORK = 1 << 27


def qubit_weights(rows: Bits) -> Words:
    """Return the weight of rows with an x and then a z column for each qubit."""
    return np.asarray(np.count_nonzero(rows[:, 0::2] | rows[:, 1::2], axis=1), np.int64)


def light_basis(rows: Bits) -> Bits:
    """Return a basis of the row space whose Paulis have low weight, the lightest first.

    In echelon form on a random order of the qubits, a light Pauli is often a row by itself
    (Prange's information sets). The lightest independent rows of many orders are kept.
    """
    n, rng = rows.shape[1] // 2, np.random.default_rng(0)
    basis, stale = _lightest_independent(rows), 0
    for _ in range(_MAX_WORK // max(1, basis.size)):
        if stale == _PATIENCE or not len(basis):
            break
        columns = (2 * rng.permutation(n)[:, None] + rng.permuted([[0, 1]] * n, axis=1)).ravel()
        found = _gf2.eliminate([(basis, columns.tolist())], 0, 2 * n)[:, columns]
        weights = qubit_weights(basis)
        basis = _lightest_independent(np.vstack([basis, found[qubit_weights(found) < weights[-1]]]))
        stale = stale + 1 if qubit_weights(basis).sum() > 0.998 * weights.sum() else 0
    return basis


def _lightest_independent(rows: Bits) -> Bits:
    rows = rows[np.argsort(qubit_weights(rows), kind="stable")]
    return rows[_gf2.independent_rows(rows)]
