"""A search that goes on for as long as the contraction that it has found would repay."""

import math
import random
from collections.abc import Callable, Hashable
from typing import NamedTuple

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.cost.model import CostModel
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.build import greedy_path, optimal_path, partitioned_path
from cotengra_sst._engine.trees.refine import HOT, PricedTree, Refiner, cooling, sweep_seconds
from cotengra_sst._runtime.workers import Workers

#: Gives the seconds of one core that the best tree so far deserves.
Budget = Callable[[PricedTree], float]

#: Networks of up to this many tensors are solved exactly, in milliseconds.
_MOST_TENSORS_TO_SOLVE = 12
#: The annealing runs of a generation. It does not follow the cores, so that a seed gives one tree
#: on any machine.
_RUNS = 4
_FIRST_SWEEPS = 100
#: Each generation anneals this many times as long as the one before.
_GROWTH = 2.5
#: The most seconds of one run, since the budget is checked only between generations.
_LONGEST_RUN = 0.75
#: With more tensors, the first generation is followed by ever longer runs of its best tree.
_LARGE, _LONG_GROWTH = 2000, 8


def minimum_search_seconds(model: CostModel[Hashable]) -> float:
    """Return the search that any network gets: enough for small ones, and too short to notice."""
    return min(0.002 * model.size, 0.2)


class SearchBudget(NamedTuple):
    """The one rule for how long to search: a share of the best tree's predicted run."""

    share: float
    longest: float
    #: A tree that would run for longer than this is past mending, and gets no search.
    hopeless: float = math.inf
    has_minimum: bool = True

    def seconds(self, model: CostModel[Hashable], run_seconds: float) -> float:
        """Return the search that a tree of this run deserves. All times are on one core."""
        least = minimum_search_seconds(model) * self.has_minimum
        earned = least + min(self.share * run_seconds, self.longest)
        return earned if run_seconds < self.hopeless else 0.0


def quick_search(model: CostModel[Hashable], seed: int = 0) -> PricedTree:
    return budgeted_search(model, lambda _: minimum_search_seconds(model) / 4, seed, Workers())


def budgeted_search(
    model: CostModel[Hashable], budget: Budget, seed: int, workers: Workers
) -> PricedTree:
    return TreeSearch(model, seed, workers).finish(budget)


class TreeSearch:
    """Anneals ever longer, from fresh starts and from the best trees, until a budget is spent."""

    def __init__(self, model: CostModel[Hashable], seed: int, workers: Workers) -> None:
        self.model = model
        self._refiner = Refiner(model)
        self._workers = workers
        self._rng = rng = random.Random(seed)
        self._spent = 0.0
        self._sweeps = float(_FIRST_SWEEPS)
        self._length = 0
        self.generations = 0
        if model.size <= _MOST_TENSORS_TO_SOLVE:
            starts: list[Path | Integers] = [optimal_path(model)]
        else:
            starts = [*model.starts, greedy_path(model, rng, 1.0, 0.01)]
            starts.append(partitioned_path(model, rng, 2, 0.5, kahypar=False))
        self._pool = sorted(map(self._refiner.candidate, starts), key=self._refiner.rank)

    @property
    def best(self) -> PricedTree:
        return self._pool[0]

    def aim_at(self, goal: int) -> None:
        self._refiner = Refiner(self.model, goal)
        self._pool.sort(key=self._refiner.rank)

    def finish(self, budget: Budget) -> PricedTree:
        if self.model.size <= _MOST_TENSORS_TO_SOLVE:
            return self.best
        while self.advance(budget):
            pass
        if self._is_past_starts:
            return _long_run(self._refiner, self.best, self._rng, budget, self._spent)
        return self._refiner.reoptimize_subtrees(self.best, 8, min(self.model.size, 64))

    def advance(self, budget: Budget) -> bool:
        """Run one generation, and return whether there was one to run."""
        if self.model.size <= _MOST_TENSORS_TO_SOLVE or self._is_past_starts:
            return False
        left = budget(self.best) - self._spent
        each = sweep_seconds(self.best.cost)
        affordable = left / (_RUNS * each)
        if left <= 0 or 4 * affordable < self._length:
            return False
        self._length = length = max(1, int(min(self._sweeps, affordable, _LONGEST_RUN / each)))
        parents = [*self._pool[: _RUNS // 2], *[None] * _RUNS][:_RUNS]
        children = _generation(self._refiner, parents, self._rng, length, self._workers)
        self._spent += sum(length * sweep_seconds(child.cost) for child in children)
        self._spent += parents.count(None) * timing.PARTITIONED_TREE(tensor=self.model.size)
        # Each survivor descends from a start of its own, which keeps them diverse.
        self._pool = sorted(children + self._pool[_RUNS // 2 :], key=self._refiner.rank)[:_RUNS]
        self._sweeps *= _GROWTH
        self.generations += 1
        return True

    @property
    def _is_past_starts(self) -> bool:
        return self.model.size > _LARGE and self.generations > 0


def _long_run(
    refiner: Refiner, best: PricedTree, rng: random.Random, budget: Budget, spent: float
) -> PricedTree:
    """A large tree freezes part by part, so slow cooling gains more than any number of starts."""
    sweeps = _FIRST_SWEEPS
    while (affordable := (budget(best) - spent) / sweep_seconds(best.cost)) > sweeps:
        sweeps = int(affordable if affordable < _LONG_GROWTH**2 * sweeps else _LONG_GROWTH * sweeps)
        spent += sweeps * sweep_seconds(best.cost)
        best = refiner.anneal(best, rng, cooling(sweeps, HOT / 2))
    return refiner.reoptimize_subtrees(best, 8, 64)


def _generation(
    refiner: Refiner,
    parents: list[PricedTree | None],
    rng: random.Random,
    sweeps: int,
    workers: Workers,
) -> list[PricedTree]:
    """Anneal each parent, and a fresh start in place of each None."""

    def run(parent: PricedTree | None, rng: random.Random) -> PricedTree:
        start = parent or _fresh_start(refiner, rng)
        return refiner.anneal(start, rng, cooling(sweeps, HOT * rng.uniform(0.3, 1)))

    return workers.seeded(
        run,
        parents,
        rng,
        sweeps * len(parents) * sweep_seconds(parents[0].cost) if parents[0] else 0,
    )


def _fresh_start(refiner: Refiner, rng: random.Random) -> PricedTree:
    model = refiner.model
    # A greedy start on a large network takes longer than a whole generation.
    if rng.random() < 0.25 and model.size <= _LARGE:
        return refiner.candidate(greedy_path(model, rng, rng.uniform(0.5, 3), 0.1))
    return refiner.candidate(partitioned_path(model, rng, 2, rng.uniform(0.1, 0.9), kahypar=False))
