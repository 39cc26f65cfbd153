"""A contraction as plain arrays that the kernel runs, whatever layout it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cotengra_sst import _gf2
from cotengra_sst._contraction import kernels
from cotengra_sst._contraction.fusion import Arena
from cotengra_sst._contraction.memory_order import laid_out
from cotengra_sst._contraction.rows.kind import ROW_BYTES, RowKind
from cotengra_sst._contraction.rows.operations import aligned_rows
from cotengra_sst._contraction.steps import KEPT, Leaf, Merge
from cotengra_sst._gf2 import Words

_SPARE = np.zeros((1, 3), np.int64)


@dataclass(frozen=True)
class Schedule:
    steps: Words
    jumps: Words
    #: How each bit of a slice's number shifts the table row of each leaf.
    slice_shifts: Words
    arena_rows: int
    #: Arenas not in use. The first touch of fresh memory takes longer than the arithmetic.
    spare: list[NDArray[Any]] = field(default_factory=list)

    @cached_property
    def result_size(self) -> int:
        return 1 << int(self.steps[-1, [kernels.DIMENSION, kernels.TILES]].sum())

    def run(
        self,
        kind: type[RowKind],
        values: NDArray[Any],
        stop: Words,
        slices: range | None = None,
        constants: Words | None = None,
    ) -> tuple[NDArray[Any], int]:
        """Return the sum of some slices, or of all, and the products made in each lane.

        ``values`` has the leaves' tables in each block of lanes, and the sum has a row for each.
        """
        try:
            arena = self.spare.pop()
        except IndexError:
            arena = aligned_rows(kind, self.arena_rows)
        totals = aligned_rows(kind, len(values), self.result_size)
        multiplications = kernels.run_slices(
            self.steps,
            self.jumps,
            self.slice_shifts,
            (0, 1 << len(self.slice_shifts)) if slices is None else (slices.start, slices.stop),
            values,
            np.zeros((len(values), 4 * ROW_BYTES // 8), np.int64)
            if constants is None
            else constants,
            arena.view(kind.dtype),
            totals,
            stop,
        )
        self.spare.append(arena)
        return totals, multiplications

    def then(self, later: "Schedule") -> "Schedule":
        """Return the schedule that runs both in one arena."""
        steps = later.steps.copy()
        steps[:, kernels.JUMPS] += len(self.jumps)
        steps, jumps = np.vstack([self.steps, steps]), np.vstack([self.jumps, later.jumps])
        return Schedule(steps, jumps, self.slice_shifts, max(self.arena_rows, later.arena_rows))

    def release(self) -> None:
        """Give back the memory of its arenas."""
        self.spare.clear()

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, (self.steps, self.jumps, self.slice_shifts, self.arena_rows)


def assemble(tensors: Sequence[Leaf | Merge], arena: Arena, slice_shifts: Words) -> Schedule:
    """Return the schedule that makes the tensors: the leaves, and then the merges."""
    runs, (order, offsets, rows) = arena
    steps: dict[int, tuple[int, ...]] = {}
    moves: list[Words] = []
    first = 0
    for number, tensor in laid_out(tensors, runs):
        if isinstance(tensor, Leaf):
            bits, tiles = [tensor.rows[::-1]] * 3, 0
            is_copy = tensor.table == KEPT
            source = (kernels.COPY, 0, 0) if is_copy else (kernels.LEAF, number, tensor.table)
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
    return Schedule(np.array(ordered, np.int64), np.vstack(moves), slice_shifts, rows)
