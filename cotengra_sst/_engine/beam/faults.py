"""What the beam decodes: faults in independent groups, of each of which at most one happens."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Reals
from cotengra_sst.codes._error_model import ROUNDING

#: A fault that is this many times as likely as none of its group counts as part of the baseline.
_HIGHEST_ODDS = 2.0


@dataclass(frozen=True, eq=False)
class Faults:
    """Methods that take ``chances`` take a row for each shot, or one row for all."""

    checks: Sparse
    observables: Sparse
    #: For each fault its group. The numbers have no gaps.
    groups: Words
    chances: Reals

    @property
    def n(self) -> int:
        return len(self.groups)

    @cached_property
    def members(self) -> Sparse:
        """A row for each group, with ones at its faults."""
        return sparse.partition(self.groups)

    @property
    def are_independent(self) -> bool:
        return bool(self.members.shape[0] == self.n)

    def spared(self, chances: Reals) -> Reals:
        """Return for each fault the chance that none of its group happens."""
        if self.are_independent:
            return 1 - chances
        rest = 1 - (self.members @ chances.T).T
        is_alone = np.bincount(self.groups) == 1
        return np.where((rest > ROUNDING) | is_alone, rest, 0.0).take(self.groups, axis=1)

    def log_spared(self, chances: Reals) -> Reals:
        """Return the log of the chance that no fault happens."""
        by_group = chances if self.are_independent else (self.members @ chances.T).T
        return np.asarray(np.log1p(-by_group).sum(axis=1))

    def needs_baseline(self, chances: Reals) -> NDArray[np.bool_]:
        """Return for each shot whether some fault is too likely to be taken for an exception."""
        return np.asarray((chances > _HIGHEST_ODDS * self.spared(chances)).any(axis=1))

    def symptoms(self, errors: Sparse) -> tuple[Bits, Words]:
        """Return the syndrome of each column, packed into bytes, and its class, into words."""
        syndromes = sparse.packed_columns(sparse.product(self.checks, errors))
        return syndromes, gf2.pack(sparse.product(self.observables, errors).T.toarray())

    def sampled(self, shots: int, rng: np.random.Generator) -> Sparse:
        """Return random errors as columns, in time that grows with the faults that happen.

        A group is hit a Poisson number of times, and its first hit counts. None may be certain.
        """
        any_chance = np.maximum(self.members @ self.chances, 1e-300)
        ends = np.cumsum(self.chances * (-np.log1p(-any_chance) / any_chance)[self.groups])
        total = ends[-1] if self.n else 0.0
        hits = rng.poisson(shots * total)
        faults = np.searchsorted(ends[:-1], rng.random(hits) * total, side="right")
        shot = rng.integers(shots, size=hits)
        first = np.unique(shot * self.n + self.groups[faults], return_index=True)[1]
        starts = np.searchsorted(shot[first], np.arange(shots + 1))
        return sparse.from_lists(starts, faults[first], self.n)


@dataclass(frozen=True, eq=False)
class Baseline:
    """The likeliest error, and the faults as changes to it, so that the sweep sees only rare ones.

    In a group whose likeliest fault is b, any other fault c stands for b + c, and b for its
    absence.
    """

    error: Words
    changes: Faults
    #: Column j has the given faults that change j stands for.
    meaning: Sparse

    @classmethod
    def of(cls, faults: Faults) -> "Baseline":
        spared = faults.spared(faults.chances[None])[0]
        likely = np.flatnonzero(faults.chances > spared)
        likely = likely[np.argsort(-faults.chances[likely], kind="stable")]
        groups, first = np.unique(faults.groups[likely], return_index=True)
        error, same = likely[first], scipy.sparse.eye_array(faults.n, dtype=np.uint8, format="csc")
        if not len(error):
            return cls(error, faults, same)
        meaning = Sparse((same[:, error] @ faults.members[groups]).maximum(same))
        chances = faults.chances.copy()
        chances[error] = spared[error]
        rows = (sparse.product(each, meaning) for each in (faults.checks, faults.observables))
        return cls(error, Faults(next(rows), next(rows), faults.groups, chances), meaning)

    def changed_chances(self, chances: Reals) -> Reals:
        """Return the chances of the changes, from those of the given faults."""
        if len(self.error):
            spared, chances = self.changes.spared(chances), chances.copy()
            chances[:, self.error] = spared[:, self.error]
        return chances

    def error_of(self, changes: Words) -> Words:
        """Return the given faults that happen."""
        return np.setxor1d(self.error, sparse.sum_of_columns(self.meaning, changes))
