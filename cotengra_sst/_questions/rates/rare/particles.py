"""The particles of splitting: errors as multisets of hits, which can be thinned and thickened.

Each fault is hit a Poisson number of times, and each hit has a random mark. In each group, the hit
with the least mark is the fault that happens.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, Reals
from cotengra_sst._base.weighted import WeightedItems, WeightedRows
from cotengra_sst.codes._faults import Faults

Rng = np.random.Generator


@dataclass(frozen=True, eq=False)
class Particles:
    count: int
    #: For each hit: its particle, in rising order, its fault and its mark.
    owner: Integers
    fault: Integers
    mark: Reals

    @classmethod
    def drawn(cls, means: Reals, count: int, rng: Rng) -> "Particles":
        """``means`` has the mean number of hits of each fault."""
        owner, fault = WeightedItems(means).poisson(count, rng)
        return cls(count, owner, fault, rng.random(len(owner)))

    @classmethod
    def of_errors(cls, errors: Sparse, rng: Rng) -> "Particles":
        """Return a particle for each column, with one hit of each of its faults."""
        starts, fault = sparse.as_lists(errors)
        count = errors.shape[1]
        return cls(count, np.arange(count).repeat(np.diff(starts)), fault, rng.random(len(fault)))

    @classmethod
    def in_a_row(cls, parts: list["Particles"]) -> "Particles":
        firsts = np.cumsum([0, *(part.count for part in parts)])
        return cls(
            int(firsts[-1]),
            np.concatenate(
                [part.owner + first for part, first in zip(parts, firsts, strict=False)]
            ),
            np.concatenate([part.fault for part in parts]),
            np.concatenate([part.mark for part in parts]),
        )

    @cached_property
    def starts(self) -> Integers:
        return np.searchsorted(self.owner, np.arange(self.count + 1))

    def take(self, particles: Integers) -> "Particles":
        """Return some of the particles, each as often as it is named."""
        sizes = np.diff(self.starts)[particles]
        new_owner = np.arange(len(particles)).repeat(sizes)
        shifts = self.starts[particles] - (np.cumsum(sizes) - sizes)
        hits = np.arange(len(new_owner)) + shifts[new_owner]
        return Particles(len(particles), new_owner, self.fault[hits], self.mark[hits])

    def replaced(self, other: "Particles", is_replaced: Flags) -> "Particles":
        """Put some of the other particles in place of the ones with their numbers."""
        return Particles.in_a_row([self, other]).take(
            np.arange(self.count) + self.count * is_replaced
        )

    def only_hits(self, is_kept: Flags) -> "Particles":
        return Particles(self.count, self.owner[is_kept], self.fault[is_kept], self.mark[is_kept])

    def plus(self, other: "Particles") -> "Particles":
        """Pour each of the other particles into the one of its number."""
        owner = np.append(self.owner, other.owner)
        order = np.argsort(owner, kind="stable")
        fault = np.append(self.fault, other.fault)
        mark = np.append(self.mark, other.mark)
        return Particles(self.count, owner[order], fault[order], mark[order])

    def moved(self, means: Reals, new_means: Reals, rng: Rng, copies: int = 1) -> "Particles":
        """Take particles from one noise to another, by dropping and adding hits.

        With several ``copies`` of the whole row, a hit is dropped from as few of them as can be.
        They then differ more than independent ones, and their mean varies less.
        """
        draws = rng.random(len(self.fault))
        kept = [
            self.only_hits((draws + copy / copies) % 1 * means[self.fault] < new_means[self.fault])
            for copy in range(copies)
        ]
        added = Particles.drawn(np.maximum(new_means - means, 0), copies * self.count, rng)
        return Particles.in_a_row(kept).plus(added)

    def hit_counts(self, faults: int) -> Sparse:
        """Return a column for each particle, with how often each fault is hit."""
        entries = np.ones(len(self.fault)), self.fault.copy(), self.starts.copy()
        counts = Sparse(entries, (faults, self.count))
        counts.sum_duplicates()
        return counts

    def errors(self, faults: Faults) -> Sparse:
        """Return a column for each particle, with the faults that happen."""
        if faults.groups is None:
            return sparse.from_lists(*sparse.as_lists(self.hit_counts(faults.n)), faults.n)
        place = self.owner * faults.n + faults.groups[self.fault]
        order = np.lexsort((self.mark, place))
        first = order[np.diff(place[order], prepend=-1) > 0]
        starts = np.searchsorted(self.owner[first], np.arange(self.count + 1))
        return sparse.from_lists(starts, self.fault[first], faults.n)


class MetropolisMoves:
    """Proposes small changes to particles. Each is as likely under the noise as the way back."""

    def __init__(self, faults: Faults, means: Reals) -> None:
        self._checks = faults.checks
        self._sizes = faults.sizes
        self._means = means
        weights = scipy.sparse.csr_array(faults.checks, dtype=float)
        weights.data = means[weights.indices]
        self._by_detector = WeightedRows(weights)

    def swapped(self, particles: Particles, share: float, rng: Rng) -> Particles:
        """Swap about a share of the hits, each for a fault that has a detector in common."""
        is_chosen = (rng.random(len(particles.fault)) < share) & (self._sizes[particles.fault] > 0)
        old = particles.fault[is_chosen]
        detector = self._checks.indices[self._checks.indptr[old] + rng.integers(self._sizes[old])]
        new = self._by_detector.columns(detector, rng)

        # A fault with more detectors is proposed more often, and so is accepted less often.
        is_accepted = rng.random(len(old)) * self._sizes[new] < self._sizes[old]
        fault = particles.fault.copy()
        fault[is_chosen] = np.where(is_accepted & (self._means[new] > 0), new, old)
        return Particles(particles.count, particles.owner, fault, particles.mark)

    def redrawn(self, particles: Particles, share: float, rng: Rng) -> Particles:
        """Replace about a share of the hits with fresh ones."""
        kept = particles.only_hits(rng.random(len(particles.fault)) >= share)
        return kept.plus(Particles.drawn(share * self._means, particles.count, rng))
