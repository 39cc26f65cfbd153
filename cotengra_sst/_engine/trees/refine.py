"""Improving a path. No function here returns a worse one than it was given."""

import math
import random
from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.cost.join import join_path
from cotengra_sst._engine.cost.model import CostModel, Leaves, PathCost, path_array
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.anneal import anneal
from cotengra_sst._engine.trees.energy import ENTRY_COST, SIZE, TIME, WORK
from cotengra_sst._engine.trees.optimal import resolve_subtrees

#: Trees take shape between these temperatures, and the last sweeps freeze them.
HOT, _COLD, _FROZEN = 0.7, 0.08, 0.02
#: Kernels return this often, in seconds, so that Ctrl-C is noticed.
_CHUNK_SECONDS = 0.25
#: The hashed subspaces of the minimal layout stay right for tensors this many bits wider than the
#: starting tree's.
_HEADROOM = 8
_LONGEST_POLISH = 1000


@dataclass(frozen=True)
class PricedTree:
    path: Integers
    cost: PathCost


@dataclass(frozen=True)
class Refiner:
    model: CostModel[Hashable]
    goal: int = WORK
    sliced: Collection[int] = ()

    def candidate(self, path: Path | Integers) -> PricedTree:
        return PricedTree(path_array(path), self.model.cost(path, self.sliced))

    def rank(self, candidate: PricedTree) -> tuple[int, int]:
        """Return a key by which the better candidate is the less."""
        cost = candidate.cost
        stores = ENTRY_COST * cost.writes if self.goal == TIME else 0
        return cost.max_size if self.goal == SIZE else 0, cost.multiplications + stores

    def anneal(
        self, start: PricedTree, rng: random.Random, temperatures: NDArray[np.float64]
    ) -> PricedTree:
        """Sweep over the tree once at each temperature."""
        best = start
        path = start.path
        chunks = math.ceil(len(temperatures) * sweep_seconds(start.cost) / _CHUNK_SECONDS)
        for chunk in np.array_split(temperatures, max(1, min(chunks, len(temperatures)))):
            check_deadline()
            leaves = self._leaves(best if path is best.path else self.candidate(path))
            path, found = anneal(
                *join_path(*leaves, path), path, chunk, self.goal, rng.getrandbits(63)
            )
            best = min(best, self.candidate(found), key=self.rank)
        return best

    def reoptimize_subtrees(self, start: PricedTree, size: int, limit: int) -> PricedTree:
        """Re-solve subtrees of ``size`` tensors, the costliest first, at most ``limit`` times."""
        best = start
        size = min(size, self.model.size)
        while limit > 0 and size > 2:
            roots = np.argsort(best.cost.pairs, kind="stable")[::-1][:limit].copy()
            joined = join_path(*self._leaves(best), best.path)
            found = self.candidate(resolve_subtrees(*joined, best.path, size, self.goal, roots))
            if self.rank(found) >= self.rank(best):
                break
            best = found
            limit = limit - len(roots)
        return best

    def polish(self, start: PricedTree, rng: random.Random, champion: Path | None) -> PricedTree:
        """The default refinement of a trial. ``champion`` is the best path of the trials before.

        A costly network gets a second, longer annealing. If this trial is far behind, the champion
        is annealed in its place, and the trial takes the result only if that improves on the
        champion.
        """
        size = self.model.size
        starts = [start, *map(self.candidate, self.model.starts if champion is None else ())]
        temperatures = cooling(100 + min(2 * size, 200))
        best = min((self.anneal(s, rng, temperatures) for s in starts), key=self.rank)
        leader = best if champion is None else min(best, self.candidate(champion), key=self.rank)
        sweeps = min(leader.cost.multiplications // size, _LONGEST_POLISH)
        if sweeps > 200:
            behind = best.cost.multiplications > 1.5 * leader.cost.multiplications
            second = leader if behind else best
            found = self.anneal(second, rng, cooling(sweeps, HOT * rng.uniform(0.3, 1)))
            best = best if found is second else found
        return self.reoptimize_subtrees(best, 6, size)

    def _leaves(self, candidate: PricedTree) -> Leaves:
        width = int(_operand_widths(candidate.path, candidate.cost).max(initial=0))
        return self.model.search_leaves(width + _HEADROOM, self.sliced)


def cooling(sweeps: int, hot: float = HOT) -> NDArray[np.float64]:
    """Return a temperature for each sweep."""
    last = sweeps // 10
    return np.concatenate(
        [np.geomspace(hot, _COLD, sweeps - last), np.geomspace(_COLD, _FROZEN, last)]
    )


def sweep_seconds(cost: PathCost) -> float:
    """Return the time of a sweep on a typical core. Counting this keeps a search repeatable."""
    widths = np.array(cost.pairs, float)
    return timing.ANNEALING_SWEEP(merge=len(widths), row_operation=widths**2 @ (1 + widths / 32))


def _operand_widths(path: Integers, cost: PathCost) -> Integers:
    widths: Integers = np.array(cost.dimensions)[path].sum(axis=1)
    return widths
