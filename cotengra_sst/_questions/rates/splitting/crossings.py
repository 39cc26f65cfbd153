"""A direct sample of the errors that lie along half of a path across a matching graph.

A *crossing* is a row of edges that are hit, with *gaps* between them and at both ends. Matching
fails about where the hits outweigh the gaps. So a crossing is drawn in proportion to the product
of the square roots of the chances, over its hits and over the likeliest path through each gap.

Its hits keep to one order of the edges. So none is used twice, and all crossings can be summed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.jit import kernel
from cotengra_sst._base.randomness import advance, uniform
from cotengra_sst._base.weighted import WeightedRows
from cotengra_sst._questions.rates.splitting.bags import Bags, Rng
from cotengra_sst._questions.rates.splitting.matching_graph import END, START, MatchingGraph

#: A gap's length is rounded to a byte. The last value is for those longer than the graph is wide.
_TOO_LONG = 255
_SOURCES_AT_A_TIME = 64
#: Nearer to the smallest float, the weights of single crossings would lose their digits.
_LEAST_TOTAL = 1e-200
#: An edge that is nearly certain still has a length.
_SHORTEST_EDGE = 0.1
#: Crossings with hits to spare are many, and hold shorter ones. So each hit's weight is cut.
_HIT_DISCOUNT = 0.4


class _Steps(NamedTuple):
    #: A row for each edge in order, with its two nodes. A hit may lead from either to the other.
    ends: Integers
    #: For each pair of nodes the length of their gap, and for each length its weight.
    gap_lengths: NDArray[np.uint8]
    gap_weights: Reals


@dataclass(frozen=True, eq=False)
class Crossings:
    steps: _Steps
    #: A row for each edge, with the weight of a hit of each of its faults.
    hit_weights: scipy.sparse.csr_array
    #: For each edge, and each end that a hit leaves from: the weight of all ways to go on.
    onward: Reals
    #: The weight of all crossings.
    total: float

    @classmethod
    def of(cls, graph: MatchingGraph, means: Reals) -> "Crossings | None":
        """Return None if no path leads across, or if their total is beyond floats."""
        edge_means = graph.members @ means
        lengths = np.maximum(-np.log(edge_means), _SHORTEST_EDGE)
        adjacency = scipy.sparse.csr_array((lengths, graph.ends.T), (graph.nodes, graph.nodes))
        from_start, from_end = dijkstra(adjacency, directed=False, indices=[START, END])
        width = float(from_start[END])
        if not np.isfinite(width):
            return None

        progress = np.minimum(from_start, 2 * width) - np.minimum(from_end, 2 * width)
        order = np.argsort(progress[graph.ends].sum(axis=1), kind="stable")
        steps = _Steps(graph.ends[order], *_gaps(adjacency, width))
        hit_weights = graph.members[order]
        edge_of_entry = order.repeat(np.diff(hit_weights.indptr))
        shares = means[hit_weights.indices] / edge_means[edge_of_entry]
        hit_weights.data = _HIT_DISCOUNT * np.sqrt(edge_means[edge_of_entry]) * shares
        with np.errstate(over="ignore", invalid="ignore"):
            onward, total = _onward_weights(steps, hit_weights.sum(axis=1))
        return cls(steps, hit_weights, onward, total) if _LEAST_TOTAL < total < np.inf else None

    def drawn(self, count: int, rng: Rng) -> Bags:
        """Return the hits of so many crossings."""
        weights = self.hit_weights
        seeds = rng.integers(2**63, size=count)
        bag, edge = _walks(self.steps, weights.sum(axis=1), self.onward, self.total, seeds)
        fault = WeightedRows(weights).columns(edge, rng)
        return Bags(count, bag, fault, rng.random(len(bag)))

    def weight_within(self, bags: Bags, means: Reals) -> Reals:
        """Return for each bag the sum of its crossings' weights, each over the means of its hits.

        Over the `total`, that is how much likelier it is as a crossing with noise than as noise.
        """
        hits = bags.hit_counts(len(means))
        hits.data /= means[hits.indices]
        by_edge = Sparse(self.hit_weights @ hits)
        by_edge.sort_indices()
        starts, edges = sparse.as_lists(by_edge)
        return _sums_within(self.steps, starts, edges, by_edge.data)


def _gaps(adjacency: scipy.sparse.csr_array, width: float) -> tuple[NDArray[np.uint8], Reals]:
    """Return the rounded distance of each pair of nodes, and the weight of each such distance."""
    nodes = adjacency.shape[0]
    unit = width / (_TOO_LONG - 1)
    lengths = np.empty((nodes, nodes), np.uint8)
    for first in range(0, nodes, _SOURCES_AT_A_TIME):
        check_deadline()
        sources = np.arange(first, min(first + _SOURCES_AT_A_TIME, nodes))
        distances = dijkstra(adjacency, directed=False, indices=sources, limit=width + unit)
        lengths[sources] = np.minimum(np.rint(distances / unit), _TOO_LONG)
    # Rounding may differ between the two directions.
    lengths = np.minimum(lengths, lengths.T)
    return lengths, np.append(np.exp(-unit * np.arange(_TOO_LONG) / 2), 0)


def _onward_weights(steps: _Steps, edge_weights: Reals) -> tuple[Reals, float]:
    """Return `Crossings.onward` and the total, by adding the edges from the last to the first."""
    onward = np.empty(steps.ends.shape)
    from_node = steps.gap_weights[steps.gap_lengths[END]]
    for edge in reversed(range(len(steps.ends))):
        check_deadline()
        ends = steps.ends[edge]
        onward[edge] = from_node[ends[::-1]]
        from_node += edge_weights[edge] * onward[edge] @ steps.gap_weights[steps.gap_lengths[ends]]
    return onward, float(from_node[START])


@kernel
def _walks(
    steps: _Steps, edge_weights: Reals, onward: Reals, total: float, seeds: Integers
) -> tuple[Integers, Integers]:
    """Draw a crossing for each seed. Return for each hit its crossing and its edge."""
    crossings = []
    edges = []
    for crossing, seed in enumerate(seeds):
        state = advance(seed)
        gaps = steps.gap_lengths[START]
        # The next hit is the one at which the weights that are passed add up to this.
        left = uniform(state) * total
        for edge in range(len(edge_weights)):
            for side in range(2):
                gap = steps.gap_weights[gaps[steps.ends[edge, side]]]
                left -= gap * edge_weights[edge] * onward[edge, side]
                if left < 0:
                    crossings.append(crossing)
                    edges.append(edge)
                    state = advance(state)
                    gaps = steps.gap_lengths[steps.ends[edge, 1 - side]]
                    left = uniform(state) * onward[edge, side]
                    break
    return np.array(crossings), np.array(edges)


@kernel
def _sums_within(steps: _Steps, starts: Integers, edges: Integers, weights: Reals) -> Reals:
    """Return for each list of edges, which is in order, the weight of the crossings among them."""
    sums = np.empty(len(starts) - 1)
    onward = np.empty((len(edges), 2))
    for bag in range(len(sums)):
        end = starts[bag + 1]
        for hit in range(end - 1, starts[bag] - 1, -1):
            for side in range(2):
                node = steps.ends[edges[hit], 1 - side]
                rest = _sum_from(steps, node, edges[hit + 1 : end], onward[hit + 1 : end])
                onward[hit, side] = weights[hit] * rest
        own = slice(starts[bag], end)
        sums[bag] = _sum_from(steps, START, edges[own], onward[own])
    return sums


@kernel
def _sum_from(steps: _Steps, node: int, edges: Integers, onward: Reals) -> float:
    gaps = steps.gap_lengths[node]
    total = steps.gap_weights[gaps[END]]
    for hit, edge in enumerate(edges):
        for side in range(2):
            total += steps.gap_weights[gaps[steps.ends[edge, side]]] * onward[hit, side]
    return float(total)
