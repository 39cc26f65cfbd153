"""A shortest cycle, where each site is in at most two checks, or in two of those that matter.

Dropping checks can only add words, so any set of checks gives a lower bound. The detectors of one
basis of a surface code's circuit are such a set, and lose nothing.
"""

import math

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._base import timing
from cotengra_sst._base.partitions import component_labels
from cotengra_sst._questions.distance.methods.method import Method, Outcome, Parameters, Step
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._runtime.settings import Settings

#: Where fewer of the sites are in at most two checks, there is no graph to be found.
_LEAST_EDGES = 0.05
_SOURCES_AT_ONCE = 64


class ShortestCycle(Method):
    name, goes_weight_by_weight = "graph", False

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._tried: Bits | None = None

    def seconds(self, weight: int, is_counted: bool) -> float:
        problem = self.problem
        if (
            is_counted
            or problem.observables is None
            or problem.width != BIT
            or self._tried is problem.checks
        ):
            return math.inf
        if (problem.checks.sum(axis=0) <= 2).mean() < _LEAST_EDGES:
            self._tried = problem.checks
            return math.inf
        searches = np.minimum(problem.observables.sum(axis=1), len(problem.checks)).sum()
        return timing.SHORTEST_CYCLE(
            observable=len(problem.observables), visit=len(problem.checks) * int(searches)
        )

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> Step:
        return Step([], self._outcome)

    def _outcome(self) -> Outcome:
        problem = self.problem
        assert problem.observables is not None
        self._tried, checks = problem.checks, scipy.sparse.csc_array(problem.checks)
        degrees, lower, best = np.diff(checks.indptr), problem.n + 1, None
        for observable in problem.observables:
            kept = (
                checks if degrees.max(initial=0) <= 2 else checks[_own_checks(checks, observable)]
            )
            if np.diff(kept.indptr).max(initial=0) > 2:
                return Outcome(0, best)
            sites = _shortest_odd_cycle(kept, observable, degrees)
            if sites is not None and len(sites) < lower:
                lower, word = (
                    len(sites),
                    np.bincount(sites, minlength=problem.n).astype(np.uint8) % 2,
                )
                best = best if (problem.checks[:, word > 0].sum(axis=1) % 2).any() else word
        return Outcome(lower, best)


def _ends(checks: scipy.sparse.csc_array) -> tuple[Words, Words]:
    """Return each site's first two checks. The boundary, a last vertex, stands for any it lacks."""
    padded, degrees = np.append(checks.indices, [0, 0]).astype(np.int64), np.diff(checks.indptr)
    first, second = (
        np.where(degrees > i, padded[checks.indptr[:-1] + i], checks.shape[0]) for i in range(2)
    )
    return first, second


def _own_checks(checks: scipy.sparse.csc_array, observable: Bits) -> Words:
    """Return the checks joined to the observable by sites that are no sum of two others."""
    (first, second), degrees, size = _ends(checks), np.diff(checks.indptr), checks.shape[0] + 1
    at_boundary = np.isin(np.arange(size), first[degrees == 1])
    is_edge = (degrees == 2) & ~(at_boundary[first] & at_boundary[second])
    labels = component_labels(first[is_edge], second[is_edge], size)
    touched = labels[first[(is_edge | (degrees == 1)) & (observable > 0)]]
    return np.flatnonzero(np.isin(labels[:-1], touched))


def _shortest_odd_cycle(
    checks: scipy.sparse.csc_array, observable: Bits, degrees: Words
) -> Words | None:
    """Return the sites of a shortest path between two copies of a vertex in the double cover."""
    from scipy.sparse.csgraph import dijkstra  # Slow to import.

    (first, second), size = _ends(checks), checks.shape[0] + 1
    # Of parallel edges the one in fewest checks in all comes last, and is kept.
    order = np.argsort(-degrees, kind="stable")
    edges = zip(
        first[order].tolist(), second[order].tolist(), observable[order].tolist(), strict=True
    )
    site_of = dict(zip(edges, order.tolist(), strict=True))
    a, b, odd = np.array(list(site_of)).T
    ends = np.concatenate([a, a + size]), np.concatenate([b + size * odd, b + size * (1 - odd)])
    cover = scipy.sparse.csr_array((np.ones(2 * len(a)), ends), (2 * size, 2 * size))
    # Every odd cycle has an odd edge.
    sources, shortest, start = np.unique(b[odd > 0]), math.inf, 0
    for some in (
        np.array_split(sources, len(sources) // _SOURCES_AT_ONCE + 1) if len(sources) else []
    ):
        lengths = dijkstra(cover, False, some, unweighted=True, limit=shortest)[
            np.arange(len(some)), some + size
        ]
        shortest, start = min((shortest, start), (lengths.min(), int(some[lengths.argmin()])))
    if shortest == math.inf:
        return None
    before, vertex, sites = (
        dijkstra(cover, False, start, True, unweighted=True)[1],
        start + size,
        [],
    )
    while vertex != start:
        other = int(before[vertex])
        low, high = sorted((vertex % size, other % size))
        sites.append(site_of[low, high, int((vertex < size) != (other < size))])
        vertex = other
    return np.array(sites)
