"""Bounded-distance predecoding: at low noise most shots need no sweep.

Let w be a fault's log odds against, and let every logical error weigh at least W on the faults
that one basis sees. An error E with the shot's syndrome, however it was found, then has no rival in
another class that is lighter than W less E's weight in that basis. If that is far above the whole
weight of E, its class is the answer. E is looked for greedily, and the other shots go to the beam.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, PackedBits, Reals
from cotengra_sst._base.deadline import in_time
from cotengra_sst._base.jit import inline, kernel, trailing_zeros
from cotengra_sst.codes._faults import Faults

#: A rival must be this share of W heavier, and at least _LEAST_MARGIN, since rivals are many: the
#: paths across a code multiply by about e for each fault, whose weight is 6 or more.
_MARGIN_SHARE, _LEAST_MARGIN = 0.15, 10.0
#: Each takes a search of the whole graph.
_MOST_SOURCES = 400


class Predecoder(NamedTuple):
    fault_starts: Integers
    detectors: Integers
    #: The faults of each detector, those with more detectors first, and then the likelier.
    detector_starts: Integers
    faults: Integers
    classes: PackedBits
    #: For each fault and basis, the share of the room below W that it takes.
    shares: Reals

    @classmethod
    def of(cls, faults: Faults, graphs: Sequence[tuple[Sparse, Integers]]) -> "Predecoder | None":
        """``graphs`` has each basis's checks and observables. Return None if it cannot help."""
        if faults.groups is not None or not graphs or not faults.n:
            return None
        probabilities = np.clip(faults.probabilities, 1e-300, None)
        if probabilities.max() >= 0.5:
            return None
        weights = np.log1p(-probabilities) - np.log(probabilities)
        shares = []
        for graph, observables in graphs:
            odd = faults.observables[observables].toarray()
            least = min((_least_odd_cycle(graph, each, weights) for each in odd), default=np.inf)
            room = min(least - _LEAST_MARGIN, (1 - _MARGIN_SHARE) * least)
            if room <= 0:
                return None
            is_seen = (np.diff(graph.indptr) > 0) | odd.any(axis=0)
            shares.append(weights * (1 + is_seen) / room)
        order = np.lexsort((weights, -faults.sizes))
        order = order[faults.probabilities[order] > 0]
        starts, places = sparse.as_lists(Sparse(faults.checks[:, order].T).sorted_indices())
        classes = gf2.pack(faults.observables.T.toarray())
        lists = *sparse.as_lists(faults.checks), starts, order[places]
        return cls(*lists, classes, np.column_stack(shares))

    def decode(self, syndromes: PackedBits) -> tuple[PackedBits, Flags]:
        """Return each shot's class, and whether that is certain."""
        picks = np.zeros((len(syndromes), self.classes.shape[1]), np.int64)
        is_certain = np.zeros(len(syndromes), bool)
        _decode(self, syndromes, picks, is_certain)
        return picks, is_certain


def _least_odd_cycle(graph: Sparse, is_odd: Bits, weights: Reals) -> float:
    """Return its weight, by Dijkstra's search of the graph's double cover; or 0 if that is slow."""
    if np.diff(graph.indptr).max(initial=0) > 2:
        return 0.0
    size = graph.shape[0] + 1
    first, second = sparse.ends_of_edges(graph)
    sources = np.unique(second[is_odd > 0])
    if len(sources) > _MOST_SOURCES:
        return 0.0
    crossing = size * is_odd.astype(int)
    rows = np.concatenate([first, first + size])
    columns = np.concatenate([second + crossing, second + size - crossing])
    # SciPy would add up parallel edges, so only the lightest of each is kept.
    order = np.argsort(np.tile(weights, 2))
    kept = order[np.unique((2 * size * rows + columns)[order], return_index=True)[1]]
    places = rows[kept].astype(np.int32), columns[kept].astype(np.int32)
    cover = scipy.sparse.csr_array((np.tile(weights, 2)[kept], places), (2 * size, 2 * size))
    least = np.inf
    for source in in_time(sources):
        lengths = scipy.sparse.csgraph.dijkstra(cover, False, source, limit=least)
        least = min(least, lengths[source + size])
    return float(least)


@inline
def _is_lit(lit: PackedBits, detector: int) -> bool:
    return bool(lit[detector >> 6] >> (detector & 63) & 1)


@inline
def _flip(tables: Predecoder, fault: int, lit: PackedBits) -> None:
    for place in range(tables.fault_starts[fault], tables.fault_starts[fault + 1]):
        lit[tables.detectors[place] >> 6] ^= 1 << (tables.detectors[place] & 63)


@kernel
def _all_lit_fault(tables: Predecoder, detector: int, lit: PackedBits, other_than: int) -> int:
    """Return the first fault of a detector whose detectors are all lit, or -1."""
    for place in range(tables.detector_starts[detector], tables.detector_starts[detector + 1]):
        fault = tables.faults[place]
        fits = fault != other_than
        for own in range(tables.fault_starts[fault], tables.fault_starts[fault + 1]):
            if not _is_lit(lit, tables.detectors[own]):
                fits = False
                break
        if fits:
            return int(fault)
    return -1


@kernel
def _chain_of_two(tables: Predecoder, detector: int, lit: PackedBits) -> int:
    """Return a fault of a detector that lights one other, which a second fault puts out; or -1."""
    for place in range(tables.detector_starts[detector], tables.detector_starts[detector + 1]):
        fault = tables.faults[place]
        dark = count = 0
        for own in range(tables.fault_starts[fault], tables.fault_starts[fault + 1]):
            if not _is_lit(lit, tables.detectors[own]):
                dark = tables.detectors[own]
                count += 1
        if count == 1:
            _flip(tables, fault, lit)
            second = _all_lit_fault(tables, dark, lit, fault)
            _flip(tables, fault, lit)
            if second >= 0:
                return int(fault)
    return -1


@kernel
def _decode(
    tables: Predecoder, syndromes: PackedBits, picks: PackedBits, is_certain: Flags
) -> None:
    lit = np.empty(syndromes.shape[1], np.int64)
    taken = np.empty(tables.shares.shape[1])
    for shot in range(len(syndromes)):
        for word in range(len(lit)):
            lit[word] = syndromes[shot, word]
        for basis in range(len(taken)):
            taken[basis] = 0
        has_room = True
        # Each fault or chain puts out a detector, so there are at most twice as many faults.
        turns = 128 * len(lit)
        while has_room:
            word = 0
            while word < len(lit) and not lit[word]:
                word += 1
            if word == len(lit):
                is_certain[shot] = True
                break
            detector = 64 * word + trailing_zeros(lit[word])
            fault = _all_lit_fault(tables, detector, lit, -1)
            if fault < 0:
                fault = _chain_of_two(tables, detector, lit)
            turns -= 1
            if fault < 0 or not turns:
                break
            _flip(tables, fault, lit)
            for column in range(picks.shape[1]):
                picks[shot, column] ^= tables.classes[fault, column]
            for basis in range(len(taken)):
                taken[basis] += tables.shares[fault, basis]
                has_room &= taken[basis] < 1
