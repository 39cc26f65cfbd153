"""In a long circuit, a doubt is settled within a few rounds around it.

The faults outside such a window stay as the first sweep found them. Otherwise nearly every shot of
a long circuit would have some doubt, and be swept whole again and again.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._engine.beam.steps import steps_of
from cotengra_sst._engine.beam.sweep import Classes, Shots
from cotengra_sst._engine.beam.widening import Findings, Sweeps

#: A window's core and each of its margins are so many times as long as a fault reaches, and that
#: counts as at least so many detectors.
_CORE, _MARGIN, _LEAST_REACH = 6, 2, 16


@dataclass(frozen=True, eq=False)
class Window:
    whole: Sweeps
    #: The positions whose doubts it settles, and how many more it has on either side.
    core: slice
    margin: int

    def settle(
        self,
        found: Findings,
        shots: Shots,
        rows: Integers,
        rises: NDArray[np.float32],
        stop: StopFlag,
    ) -> None:
        """Improve the errors of those ``rows`` whose ``rises`` are mostly in the core."""
        is_here = np.count_nonzero(rises[:, self.core], axis=1) >= max(1, self.whole.spans.reach)
        if not len(rows := rows[is_here]):
            return
        columns, positions, sweeps = self._inside
        words = slice(columns[0] // 64, columns[-1] // 64 + 1)
        bits = gf2.unpack(found.errors[rows, words], 64 * (words.stop - words.start))
        old = bits.take(places := columns - 64 * words.start, axis=1)
        errors = _as_columns(old)
        syndromes, old_picks = sweeps.faults.symptoms(errors)
        given = shots.take(rows)
        log_odds = given.log_odds.take(columns, axis=1)
        priors = given.priors.take(self.whole.forward.order[positions], axis=1)
        own = Shots(syndromes, log_odds, priors, log_odds, shots.widths.take(positions, axis=1))
        rises = rises[is_here].take(positions, axis=1)
        new = Findings([], old_picks.copy(), _masses(errors, log_odds), gf2.pack(old), rises)
        sweeps.settle(new, own, np.arange(len(rows)), rises, stop)
        bits[:, places] = gf2.unpack(new.errors, len(columns))
        found.errors[rows, words] = gf2.pack(bits)
        found.picks[rows] ^= old_picks ^ new.picks
        self._note_new_picks(found, shots, rows[(old_picks != new.picks).any(axis=1)])

    def _note_new_picks(self, found: Findings, shots: Shots, rows: Integers) -> None:
        """Only the mass of one error is known for them, so a search for rivals must be wide."""
        errors = _as_columns(gf2.unpack(found.errors[rows], self.whole.faults.n))
        masses = _masses(errors, shots.take(rows).log_odds)
        found.parts.append(Classes(rows, found.picks[rows], masses))
        found.strains[rows, self.core] = self.whole.widths.most_rise

    @cached_property
    def _inside(self) -> tuple[Integers, Integers, Sweeps]:
        """The faults that its steps take in, the positions that they flip, and their sweeps."""
        steps = self.whole.forward
        faults = self.whole.faults
        ends = np.searchsorted(
            steps.next_closed, [self.core.start - self.margin, self.core.stop + self.margin]
        )
        columns = np.sort(steps.fault[slice(*steps.first_fault[ends])]).astype(np.int64)
        checks = faults.checks[:, columns]
        positions, rows = np.unique(steps.position[checks.indices], return_inverse=True)
        own = replace(
            faults.only(columns), checks=sparse.from_lists(checks.indptr, rows, len(positions))
        )
        forward = steps_of(own, np.arange(len(positions)))
        return columns, positions, replace(self.whole, faults=own, forward=forward)


def windows_of(sweeps: Sweeps) -> list[Window]:
    """Return none unless the circuit is longer than two windows."""
    steps = sweeps.forward
    reach = max(_LEAST_REACH, sweeps.spans.reach)
    if steps.detectors < 2 * (_CORE + 2 * _MARGIN) * reach:
        return []
    ends = np.linspace(0, steps.detectors, steps.detectors // (_CORE * reach) + 1).astype(int)
    faults_before = steps.first_fault[np.searchsorted(steps.next_closed, ends)]
    cores = (slice(*ends[i : i + 2]) for i in np.flatnonzero(np.diff(faults_before)))
    return [Window(sweeps, core, _MARGIN * reach) for core in cores]


def _as_columns(errors: Bits) -> sparse.Sparse:
    shots, faults = np.divmod(np.flatnonzero(errors.view(bool)), errors.shape[1])
    return sparse.from_lists(
        np.searchsorted(shots, np.arange(len(errors) + 1)), faults, errors.shape[1]
    )


def _masses(errors: sparse.Sparse, log_odds: Reals) -> Reals:
    ones = errors.tocoo()
    terms = log_odds[ones.col * (len(log_odds) > 1), ones.row]
    return np.bincount(ones.col, terms, errors.shape[1]).astype(float)
