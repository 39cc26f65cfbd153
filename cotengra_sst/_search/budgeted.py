"""A search that goes on for as long as the contraction that it has found would repay."""

import random
from collections.abc import Callable
from typing import Any

from cotengra_sst._cost.model import CostModel
from cotengra_sst._runtime.workers import Workers
from cotengra_sst._search.build import greedy_path, optimal_path, partitioned_path
from cotengra_sst._search.refine import HOT, Candidate, Refiner, cooling, sweep_seconds

#: Networks of up to this many tensors are solved exactly, in milliseconds.
_OPTIMAL = 12
#: The runs of a generation. It does not follow the cores, so that a seed gives one tree anywhere.
_RUNS = 4
_FIRST_SWEEPS = 100
_GROWTH = 2.5
#: In seconds. The budget is asked again only between generations.
_LONGEST_RUN = 0.75
#: With more tensors, the first generation is followed by ever longer runs of its best tree.
_LARGE, _LONG_GROWTH = 2000, 8
#: What a partitioned start takes for each tensor, in seconds.
_START_SECONDS = 1e-4


def least_seconds(model: CostModel[Any]) -> float:
    """Return the search that any network gets: enough for small ones, and too short to notice."""
    return min(0.002 * model.size, 0.2)


def quick_search(model: CostModel[Any], seed: int = 0) -> Candidate:
    return budgeted_search(model, lambda _: least_seconds(model) / 4, seed, Workers())


def budgeted_search(
    model: CostModel[Any], budget: Callable[[Candidate], float], seed: int, workers: Workers
) -> Candidate:
    """Anneal ever longer, from fresh starts and from the best trees, until the budget is spent.

    ``budget`` gives the seconds of one core that the best tree so far deserves.
    """
    refiner, rng = Refiner(model), random.Random(seed)
    if model.size <= _OPTIMAL:
        return refiner.candidate(optimal_path(model))

    starts: list[Any] = [*model.starts, greedy_path(model, rng, 1.0, 0.01)]
    starts.append(partitioned_path(model, rng, 2, 0.5, kahypar=False))
    pool = sorted(map(refiner.candidate, starts), key=refiner.rank)
    spent, sweeps, length = 0.0, float(_FIRST_SWEEPS), 0
    while (left := budget(pool[0]) - spent) > 0:
        affordable = left / (_RUNS * sweep_seconds(pool[0].cost))
        if 4 * affordable < length:
            break
        length = max(1, int(min(sweeps, affordable, _LONGEST_RUN / sweep_seconds(pool[0].cost))))
        if model.size > _LARGE and sweeps > _FIRST_SWEEPS:
            return _long_run(refiner, pool[0], rng, budget, spent)
        parents = [*pool[: _RUNS // 2], *[None] * _RUNS][:_RUNS]
        children = _generation(refiner, parents, rng, length, workers)
        spent += sum(length * sweep_seconds(child.cost) for child in children)
        spent += parents.count(None) * _START_SECONDS * model.size
        # Each survivor descends from a start of its own, which keeps them diverse.
        pool = sorted(children + pool[_RUNS // 2 :], key=refiner.rank)[:_RUNS]
        sweeps *= _GROWTH
    return refiner.resolve(pool[0], 8, min(model.size, 64))


def _long_run(
    refiner: Refiner,
    best: Candidate,
    rng: random.Random,
    budget: Callable[[Candidate], float],
    spent: float,
) -> Candidate:
    """A large tree freezes part by part, so slow cooling gains more than any number of starts."""
    sweeps = _FIRST_SWEEPS
    while (affordable := (budget(best) - spent) / sweep_seconds(best.cost)) > sweeps:
        sweeps = int(affordable if affordable < _LONG_GROWTH**2 * sweeps else _LONG_GROWTH * sweeps)
        spent += sweeps * sweep_seconds(best.cost)
        best = refiner.anneal(best, rng, cooling(sweeps, HOT / 2))
    return refiner.resolve(best, 8, 64)


def _generation(
    refiner: Refiner,
    parents: list[Candidate | None],
    rng: random.Random,
    sweeps: int,
    workers: Workers,
) -> list[Candidate]:
    """Anneal each parent, and a fresh start in place of each None."""
    rngs = [random.Random(rng.getrandbits(64)) for _ in parents]

    def run(i: int, _: object) -> Candidate:
        start = parents[i] or _fresh_start(refiner, rngs[i])
        return refiner.anneal(start, rngs[i], cooling(sweeps, HOT * rngs[i].uniform(0.3, 1)))

    children = dict(workers.map(run, range(len(parents)), 1e-6 * sweeps * refiner.model.size))
    return [children[i] for i in range(len(parents))]


def _fresh_start(refiner: Refiner, rng: random.Random) -> Candidate:
    model = refiner.model
    if rng.random() < 0.25:
        return refiner.candidate(greedy_path(model, rng, rng.uniform(0.5, 3), 0.1))
    return refiner.candidate(partitioned_path(model, rng, 2, rng.uniform(0.1, 0.9), kahypar=False))
