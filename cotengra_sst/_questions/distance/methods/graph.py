"""A shortest cycle, where each site is in at most two checks, or in two that matter.

Dropping checks can only add words, so any set of checks gives a lower bound. The detectors of one
basis of a surface code's circuit are such a set, and lose nothing.
"""

import math

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base import timing
from cotengra_sst._engine.light_words.odd_cycles import shortest_odd_cycle
from cotengra_sst._questions.distance.methods.method import Parameters, ProofMethod, ProofStep
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._questions.distance.reductions.bases import checks_nearest_to_graphs
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._faults import Faults

#: Where fewer of the sites are in at most two checks, there is no graph to be found.
_LEAST_EDGES = 0.05


class ShortestCycle(ProofMethod):
    name = "graph"
    goes_weight_by_weight = False
    is_sparse = True

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._tried: Sparse | None = None

    def seconds(self, weight: int, is_counted: bool) -> float:
        problem = self.problem
        if is_counted or problem.observables is None or problem.site_bits != BIT:
            return math.inf
        checks = problem.move_checks
        if self._tried is checks or (np.diff(checks.indptr) <= 2).mean() < _LEAST_EDGES:
            self._tried = checks
            return math.inf
        count = len(problem.observables)
        return timing.SHORTEST_CYCLE(observable=count, visit=count * checks.nnz)

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        return ProofStep([], self._outcome)

    def _outcome(self) -> StepResult:
        problem = self.problem
        assert problem.observables is not None
        self._tried = checks = problem.move_checks
        faults = Faults(checks, Sparse(problem.observables), np.ones(problem.n))
        graphs = checks_nearest_to_graphs(faults)
        if any(np.diff(graph.indptr).max(initial=0) > 2 for graph, _ in graphs):
            return StepResult(0)
        lower = problem.n + 1
        best = None
        for graph, observables in graphs:
            for observable in problem.observables[observables]:
                sites = shortest_odd_cycle(graph, observable, faults.sizes, lower)
                if len(sites):
                    lower = len(sites)
                    if not len(sparse.sum_of_columns(checks, sites)):
                        best = np.bincount(sites, minlength=problem.n).astype(np.uint8) % 2
        return StepResult(lower, best)
