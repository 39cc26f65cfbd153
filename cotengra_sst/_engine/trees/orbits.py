"""The search for slices that a symmetry permutes in large orbits, so that few need be counted.

Group the sites by the cycles of a symmetry, and find a tree over the groups. The symmetry then
keeps every tensor, and so the linear functions that the largest tensors share. Such functions cost
little to slice, and often many more symmetries keep them too.
"""

import math
import random
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.symmetry.group import Group
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.orbits import MOST_BITS, Orbits
from cotengra_sst._engine.cost.model import path_array
from cotengra_sst._engine.cost.paths import induced_path
from cotengra_sst._engine.trees.refine import HOT, Refiner, cooling, sweep_seconds
from cotengra_sst._engine.trees.sites import grouped_tree
from cotengra_sst._runtime.workers import Workers

#: The symmetries that are tried, the length of cycle that is tried first, and the spaces of
#: functions that each tree offers.
_MOST_CYCLE_TYPES, _BEST_CYCLE_LENGTH, _TRIED_SPACES = 64, 4.5, 2
#: The numbers of cycles that are of use. A code that is in reach with more is planar, and joining
#: its distant sites only widens the tree.
_CYCLES = range(4, 81)
#: In a round each kind of cycles gets one more tree.
_MOST_ROUNDS = 7
#: The sweeps of annealing for each candidate.
_SWEEPS = 100
#: A tree whose tensors have this many times the bits of the plain one's is dropped unannealed.
_MOST_WIDENING = 2.5
#: The candidates that are annealed at a time. It does not follow the cores, so that seeds repeat.
_BATCH = 2
#: The shares of the budget for finding candidates. The first may pass 1, because the budget follows
#: the best scheme and falls steeply once one wins.
_FIRST_ROUND_SHARE, _LATER_ROUNDS_SHARE = 1.5, 0.6


def scheme_in_orbits(
    plain: MinimalScheme,
    group: Group,
    rows: Bits,
    budget: Callable[[MinimalScheme], float],
    rng: random.Random,
    workers: Workers,
) -> MinimalScheme:
    """Return the fastest scheme, which may be the ``plain`` one.

    ``budget`` gives the seconds of search that the best scheme so far deserves. Symmetries differ
    in their gain by orders of magnitude, and unpredictably. So each gets a quick tree before any is
    annealed, and their order does not matter.
    """
    kinds = [group.cycles(element) for element in islice(group.cycle_types(), _MOST_CYCLE_TYPES)]
    kinds = sorted(
        (cycles for cycles in kinds if len(cycles) in _CYCLES), key=_most_promising_first
    )
    tournament = _Tournament(plain, budget, rng, workers)
    # The functions that a tree shows are a matter of luck, so each kind gets several trees.
    for share in (_FIRST_ROUND_SHARE, *[_LATER_ROUNDS_SHARE] * _MOST_ROUNDS):
        entrants: list[MinimalScheme] = []
        for cycles in kinds:
            if tournament.left(share) > 0:
                entrants += (found := list(_candidates(plain, group, cycles, rows, rng)))
                tournament.spent += (4 + len(found)) * timing.MINIMAL_SCHEME(site=len(plain.counts))
        tournament.screen(entrants)
        if tournament.best is plain:
            break
    return tournament.best


