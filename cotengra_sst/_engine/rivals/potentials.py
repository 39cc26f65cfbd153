"""How far a cluster is from closing into a logical error, along columns of at most two detectors.

Such columns are the edges of a matching graph, with one more node for the boundary. Dijkstra's
algorithm, with two labels for each node, finds the shortest path and the shortest of another
class. One of the two gives any cluster a class other than zero.
"""

import heapq
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.jit import kernel
from cotengra_sst._engine.rivals.moves import SectorGraph

#: The most nodes in all tables, of 24 bytes each.
_MOST_ENTRIES = 1 << 23


class Potentials(NamedTuple):
    """Tables of paths from an *anchor* to each node. Table 0 is that of the boundary."""

    #: For each column that a cluster can start from, the end that stays fixed, and its table or -1.
    anchor: Integers
    table: Integers
    #: By table and node: the shortest path's length and class, and the length of another class.
    shortest: Reals
    classes: Integers
    second: Reals
    #: Whether all columns are edges and all starts have tables, so that the lengths are lower
    #: bounds.
    are_bounds: bool
    #: The length of the shortest logical error along edges.
    least: float


def potentials_of(graph: SectorGraph, lengths: Reals) -> Potentials:
    boundary = len(graph.first_column) - 2
    sizes = np.diff(graph.first_detector)
    ends = np.full((len(sizes), 2), boundary)
    for side in (0, 1):
        ends[sizes > side, side] = graph.detector[graph.first_detector[:-1][sizes > side] + side]
    edges = np.flatnonzero((sizes == 1) | (sizes == 2))
    nodes = ends[edges].T.ravel()
    order = np.argsort(nodes, kind="stable")
    first_edge = np.searchsorted(nodes[order], np.arange(boundary + 2))
    edge = np.tile(edges, 2)[order]
    adjacency = first_edge, ends[edges, ::-1].T.ravel()[order], lengths[edge], graph.classes[edge]

    starts = edges[graph.classes[edges] != 0]
    anchor = ends[:, 1].copy()
    table = np.full(len(sizes), -1)
    tables: list[tuple[Reals, Integers, Reals]] = []
    least = lengths[sizes == 0].min(initial=np.inf)
    for node in np.unique(np.append(anchor[starts], boundary))[::-1].tolist():
        check_deadline()
        if len(tables) * boundary > _MOST_ENTRIES:
            break
        found = _paths_from(node, *adjacency)
        shortest, classes, second = found
        own = starts[anchor[starts] == node]
        moving = ends[own, 0]
        rest = np.where(classes[moving] == graph.classes[own], second[moving], shortest[moving])
        least = (lengths[own] + rest).min(initial=least)
        if node == boundary or np.isfinite(rest).any():
            table[own] = len(tables)
            tables.append(found)
    are_bounds = sizes.max() <= 2 and len(tables) * boundary <= _MOST_ENTRIES
    shortest, classes, second = map(np.array, zip(*tables, strict=True))
    return Potentials(anchor, table, shortest, classes, second, bool(are_bounds), float(least))


@kernel
def _paths_from(
    anchor: int, first_edge: Integers, neighbor: Integers, lengths: Reals, classes: Integers
) -> tuple[Reals, Integers, Reals]:
    nodes = len(first_edge) - 1
    shortest = np.full(nodes, np.inf)
    second = np.full(nodes, np.inf)
    shortest_class = np.zeros(nodes, np.int64)
    queue = [(0.0, anchor, 0)]
    while queue:
        length, node, flips = heapq.heappop(queue)
        if shortest[node] == np.inf:
            shortest[node] = length
            shortest_class[node] = flips
        elif second[node] == np.inf and flips != shortest_class[node]:
            second[node] = length
        else:
            continue
        for i in range(first_edge[node], first_edge[node + 1]):
            other = neighbor[i]
            is_new = shortest[other] == np.inf or flips ^ classes[i] != shortest_class[other]
            if is_new and second[other] == np.inf:
                heapq.heappush(queue, (length + lengths[i], other, flips ^ classes[i]))
    return shortest, shortest_class, second
