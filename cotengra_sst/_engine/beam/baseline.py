"""The likeliest error of all, from which the beam looks only for rare changes."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Reals
from cotengra_sst.codes._faults import Faults

#: The messages hold the odds of a group's fault up to this. Past it, a shot gets a beam of its own.
_HIGHEST_ODDS = 1e6


@dataclass(frozen=True, eq=False)
class Baseline:
    """The likeliest error, and the faults as changes to it.

    In a group whose likeliest fault is b, change b stands for the absence of b, and any other
    change c for c in place of b. So every change is less likely than no change.
    """

    #: The error, as one column.
    error: Sparse
    changes: Faults
    #: Column j has the given faults that change j flips. It is None if the error is empty.
    meaning: Sparse | None

    @classmethod
    def of(cls, faults: Faults) -> "Baseline":
        spared = faults.spared(faults.probabilities[None])[0]
        likely = np.flatnonzero(faults.probabilities > spared)
        likely = likely[np.argsort(-faults.probabilities[likely], kind="stable")]
        groups, first = np.unique(faults.group_labels[likely], return_index=True)
        held = likely[first]
        error = sparse.from_lists(np.array([0, len(held)]), held, faults.n)
        if not len(held):
            return cls(error, faults, None)

        identity = scipy.sparse.eye_array(faults.n, dtype=np.uint8, format="csc")
        meaning = Sparse((identity[:, held] @ faults.members[groups]).maximum(identity))
        probabilities = faults.probabilities.copy()
        probabilities[held] = spared[held]
        checks = sparse.product(faults.checks, meaning)
        observables = sparse.product(faults.observables, meaning)
        return cls(error, Faults(checks, observables, probabilities, faults.groups), meaning)

    def changed_probabilities(self, probabilities: Reals) -> Reals:
        """Return the probabilities of the changes to the baseline, given the faults' own."""
        held = self.error.indices
        if not len(held):
            return probabilities
        changed = probabilities.copy()
        changed[:, held] = self.changes.spared(probabilities)[:, held]
        return changed

    def errors_of(self, changes: Sparse) -> Sparse:
        """Return the given faults that happen, for each column of changes."""
        if self.meaning is None:
            return changes
        for_each = self.error[:, np.zeros(changes.shape[1], np.int64)]
        return Sparse(sparse.product(self.meaning, changes) != for_each, dtype=np.uint8)


def likely_lone_faults(faults: Faults, probabilities: Reals) -> Flags:
    """Return for each shot its independent faults that are likelier than not.

    The absence of such a fault has the same column, so a shot can take it into a baseline of its
    own with no new tables.
    """
    is_likely = probabilities > 0.5
    if faults.groups is not None:
        is_likely &= np.bincount(faults.groups)[faults.groups] == 1
    return is_likely


def needs_own_baseline(faults: Faults, probabilities: Reals) -> Flags:
    """Return for each shot whether one of its groups is all but certain to have a fault."""
    if faults.groups is None:
        return np.zeros(len(probabilities), bool)
    is_too_likely = probabilities > _HIGHEST_ODDS * faults.spared(probabilities)
    return np.asarray((is_too_likely & ~likely_lone_faults(faults, probabilities)).any(axis=1))
