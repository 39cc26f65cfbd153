"""The order of the entries of each tensor, and of the loop of each merge.

Any basis of a tensor will do, and each tensor is read by one merge only. So, from the root down,
a merge picks the order of its loop for the sake of the cache, and its operands are laid out in the
order in which that loop first reads them. The terms of each sum are then adjacent in memory.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.contraction.fusion import FusedRun
from cotengra_sst._engine.contraction.steps import Leaf, Merge

#: Operands with fewer entries than 2^this stay in the first cache in any order.
_CACHED = 8
#: A merge that sums 2^this terms or more is like a matrix product, and pays to be tiled.
_TILED = 3


class MergeLoop(NamedTuple):
    """A merge as the kernel runs it: term j of each sum is at ``left + j`` and ``right ^ j``."""

    left: int
    right: int
    summed: int
    #: How each bit of the counter, from the lowest, moves the output, the left and the right.
    moves: list[Bits]
    #: How many of the highest bits of the counter number the tiles of a fused run.
    tiles: int


def in_memory_order(
    tensors: Sequence[Leaf | Merge], runs: Sequence[FusedRun]
) -> Iterator[tuple[int, Leaf | MergeLoop]]:
    """Yield each tensor by its number, in its new basis. The root keeps its own."""
    bases = {len(tensors) - 1: gf2.identity(tensors[-1].dimension)}
    run_of = {number: run for run in runs for number in run.merges}
    for number in reversed(range(len(tensors))):
        check_deadline()
        tensor = tensors[number]
        basis = bases.pop(number)
        if isinstance(tensor, Leaf):
            yield number, tensor._replace(rows=gf2.product(basis, tensor.rows))
            continue
        kept = gf2.product(basis, tensor.kept)
        summed = len(tensor.summed)
        split = tensors[tensor.left].dimension
        run = run_of.get(number)
        if run is None:
            order = _loop_order(kept, tensor.summed, split)
            tiles = 0
        else:
            within, across = _tile_moves(run, number, basis)
            inner = _loop_order(gf2.product(within, kept), tensor.summed, split)
            order = np.vstack([gf2.product(inner, within), across])
            tiles = len(across)
        left, right = np.hsplit(np.vstack([tensor.summed, gf2.product(order, kept)]), [split])
        bases[tensor.left], left = _first_read_order(left)
        bases[tensor.right], right = _first_read_order(right)
        left = left[summed:]
        right = right[summed:]
        # Adding a summed pair to a move changes no sum, and makes the left terms run in order.
        right[:, right.shape[1] - summed :] ^= left[:, split - summed :]
        left[:, split - summed :] = 0
        # Inside a run, the highest bits of a position number its tile, and only one tile is kept.
        if run is not None and number != run.merges[0]:
            order[:, :tiles] = 0
        if run is not None and number != run.merges[-1]:
            left[:, :tiles] = 0
        yield number, MergeLoop(tensor.left, tensor.right, summed, [order, left, right], tiles)


def leaf_moves(leaf: Leaf) -> list[Bits]:
    """Return the `Loop.moves` of a leaf, whose table is both of its operands."""
    order = gf2.identity(leaf.dimension)[::-1]
    if not leaf.is_kept or leaf.dimension <= _CACHED:
        return [order, leaf.rows[::-1], leaf.rows[::-1]]
    # Short moves on either side take turns, so that the copy stays within a few pages.
    short_reads = gf2.row_reduce(np.hstack([leaf.rows, order[::-1]]))[::-1, -leaf.dimension :]
    order = _in_turns(short_reads, order)
    order = order[gf2.independent_rows(order)]
    return [order, *[gf2.product(order, leaf.rows)] * 2]


def _in_turns(first: Bits, second: Bits) -> Bits:
    moves = [move for move in chain.from_iterable(zip_longest(first, second)) if move is not None]
    return np.vstack([first[:0], *moves])


def _tile_moves(run: FusedRun, number: int, basis: Bits) -> tuple[Bits, Bits]:
    """Return a basis of the output's moves within a tile, and the moves across tiles."""
    tiles = len(run.spectators)
    moves = gf2.identity(len(basis))
    if number == run.merges[0]:
        values = gf2.product(basis, run.spectators.T)
        moves = gf2.row_reduce(np.hstack([values, moves]))[:, tiles:]
    return moves[tiles:], moves[:tiles][::-1]


def _loop_order(kept: Bits, summed: Bits, left: int) -> Bits:
    """Return the output's position for each bit of the counter, from the lowest."""
    in_order = gf2.identity(len(kept))[::-1]
    sides = [slice(0, left), slice(left, None)]
    if left <= _CACHED and kept.shape[1] - left <= _CACHED:
        return in_order
    # Moves of the output that read the same entries of one operand again.
    repeats = [_stationary(kept[:, side], summed[:, side]) for side in sides]
    first = _in_turns(*repeats) if len(summed) >= _TILED else repeats[0][:_TILED]
    moves = np.vstack([first, in_order])
    return moves[gf2.independent_rows(moves)]


def _stationary(kept: Bits, summed: Bits) -> Bits:
    """Return a basis of the moves within the sum's own terms, the shortest first."""
    column_count = kept.shape[1]
    blocks = [
        gf2.tagged(kept, range(column_count), gf2.identity(len(kept)), column_count),
        (summed, range(column_count)),
    ]
    return gf2.eliminate(blocks, column_count, len(kept))[::-1]


def _first_read_order(moves: Bits) -> tuple[Bits, Bits]:
    """Return the basis that these moves through a tensor open up in turn, and the moves in it."""
    vectors = np.vstack([moves, gf2.identity(moves.shape[1])])
    coordinates = gf2.row_reduce(vectors.T)
    return vectors[gf2.pivots(coordinates)][::-1], coordinates[::-1, : len(moves)].T
