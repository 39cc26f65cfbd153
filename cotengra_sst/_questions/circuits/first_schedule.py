"""A valid schedule, at once: sets of checks that never clash are measured one after another."""

import itertools

import numpy as np
import scipy.sparse

from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.circuits.gates import Gates, GateSchedule


def first_schedule(gates: Gates) -> GateSchedule:
    sets = _sets_without_clashes(gates)[gates.check]
    schedule = np.zeros(len(gates), np.int64)
    start = 0
    for number in np.unique(sets):
        own = np.flatnonzero(sets == number)
        schedule[own] = start + _edge_colours(gates.check[own], gates.checks + gates.qubit[own])
        start = schedule[own].max() + 1
    return gates.compacted(schedule)


def _sets_without_clashes(gates: Gates) -> Integers:
    if gates.bases is not None:
        return gates.bases.of_check
    first, second = (gates.check[each] for each in gates.clashes)
    shape = gates.checks, gates.checks
    earlier = scipy.sparse.csr_array((np.ones(len(first), bool), (second, first)), shape)
    sets = np.zeros(gates.checks, np.int64)
    for check, others in enumerate(np.split(earlier.indices, earlier.indptr[1:-1])):
        sets[check] = _least_not_in(set(sets[others].tolist()))
    return sets


def _edge_colours(left: Integers, right: Integers) -> Integers:
    """Colour a bipartite graph's edges with as many colours as its highest degree, after Kőnig."""
    ends = list(zip(left.tolist(), right.tolist(), strict=True))
    #: For each vertex, the edge of each colour.
    edges_at: dict[int, dict[int, int]] = {vertex: {} for pair in ends for vertex in pair}
    colours = [0] * len(ends)

    def paint(edge: int, colour: int) -> None:
        colours[edge] = colour
        for vertex in ends[edge]:
            edges_at[vertex][colour] = edge

    for edge, (one, other) in enumerate(ends):
        wanted = _least_not_in(edges_at[one])
        spare = _least_not_in(edges_at[other])
        # Swapping the two colours along a path from the other end frees the wanted one there.
        path = []
        vertex = other
        for colour in itertools.cycle((wanted, spare)):
            if colour not in edges_at[vertex]:
                break
            path.append(edges_at[vertex][colour])
            vertex = sum(ends[path[-1]]) - vertex
        for step in path:
            for vertex in ends[step]:
                del edges_at[vertex][colours[step]]
        for step in path:
            paint(step, wanted + spare - colours[step])
        paint(edge, wanted)
    return np.array(colours, np.int64)


def _least_not_in(taken: set[int] | dict[int, int]) -> int:
    return next(number for number in itertools.count() if number not in taken)
