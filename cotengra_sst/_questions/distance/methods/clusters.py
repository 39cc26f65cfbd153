"""Growing connected clusters of errors, for sparse checks. `light_words` has the kernel."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._engine.light_words.clusters import Patience, Tanner, search_clusters
from cotengra_sst._engine.light_words.lookahead import MOST_PAIRED_MOVES, lookahead_of
from cotengra_sst._engine.light_words.tallies import WORK
from cotengra_sst._engine.light_words.word_list import word_list
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.methods.method import (
    Parameters,
    ProofMethod,
    ProofStep,
    task_count,
)
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._questions.distance.tanner import tanner_of, without_harmless
from cotengra_sst._questions.planning import repays
from cotengra_sst._runtime.settings import Settings

#: The search is split at a depth with about this many clusters for each task, so that tasks even
#: out.
_CLUSTERS_PER_TASK = 12
#: Every task grows all clusters to that depth, which may take this share of the work.
_SPLIT_SHARE = 0.02
#: The least work of a task, in updates for each move.
_SETUP_UPDATES = 200
#: The lookahead settles the weights up to this at a glance.
_LOOKED_UP = 2
#: The parameters of a search that is not split.
_ONE_TASK = [0, 1, None]


class Clusters(ProofMethod):
    name = "clusters"
    never_skips_weights = True
    is_sparse = True

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._graph: Tanner | None = None
        self._is_prepared = False
        self._reach = 1
        #: The clusters that each weight took.
        self._work: dict[int, int] = {}

    def seconds(self, weight: int, is_counted: bool) -> float:
        graph = self._tanner()
        edges = len(graph.moves_of_check) - graph.moves_of_check[0]
        length = edges / max(1, graph.moves_of_check[0] - 1)
        degree = edges / len(graph.orbits)
        # A cluster updates the moves of its last move's checks, and reads some more.
        return self._clusters(weight, max(2, length / 2)) * timing.CLUSTERS(
            cluster=1, update=length * degree
        )

    def _clusters(self, weight: int, growth: float) -> float:
        """Return about how many clusters a weight takes. ``growth`` is a first guess, a weight."""
        known = sorted(self._work)
        last = max(known, default=1)
        work = self._work[last] if known else len(self._tanner().roots)
        # The pruning makes the growth uneven, so it is taken over a few weights.
        if first := next((w for w in known if last - 4 <= w < last and w > 2), None):
            growth = max(1.3, (self._work[last] / self._work[first]) ** (1 / (last - first)))
        elif weight > last:
            last = min(weight, max(last, _LOOKED_UP))
        return work * math.exp(min(math.log(growth) * (weight - last), 200))

    def learn(self, limit: float) -> None:
        """Run the low weights, to learn how the work grows. They are known to have no word."""
        for low in range(max(self._work, default=0) + 1, self.problem.lower):
            if self.seconds(low, False) > limit:
                break
            if self.problem.is_possible_weight(low):
                _, found = stoppable(partial(self.task(low, False, _ONE_TASK), 0))
                self._work[low] = max(1, int(found[WORK]))

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        problem = self.problem
        seconds = self.seconds(weight, is_counted)
        task = self.task(weight, is_counted, parameters)

        def outcome(found: Integers) -> StepResult:
            witness = findings.witness_in(found, problem)
            if is_counted:
                return StepResult(weight, witness, findings.count_in(found, task.shape))
            if witness is not None:
                return StepResult(0, witness)
            self._work[weight] = max(1, int(found[WORK]))
            return StepResult(weight + 1)

        work = findings.computation(task, task.tasks, task.shape, is_counted, seconds)
        return ProofStep([work], outcome, task.parameters)

    def task(
        self, weight: int, is_counted: bool, parameters: Parameters, only_lightest: bool = True
    ) -> "ClusterTask":
        """Return the search, cut into tasks as the ``parameters`` say or else as suits it."""
        # Checkpoints before version 3 have no digest of the graph, and resume unchecked.
        is_version_2 = parameters is not None and len(parameters) == 2
        graph = tanner_of(self.problem, True) if is_version_2 else self._tanner()
        graph = (graph if only_lightest else without_harmless(graph))._replace(
            other_sector_checks=findings.other_sector_columns(self.problem, is_counted)
        )
        seconds = self.seconds(weight, is_counted)
        moves = len(graph.orbits)
        pairs_repay = repays(timing.CLUSTERS(pair=moves * moves / 2), seconds)
        if pairs_repay and moves <= MOST_PAIRED_MOVES:
            self._reach = 2
        shape = findings.TallyShape.of(self.problem, weight, weight, is_counted)
        has_groups = self.problem.subject.groups is not None
        whole = ClusterTask(
            graph, self._reach, weight, is_counted, 0, 1, shape, is_version_2, has_groups
        )
        depth, tasks = parameters[:2] if parameters else self._split(whole, seconds)
        return replace(whole, depth=depth, tasks=tasks)

    def _split(self, whole: "ClusterTask", seconds: float) -> tuple[int, int]:
        """Return the depth at which the search is cut into tasks, and how many."""
        most = math.sqrt(_SPLIT_SHARE * self._clusters(whole.weight, 2) / _CLUSTERS_PER_TASK)
        # Each task sets up arrays over all moves.
        most = min(most, seconds / timing.CLUSTERS(update=_SETUP_UPDATES * len(whole.graph.orbits)))
        tasks = task_count(seconds, min(most, 1e6))
        depth = 0
        if tasks == 1:
            return depth, tasks
        for depth in range(1, whole.weight + 1):
            if replace(whole, is_counted=True, depth=depth).reached() >= _CLUSTERS_PER_TASK * tasks:
                break
        return depth, tasks

    def _tanner(self) -> Tanner:
        if self._graph is None or self._is_prepared != self.problem.is_prepared:
            self._graph = tanner_of(self.problem)
            self._work = {}
            self._is_prepared = self.problem.is_prepared
        return self._graph


@dataclass(frozen=True)
class ClusterTask:
    graph: Tanner
    #: That of its `Lookahead`, which is too large to travel with it.
    reach: int
    weight: int
    is_counted: bool
    depth: int
    tasks: int
    shape: findings.TallyShape
    is_version_2: bool
    #: Whether the graph has groups of exclusive faults in place of its harmless words.
    has_groups: bool

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        return 0, self.search(number, stop, word_list(0, 0))[0]

    @property
    def parameters(self) -> list[object]:
        name = [] if self.is_version_2 else [findings.input_digest(self.graph)]
        return [self.depth, self.tasks, *name]

    def reached(self) -> int:
        """Return how many clusters there are at the depth of the split, growing none further."""
        return stoppable(lambda stop: self.search(-1, stop, word_list(0, 0)))[1]

    def search(self, number: int, stop: StopFlag, listed: Integers) -> tuple[Integers, int]:
        graph = self.graph
        found = np.zeros(self.shape.size, np.int64)
        ahead = lookahead_of(graph.checks_of_move, graph.classes, self.reach)
        split = np.array([self.depth, self.tasks, number])
        options = self.weight, self.is_counted, self.has_groups, split, Patience()
        return found, search_clusters(graph, ahead, *options, found, listed, stop)
