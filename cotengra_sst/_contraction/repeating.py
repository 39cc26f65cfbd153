"""A contraction in which one part stands for its images under a symmetry.

The part is contracted first, and stays at the start of the arena. The rest of the tree then reads
it as the table of one leaf for each image.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._contraction.fusion import Arena, most_rows, plan_arena
from cotengra_sst._contraction.minimal_scheme import MinimalScheme
from cotengra_sst._contraction.placement import Placement
from cotengra_sst._contraction.schedule import Schedule, assemble
from cotengra_sst._contraction.steps import KEPT, Leaf, Merge
from cotengra_sst._cost.model import PathCost
from cotengra_sst._cost.wiring import Path
from cotengra_sst._enumerators.sums import Sum
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._symmetry.maps import mapped


class _Stage(NamedTuple):
    #: Its tensors by their numbers in the whole tree, and its path by their places in that list.
    tensors: list[int]
    path: Path


class RepeatingScheme(MinimalScheme):
    """Each of ``maps`` takes the sites of the first of ``parts`` to those of its own.

    The parts are tensors of the path, and the first map is the identity. It has no slices, which
    would tell the parts apart.
    """

    def __init__(self, total: Sum, path: Path, parts: Sequence[int], maps: Words) -> None:
        super().__init__(total, (1,) * total.space.n, path)
        self.parts, self.maps = list(parts), maps
        self._stages = [_stage(path, parts[0], ()), _stage(path, 2 * len(path), parts)]

    @cached_property
    def stages(self) -> list[tuple[Path, PathCost]]:
        leaves, costs = len(self.counts), []
        for tensors, path in self._stages:
            pairs = [self.cost.pairs[tensor - leaves] for tensor in tensors[len(path) + 1 :]]
            costs.append((path, PathCost([self.cost.dimensions[i] for i in tensors], pairs)))
        return costs

    def arena_rows(self, exact: bool) -> int:
        if exact:
            first, second = (arena.placement.rows for _, arena in self._arenas)
        else:
            first, second = (most_rows(path, cost.dimensions) for path, cost in self.stages)
        return max(first, self._kept_rows + second)

    def schedule(self) -> Schedule:
        (tensors, arena), (later, (runs, (order, offsets, rows))) = self._arenas
        kept, shifts = self._kept_rows, self.steps.slice_shifts
        above = Placement(order, [kept + offset for offset in offsets], kept + rows)
        return assemble(tensors, arena, shifts).then(assemble(later, Arena(runs, above), shifts))

    def sliced_further(self) -> None:
        return None

    @property
    def _kept_rows(self) -> int:
        return 1 << self.cost.dimensions[self.parts[0]]

    @cached_property
    def _arenas(self) -> list[tuple[list[Leaf | Merge], Arena]]:
        whole = self.steps.tensors
        images = {
            part: Leaf(KEPT, self._rows_in_first(part, image))
            for part, image in zip(self.parts, self.maps, strict=True)
        }
        arenas = []
        for stage, leaves in zip(self._stages, ({}, images), strict=True):
            places = {tensor: place for place, tensor in enumerate(stage.tensors)}
            tensors = [
                step._replace(left=places[step.left], right=places[step.right])
                if isinstance(step := leaves.get(tensor, whole[tensor]), Merge)
                else step
                for tensor in stage.tensors
            ]
            arenas.append((tensors, plan_arena(tensors)))
        return arenas

    def _rows_in_first(self, part: int, image: Words) -> Bits:
        """Return the position in the first part of each basis vector of another."""
        moved = mapped(self.subgroup, image, self.result.space.width)[:, _gf2.pivots(self.subgroup)]
        own = self.functions(part)
        positions = np.hstack([_gf2.product(moved, own.T), self.functions(self.parts[0]).T])
        return _gf2.row_reduce(positions)[:, len(own) :]


def _stage(path: Path, root: int, ends: Collection[int]) -> _Stage:
    """Return the tree under a tensor, down to the leaves or to the ``ends``."""
    size, leaves, merges, pending = len(path) + 1, [], [], [root]
    while pending:
        tensor = pending.pop()
        if tensor < size or tensor in ends:
            leaves.append(tensor)
        else:
            merges.append(tensor)
            pending += path[tensor - size]
    tensors = sorted(leaves) + sorted(merges)
    places = {tensor: place for place, tensor in enumerate(tensors)}
    pairs = (path[tensor - size] for tensor in tensors[len(leaves) :])
    return _Stage(tensors, [(places[i], places[j]) for i, j in pairs])
