"""A sector's Tanner graph as arrays, and its harmless words of three and four columns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import inline, kernel
from cotengra_sst.codes._faults import Faults

#: The most look-ups for listing the words of four, which take about a second.
_MOST_LOOKUPS = 1e8
#: The most listed words that a column is in. More would slow each test for a local optimum.
_MOST_MOVES = 128


class SectorGraph(NamedTuple):
    #: The detectors of each column, and the columns of each detector. One more detector, the last,
    #: has the columns that flip an observable.
    first_detector: Integers
    detector: Integers
    first_column: Integers
    column: Integers
    #: Linear hashes of each column's observables, and of its detectors and observables together.
    classes: Integers
    symptoms: Integers


class Moves(NamedTuple):
    """For each column, the harmless words that it is in. Words of three columns come first."""

    first: Integers
    end_of_triples: Integers
    #: Three other columns for each word. A word of three ends in the number of columns.
    others: NDArray[np.int32]


def graph_of(columns: Faults) -> SectorGraph:
    hashes = sparse.random_hashes(columns.detectors + columns.observable_count)
    classes = sparse.column_hashes(columns.observables, hashes[columns.detectors :])
    symptoms = sparse.column_hashes(columns.checks, hashes) ^ classes
    first_column, column = sparse.as_lists(Sparse(columns.checks.T).sorted_indices())
    column = np.append(column, np.flatnonzero(classes))
    first_column = np.append(first_column, len(column))
    by_column = sparse.as_lists(columns.checks.sorted_indices())
    return SectorGraph(*by_column, first_column, column, classes, symptoms)


def moves_of(graph: SectorGraph, with_fours: bool = True) -> Moves:
    count = len(graph.classes)
    degree = np.diff(graph.first_column)[graph.detector].sum() / max(1, len(graph.detector))
    slots = np.full(1 << (4 * count).bit_length(), -1)
    first = np.zeros(count + 1, np.int64)
    end_of_triples = np.zeros(count, np.int64)
    others = np.empty((count * _MOST_MOVES, 3), np.int32)
    moves = Moves(first, end_of_triples, others)
    _list_moves(graph, slots, with_fours and bool(count * degree**2 <= _MOST_LOOKUPS), moves)
    return moves._replace(others=others[: first[-1]].copy())


@inline
def _slot_of(symptom: int, symptoms: Integers, slots: Integers) -> int:
    """Return the slot of the column with a symptom, or else an empty one."""
    slot = symptom & (len(slots) - 1)
    while slots[slot] >= 0 and symptoms[slots[slot]] != symptom:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@inline
def _lit_detector(graph: SectorGraph, a: int, b: int) -> int:
    """Return the least detector that just one of two columns flips, or -1."""
    i = graph.first_detector[a]
    j = graph.first_detector[b]
    while i < graph.first_detector[a + 1] and j < graph.first_detector[b + 1]:
        if graph.detector[i] != graph.detector[j]:
            return int(min(graph.detector[i], graph.detector[j]))
        i += 1
        j += 1
    if i < graph.first_detector[a + 1]:
        return int(graph.detector[i])
    return int(graph.detector[j]) if j < graph.first_detector[b + 1] else -1


@kernel
def _list_moves(graph: SectorGraph, slots: Integers, has_fours: bool, moves: Moves) -> None:
    """Grow each word along a lit detector, and look its last column up by its hash."""
    symptoms = graph.symptoms
    count = len(symptoms)
    for a in range(count):
        slots[_slot_of(symptoms[a], symptoms, slots)] = a
    row = 0
    for a in range(count):
        end = row + _MOST_MOVES
        first = last = 0
        if graph.first_detector[a] < graph.first_detector[a + 1]:
            detector = graph.detector[graph.first_detector[a]]
            first = graph.first_column[detector]
            last = graph.first_column[detector + 1]
        for b in graph.column[first:last]:
            c = slots[_slot_of(symptoms[a] ^ symptoms[b], symptoms, slots)]
            if c >= 0 and row < end:
                moves.others[row, 0], moves.others[row, 1], moves.others[row, 2] = b, c, count
                row += 1
        moves.end_of_triples[a] = row
        for b in graph.column[first : last if has_fours else first]:
            lit = _lit_detector(graph, a, b)
            for i in range(graph.first_column[lit], graph.first_column[lit + 1] if lit >= 0 else 0):
                c = graph.column[i]
                d = slots[_slot_of(symptoms[a] ^ symptoms[b] ^ symptoms[c], symptoms, slots)]
                if d >= 0 and c != a and c != b and row < end:
                    moves.others[row, 0], moves.others[row, 1], moves.others[row, 2] = b, c, d
                    row += 1
        moves.first[a + 1] = row
