"""A contraction as plain arrays that the kernel runs, whatever layout it came from.

An entry's *position* spells its coordinates in the basis of its tensor, the first the highest bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import xor
from typing import NamedTuple

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._backend import kernels, simd
from cotengra_sst._backend.lanes import Lanes
from cotengra_sst._backend.placement import Placement
from cotengra_sst._backend.simd import WIDTH, Residues
from cotengra_sst._gf2 import Bits, Words

ROW_BYTES = 4 * WIDTH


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


@dataclass(frozen=True)
class Schedule:
    steps: Words
    jumps: Words
    #: The entries of the leaves, a row of coefficients each.
    polynomials: Words
    #: How each bit of a slice's number shifts the table row of each leaf.
    slice_shifts: Words
    arena_rows: int

    @property
    def result_size(self) -> int:
        return 1 << int(self.steps[-1, kernels.DIMENSION])

    def new_arena(self) -> Residues:
        words = np.empty((self.arena_rows + 1) * WIDTH, np.uint32)
        aligned = words[-words.ctypes.data % ROW_BYTES // words.itemsize :]
        return aligned[: self.arena_rows * WIDTH].reshape(-1, WIDTH)

    def run(self, lanes: Lanes, block: int, slices: range, arena: Residues) -> tuple[Words, int]:
        """Return the sum of some slices in a block of lanes, and the products made in each lane.

        The sum is in Montgomery form.
        """
        points, primes = lanes.block(block)
        inverses = np.array([pow(-p, -1, 1 << 32) for p in primes.tolist()])
        totals = np.zeros((self.result_size, WIDTH), np.int64)
        multiplications = kernels.run_slices(
            self.steps,
            self.jumps,
            self.slice_shifts,
            (slices.start, slices.stop),
            kernels.evaluate_polynomials(self.polynomials, points, primes),
            np.vstack([simd.spread(primes), simd.spread(inverses)]),
            arena,
            totals,
        )
        return totals % primes, multiplications


def assemble(
    tensors: Sequence[Leaf | Merge], placement: Placement, polynomials: Words, slice_shifts: Words
) -> Schedule:
    """Return the schedule that makes the tensors: the leaves, and then the merges."""
    steps, dimensions = [], {}
    jumps: list[int] = []
    for number in placement.order:
        tensor = tensors[number]
        if isinstance(tensor, Leaf):
            dimensions[number] = len(tensor.rows)
            source = kernels.LEAF, number, tensor.table
            moves = _gf2.to_integers(tensor.rows)
        else:
            dimensions[number] = len(tensor.kept)
            offsets = placement.offsets
            source = len(tensor.summed), offsets[tensor.left], offsets[tensor.right]
            pairs = np.vstack([tensor.kept, tensor.summed])
            left, right = map(_gf2.to_integers, np.hsplit(pairs, [dimensions[tensor.left]]))
            moves = left << kernels.POSITION_BITS | right
        steps.append((placement.offsets[number], dimensions[number], *source, len(jumps)))
        # Counting up sets one bit and clears those below it. The last count overflows, to a spare.
        jumps += [*accumulate(moves[::-1].tolist(), xor), 0]
    return Schedule(
        np.array(steps, np.int64),
        np.array(jumps, np.int64),
        polynomials,
        slice_shifts,
        placement.rows,
    )


def order_pairs(pairs: Bits, payload: int) -> tuple[Bits, Bits, Bits]:
    """Choose the output's basis so that the left operand is read in order.

    ``pairs`` is in reduced echelon form. Its first ``payload`` columns say which output entry a
    pair adds to, and the rest are its positions. Returns `Merge.kept`, `Merge.summed`, and the
    payload of each basis vector of the output.
    """
    dimension = _gf2.count_leading(pairs, payload)
    positions = pairs.shape[1] - payload
    columns = [*range(positions, positions + payload), *range(positions)]
    kept = _gf2.eliminate([(pairs[:dimension], columns)], 0, len(columns))
    return kept[:, :positions], pairs[dimension:, payload:], kept[:, positions:]
