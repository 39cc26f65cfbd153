"""A contraction as plain arrays that the kernel runs, whatever layout it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._engine.contraction import kernels
from cotengra_sst._engine.contraction.fusion import Arena
from cotengra_sst._engine.contraction.memory_order import in_memory_order
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES, RowKind
from cotengra_sst._engine.contraction.rows.operations import aligned_rows
from cotengra_sst._engine.contraction.steps import Leaf, Merge

_Lane = TypeVar("_Lane", bound=np.generic)
_AT_ZERO = np.zeros(1, np.int64)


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
        totals = np.empty((len(values), len(starts) * self.result_size, kind.lanes), kind.dtype)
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
    jumps: list[tuple[int, int, int]] = []
    for number, loop in in_memory_order(tensors, runs):
        tensor = tensors[number]
        if isinstance(tensor, Leaf):
            source = kernels.COPY if tensor.is_kept else kernels.LEAF, number, tensor.table
        else:
            source = len(tensor.summed), offsets[tensor.left], offsets[tensor.right]
        moves = list(zip(loop.output, loop.left, loop.right, strict=True))
        within = len(moves) - loop.tiles
        steps[number] = (offsets[number], within, *source, len(jumps), loop.tiles)
        jumps += counter_jumps(moves[:within]) + moves[within:]
    groups = {run.merges[0]: run.merges[::-1] for run in runs}
    ordered = [
        (*steps[member], len(group))
        for group in (groups.get(number, [number]) for number in order)
        for member in group
    ]
    in_bytes = ROW_BYTES * np.array(jumps, np.int64)
    return Program(np.array(ordered, np.int64), in_bytes, slice_shifts, first_row + rows)


def counter_jumps(moves: Sequence[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Counting up sets one bit and clears the bits below. The last count overflows, to a spare."""
    o = a = b = 0
    jumps = []
    for move in moves:
        o, a, b = o ^ move[0], a ^ move[1], b ^ move[2]
        jumps.append((o, a, b))
    return [*jumps, (0, 0, 0)]
