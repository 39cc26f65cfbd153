"""Automorphisms and isomorphisms of a coloured graph, by refinement and individualisation.

The libraries that do this at speed, nauty and bliss, reach Python only under the GPL. Nothing here
need be complete or even right, since each map is checked against the space: colours are hashes, and
the search ends with its budget.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.jit import inline, kernel

#: The edges that one search may visit, and the refinements that it may try below one vertex.
_BUDGET, _MOST_TRIES = 200_000_000, 40
_DEEPEST = 40
#: A symmetry is local if fixing a vertex splits off fewer classes than this share of all vertices.
_LOCAL_SHARE = 0.05


class _Colouring(NamedTuple):
    colours: Integers
    #: A hash of the sorted colours, which a map between two colourings must keep.
    signature: int


@dataclass
class Graph:
    """A graph with coloured vertices. Maps are wanted of its first ``points`` vertices only."""

    adjacency: scipy.sparse.csr_array
    colours: Integers
    points: int
    budget: int = _BUDGET

    def automorphisms(self) -> list[Integers]:
        """Return generators of the group, or of as much of it as the budget shows."""
        path = self._first_path()
        found = list[Integers]()
        for depth in reversed(range(len(path) - 1)):
            cell = self._cell(path[depth])
            labels = orbit_labels(found, self.points)
            failed = [cell[0]]
            for vertex in cell[1:]:
                if self.budget > 0 and labels[vertex] not in labels[failed]:
                    maps = self._maps(
                        self._fixing(path[depth], vertex), path, depth + 1, [_MOST_TRIES]
                    )
                    if (image := next(maps, None)) is None:
                        failed.append(vertex)
                    else:
                        found.append(image)
                        labels = orbit_labels(found, self.points)
        return found

    def without_local_symmetries(self) -> "Graph":
        """Return the graph with colours that break the symmetries of small regions.

        One vertex of each such region is marked. A local symmetry can move a mark to any other
        place in its region, so each global symmetry survives, combined with local ones. That needs
        equal regions to have marks of one colour.
        """
        colouring = self._refined(self.colours)
        root = colouring.colours
        marked = self.colours.copy()
        # The smallest classes come first: they undo the global symmetries, and no local one.
        order = np.lexsort((root, _class_sizes(root)))
        while self.budget > 0 and len(self._cell(colouring)):
            sizes = _class_sizes(colouring.colours)
            vertex = order[(sizes[order] > 1).argmax()]
            fixed = self._fixing(colouring, vertex)
            if (1 / _class_sizes(fixed.colours) - 1 / sizes).sum() < _LOCAL_SHARE * len(sizes):
                alike = np.flatnonzero((root == root[vertex]) & (sizes > 1))
                firsts = alike[np.unique(colouring.colours[alike], return_index=True)[1]]
                marked[firsts] += 1
                fixed = self._fixing(colouring, firsts)
            colouring = fixed
        return replace(self, colours=marked, budget=_BUDGET)

    def isomorphism_from(self, other: "Graph") -> Integers | None:
        """Return where each point of the other graph goes in this one."""
        if self.adjacency.shape != other.adjacency.shape or self.points != other.points:
            return None
        start = self._refined(self.colours)
        tries = [_MOST_TRIES + self.points]
        return next(self._maps(start, other._first_path(), 0, tries), None)

    def _first_path(self) -> list[_Colouring]:
        """Fix a point at a time until all have colours of their own."""
        path = [self._refined(self.colours)]
        while len(cell := self._cell(path[-1])):
            if len(path) > _DEEPEST or self.budget <= 0:
                return []
            path.append(self._fixing(path[-1], cell[0]))
        return path

    def _maps(
        self, colouring: _Colouring, path: list[_Colouring], depth: int, tries: list[int]
    ) -> Iterator[Integers]:
        if not path or colouring.signature != path[depth].signature:
            return
        if depth == len(path) - 1:
            source, target = (np.argsort(c.colours[: self.points]) for c in (path[-1], colouring))
            yield target[np.argsort(source)]
            return
        for vertex in self._cell(colouring):
            tries[0] -= 1
            if tries[0] + len(path) < 0 or self.budget <= 0:
                return
            yield from self._maps(self._fixing(colouring, vertex), path, depth + 1, tries)

    def _cell(self, colouring: _Colouring) -> Integers:
        """Return the largest set of points of one colour, or none if all colours differ."""
        colours = colouring.colours[: self.points]
        values, counts = np.unique(colours, return_counts=True)
        return np.flatnonzero((colours == values[counts.argmax()]) & (counts.max() > 1))

    def _fixing(self, colouring: _Colouring, vertex: int | Integers) -> _Colouring:
        colours = colouring.colours.copy()
        colours[vertex] ^= 1
        return self._refined(colours)

    def _refined(self, colours: Integers) -> _Colouring:
        check_deadline()
        starts, neighbours = (
            a.astype(np.int64) for a in (self.adjacency.indptr, self.adjacency.indices)
        )
        colours, signature, rounds = _refine(starts, neighbours, colours)
        self.budget -= rounds * (len(neighbours) + 8 * len(colours)) + 50_000
        return _Colouring(colours, signature)


def _class_sizes(colours: Integers) -> Integers:
    """Return for each vertex how many have its colour."""
    _, classes, sizes = np.unique(colours, return_inverse=True, return_counts=True)
    return np.asarray(sizes[classes])


def orbit_labels(permutations: list[Integers], size: int) -> Integers:
    """Return for each point the least point of its orbit."""
    labels = np.arange(size)
    while True:
        before = labels
        for image in permutations:
            labels = np.minimum(labels, labels[image])
            labels[image] = np.minimum(labels[image], labels)
        labels = labels[labels]
        if np.array_equal(labels, before):
            return labels


@inline
def _mixed(value: int) -> int:
    value = (value ^ value >> 31 & 0x1FFFFFFFF) * 0x2545F4914F6CDD1D + 0x632BE59BD9B4E019
    return (value ^ value >> 29 & 0x7FFFFFFFF) * 0x2545F4914F6CDD1D


@kernel
def _refine(starts: Integers, neighbours: Integers, colours: Integers) -> tuple[Integers, int, int]:
    """Hash each colour with its neighbours' until no class splits. Also give a signature."""
    size = 4
    classes = 0
    rounds = 0
    while size < 4 * len(colours):
        size *= 2
    while True:
        fresh = np.empty(len(colours), np.int64)
        seen = np.zeros(size, np.int64)
        count = 0
        signature = 0
        rounds = rounds + 1
        for vertex in range(len(colours)):
            total = _mixed(colours[vertex] + 1)
            for edge in range(starts[vertex], starts[vertex + 1]):
                total += _mixed(colours[neighbours[edge]])
            fresh[vertex] = total
            signature += _mixed(total)
            slot = total >> 20 & (size - 1)
            while seen[slot] not in (0, total):
                slot = (slot + 1) & (size - 1)
            count += seen[slot] == 0
            seen[slot] = total
        if count <= classes:
            return fresh, signature, rounds
        colours = fresh
        classes = count
