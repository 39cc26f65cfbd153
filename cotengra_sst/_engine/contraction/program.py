"""A contraction as plain arrays that the kernel runs, whatever layout it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._engine.contraction import kernels
from cotengra_sst._engine.contraction.fusion import Arena
from cotengra_sst._engine.contraction.memory_order import in_memory_order, leaf_moves
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES, RowKind
from cotengra_sst._engine.contraction.rows.operations import aligned_rows
from cotengra_sst._engine.contraction.steps import Leaf, Merge

_Lane = TypeVar("_Lane", bound=np.generic)
_SPARE, _AT_ZERO = np.zeros((1, 3), np.int64), np.zeros(1, np.int64)


@dataclass(frozen=True)
class Program:
    steps: Integers
    jumps: Integers
    #: How each bit of a slice's number shifts the table row of each leaf.
    slice_shifts: Integers
    arena_rows: int
    #: How many of the steps run once in each block, before all slices.
    once: int = 0
    #: The rows of the result, if there are more than the last step makes. The further rows follow
    #: that step's.
    result_rows: int | None = None
    #: Arenas not in use. The first touch of fresh memory takes longer than the arithmetic.
    spare: list[NDArray[Any]] = field(default_factory=list)

    @cached_property
    def result_size(self) -> int:
        last_step = 1 << int(self.steps[-1, [kernels.DIMENSION, kernels.TILES]].sum())
        return self.result_rows or last_step

    def run(
        self,
        kind: type[RowKind],
        values: NDArray[_Lane],
        stop: StopFlag,
        slices: range | None = None,
        constants: Integers | None = None,
        starts: Integers = _AT_ZERO,
    ) -> tuple[NDArray[_Lane], int]:
        """Return the sum of some slices, or of all, and the products made in each lane.

        ``values`` has the leaves' tables in each block of lanes, and the sum has a row for each.
        In it, the sums for the slices that are counted from each of ``starts`` follow each other.
        """
        try:
            arena = self.spare.pop()
        except IndexError:
            arena = aligned_rows(kind, self.arena_rows)
        totals = aligned_rows(kind, len(values), len(starts) * self.result_size)
        slices = range(1 << len(self.slice_shifts)) if slices is None else slices
        multiplications = kernels.run_slices(
            self.steps,
            self.once,
            self.jumps,
            self.slice_shifts,
            starts + slices.start,
            len(slices),
            values,
            np.zeros((len(values), 4 * ROW_BYTES // 8), np.int64)
            if constants is None
            else constants,
            arena.view(kind.dtype),
            totals,
            stop,
        )
        self.spare.append(arena)
        return totals.view(values.dtype), multiplications

    def after(self, earlier: Sequence["Program"]) -> "Program":
        """Return the program that first runs others in the same arena, with no slices."""
        stages = [*earlier, self]
        steps = np.vstack([s.steps for s in stages])
        lengths = [len(s.steps) for s in stages]
        firsts = np.cumsum([0, *(len(stage.jumps) for stage in earlier)])
        steps[:, kernels.JUMPS] += firsts.repeat(lengths)
        once = len(steps) - len(self.steps)
        # Their leaves have no shifts of their own.
        steps[np.flatnonzero(steps[:once, kernels.SUMMED] <= kernels.LEAF), kernels.LEFT] = 0
        jumps = np.vstack([s.jumps for s in stages])
        rows = max(s.arena_rows for s in stages)
        return Program(steps, jumps, self.slice_shifts, rows, once)

    def release(self) -> None:
        """Give back the memory of its arenas."""
        self.spare.clear()

    def __reduce__(self) -> tuple[object, ...]:
        arrays = self.steps, self.jumps, self.slice_shifts
        return Program, (*arrays, self.arena_rows, self.once, self.result_rows)


def assemble(
    tensors: Sequence[Leaf | Merge], arena: Arena, slice_shifts: Integers, first_row: int = 0
) -> Program:
    """Return the program that makes the tensors: the leaves, and then the merges."""
    runs, (order, offsets, rows) = arena
    offsets = [first_row + offset for offset in offsets]
    steps: dict[int, tuple[int, ...]] = {}
    moves: list[Integers] = []
    first = 0
    for number, tensor in in_memory_order(tensors, runs):
        if isinstance(tensor, Leaf):
            bits = leaf_moves(tensor)
            tiles = 0
            source = kernels.COPY if tensor.is_kept else kernels.LEAF, number, tensor.table
        else:
            bits = tensor.moves
            tiles = tensor.tiles
            source = tensor.summed, offsets[tensor.left], offsets[tensor.right]
        shifts = ROW_BYTES * np.column_stack(list(map(gf2.to_integers, bits)))
        within, across = np.vsplit(shifts, [len(shifts) - tiles])
        steps[number] = (offsets[number], len(within), *source, first, tiles)
        # Counting up sets one bit and clears the bits below it. The last count overflows, to a
        # spare.
        moves += [np.bitwise_xor.accumulate(within), _SPARE, across]
        first += len(shifts) + 1
    groups = {run.merges[0]: run.merges[::-1] for run in runs}
    ordered = [
        (*steps[member], len(group))
        for group in (groups.get(number, [number]) for number in order)
        for member in group
    ]
    return Program(np.array(ordered, np.int64), np.vstack(moves), slice_shifts, first_row + rows)
