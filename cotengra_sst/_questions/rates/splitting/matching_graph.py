"""The faults of one basis as the edges of a graph, which a logical error crosses side to side."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.distance.reductions.bases import checks_nearest_to_graphs
from cotengra_sst.codes._faults import Faults

#: The two boundaries are the first nodes. The detectors follow.
START, END, _FIRST_DETECTOR = range(3)


@dataclass(frozen=True, eq=False)
class MatchingGraph:
    nodes: int
    #: A row for each edge, with its two nodes.
    ends: Integers
    #: A row for each edge, with ones at its faults.
    members: scipy.sparse.csr_array


def matching_graphs(faults: Faults) -> Iterator[MatchingGraph]:
    """Yield one for each observable that only a path between two boundaries can flip."""
    for checks, observables in checks_nearest_to_graphs(faults):
        for observable in observables:
            flips = faults.observables[[observable]].toarray()[0].astype(np.int64)
            graph = _graph_of(Sparse(checks), flips, np.flatnonzero(faults.chances))
            if graph is not None:
                yield graph


def _graph_of(checks: Sparse, flips: Integers, possible: Integers) -> MatchingGraph | None:
    """Faults with more than two detectors are left out."""
    sizes = np.diff(checks.indptr)
    inner, outer, silent = (possible[sizes[possible] == size] for size in (2, 1, 0))
    silent = silent[flips[silent] == 1]
    pairs = checks[:, inner].indices.reshape(-1, 2)
    parities = _parities(checks.shape[0], pairs, flips[inner])
    if parities is None:
        return None

    singles = checks[:, outer].indices
    boundaries = np.where(parities[singles] == flips[outer], START, END)
    ends = np.vstack(
        [
            np.sort(pairs, axis=1) + _FIRST_DETECTOR,
            np.column_stack([boundaries, singles + _FIRST_DETECTOR]),
            np.tile([START, END], (len(silent), 1)),
        ]
    )
    ends, edge = np.unique(ends, axis=0, return_inverse=True)
    fault = np.concatenate([inner, outer, silent])
    entries = np.ones(len(fault)), (edge.ravel(), fault)
    members = scipy.sparse.csr_array(entries, (len(ends), len(flips)))
    return MatchingGraph(checks.shape[0] + _FIRST_DETECTOR, ends, members)


def _parities(detectors: int, pairs: Integers, flips: Integers) -> Integers | None:
    """Return a bit for each detector, which differs across just the edges that flip, if any can."""
    # Each detector has an even and an odd copy. An edge that flips leads from one to the other.
    first = np.append(pairs[:, 0], pairs[:, 0] + detectors)
    second = np.append(pairs[:, 1] + flips * detectors, pairs[:, 1] + (1 - flips) * detectors)
    shape = (2 * detectors, 2 * detectors)
    copies = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), shape)
    even, odd = connected_components(copies, directed=False)[1].reshape(2, detectors)
    return None if (even == odd).any() else np.asarray(even > odd, np.int64)
