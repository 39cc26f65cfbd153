"""Some error with a given syndrome, by linear algebra, for a shot on which every beam has died."""

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.partitions import classes_of
from cotengra_sst._engine.beam.steps import Steps
from cotengra_sst.codes._faults import Faults


def any_error(
    faults: Faults, steps: Steps, is_possible: np.ndarray, syndrome: Bits
) -> Integers | None:
    """Return the faults of one, or None if there is none. Only some faults are possible."""
    columns = steps.fault[is_possible[steps.fault]].astype(np.int64)
    lit = np.unpackbits(syndrome, count=faults.checks.shape[0], bitorder="little")
    checks = scipy.sparse.hstack([faults.checks[:, columns], sparse.Sparse(lit[:, None])], "csc")
    # In the order of the sweep the matrix is banded, which keeps the elimination short.
    checks = sparse.from_lists(checks.indptr, steps.position[checks.indices], steps.detectors)
    # A null vector that has the last column, which is the syndrome, is an error with that syndrome.
    has_syndrome = sparse.Sparse(np.eye(1, len(columns) + 1, len(columns), np.uint8))
    solution = sparse.null_classes(checks, has_syndrome).example
    if not solution:
        return None
    error = columns[solution[:-1]]
    same_group = (error[some] for some in classes_of(faults.group_labels[error]))
    return np.array(
        [j for some in same_group for j in _as_one(faults, some, is_possible)], np.int64
    )


def _as_one(faults: Faults, some: Integers, is_possible: np.ndarray) -> list[int]:
    """Return at most one fault that flips the same detectors as several of its group."""
    if len(some) < 2:
        return list(some)
    flipped = sparse.sum_of_columns(faults.checks, some)
    if not len(flipped):
        return []
    for fault in np.flatnonzero(
        (faults.group_labels == faults.group_labels[some[0]]) & is_possible
    ).tolist():
        if np.array_equal(sparse.sum_of_columns(faults.checks, np.array([fault])), flipped):
            return [fault]
    raise TooExpensiveError(
        "a shot has a syndrome for which even the widest beam finds no error. It may be impossible "
        "under the faults that exclude each other; if not, try a larger `max_states` or "
        "`max_memory`"
    )
