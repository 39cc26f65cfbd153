"""The likeliest error of all, from which the beam looks only for rare changes."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst.codes._faults import Faults

#: A fault that is this many times as likely as none of its group counts as part of the baseline.
_HIGHEST_ODDS = 2.0


def needs_baseline(faults: Faults, chances: Reals) -> NDArray[np.bool_]:
    return np.asarray((chances > _HIGHEST_ODDS * faults.spared(chances)).any(axis=1))


@dataclass(frozen=True, eq=False)
class Baseline:
    """The likeliest error, and the faults as changes to it, so that the sweep sees only rare ones.

    In a group whose likeliest fault is b, any other fault c stands for b + c, and b for its
    absence.
    """

    error: Integers
    changes: Faults
    #: Column j has the given faults that change j stands for.
    meaning: Sparse

    @classmethod
    def of(cls, faults: Faults) -> "Baseline":
        spared = faults.spared(faults.chances[None])[0]
        likely = np.flatnonzero(faults.chances > spared)
        likely = likely[np.argsort(-faults.chances[likely], kind="stable")]
        groups, first = np.unique(faults.group_labels[likely], return_index=True)
        error = likely[first]
        same = scipy.sparse.eye_array(faults.n, dtype=np.uint8, format="csc")
        if not len(error):
            return cls(error, faults, same)
        meaning = Sparse((same[:, error] @ faults.members[groups]).maximum(same))
        chances = faults.chances.copy()
        chances[error] = spared[error]
        rows = (sparse.product(each, meaning) for each in (faults.checks, faults.observables))
        return cls(error, Faults(next(rows), next(rows), chances, faults.groups), meaning)

    def changed_chances(self, chances: Reals) -> Reals:
        """Return the chances of the changes, from those of the given faults."""
        if len(self.error):
            spared = self.changes.spared(chances)
            chances = chances.copy()
            chances[:, self.error] = spared[:, self.error]
        return chances

    def error_of(self, changes: Integers) -> Integers:
        """Return the given faults that happen."""
        return np.setxor1d(self.error, sparse.sum_of_columns(self.meaning, changes))
