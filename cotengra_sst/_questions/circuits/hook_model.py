"""A memory summed over its rounds, where it does not matter when a data error happens.

Only the data errors and the hooks are left, so it is small. Its distance bounds the circuit's from
below.
"""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.timing import CLUSTERS, SHORTEST_CYCLE
from cotengra_sst._engine.light_words import word_list
from cotengra_sst._engine.light_words.clusters import GAVE_UP, Patience, Tanner, search_clusters
from cotengra_sst._engine.light_words.lookahead import MOST_PAIRED_MOVES, Lookahead, new_lookahead
from cotengra_sst._engine.light_words.odd_cycles import shortest_odd_cycle
from cotengra_sst._engine.light_words.tallies import WORK
from cotengra_sst._questions.circuits.effort import (
    FAULT_MODEL,
    HARMLESS_TRIPLES,
    KERNEL_CALL,
    Effort,
    OutOfEffort,
)
from cotengra_sst._questions.circuits.sector import MemorySector, Merged
from cotengra_sst._questions.distance.findings import TallyShape
from cotengra_sst._questions.distance.tanner import harmless_triples, plain_tanner, with_harmless

#: After its first failure, a search for some goes on for _SECONDS_FOR_MORE, and keeps _MOST_KEPT.
_SECONDS_FOR_MORE, _MOST_KEPT = 0.01, 256
_MOST_CYCLES = 8
_MOST_REMEMBERED = 1 << 18
#: A listing is cut at _SPLIT_DEPTH into up to _MOST_PIECES pieces, of about _PIECE_SECONDS each.
_SPLIT_DEPTH, _PIECE_SECONDS, _MOST_PIECES = 3, 0.02, 256
_UNSPLIT = 0, 1, 0
#: About the factor by which the work of a search grows with each weight.
GROWTH = 8


