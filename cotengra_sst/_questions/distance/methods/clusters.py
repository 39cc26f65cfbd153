"""Growing clusters, for sparse checks."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import BIT
from cotengra_sst._algebra.gf2.walk import move_columns
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.cluster_kernel import Tanner, search_clusters
from cotengra_sst._questions.distance.methods.method import Method, Outcome, Step, unit_count
from cotengra_sst._questions.distance.problem import Target
from cotengra_sst._runtime.settings import Settings

#: Each unit takes about this many of the clusters at the depth of the split, to even out.
_CLUSTERS_A_UNIT = 12
#: Each unit grows all clusters to that depth, which may take this share of the work.
_SPLIT_SHARE = 0.02
#: Heavier harmless words seldom ban a move.
_HEAVIEST_HARMLESS = 16


class Clusters(Method):
    name = "clusters"

    def __init__(self, target: Target, settings: Settings) -> None:
        super().__init__(target, settings)
        self._graph: Tanner | None = None
        self._is_prepared = False
        #: The clusters that each weight took.
        self._work: dict[int, int] = {}

    def seconds(self, weight: int, is_counted: bool) -> float:
        graph = self._tanner()
        edges = len(graph.moves_of_check) - graph.moves_of_check[0]
        length, degree = edges / max(1, len(self.target.checks)), edges / len(graph.orbits)
        # A cluster updates the moves of its last move's checks, and reads some more.
        return float(self._clusters(weight, max(2, length / 2)) * (2.4e-7 + 2e-9 * length * degree))

    def _clusters(self, weight: int, growth: float) -> float:
        known = sorted(self._work)
        if not known:
            return len(self._tanner().roots) * math.exp(min(math.log(growth) * (weight - 1), 200))
        last = known[-1]
        # The pruning makes the growth uneven, so it is taken over a few weights.
        if first := next((w for w in known if last - 4 <= w < last and w > 2), None):
            growth = max(1.3, (self._work[last] / self._work[first]) ** (1 / (last - first)))
        return self._work[last] * math.exp(min(math.log(growth) * (weight - last), 200))

    def measure(self, weight: int, limit: float) -> None:
        """Run the low weights, to learn how the work grows. They are known to have no word."""
        for low in range(max(self._work, default=0) + 1, weight):
            if self.seconds(low, False) > limit:
                break
            if low == self.target.possible_from(low):
                found = self._unit(low, False, 0, 1)(0, np.zeros(1, np.int64))[1]
                self._work[low] = max(1, int(found[findings.WORK]))

    def step(self, weight: int, is_counted: bool, parameters: Any = None) -> Step:
        target, seconds = self.target, self.seconds(weight, is_counted)
        depth, units, *stored_name = parameters or self._split(weight, seconds)
        unit = self._unit(weight, is_counted, depth, units)
        # Checkpoints before version 3 have no name, and resume unchecked.
        name = [] if parameters and not stored_name else [findings.input_digest(unit.graph)]

        def outcome(found: Words) -> Outcome:
            witness = findings.witness_in(found, target)
            if is_counted:
                return Outcome(weight, witness, findings.count_in(found, unit.shape))
            if witness is not None:
                return Outcome(0, witness)
            self._work[weight] = max(1, int(found[findings.WORK]))
            return Outcome(weight + 1)

        work = findings.computation(unit, units, unit.shape, is_counted, seconds)
        return Step([work], outcome, [depth, units, *name])

    def _unit(self, weight: int, is_counted: bool, depth: int, units: int) -> "_Unit":
        graph = self._tanner()._replace(
            companions=findings.companion_columns(self.target, is_counted)
        )
        shape = findings.Shape.of(self.target, weight, weight, is_counted)
        return _Unit(graph, weight, is_counted, depth, units, shape)

    def _split(self, weight: int, seconds: float) -> tuple[int, int]:
        """Return the depth at which the search is cut into units, and how many."""
        most = math.sqrt(_SPLIT_SHARE * self._clusters(weight, 2) / _CLUSTERS_A_UNIT)
        units, depth = unit_count(seconds, min(most, 1e6)), 0
        counting = replace(self._unit(weight, False, 0, 1), is_counted=True)
        for depth in range(1, weight + 1 if units > 1 else 0):
            if replace(counting, depth=depth).reached() >= _CLUSTERS_A_UNIT * units:
                break
        return depth, units

    def _tanner(self) -> Tanner:
        target = self.target
        if self._graph is None or self._is_prepared != target.is_prepared:
            self._graph, self._is_prepared, self._work = _tanner_of(target), target.is_prepared, {}
        return self._graph


def _tanner_of(target: Target) -> Tanner:
    flips, orbits = (
        move_columns(target.checks, target.width),
        target.orbits(),
    )
    weights = target.harmless.sum(axis=1) * (target.width == BIT)
    harmless = move_columns(
        target.harmless[(weights > 1) & (weights <= _HEAVIEST_HARMLESS)], target.width
    )
    classes = np.zeros((len(orbits), 0), np.int64)
    if target.observables is not None:
        classes = gf2.pack(move_columns(target.observables, target.width).T)
    roots, sizes = np.unique(orbits, return_counts=True)
    # An orbit is banned once it is done, so the large ones go first, and those in most checks.
    order = np.lexsort((-flips.sum(axis=0, dtype=np.int64)[roots], -sizes))
    lists = map(_lists, (flips.T, flips, harmless.T, harmless))
    companions, letters = findings.companion_columns(target, False), (1 << target.width) - 1
    return Tanner(*lists, classes, orbits, roots[order], sizes[order], companions, letters)  # type: ignore[call-arg, arg-type]


def _lists(matrix: Bits) -> Words:
    rows, columns = np.nonzero(matrix)
    starts = len(matrix) + 1 + np.searchsorted(rows, np.arange(len(matrix) + 1))
    return np.concatenate([starts, columns])


@dataclass(frozen=True)
class _Unit:
    graph: Tanner
    weight: int
    is_counted: bool
    depth: int
    units: int
    shape: findings.Shape

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        return 0, self._search(number, stop)[0]

    def reached(self) -> int:
        """Return how many clusters there are at the depth of the split, growing none further."""
        return self._search(-1, np.zeros(1, np.int64))[1]

    def _search(self, number: int, stop: Words) -> tuple[Words, int]:
        found = np.zeros(self.shape.size, np.int64)
        split = np.array([self.depth, self.units, number])
        return found, search_clusters(self.graph, self.weight, self.is_counted, split, found, stop)
