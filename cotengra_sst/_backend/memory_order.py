"""The order of the entries of each tensor, and of the loop of each merge.

Any basis of a tensor will do, and each tensor is read by one merge only. So, from the root down,
a merge picks the order of its loop for the sake of the cache, and its operands are laid out in the
order in which that loop first reads them. The terms of each sum are then adjacent in memory.

An entry's *position* spells its coordinates in the basis of its tensor, the first the highest bit.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._gf2 import Bits

#: Operands with fewer entries than 2^this stay in the first cache in any order.
_CACHED = 8
#: A merge that sums 2^this terms or more is like a matrix product, and pays to be tiled.
_TILED = 3


class Leaf(NamedTuple):
    #: The first row of its table among the schedule's polynomials.
    table: int
    #: For each basis vector, its row in that table.
    rows: Bits


class Merge(NamedTuple):
    """A basis of the matching pairs, each as its position in ``left`` and then in ``right``."""

    left: int
    right: int
    #: One pair for each basis vector of the output.
    kept: Bits
    #: A basis of the pairs that add to the same entry.
    summed: Bits


class Loop(NamedTuple):
    """A merge as the kernel runs it: term j of each sum is at ``left + j`` and ``right ^ j``."""

    left: int
    right: int
    summed: int
    #: How each bit of the counter, from the lowest, moves the output, the left and the right.
    moves: list[Bits]


def laid_out(tensors: Sequence[Leaf | Merge]) -> Iterator[tuple[int, Leaf | Loop]]:
    """Yield each tensor by its number, in its new basis. The root keeps its own."""
    dimensions = [len(t.rows if isinstance(t, Leaf) else t.kept) for t in tensors]
    bases = {len(tensors) - 1: _gf2.identity(dimensions[-1])}
    for number in reversed(range(len(tensors))):
        tensor, basis = tensors[number], bases.pop(number)
        if isinstance(tensor, Leaf):
            yield number, Leaf(tensor.table, _gf2.product(basis, tensor.rows))
            continue
        kept, summed = _gf2.product(basis, tensor.kept), len(tensor.summed)
        order = _loop_order(kept, tensor.summed, dimensions[tensor.left])
        pairs = np.vstack([tensor.summed, _gf2.product(order, kept)])
        left, right = np.hsplit(pairs, [dimensions[tensor.left]])
        bases[tensor.left], left = _first_read_order(left)
        bases[tensor.right], right = _first_read_order(right)
        left, right = left[summed:], right[summed:]
        # Adding a summed pair to a move changes no sum, and makes the left terms run in order.
        right[:, right.shape[1] - summed :] ^= left[:, left.shape[1] - summed :]
        left[:, left.shape[1] - summed :] = 0
        yield number, Loop(tensor.left, tensor.right, summed, [order, left, right])


def _loop_order(kept: Bits, summed: Bits, left: int) -> Bits:
    """Return the output's position for each bit of the counter, from the lowest."""
    in_order = _gf2.identity(len(kept))[::-1]
    sides = [slice(0, left), slice(left, None)]
    if left <= _CACHED and kept.shape[1] - left <= _CACHED:
        return in_order
    # Moves of the output that read the same entries of one operand again.
    repeats = [_stationary(kept[:, side], summed[:, side]) for side in sides]
    if len(summed) >= _TILED:
        first = [move for move in chain.from_iterable(zip_longest(*repeats)) if move is not None]
    else:
        first = list(repeats[0][:_TILED])
    moves = np.vstack([*first, in_order])
    return moves[_gf2.independent_rows(moves)]


def _stationary(kept: Bits, summed: Bits) -> Bits:
    """Return a basis of the moves within the sum's own terms, the shortest first."""
    width = kept.shape[1]
    blocks = [
        _gf2.tagged(kept, range(width), _gf2.identity(len(kept)), width),
        (summed, range(width)),
    ]
    return _gf2.eliminate(blocks, width, len(kept))[::-1]


def _first_read_order(moves: Bits) -> tuple[Bits, Bits]:
    """Return the basis that these moves through a tensor open up in turn, and the moves in it."""
    vectors = np.vstack([moves, _gf2.identity(moves.shape[1])])
    coordinates = _gf2.row_reduce(vectors.T)
    return vectors[_gf2.pivots(coordinates)][::-1], coordinates[::-1, : len(moves)].T