class _Tournament:
    """The candidate schemes that have been annealed, the fastest first."""

    def __init__(
        self,
        plain: MinimalScheme,
        budget: Callable[[MinimalScheme], float],
        rng: random.Random,
        workers: Workers,
    ) -> None:
        self._plain = plain
        self._budget = budget
        self._rng = rng
        self._workers = workers
        self._found = [plain]
        self._seen = set[object]()
        self.spent = 0.0

    @property
    def best(self) -> MinimalScheme:
        return self._found[0]

    def left(self, share: float) -> float:
        return share * self._budget(self.best) - self.spent

    def screen(self, entrants: list[MinimalScheme]) -> None:
        """Anneal briefly the candidates that may win, the ones with the largest orbits first."""
        limit = self.spent + max(self.left(_LATER_ROUNDS_SHARE), self.spent)
        waiting = filter(self._may_beat_best, sorted(entrants, key=lambda each: -each.orbits.gain))
        while self.spent < limit and (batch := list(islice(waiting, _BATCH))):
            self._found = _ranked(self._found + self._annealed(batch))

    def _may_beat_best(self, scheme: MinimalScheme) -> bool:
        key = scheme.orbits.bits, scheme.orbits.number, *sorted(scheme.cost.pairs)
        if key in self._seen or max(scheme.cost.pairs) > _MOST_WIDENING * max(
            self._plain.cost.pairs
        ):
            return False
        self._seen.add(key)
        # Slices all but never make the whole sum cheaper, so the orbits bound the gain.
        whole = min(each.cost.multiplications for each in self._found)
        return whole < self.best.multiplications * scheme.orbits.gain

    def _annealed(self, schemes: list[MinimalScheme]) -> list[MinimalScheme]:
        def run(scheme: MinimalScheme, rng: random.Random) -> MinimalScheme:
            refiner = Refiner(scheme.slice_model())
            found = refiner.anneal(refiner.candidate(scheme.path), rng, cooling(_SWEEPS, HOT / 2))
            return scheme.changed(found.path.tolist(), scheme.fixed)

        longest = _SWEEPS * max(sweep_seconds(scheme.cost) for scheme in schemes)
        better = self._workers.seeded(run, schemes, self._rng, longest)
        for scheme in better:
            self.spent += 2 * timing.MINIMAL_SCHEME(site=len(scheme.counts))
            self.spent += _SWEEPS * sweep_seconds(scheme.cost)
        return better


def _ranked(schemes: list[MinimalScheme]) -> list[MinimalScheme]:
    def seconds(scheme: MinimalScheme) -> float:
        return resources.block_seconds(scheme) + timing.CONTRACTION_OVERHEAD(
            task=scheme.orbits.number
        )

    return sorted(schemes, key=seconds)


def _most_promising_first(cycles: list[Integers]) -> float:
    """Return a key that puts first the cycles that are all alike, and of a middling length."""
    lengths = list(map(len, cycles))
    short = 1 - sum(lengths) / (max(lengths) * len(lengths))
    return abs(math.log(max(lengths) / _BEST_CYCLE_LENGTH)) + 4 * short


def _candidates(
    plain: MinimalScheme, group: Group, cycles: list[Integers], rows: Bits, rng: random.Random
) -> Iterator[MinimalScheme]:
    space = plain.result.space
    order = np.concatenate(cycles)
    gathered = space.on_sites(order)
    counts = tuple(map(len, cycles))
    path = grouped_tree(space, cycles, rows, rng).path.tolist()
    over_sites = induced_path(path, [cycle.tolist() for cycle in cycles])
    for shared in _shared_functions(MinimalScheme(Sum(gathered), counts, path)):
        fixed = np.zeros((len(shared), space.basis.shape[1]), np.uint8)
        fixed[:, space.columns(order)[gf2.pivots(gathered.basis)]] = shared
        scheme = plain.changed(over_sites, fixed)
        scheme.orbits = Orbits.under(group.on_cosets(fixed, scheme.subgroup, scheme.shifts))
        yield scheme


def _shared_functions(scheme: MinimalScheme) -> list[Bits]:
    """Return a few small spaces of functions that the largest tensors share, or the merges."""
    cost = scheme.cost
    found = dict[bytes, Bits]()
    tensors = np.argsort(-np.array(cost.dimensions), kind="stable")[:, None]
    operands = path_array(scheme.path)[np.argsort(-np.array(cost.pairs), kind="stable")]
    for ranking in (tensors, operands):
        spaces = gf2.intersection_chain(
            np.vstack(list(map(scheme.functions, each))) for each in ranking
        )
        small = [each for each in spaces if len(each) <= MOST_BITS][:_TRIED_SPACES]
        found |= {each.tobytes(): each for each in small}
    return list(found.values())