class HookModel:
    """Its failures are rows of faults, which end in -1 where they are short."""

    def __init__(
        self, sector: MemorySector, symptoms: Sparse, place_orbits: Integers, effort: Effort
    ) -> None:
        rows = symptoms.indices % max(1, sector.detectors)
        self.faults, self.image, self.places = Merged.of(sector, symptoms, rows, sector.detectors)
        self._is_hook = sector.is_hook[self.places]
        self._place_orbits = place_orbits
        self._effort = effort
        self._lookahead: Lookahead | None = None
        #: The weight of the last search, and the seconds of all its pieces.
        self._last_search = 0, 0.0
        #: All failures up to a weight.
        self._listed: tuple[int, list[Integers]] = 0, []
        #: No failure is lighter.
        self._lower = 1
        effort.spend(FAULT_MODEL(place=len(self.image)))

    def some_failures(self, weight: int) -> Integers:
        """Return some of at most this weight, if there are any."""
        if self._is_graph:
            words = self._short_cycles(weight)
        else:
            listed = word_list.word_list(_MOST_KEPT, weight)
            has_ended = self._search(
                weight, self._repays_pruning(weight), _UNSPLIT, _SECONDS_FOR_MORE, listed
            )
            words = word_list.words_in(listed, weight)
            if not has_ended and not len(words):
                raise OutOfEffort
        if not len(words):
            self._lower = weight + 1
        return words

    def likely_failures_first(self, weight: int) -> Iterator[Integers]:
        """Yield what `all_failures` does, starting with the failures at hand."""
        if self._is_graph:
            yield (cycles := self.some_failures(weight))
            if not len(cycles):
                return
        known_weight, known = self._listed
        yield from known
        listed = list(known)
        for words in self.all_failures(weight):
            listed.append(words[words[:, known_weight] >= 0])
            yield listed[-1]
        if not listed:
            self._lower = weight + 1
        if sum(map(len, listed)) <= _MOST_REMEMBERED:
            self._listed = weight, listed

    def all_failures(self, weight: int) -> Iterator[Integers]:
        """Yield the minimal failures of at most this weight, up to symmetry."""

        is_pruned = self._repays_pruning(weight)

        def fill(split: tuple[int, int, int], listed: Integers) -> None:
            if not self._search(weight, is_pruned, split, np.inf, listed):
                raise OutOfEffort

        # A long search comes in pieces, so that one who needs a single failure can stop early.
        pieces = int(min(self._expected_seconds(weight) / _PIECE_SECONDS, _MOST_PIECES)) + 1
        for piece in range(pieces):
            split = (_SPLIT_DEPTH, pieces, piece) if pieces > 1 else _UNSPLIT
            yield from word_list.in_batches(partial(fill, split), weight, self._effort.stop)

    @property
    def _is_graph(self) -> bool:
        return bool(self.faults.sizes.max(initial=0) <= 2)

    def multiplicities(self, words: Integers) -> Reals:
        """Return for how many failures each stands.

        It starts at the root of an orbit, and stands for its images that start elsewhere in that.
        """
        orbits = np.append(self._graph.orbits, -1)
        times_met = (orbits[words] == words[:, :1]).sum(axis=1)
        return np.asarray(np.bincount(self._graph.orbits)[words[:, 0]] / times_met)

    @cached_property
    def _graph(self) -> Tanner:
        # Two faults are in one orbit if they have places that are.
        least = np.full(self.faults.n + 1, len(self._place_orbits))
        np.minimum.at(least, self.image, self._place_orbits)
        _, firsts, which = np.unique(least[:-1], return_index=True, return_inverse=True)
        classes = gf2.pack(sparse.dense(self.faults.observables).T)
        return plain_tanner(self.faults.checks, classes, firsts[which])

    @cached_property
    def _pruned_graph(self) -> Tanner:
        self._effort.spend(self._seconds_of_triples)
        return with_harmless(self._graph, harmless_triples(self.faults.checks, self._graph.classes))

    @property
    def _seconds_of_triples(self) -> float:
        return HARMLESS_TRIPLES(entry=self.faults.checks.nnz)

    def _repays_pruning(self, weight: int) -> bool:
        """Only the lightest failures are sure to hold no more than half of a harmless word."""
        return (
            weight <= self._lower and self._expected_seconds(weight) > 2 * self._seconds_of_triples
        )

    def _expected_seconds(self, weight: int) -> float:
        last_weight, seconds = self._last_search
        return float(seconds * GROWTH ** (weight - last_weight))

    def _search(
        self,
        weight: int,
        is_pruned: bool,
        split: tuple[int, int, int],
        seconds_for_more: float,
        listed: Integers,
    ) -> bool:
        """List failures, and return whether the search has come to its end."""
        graph = self._pruned_graph if is_pruned else self._graph
        faults = self.faults
        updates = faults.checks.nnz**2 / max(1, faults.detectors * faults.n)
        each = CLUSTERS(cluster=1, update=updates)
        allowed = self._effort.left_for_a_proof, seconds_for_more
        patience = Patience(*(int(min(seconds / each, 2**61)) for seconds in allowed))
        found = np.zeros(TallyShape(faults.n, 1, weight).size, np.int64)
        options = weight, True, False, np.array(split), patience
        outcome = search_clusters(graph, self._ahead(), *options, found, listed, self._effort.stop)
        self._last_search = weight, each * found[WORK] * split[1]
        self._effort.spend(each * found[WORK] + KERNEL_CALL())
        return outcome != GAVE_UP

    def _ahead(self) -> Lookahead:
        """Return the filter of single faults or, once it repays its making, that of pairs."""
        pairing = CLUSTERS(pair=self.faults.n**2 / 2)
        repays = pairing < max(GROWTH * self._last_search[1], 1e-3)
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
            self._effort.spend(KERNEL_CALL() + SHORTEST_CYCLE(visit=faults.checks.nnz))
            below = len(best) or faults.n + 1
            cycle = shortest_odd_cycle(faults.checks, observable, faults.sizes, below)
            best = some[cycle] if len(cycle) else best
        return best
