"""The contraction of a long, narrow model of bits, from its sparse checks alone.

An entry of a tensor is a partial syndrome, as in the trellis of Bahl, Cocke, Jelinek and Raviv
(IEEE Trans. Inf. Theory 20, 284), here on any tree. The minimal layout needs a dense basis of the
null space, which takes the square of the faults. This needs none, but it can be neither annealed
nor sliced. Sets of checks and observables are the bits of ints.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.integers import Echelon, coordinates, sums
from cotengra_sst._algebra.gf2.matrices import columns_as_ints
from cotengra_sst._base.deadline import in_time
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.fusion import plan_arena
from cotengra_sst._engine.contraction.program import assemble
from cotengra_sst._engine.contraction.site_contraction import SiteContraction
from cotengra_sst._engine.contraction.steps import Leaf, Merge
from cotengra_sst._engine.cost.model import PathCost
from cotengra_sst._engine.cost.wiring import Path


class _Pairs(NamedTuple):
    """A `Merge`, with a bit for each basis vector of the left operand and then of the right."""

    left: int
    right: int
    kept: tuple[int, ...]
    summed: tuple[int, ...]


class Trellis(NamedTuple):
    path: Path
    cost: PathCost
    merges: list[_Pairs]
    #: The observables of each basis vector of the result.
    root: list[int]

    @classmethod
    def of(cls, checks: Bits, observables: Bits, paths: Sequence[Path]) -> "Trellis":
        """Return it on the quickest of some paths."""
        columns = columns_as_ints(np.vstack([observables, checks]))
        found = (_along(path, columns, len(observables)) for path in paths)
        return min(found, key=lambda each: each.seconds)

    @property
    def seconds(self) -> float:
        return resources.kernel_seconds(self.path, self.cost)

    def contraction(self, classes: Bits) -> SiteContraction:
        """``classes`` is a basis of the values that the observables take."""
        sites = len(self.path) + 1
        dimensions = self.cost.dimensions
        tensors: list[Leaf | Merge] = [Leaf(2 * site, _rows((1,), 1)) for site in range(sites)]
        for left, right, kept, summed in self.merges:
            length = dimensions[left] + dimensions[right]
            tensors.append(Merge(left, right, _rows(kept, length), _rows(summed, length)))
        program = assemble(tensors, plan_arena(tensors), np.zeros((0, sites), np.int64))
        wanted = columns_as_ints(classes.T)
        _, positions = coordinates([*self.root[::-1], *wanted])
        places = gf2.span(np.array(positions[len(self.root) :], np.int64))
        members = np.tile(gf2.identity(2), (sites, 1))
        leaves = np.arange(sites).repeat(2)
        return SiteContraction(program, leaves, members, gf2.span(classes), places, self.seconds)


def _along(path: Path, columns: list[int], observables: int) -> Trellis:
    inside = list(columns)
    for i, j in path:
        inside.append(inside[i] | inside[j])
    outside = [(1 << observables) - 1] * len(inside)
    for parent, (i, j) in reversed(list(enumerate(path, len(columns)))):
        outside[i] = outside[parent] | inside[j]
        outside[j] = outside[parent] | inside[i]

    bases = [[column] for column in columns]
    merges = []
    for pair in in_time(path):
        left, right = sorted(pair, key=lambda tensor: -len(bases[tensor]))
        closed = inside[len(bases)] & ~outside[len(bases)]
        basis, kept, summed = _joined(bases[left] + bases[right], closed)
        bases.append(basis)
        merges.append(_Pairs(left, right, tuple(kept), tuple(summed)))
    pairs = [len(merge.kept) + len(merge.summed) for merge in merges]
    return Trellis(path, PathCost(list(map(len, bases)), pairs), merges, bases[-1])


def _joined(vectors: list[int], closed: int) -> tuple[list[int], list[int], list[int]]:
    """Return a basis of the sums with no ``closed`` check, its picks, and the picks of zero."""
    picks = [1 << place for place in range(len(vectors))]
    if closed:
        reduced = map(Echelon().add, [vector & closed for vector in vectors], picks)
        picks = [pick for rest, pick in reduced if not rest]
        vectors = sums(picks, vectors)
    echelon = Echelon()
    basis, kept, summed = [], [], []
    for vector, pick in zip(vectors, picks, strict=True):
        rest, null_pick = echelon.add(vector, pick)
        if rest:
            basis.append(vector)
            kept.append(pick)
        else:
            summed.append(null_pick)
    return basis, kept, summed


@lru_cache(4096)
def _rows(picks: tuple[int, ...], length: int) -> Bits:
    bits = [[pick >> place & 1 for place in range(length)] for pick in picks]
    return np.array(bits, np.uint8).reshape(len(picks), length)
