"""A shortest cycle, where each site is in at most two checks, or in two of those that matter.

Dropping checks can only add words, so any set of checks gives a lower bound. The detectors of one
basis of a surface code's circuit are such a set, and lose nothing.
"""

import math

import numpy as np

from cotengra_sst._algebra.gf2 import Bits, Words, sparse
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base import timing
from cotengra_sst._base.jit import kernel
from cotengra_sst._questions.distance.methods.method import Method, Parameters, Step
from cotengra_sst._questions.distance.problem import DistanceProblem, Outcome
from cotengra_sst._questions.distance.reductions.bases import bases_of
from cotengra_sst._questions.distance.reductions.faults import Faults
from cotengra_sst._runtime.settings import Settings

#: Where fewer of the sites are in at most two checks, there is no graph to be found.
_LEAST_EDGES = 0.05


class ShortestCycle(Method):
    name, goes_weight_by_weight, is_sparse = "graph", False, True

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._tried: Sparse | None = None

    def seconds(self, weight: int, is_counted: bool) -> float:
        problem = self.problem
        if is_counted or problem.observables is None or problem.width != BIT:
            return math.inf
        checks = problem.move_checks
        if self._tried is checks or (np.diff(checks.indptr) <= 2).mean() < _LEAST_EDGES:
            self._tried = checks
            return math.inf
        count = len(problem.observables)
        return timing.SHORTEST_CYCLE(observable=count, visit=count * checks.nnz)

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> Step:
        return Step([], self._outcome)

    def _outcome(self) -> Outcome:
        problem = self.problem
        assert problem.observables is not None
        self._tried = checks = problem.move_checks
        faults = Faults(checks, Sparse(problem.observables))
        graphs = [(checks, np.arange(len(problem.observables)))]
        if faults.sizes.max(initial=0) > 2:
            graphs = [(checks[basis.numbers >= 0], basis.observables) for basis in bases_of(faults)]
        if any(np.diff(graph.indptr).max(initial=0) > 2 for graph, _ in graphs):
            return Outcome(0)
        lower, best = problem.n + 1, None
        for graph, observables in graphs:
            for observable in problem.observables[observables]:
                if len(sites := _shortest_odd_cycle(graph, observable, faults.sizes, lower)):
                    lower = len(sites)
                    if not len(sparse.sum_of_columns(checks, sites)):
                        best = np.bincount(sites, minlength=problem.n).astype(np.uint8) % 2
        return Outcome(lower, best)


def _shortest_odd_cycle(graph: Sparse, is_odd: Bits, sizes: Words, below: int) -> Words:
    """Return the sites of such a cycle, or none if none is shorter than ``below``.

    A last vertex, the boundary, stands for any check that a site lacks.
    """
    (starts, rows), boundary = sparse.as_lists(graph), graph.shape[0]
    padded, degrees = np.append(rows, [0, 0]), np.diff(starts)
    ends = np.stack([np.where(degrees > i, padded[starts[:-1] + i], boundary) for i in range(2)])
    # Of parallel edges, the one that is in fewest checks in all is met first.
    order = np.lexsort((np.tile(sizes, 2), ends.ravel()))
    firsts = np.searchsorted(ends.ravel()[order], np.arange(boundary + 2))
    # Every odd cycle has an odd edge. In a planar code it also passes the boundary.
    sources, cycle = np.unique(ends[1, is_odd > 0])[::-1].copy(), np.empty(below, np.int64)
    neighbours, sites = ends[::-1].ravel()[order], order % len(sizes)
    length = _search(firsts, neighbours, sites, np.array(is_odd), sources, cycle)
    return cycle[:length] if length < below else cycle[:0]


@kernel
def _search(
    firsts: Words, neighbours: Words, sites: Words, is_odd: Bits, sources: Words, cycle: Words
) -> int:
    """Search breadth first from each source, for two paths that close with an odd parity."""
    best, removed = len(cycle), len(sources)
    state = np.full((6, len(firsts) - 1), -1)
    seen_from, depth, parity, parent, site_above, queue = (
        state[0],
        state[1],
        state[2],
        state[3],
        state[4],
        state[5],
    )
    for number, source in enumerate(sources):
        if seen_from[source] == removed:
            continue
        seen_from[source], depth[source], parity[source], queue[0] = number, 0, 0, source
        head, tail, is_even = 0, 1, True
        while head < tail and 2 * depth[queue[head]] + 1 < best:
            vertex = queue[head]
            head += 1
            for edge in range(firsts[vertex], firsts[vertex + 1]):
                other, reached = neighbours[edge], parity[vertex] ^ is_odd[sites[edge]]
                if seen_from[other] < number:
                    seen_from[other], depth[other] = number, depth[vertex] + 1
                    parity[other], parent[other], site_above[other] = reached, vertex, sites[edge]
                    queue[tail], tail = other, tail + 1
                elif seen_from[other] == number and parity[other] != reached:
                    is_even = False
                    if depth[vertex] + depth[other] + 1 < best:
                        cycle[0], best = sites[edge], 1
                        for end in (vertex, other):
                            while end != source:
                                cycle[best], best, end = site_above[end], best + 1, parent[end]
        # No shorter odd cycle passes the source, nor any at all a component that has none.
        for i in range(tail if is_even and head == tail else 1):
            seen_from[queue[i]] = removed
    return best
