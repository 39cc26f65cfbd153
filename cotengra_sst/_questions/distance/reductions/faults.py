"""The sparse columns of an error model, and the two ways to make them fewer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Words, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._questions.subject import Subject
from cotengra_sst.codes._error_model import ErrorModel


@dataclass(frozen=True, eq=False)
class Faults:
    """A *failure* is a set of faults that flips an observable and no detector."""

    checks: Sparse
    observables: Sparse

    @property
    def n(self) -> int:
        return int(self.checks.shape[1])

    @property
    def detectors(self) -> int:
        return int(self.checks.shape[0])

    @cached_property
    def sizes(self) -> Words:
        """How many detectors each fault flips."""
        return np.asarray(np.diff(self.checks.indptr), np.int64)

    def subject(self) -> Subject:
        return Subject(ErrorModel._of_columns(self.checks, self.observables, np.ones(self.n)))

    def only(self, faults: Words) -> "Faults":
        """Return some of the faults. Each of their failures is one of all the faults."""
        return Faults(self.checks[:, faults], self.observables[:, faults])

    def summed(self, sums: Words, observables: Words) -> tuple["Faults", Words]:
        """Add each detector to the sum of its number, or drop it for -1; keep some observables.

        Returns the distinct faults that are left, and which of them each became, or -1. A failure
        that flips a kept observable becomes a failure again, and no heavier.
        """
        count = int(sums.max(initial=-1)) + 1
        both = scipy.sparse.vstack([self.checks, self.observables[observables]], format="csc")
        starts, rows = sparse.as_lists(both)
        new_rows = np.append(sums, count + np.arange(len(observables)))[rows]
        matrix, image = sparse.distinct_columns(starts, new_rows, count + len(observables))
        return Faults(matrix[:count], matrix[count:]), image
