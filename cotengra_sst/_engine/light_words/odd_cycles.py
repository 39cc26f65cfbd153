"""The lightest word of a graph: a shortest cycle with an odd number of marked edges."""

import numpy as np

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import kernel


def shortest_odd_cycle(graph: Sparse, is_odd: Bits, sizes: Integers, below: int) -> Integers:
    """Return the sites of such a cycle, or none if none is shorter than ``below``.

    A last vertex, the boundary, stands for any check that a site lacks.
    """
    boundary = graph.shape[0]
    ends = sparse.ends_of_edges(graph)
    # Of parallel edges, the one that is in fewest checks in all is met first.
    order = np.lexsort((np.tile(sizes, 2), ends.ravel()))
    firsts = np.searchsorted(ends.ravel()[order], np.arange(boundary + 2))
    # Every odd cycle has an odd edge. In a planar code it also passes the boundary.
    sources = np.unique(ends[1, is_odd > 0])[::-1].copy()
    cycle = np.empty(below, np.int64)
    neighbours = ends[::-1].ravel()[order]
    sites = order % len(sizes)
    length = _search(firsts, neighbours, sites, np.array(is_odd), sources, cycle)
    return cycle[:length] if length < below else cycle[:0]


@kernel
def _search(
    firsts: Integers,
    neighbours: Integers,
    sites: Integers,
    is_odd: Bits,
    sources: Integers,
    cycle: Integers,
) -> int:
    """Search breadth first from each source, for two paths that close with an odd parity."""
    best = len(cycle)
    removed = len(sources)
    state = np.full((6, len(firsts) - 1), -1)
    seen_from = state[0]
    depth = state[1]
    parity = state[2]
    parent = state[3]
    site_above = state[4]
    queue = state[5]
    for number, source in enumerate(sources):
        if seen_from[source] == removed:
            continue
        seen_from[source] = number
        depth[source] = 0
        parity[source] = 0
        queue[0] = source
        head = 0
        tail = 1
        is_even = True
        while head < tail and 2 * depth[queue[head]] + 1 < best:
            vertex = queue[head]
            head += 1
            for edge in range(firsts[vertex], firsts[vertex + 1]):
                other = neighbours[edge]
                reached = parity[vertex] ^ is_odd[sites[edge]]
                if seen_from[other] < number:
                    seen_from[other] = number
                    depth[other] = depth[vertex] + 1
                    parity[other] = reached
                    parent[other] = vertex
                    site_above[other] = sites[edge]
                    queue[tail] = other
                    tail = tail + 1
                elif seen_from[other] == number and parity[other] != reached:
                    is_even = False
                    if depth[vertex] + depth[other] + 1 < best:
                        cycle[0] = sites[edge]
                        best = 1
                        for end in (vertex, other):
                            while end != source:
                                cycle[best] = site_above[end]
                                best += 1
                                end = parent[end]
        # No shorter odd cycle passes the source, nor any at all a component that has none.
        for i in range(tail if is_even and head == tail else 1):
            seen_from[queue[i]] = removed
    return best
