"""Which part of a rare rate a failure belongs to. That must follow from the error alone."""

import sys
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, Reals, StopFlag
from cotengra_sst._engine.rivals.finder import (
    QUICK_SWEEP,
    WIDE_SWEEP,
    Rivals,
    credited_words,
    swept_rivals,
)
from cotengra_sst._engine.rivals.sector import Sector
from cotengra_sst._questions.rates.oracles import Oracle, Verdicts

#: A rival is close if its gap is at most this, in nats, which is about the cost of two faults.
CLOSE_GAP = 12.0
#: Up to this gap, no closer rival is looked for.
_GOOD_GAP = 4.0


@dataclass(frozen=True, eq=False)
class Credit:
    oracle: Oracle
    sectors: list[Sector]
    #: The pairs of faults that fail by themselves, above the diagonal, and on it the single ones.
    listed: scipy.sparse.csr_array
    #: Failures with no rival up to this gap are left to splitting.
    widest_gap: float

    def listed_in(self, hits: Sparse) -> Reals:
        """Return for each column of hits in how many ways it holds a listed set."""
        hits = hits.astype(float)
        singles = self.listed.diagonal() @ hits
        pairs = (scipy.sparse.triu(self.listed, 1) @ hits).multiply(hits).sum(axis=0)
        return np.asarray(singles + pairs)

    def sector_of(self, verdicts: Verdicts) -> Integers:
        """Return for each shot the first sector with a wrong observable, or -1."""
        first = np.full(len(verdicts.wrong), -1)
        for number, sector in reversed(list(enumerate(self.sectors))):
            first[verdicts.wrong[:, sector.observables].any(axis=1)] = number
        return first

    def rivals(
        self, number: int, errors: Sparse, verdicts: Verdicts, failed: Integers, stop: StopFlag
    ) -> Rivals:
        """Return the logical errors of one sector that some failures are credited to.

        They come from the decoder's correction where that is known, and else from a sweep. A
        failure that is credited at a large gap is drawn seldom and weighs much, so a wide sweep
        looks for a closer rival.
        """
        sector = self.sectors[number]
        errors = errors[:, failed]
        others = None
        if verdicts.corrections is not None:
            others = sparse.product(sector.projection, verdicts.corrections[:, failed])
        elif len(failed):
            others = self.oracle.rival_columns(sector, errors)
        if others is None:
            others = sparse.product(sector.projection, errors)
        rivals = credited_words(sector, errors, others)

        for width, good_gap in ((QUICK_SWEEP, sys.float_info.max), (WIDE_SWEEP, _GOOD_GAP)):
            some = np.flatnonzero(rivals.gaps > good_gap)
            if len(some):
                swept = swept_rivals(sector, errors[:, some], width, stop)
                rivals = rivals.improved_by(some, credited_words(sector, errors[:, some], swept))
        return rivals

    def are_left(self, errors: Sparse, verdicts: Verdicts, stop: StopFlag) -> Flags:
        """Return which failures hold no listed set, and have no close rival."""
        is_left = verdicts.has_failed & (self.listed_in(errors) == 0)
        sectors = self.sector_of(verdicts)
        for number in range(len(self.sectors)):
            failed = np.flatnonzero(is_left & (sectors == number))
            is_left[failed] = (
                self.rivals(number, errors, verdicts, failed, stop).gaps > self.widest_gap
            )
        return np.asarray(is_left)
