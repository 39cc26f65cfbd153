"""Which tensors are near each other, and how to cut them into parts."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from itertools import chain
from threading import Lock
from typing import Self

import numpy as np
import scipy.sparse

from cotengra_sst._base.arrays import Integers

#: In a larger edge each tensor is linked to this many others, not to all.
_MAX_LINKS = 7
_DIRECTIONS = 8
#: KaHyPar keeps its random state in a global.
_kahypar_lock = Lock()


@cache
def has_kahypar() -> bool:
    return find_spec("kahypar") is not None


@dataclass(frozen=True)
class Hypergraph:
    """Vertex ``vertices[i]`` is in edge ``edges[i]``. The edges are numbered in order."""

    size: int
    vertices: Integers
    edges: Integers

    @classmethod
    def of(cls, size: int, edges: Sequence[Sequence[int]]) -> Self:
        numbers = np.repeat(np.arange(len(edges)), [len(edge) for edge in edges])
        return cls(size, np.fromiter(chain.from_iterable(edges), np.int64), numbers)

    def among(self, vertices: Integers) -> "Hypergraph":
        """Return the hypergraph on some vertices, which are numbered anew."""
        numbers = np.full(self.size, -1)
        numbers[vertices] = np.arange(len(vertices))
        inside = numbers[self.vertices] >= 0
        shared = np.bincount(self.edges, inside) > 1
        kept = inside & shared[self.edges]
        edges = np.cumsum(shared)[self.edges[kept]] - 1
        return Hypergraph(len(vertices), numbers[self.vertices[kept]], edges)

    @cached_property
    def links(self) -> Integers:
        """Pairs of vertices that share an edge."""
        pairs = []
        for gap in range(1, _MAX_LINKS + 1):
            same = self.edges[gap:] == self.edges[:-gap]
            pairs.append(np.column_stack([self.vertices[gap:][same], self.vertices[:-gap][same]]))
        return np.vstack(pairs)

    def kahypar_parts(self, parts: int, imbalance: float, rng: random.Random) -> list[Integers]:
        from cotengra.pathfinders.path_kahypar import kahypar_subgraph_find_membership

        inputs: list[list[int]] = [[] for _ in range(self.size)]
        for vertex, edge in zip(self.vertices.tolist(), self.edges.tolist(), strict=True):
            inputs[vertex].append(edge)
        sizes = dict.fromkeys(self.edges.tolist(), 2)
        with _kahypar_lock:
            # cotengra multiplies the imbalance by the number of parts.
            labels = kahypar_subgraph_find_membership(
                inputs,
                (),
                sizes,
                weight_edges="const",
                parts=parts,
                imbalance=imbalance / parts,
                seed=rng,
            )
        return [np.flatnonzero(np.equal(labels, label)) for label in sorted(set(labels))]

    def spectral_parts(self, parts: int, imbalance: float, rng: random.Random) -> list[Integers]:
        """Halve the largest part until there are enough."""
        found = [np.arange(self.size)]
        while len(found) < min(parts, self.size):
            found.sort(key=len)
            whole = found.pop()
            found += [whole[half] for half in self.among(whole)._bisect(imbalance, rng)]
        return found

    def _bisect(self, imbalance: float, rng: random.Random) -> list[Integers]:
        """Return the halves of the smallest cut across any of a few smooth directions."""
        n = self.size
        if not len(self.edges):
            return np.array_split(np.arange(n), 2)
        orders = np.argsort(self._smooth_functions(np.random.default_rng(rng.getrandbits(64))))
        positions = np.argsort(orders)[:, self.vertices] + n * np.arange(_DIRECTIONS)[:, None]
        starts = np.flatnonzero(np.diff(self.edges, prepend=-1))
        opened, closed = (
            np.bincount(end.reduceat(positions, starts, axis=1).ravel(), minlength=orders.size)
            for end in (np.minimum, np.maximum)
        )
        smallest = max(1, int(n * (1 - imbalance) / 2))
        cuts = np.cumsum(opened - closed).reshape(orders.shape)[:, smallest - 1 : n - smallest]
        direction, place = np.unravel_index(cuts.argmin(), cuts.shape)
        return np.split(orders[direction], [smallest + int(place)])

    def _smooth_functions(self, rng: np.random.Generator) -> np.ndarray:
        """Return random mixtures of the Laplacian's lowest modes, by inverse iteration."""
        from scipy.sparse.linalg import splu  # Slow to import, and seldom needed.

        # Each edge is a hub with a spring to each of its vertices, weaker in a large edge.
        degrees = np.bincount(self.edges)
        springs = (rng.lognormal(0, 0.3, len(degrees)) / np.sqrt(degrees))[self.edges]
        hubs = self.size + self.edges
        nodes = np.arange(self.size + len(degrees))
        rows = np.concatenate([self.vertices, hubs, self.vertices, hubs, nodes])
        columns = np.concatenate([self.vertices, hubs, hubs, self.vertices, nodes])
        values = np.concatenate([springs, springs, -springs, -springs, np.full(len(nodes), 1e-9)])
        solver = splu(scipy.sparse.csc_array((values, (rows, columns))), "MMD_AT_PLUS_A")
        functions = rng.normal(size=(len(nodes), _DIRECTIONS))
        for _ in range(2):
            functions = solver.solve(functions - functions.mean(axis=0))
        return functions[: self.size].T
