"""A memory summed over its rounds, where it does not matter when a kick happens.

Only the kicks and the hooks are left, so it is small. Its distance bounds the circuit's from below.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._engine.light_words import word_list
from cotengra_sst._engine.light_words.clusters import GAVE_UP, Patience, Tanner, search_clusters
from cotengra_sst._engine.light_words.lookahead import MOST_PAIRED_MOVES, Lookahead, new_lookahead
from cotengra_sst._engine.light_words.odd_cycles import shortest_odd_cycle
from cotengra_sst._engine.light_words.tallies import WORK
from cotengra_sst._questions.circuits.effort import Effort, OutOfEffort
from cotengra_sst._questions.circuits.sector import Merged, Sector
from cotengra_sst._questions.distance.findings import Shape
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.tanner import tanner_of, without_harmless
from cotengra_sst._questions.subject import FaultSubject

#: Once it has met a failure, a search for some goes on for so many seconds, and keeps so many.
_SECONDS_FOR_MORE, _MOST_KEPT = 0.01, 256
_MOST_CYCLES = 8
#: The work of a search grows about so many times with each weight.
GROWTH = 8


class HookModel:
    """Its failures are rows of faults, which end in -1 where they are short."""

    def __init__(
        self, sector: Sector, symptoms: Sparse, place_orbits: Integers, effort: Effort
    ) -> None:
        rows = symptoms.indices % max(1, sector.detectors)
        self.faults, self.image, self.places = Merged.of(sector, symptoms, rows, sector.detectors)
        self._is_hook = sector.is_hook[self.places]
        self._place_orbits = place_orbits
        self._effort = effort
        self._lookahead: Lookahead | None = None
        self._seconds_of_last_search = 0.0
        #: No failure is lighter.
        self._lower = 1
        effort.spend(timing.FAULT_MODEL(place=len(self.image)))

    def some_failures(self, weight: int) -> tuple[Integers, bool]:
        """Return some of at most this weight, if there are any, and whether those are all."""
        if self.faults.sizes.max(initial=0) <= 2:
            words = self._short_cycles(weight)
            is_whole = not len(words)
        else:
            listed = word_list.word_list(_MOST_KEPT, weight)
            has_ended = self._search(weight, _SECONDS_FOR_MORE, listed)
            words = word_list.words_in(listed, weight)
            if not has_ended and not len(words):
                raise OutOfEffort
            is_whole = has_ended and len(words) < _MOST_KEPT
        if not len(words):
            self._lower = weight + 1
        return words, is_whole

    def all_failures(self, weight: int) -> Iterator[Integers]:
        """Yield, up to symmetry, all that are so light and have no part with a zero syndrome."""

        def fill(listed: Integers) -> None:
            if not self._search(weight, np.inf, listed):
                raise OutOfEffort

        return word_list.in_batches(fill, weight, self._effort.stop)

    def multiplicities(self, words: Integers) -> Reals:
        """Return for how many failures each stands.

        It starts at the root of an orbit, and stands for its images that start elsewhere in that.
        """
        orbits = np.append(self._graph.orbits, -1)
        times_met = (orbits[words] == words[:, :1]).sum(axis=1)
        return np.asarray(np.bincount(self._graph.orbits)[words[:, 0]] / times_met)

    @cached_property
    def _graph(self) -> Tanner:
        self._effort.spend(timing.TANNER_GRAPH(entry=self.faults.checks.nnz))
        # Two faults are in one orbit if they have places that are.
        least = np.full(self.faults.n + 1, len(self._place_orbits))
        np.minimum.at(least, self.image, self._place_orbits)
        _, firsts, which = np.unique(least[:-1], return_index=True, return_inverse=True)
        return tanner_of(DistanceProblem(FaultSubject.of_faults(self.faults)), orbits=firsts[which])

    @cached_property
    def _unpruned_graph(self) -> Tanner:
        """A failure that is not the lightest may hold most of a harmless word."""
        return without_harmless(self._graph)

    def _search(self, weight: int, seconds_for_more: float, listed: Integers) -> bool:
        """List failures, and return whether the search has come to its end."""
        is_lightest = weight <= self._lower
        graph = self._graph if is_lightest else self._unpruned_graph
        faults = self.faults
        updates = faults.checks.nnz**2 / max(1, faults.detectors * faults.n)
        each = timing.CLUSTERS(cluster=1, update=updates)
        allowed = self._effort.left_for_a_proof, seconds_for_more
        patience = Patience(*(int(min(seconds / each, 2**61)) for seconds in allowed))
        found = np.zeros(Shape(faults.n, 1, weight).size, np.int64)
        unsplit = np.array([0, 1, 0])
        options = weight, True, False, unsplit, patience
        outcome = search_clusters(graph, self._ahead(), *options, found, listed, self._effort.stop)
        self._seconds_of_last_search = each * found[WORK]
        self._effort.spend(self._seconds_of_last_search + timing.KERNEL_CALL())
        return outcome != GAVE_UP

    def _ahead(self) -> Lookahead:
        """Return the filter of single faults or, once it repays its making, that of pairs."""
        pairing = timing.CLUSTERS(pair=self.faults.n**2 / 2)
        repays = pairing < max(GROWTH * self._seconds_of_last_search, 1e-3)
        reach = 2 if repays and self.faults.n <= MOST_PAIRED_MOVES else 1
        if self._lookahead is None or reach > self._lookahead.reach:
            self._effort.spend(pairing if reach == 2 else 0)
            self._lookahead = new_lookahead(self._graph.checks_of_move, self._graph.classes, reach)
        return self._lookahead

    def _short_cycles(self, weight: int) -> Integers:
        """Return the shortest, then the shortest without its hooks, and so on."""
        is_left = np.ones(self.faults.n, bool)
        rows = []
        cycle = self._shortest_cycle
        while 0 < len(cycle) <= weight:
            rows.append(np.pad(cycle, (0, weight - len(cycle)), constant_values=-1))
            if not self._is_hook[cycle].any() or len(rows) == _MOST_CYCLES:
                break
            is_left[cycle] = ~self._is_hook[cycle]
            cycle = self._shortest_cycle_among(np.flatnonzero(is_left))
        return np.array(rows, np.int64).reshape(-1, weight)

    @cached_property
    def _shortest_cycle(self) -> Integers:
        return self._shortest_cycle_among(np.arange(self.faults.n))

    def _shortest_cycle_among(self, some: Integers) -> Integers:
        faults = self.faults.only(some)
        best = some[:0]
        for observable in sparse.dense(faults.observables):
            self._effort.spend(
                timing.KERNEL_CALL() + timing.SHORTEST_CYCLE(visit=faults.checks.nnz)
            )
            below = len(best) or faults.n + 1
            cycle = shortest_odd_cycle(faults.checks, observable, faults.sizes, below)
            best = some[cycle] if len(cycle) else best
        return best
