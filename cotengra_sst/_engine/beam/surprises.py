"""Errors that the noise would hardly make. A sweep that ends on one may have lost a better one."""

import numpy as np
from scipy.special import pdtrc

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Flags, Integers, PackedBits
from cotengra_sst._engine.beam.kernel import Shots
from cotengra_sst.codes._faults import Faults

#: The noise is very low if a shot has fewer faults than this, on average. An error is then heavy
#: if fewer than this share of the shots have so many faults, up to so many.
_FEW_FAULTS, _HEAVY_SHARE, _HEAVIEST = 1.0, 1e-3, 8
#: An error is tangled if about this share of the shots have so many cancelled flips, and it has at
#: least so many.
_TANGLED_SHARE, _FEWEST_CANCELLED = 1e-4, 6


def are_heavy(errors: PackedBits, shots: Shots) -> Flags:
    """Return which errors have many faults for a very low noise.

    One fault then costs far more than any usual margin, so a lighter error may have been lost with
    no strain to show for it. Those shots would carry the whole failure rate.
    """
    means = np.exp(shots.log_odds).sum(axis=1)
    if not (means < _FEW_FAULTS).any():
        return np.zeros(len(errors), bool)
    weights = _bit_counts(errors.view(np.uint64))
    is_in_range = (weights > 1) & (weights <= _HEAVIEST) & (means < _FEW_FAULTS)
    return np.asarray(is_in_range & (pdtrc(weights - 1, means) < _HEAVY_SHARE))


def are_tangled(errors: PackedBits, shots: Shots, faults: Faults, among: Integers) -> Flags:
    """Return for some shots whether their faults cancel on far more detectors than by chance.

    Sweeps from both ends can lose a few faults that hide each other, and then agree on a long way
    round a logical operator.
    """
    columns = sparse.from_packed_columns(errors[among], faults.n)
    flips = np.diff(faults.checks.indptr) @ columns
    cancelled = (flips - _bit_counts(shots.syndromes[among])) // 2
    priors = shots.priors if len(shots.priors) == 1 else shots.priors[among]
    by_chance = np.square(priors, dtype=float).sum(axis=1) / 2
    is_rare = pdtrc(cancelled - 1, by_chance) < _TANGLED_SHARE
    return np.asarray(is_rare & (cancelled >= _FEWEST_CANCELLED))


def _bit_counts(rows: np.ndarray) -> Integers:
    return np.asarray(np.bitwise_count(rows).sum(axis=1, dtype=np.int64))
