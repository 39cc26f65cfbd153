"""Loop fusion: runs of merges that go through a large tensor one tile at a time.

While small tensors are merged into a large one, most bits of its index are spectators. Fixing some
spectators gives a tile that the whole run can pass through in the cache, so the tensors in between
are never stored whole. The multiplications are the same.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._engine.contraction.placement import Placement, place
from cotengra_sst._engine.contraction.steps import Leaf, Merge
from cotengra_sst._engine.cost.wiring import Path

#: Log2 of the rows of a tile: two of them fill half of a core's second cache.
TILE = 12
#: A run is fused only if its other operands have at most 2^this entries.
SMALL = 9
#: The first merge of a run may have a larger operand, unless it sums 2^this terms: then it is like
#: a matrix product, and is tiled by itself.
_MATRIX_PRODUCT = 5


class FusedRun(NamedTuple):
    #: The merges, from the last back to the first. Each is the left operand of the one before.
    merges: list[int]
    #: Linear functions of a position in the last output, whose values number the tiles.
    spectators: Bits


class Arena(NamedTuple):
    runs: list[FusedRun]
    placement: Placement


def most_rows(path: Path, dimensions: Sequence[int]) -> int:
    """Return a bound on the rows of `plan_arena` that needs no bases."""
    rows = place(path, dimensions).rows
    return rows + (rows // 16 + (3 << TILE)) * (max(dimensions) > TILE + 1)


def plan_arena(tensors: Sequence[Leaf | Merge], tile: int = TILE) -> Arena:
    """Fuse what can be, unless the arena would grow past `most_rows`, and place the tensors."""
    path = [(tensor.left, tensor.right) for tensor in tensors if isinstance(tensor, Merge)]
    dimensions = [tensor.dimension for tensor in tensors]
    runs = _find_runs(tensors, tile)
    if not runs:
        return Arena([], place(path, dimensions))
    order, offsets, rows = place(path, dimensions, {i for run in runs for i in run.merges[1:]})
    # The tensors inside a run take turns on two tiles at the end of the arena.
    for run in runs:
        for turn, number in enumerate(run.merges[1:]):
            offsets[number] = rows + (turn % 2 << tile)
    rows += 2 << tile
    if rows > most_rows(path, dimensions):
        return Arena([], place(path, dimensions))
    return Arena(runs, Placement(order, offsets, rows))


def _find_runs(tensors: Sequence[Leaf | Merge], tile: int) -> list[FusedRun]:
    runs: list[FusedRun] = []
    taken: set[int] = set()
    for number in reversed(range(len(tensors))):
        tensor = tensors[number]
        has_large_operand = isinstance(tensor, Merge) and tensors[tensor.left].dimension > tile + 1
        if (
            has_large_operand
            and number not in taken
            and (run := _longest_run(tensors, number, tile))
        ):
            runs.append(run)
            taken.update(run.merges)
    return runs


def _longest_run(tensors: Sequence[Leaf | Merge], last: int, tile: int) -> FusedRun | None:
    merge = tensors[last]
    found = None
    needed = 0
    dimension = merge.dimension
    # Each row is a function of the last output, and then the equal one of the current output.
    equal = np.hstack([gf2.identity(dimension)] * 2)
    merges = [last]
    while isinstance(merge, Merge) and isinstance(before := tensors[merge.left], Merge):
        if before.dimension <= tile + 1 or tensors[merge.right].dimension > SMALL:
            break
        if tensors[before.right].dimension > SMALL and len(before.summed) >= _MATRIX_PRODUCT:
            break
        needed = max(needed, before.dimension - tile)
        equal = _on_left_operand(equal, dimension, merge, before.dimension)
        if len(equal) < needed:
            break
        merges.append(merge.left)
        found = FusedRun(merges.copy(), equal[:needed, :dimension])
        merge = before
    return found


def _on_left_operand(equal: Bits, dimension: int, merge: Merge, left: int) -> Bits:
    """Keep the functions that the left operand of a merge tells, and write them on that operand."""
    pairs = np.vstack([merge.kept, merge.summed])[:, :left]
    if len(gf2.row_reduce(pairs)) < left:  # Entries that are never read belong to no tile.
        return equal[:0]
    outputs = np.eye(len(pairs), merge.dimension, dtype=np.uint8)
    agreeing = gf2.null_space(gf2.row_reduce(np.hstack([outputs, pairs])))
    current = range(merge.dimension)
    blocks = [
        gf2.tagged(equal[:, dimension:], current, equal[:, :dimension], len(current)),
        gf2.tagged(
            agreeing[:, current], current, agreeing[:, len(current) :], len(current) + dimension
        ),
    ]
    return gf2.eliminate(blocks, len(current), dimension + left)
