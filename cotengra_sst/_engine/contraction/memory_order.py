"""The order of the entries of each tensor, and of the loop of each merge.

Any basis of a tensor will do, and each tensor is read by one merge only. So, from the root down,
a merge picks the order of its loop for the sake of the cache, and its operands are laid out in the
order in which that loop first reads them. The terms of each sum are then adjacent in memory.

Positions are integers here, and a basis starts with the vector of the lowest bit.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.integers import Echelon, coordinates, sums
from cotengra_sst._base.deadline import in_time
from cotengra_sst._engine.contraction.fusion import FusedRun
from cotengra_sst._engine.contraction.steps import Leaf, Merge

#: Operands with fewer entries than 2^this stay in the first cache in any order.
_CACHED = 8
#: A merge that sums 2^this terms or more is like a matrix product, and pays to be tiled.
_TILED = 3

_Vectors: TypeAlias = tuple[int, ...]


class Loop(NamedTuple):
    """A tensor as the kernel makes it: term j of each sum is at ``left + j`` and ``right ^ j``.

    Both operands of a leaf are its table.
    """

    #: How each bit of the counter, from the lowest, moves the output, the left and the right.
    output: Sequence[int]
    left: Sequence[int]
    right: Sequence[int]
    #: How many of the highest bits of the counter number the tiles of a fused run.
    tiles: int = 0


class _Operand(NamedTuple):
    """Where a merge's kept pairs and its summed pairs lie in one operand."""

    kept: _Vectors
    summed: _Vectors
    dimension: int


def in_memory_order(
    tensors: Sequence[Leaf | Merge], runs: Sequence[FusedRun]
) -> Iterator[tuple[int, Loop]]:
    """Yield each tensor's number and its loop, in its new basis. The root keeps its own."""
    bases = {len(tensors) - 1: _units(tensors[-1].dimension)}
    run_of = {number: run for run in runs for number in run.merges}
    for number in in_time(reversed(range(len(tensors)))):
        tensor = tensors[number]
        basis = bases.pop(number)
        if isinstance(tensor, Leaf):
            yield number, _leaf_loop(sums(basis, _vectors(tensor.rows)[::-1]), tensor.is_kept)
            continue
        split = tensors[tensor.left].dimension
        left = _operand(tensor, basis, slice(split))
        right = _operand(tensor, basis, slice(split, None))
        run = run_of.get(number)
        within, across = (_units(len(basis)), ()) if run is None else _tiling(run, number, basis)
        loop, bases[tensor.left], bases[tensor.right] = _merge_loop(left, right, within, across)
        # Inside a run, the highest bits of a position number its tile, and only one tile is kept.
        if run is not None and number != run.merges[0]:
            loop = loop._replace(output=_low_bits(loop.output, len(basis) - loop.tiles))
        if run is not None and number != run.merges[-1]:
            loop = loop._replace(left=_low_bits(loop.left, split - loop.tiles))
        yield number, loop


def _units(count: int) -> _Vectors:
    return tuple(1 << bit for bit in range(count))


def _vectors(rows: Bits) -> list[int]:
    return list(gf2.to_integers(rows).tolist())


def _low_bits(vectors: Sequence[int], count: int) -> list[int]:
    return [vector & ((1 << count) - 1) for vector in vectors]


def _operand(merge: Merge, basis: _Vectors, side: slice) -> _Operand:
    kept = merge.kept[:, side]
    in_new_basis = tuple(sums(basis, _vectors(kept)[::-1]))
    return _Operand(in_new_basis, tuple(_vectors(merge.summed[:, side])), kept.shape[1])


def _leaf_loop(rows: list[int], is_kept: bool) -> Loop:
    """``rows`` has the row of the table for each basis vector."""
    order: Sequence[int] = _units(len(rows))
    if is_kept and len(rows) > _CACHED:
        # Short moves on either side take turns, so that the copy stays within a few pages.
        by_row = Echelon()
        for row, move in zip(rows, order, strict=True):
            by_row.add(row, move)
        short_reads = [by_row.rows[length][1] for length in sorted(by_row.rows)]
        order, _ = coordinates(_in_turns(short_reads, order))
    reads = sums(order, rows)
    return Loop(order, reads, reads)


def _in_turns(first: Sequence[int], second: Sequence[int]) -> list[int]:
    return [move for move in chain.from_iterable(zip_longest(first, second)) if move is not None]


def _tiling(run: FusedRun, number: int, basis: _Vectors) -> tuple[_Vectors, _Vectors]:
    """Return a basis of the output's moves within a tile, and the moves across tiles."""
    tiles = len(run.spectators)
    moves = _units(len(basis))
    if number == run.merges[0]:
        rows = np.array(basis[::-1])[:, None] >> np.arange(len(basis))[::-1] & 1
        values = gf2.product(rows.astype(np.uint8), run.spectators.T)
        reduced = gf2.row_reduce(np.hstack([values, gf2.identity(len(basis))]))
        moves = tuple(_vectors(reduced[::-1, tiles:]))
    return moves[: len(basis) - tiles], moves[len(basis) - tiles :]


# The rounds of a circuit, and the cells of a lattice, repeat their merges.
@lru_cache(4096)
def _merge_loop(
    left: _Operand, right: _Operand, within: _Vectors, across: _Vectors
) -> tuple[Loop, _Vectors, _Vectors]:
    """Return the loop, and the new bases of the two operands."""
    order = [*_loop_order(left, right, within), *across]
    left_basis, left_moves = _first_read_order(left, order)
    right_basis, right_moves = _first_read_order(right, order)
    # Adding a summed pair to a move changes no sum, and makes the left terms run in order.
    for bit, terms in enumerate(_low_bits(left_moves, len(left.summed))):
        left_moves[bit] ^= terms
        right_moves[bit] ^= terms
    return Loop(order, left_moves, right_moves, len(across)), left_basis, right_basis


def _loop_order(left: _Operand, right: _Operand, moves: _Vectors) -> Sequence[int]:
    """Return a basis of some moves of the output, in the order of the counter's bits."""
    if max(left.dimension, right.dimension) <= _CACHED:
        return moves
    of_left, of_right = (_stationary(side, moves) for side in (left, right))
    first = _in_turns(of_left, of_right) if len(left.summed) >= _TILED else of_left[:_TILED]
    return coordinates([*first, *moves])[0]


def _stationary(side: _Operand, moves: _Vectors) -> list[int]:
    """Return a basis of the moves that read the same entries of an operand, the shortest first."""
    read = Echelon()
    for term in side.summed:
        read.add(term)
    reduced = map(read.add, sums(moves, side.kept), moves)
    return [move for rest, move in reduced if not rest]


def _first_read_order(side: _Operand, order: Sequence[int]) -> tuple[_Vectors, list[int]]:
    """Return the basis that a loop opens up in an operand in turn, and the loop's moves in it."""
    reads = [*side.summed, *sums(order, side.kept)]
    basis, positions = coordinates([*reads, *_units(side.dimension)[::-1]])
    return tuple(basis), positions[len(side.summed) : len(reads)]
