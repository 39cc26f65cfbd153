"""Errors that the noise would hardly make. A sweep that ends on one may have lost a better one."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr, pdtrc

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, PackedBits, Reals
from cotengra_sst._base.jit import kernel
from cotengra_sst._engine.beam.kernel import Shots
from cotengra_sst.codes._faults import Faults

#: The noise is very low if a shot has fewer than _FEW_FAULTS faults on average. An error of up to
#: _HEAVIEST faults is then heavy if less than _HEAVY_SHARE of all shots have as many.
_FEW_FAULTS, _HEAVY_SHARE, _HEAVIEST = 1.0, 1e-3, 8
#: The usual scores come from _SAMPLED_ERRORS errors, or from fewer that have _SAMPLED_FAULTS faults
#: in all.
_SAMPLED_ERRORS, _SAMPLED_FAULTS = 2048, 1 << 20
#: A lit detector is taken to be worth this many times what the noise pays for one, on average.
_WORTH = 1.3


def are_heavy(errors: PackedBits, shots: Shots) -> Flags:
    """Return which errors have many faults for a very low noise.

    One fault then costs far more than any usual margin, so a lighter error may have been lost with
    no score drop to show for it. Such shots would carry the whole failure rate.
    """
    means = np.exp(shots.log_odds).sum(axis=1)
    if not (means < _FEW_FAULTS).any():
        return np.zeros(len(errors), bool)
    weights = np.bitwise_count(errors.view(np.uint64)).sum(axis=1, dtype=np.int64)
    is_in_range = (weights > 1) & (weights <= _HEAVIEST) & (means < _FEW_FAULTS)
    return np.asarray(is_in_range & (pdtrc(weights - 1, means) < _HEAVY_SHARE))


class OutlierScores(NamedTuple):
    """A cluster's *outlier score* is its cost less the worth of the detectors that it lights.

    A sweep is guided by the lit detectors, so it drops faults that hide each other. The error that
    it ends on instead has clusters that light few detectors for their cost.
    """

    #: The detectors of each fault, and their number.
    flips: tuple[Integers, Integers]
    detectors: int
    worth: float
    #: The mean cost of a fault that happens, and the outlier scores of sampled errors.
    fault_cost: float
    usual: Reals

    @classmethod
    def of(cls, faults: Faults) -> "OutlierScores":
        probabilities = faults.probabilities
        flips = float(np.diff(faults.checks.indptr) @ probabilities)
        entropy = float(entr(probabilities).sum())
        worth = _WORTH * entropy / (flips or 1)
        fault_cost = entropy / (float(probabilities.sum()) or 1)
        count = int(np.clip(_SAMPLED_FAULTS / (1 + probabilities.sum()), 64, _SAMPLED_ERRORS))
        errors = faults.sampled(count, np.random.default_rng(0))
        with np.errstate(divide="ignore"):
            log_odds = np.log(probabilities / faults.spared(probabilities[None]))
        unscaled = cls(
            sparse.as_lists(faults.checks), faults.detectors, worth, fault_cost, np.zeros(0)
        )
        return unscaled._replace(usual=unscaled.of_errors(errors, log_odds))

    def of_errors(self, errors: Sparse, log_odds: Reals) -> Reals:
        """Return for each error the sum over its two most surprising clusters."""
        tables = *self.flips, self.detectors
        return _outlier_scores(*tables, log_odds, self.worth, *sparse.as_lists(errors))


@kernel
def _outlier_scores(
    first_detector: Integers,
    detector: Integers,
    detectors: int,
    log_odds: Reals,
    worth: float,
    first_fault: Integers,
    fault: Integers,
) -> Reals:
    """Faults that share a detector are joined by union-find."""
    outlier_scores = np.zeros(len(first_fault) - 1)
    last_flip = np.full(detectors, -1)
    is_lit = np.zeros(detectors, np.bool_)
    parent = np.arange(len(fault))
    sums = np.zeros(len(fault))
    for shot in range(len(outlier_scores)):
        first, end = first_fault[shot], first_fault[shot + 1]
        for i in range(first, end):
            sums[i] = -log_odds[min(shot, len(log_odds) - 1), fault[i]]
            for flipped in detector[first_detector[fault[i]] : first_detector[fault[i] + 1]]:
                root = last_flip[flipped]
                is_lit[flipped] = root < first or not is_lit[flipped]
                sums[i] += -worth if is_lit[flipped] else worth
                last_flip[flipped] = i
                while root >= first and root != i:
                    above = parent[root]
                    parent[root] = i
                    sums[i] += sums[root]
                    sums[root] = 0
                    root = i if above == root else above
        highest = second = 0.0
        for i in range(first, end):
            second = max(second, min(highest, sums[i]))
            highest = max(highest, sums[i])
        outlier_scores[shot] = highest + second
    return outlier_scores
