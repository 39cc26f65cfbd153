"""A contraction as plain arrays that the kernel runs, whatever layout it came from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._contraction import kernels
from cotengra_sst._contraction.fusion import Arena
from cotengra_sst._contraction.lanes import Lanes
from cotengra_sst._contraction.memory_order import laid_out
from cotengra_sst._contraction.rows import residues as simd
from cotengra_sst._contraction.rows.residues import ROW_BYTES, WIDTH, Residues
from cotengra_sst._contraction.steps import Leaf, Merge
from cotengra_sst._gf2 import Words

_SPARE = np.zeros((1, 3), np.int64)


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
        return 1 << int(self.steps[-1, [kernels.DIMENSION, kernels.TILES]].sum())

    def new_arena(self) -> Residues:
        words = np.empty((self.arena_rows + 1) * WIDTH, np.uint32)
        aligned = words[-words.ctypes.data % ROW_BYTES // words.itemsize :]
        return aligned[: self.arena_rows * WIDTH].reshape(-1, WIDTH)

    def run(
        self, lanes: Lanes, block: int, slices: range, arena: Residues, stop: Words
    ) -> tuple[Words, int]:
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
            stop,
        )
        return totals % primes, multiplications


def assemble(
    tensors: Sequence[Leaf | Merge], arena: Arena, polynomials: Words, slice_shifts: Words
) -> Schedule:
    """Return the schedule that makes the tensors: the leaves, and then the merges."""
    runs, (order, offsets, rows) = arena
    steps: dict[int, tuple[int, ...]] = {}
    moves: list[Words] = []
    first = 0
    for number, tensor in laid_out(tensors, runs):
        if isinstance(tensor, Leaf):
            bits, tiles, source = [tensor.rows[::-1]] * 3, 0, (kernels.LEAF, number, tensor.table)
        else:
            bits, tiles = tensor.moves, tensor.tiles
            source = tensor.summed, offsets[tensor.left], offsets[tensor.right]
        shifts = ROW_BYTES * np.column_stack(list(map(_gf2.to_integers, bits)))
        within, across = np.vsplit(shifts, [len(shifts) - tiles])
        steps[number] = (offsets[number], len(within), *source, first, tiles)
        # Counting up sets one bit and clears those below it. The last count overflows, to a spare.
        moves += [np.bitwise_xor.accumulate(within), _SPARE, across]
        first += len(shifts) + 1
    groups = {run.merges[0]: run.merges[::-1] for run in runs}
    ordered = [
        (*steps[member], len(group))
        for group in (groups.get(number, [number]) for number in order)
        for member in group
    ]
    return Schedule(np.array(ordered, np.int64), np.vstack(moves), polynomials, slice_shifts, rows)
