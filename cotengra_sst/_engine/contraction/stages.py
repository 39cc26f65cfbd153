"""A tree cut into stages, so that a tensor which it holds several times is made once.

Each stage but the last makes one such tensor, and leaves it in the arena. Later stages read it as
a leaf. Only the last stage has slices.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from cotengra_sst._engine.cost.model import PathCost
from cotengra_sst._engine.cost.paths import subtree
from cotengra_sst._engine.cost.wiring import Path


class Stage(NamedTuple):
    #: Its tensors by their numbers in the whole tree, and its path by their places in that list.
    tensors: list[int]
    path: Path
    #: That of one slice.
    cost: PathCost
    #: The first row in the arena of each tensor that it reads there, and its own first row.
    kept: dict[int, int]
    first_row: int

    @property
    def kept_dimensions(self) -> list[int]:
        sizes = zip(self.tensors, self.cost.dimensions, strict=True)
        return [dimension for tensor, dimension in sizes if tensor in self.kept]


def stages_of(
    path: Path, first_copies: Mapping[int, int], whole: PathCost, sliced: PathCost
) -> list[Stage]:
    """Cut a tree at its repeated subtrees. ``first_copies`` has the first that equals each."""
    if not first_copies:
        return [Stage(list(range(2 * len(path) + 1)), path, replace(sliced, slices=0), {}, 0)]
    size = len(path) + 1
    stages = []
    first_rows = dict[int, int]()
    row = 0
    for root in [*sorted(set(first_copies.values())), 2 * len(path)]:
        leaves, merges = subtree(path, root, first_copies)
        tensors = leaves + merges
        places = {tensor: place for place, tensor in enumerate(tensors)}
        own = [(places[i], places[j]) for i, j in (path[tensor - size] for tensor in merges)]
        of_tree = whole if root in first_copies else sliced
        cost = PathCost(
            [of_tree.dimensions[tensor] for tensor in tensors],
            [of_tree.pairs[tensor - size] for tensor in merges],
        )
        kept = {t: first_rows[first_copies[t]] for t in leaves if t in first_copies and t != root}
        stages.append(Stage(tensors, own, cost, kept, row))
        first_rows[root] = row
        row += 1 << whole.dimensions[root]
    return stages
