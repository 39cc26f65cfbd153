"""Growing connected clusters of errors, for sparse checks. `cluster_kernel` has the search."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._algebra.gf2.walk import move_columns
from cotengra_sst._base import timing
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.cluster_kernel import Tanner, search_clusters
from cotengra_sst._questions.distance.methods.method import (
    Method,
    Outcome,
    Parameters,
    Step,
    task_count,
)
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._runtime.settings import Settings

#: The search is split at a depth with about this many clusters for each task, so that tasks even
#: out.
_CLUSTERS_PER_TASK = 12
#: Every task grows all clusters to that depth, which may take this share of the work.
_SPLIT_SHARE = 0.02
#: A harmless word of more weight seldom prunes anything, and is not given to the kernel.
_HEAVIEST_HARMLESS = 16


class Clusters(Method):
    name, never_skips_weights = "clusters", True

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._graph: Tanner | None = None
        self._is_prepared = False
        #: The clusters that each weight took.
        self._work: dict[int, int] = {}

    def seconds(self, weight: int, is_counted: bool) -> float:
        graph = self._tanner()
        edges = len(graph.moves_of_check) - graph.moves_of_check[0]
        length, degree = edges / max(1, len(self.problem.checks)), edges / len(graph.orbits)
        # A cluster updates the moves of its last move's checks, and reads some more.
        return self._clusters(weight, max(2, length / 2)) * timing.CLUSTERS(
            cluster=1, update=length * degree
        )

    def _clusters(self, weight: int, growth: float) -> float:
        known = sorted(self._work)
        if not known:
            return len(self._tanner().roots) * math.exp(min(math.log(growth) * (weight - 1), 200))
        last = known[-1]
        # The pruning makes the growth uneven, so it is taken over a few weights.
        if first := next((w for w in known if last - 4 <= w < last and w > 2), None):
            growth = max(1.3, (self._work[last] / self._work[first]) ** (1 / (last - first)))
        return self._work[last] * math.exp(min(math.log(growth) * (weight - last), 200))

    def learn(self, limit: float) -> None:
        """Run the low weights, to learn how the work grows. They are known to have no word."""
        for low in range(max(self._work, default=0) + 1, self.problem.lower):
            if self.seconds(low, False) > limit:
                break
            if low == self.problem.next_possible_weight(low):
                found = self._task(low, False, 0, 1)(0, np.zeros(1, np.int64))[1]
                self._work[low] = max(1, int(found[findings.WORK]))

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> Step:
        problem, seconds = self.problem, self.seconds(weight, is_counted)
        depth, tasks, *stored_name = parameters or self._split(weight, seconds)
        task = self._task(weight, is_counted, depth, tasks)
        # Checkpoints before version 3 have no name, and resume unchecked.
        name = [] if parameters and not stored_name else [findings.input_digest(task.graph)]

        def outcome(found: Words) -> Outcome:
            witness = findings.witness_in(found, problem)
            if is_counted:
                return Outcome(weight, witness, findings.count_in(found, task.shape))
            if witness is not None:
                return Outcome(0, witness)
            self._work[weight] = max(1, int(found[findings.WORK]))
            return Outcome(weight + 1)

        work = findings.computation(task, tasks, task.shape, is_counted, seconds)
        return Step([work], outcome, [depth, tasks, *name])

    def _task(self, weight: int, is_counted: bool, depth: int, tasks: int) -> "_Task":
        graph = self._tanner()._replace(
            other_sector_checks=findings.other_sector_columns(self.problem, is_counted)
        )
        shape = findings.Shape.of(self.problem, weight, weight, is_counted)
        return _Task(graph, weight, is_counted, depth, tasks, shape)

    def _split(self, weight: int, seconds: float) -> tuple[int, int]:
        """Return the depth at which the search is cut into tasks, and how many."""
        most = math.sqrt(_SPLIT_SHARE * self._clusters(weight, 2) / _CLUSTERS_PER_TASK)
        tasks, depth = task_count(seconds, min(most, 1e6)), 0
        counting = replace(self._task(weight, False, 0, 1), is_counted=True)
        for depth in range(1, weight + 1 if tasks > 1 else 0):
            if replace(counting, depth=depth).reached() >= _CLUSTERS_PER_TASK * tasks:
                break
        return depth, tasks

    def _tanner(self) -> Tanner:
        problem = self.problem
        if self._graph is None or self._is_prepared != problem.is_prepared:
            self._graph, self._is_prepared, self._work = (
                _tanner_of(problem),
                problem.is_prepared,
                {},
            )
        return self._graph


def _tanner_of(problem: DistanceProblem) -> Tanner:
    flips, orbits = (move_columns(problem.checks, problem.width), problem.orbits())
    weights = problem.harmless.sum(axis=1) * (problem.width == BIT)
    harmless = move_columns(
        problem.harmless[(weights > 1) & (weights <= _HEAVIEST_HARMLESS)], problem.width
    )
    classes = np.zeros((len(orbits), 0), np.int64)
    if problem.observables is not None:
        classes = gf2.pack(move_columns(problem.observables, problem.width).T)
    roots, sizes = np.unique(orbits, return_counts=True)
    # An orbit is banned once it is done, so the large ones go first, and those in most checks.
    order = np.lexsort((-flips.sum(axis=0, dtype=np.int64)[roots], -sizes))
    lists = map(_lists, (flips.T, flips, harmless.T, harmless))
    other_sector_checks, letters = (
        findings.other_sector_columns(problem, False),
        (1 << problem.width) - 1,
    )
    return Tanner(*lists, classes, orbits, roots[order], sizes[order], other_sector_checks, letters)  # type: ignore[call-arg, arg-type]


def _lists(matrix: Bits) -> Words:
    rows, columns = np.nonzero(matrix)
    starts = len(matrix) + 1 + np.searchsorted(rows, np.arange(len(matrix) + 1))
    return np.concatenate([starts, columns])


@dataclass(frozen=True)
class _Task:
    graph: Tanner
    weight: int
    is_counted: bool
    depth: int
    tasks: int
    shape: findings.Shape

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        return 0, self._search(number, stop)[0]

    def reached(self) -> int:
        """Return how many clusters there are at the depth of the split, growing none further."""
        return self._search(-1, np.zeros(1, np.int64))[1]

    def _search(self, number: int, stop: Words) -> tuple[Words, int]:
        found = np.zeros(self.shape.size, np.int64)
        split = np.array([self.depth, self.tasks, number])
        return found, search_clusters(self.graph, self.weight, self.is_counted, split, found, stop)
