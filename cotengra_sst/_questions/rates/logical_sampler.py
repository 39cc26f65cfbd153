"""Drawing undetected logical words, each in proportion to a product over its sites.

The contraction is run once with every tensor kept. A word is then drawn from the root down: an
entry is a sum of products, one of which is picked, and names an entry of each operand. Where the
tensors would not fit, a slice is drawn first, and only that is contracted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from itertools import accumulate

import numpy as np

from cotengra_sst._algebra.gf2.integers import coordinates, sums
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.deadline import check_deadline, stoppable
from cotengra_sst._base.jit import kernel
from cotengra_sst._base.partitions import classes_of
from cotengra_sst._engine.contraction.fusion import Arena
from cotengra_sst._engine.contraction.memory_order import in_memory_order
from cotengra_sst._engine.contraction.placement import Placement
from cotengra_sst._engine.contraction.program import Program, assemble
from cotengra_sst._engine.contraction.rows.floats import Floats
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.site_contraction import SiteContraction, SiteScheme
from cotengra_sst._engine.contraction.steps import Leaf
from cotengra_sst._engine.trees.sites import cheap_slicing
from cotengra_sst._questions.decoding.part import Part

#: The columns of a tensor: its first row in the arena, its operands, and log2 of its sums' terms.
#: A leaf has its first row of the tables for its left operand.
_OFFSET, _LEFT, _RIGHT, _SUMMED = range(4)
#: The arena's row, and the copy of its used lanes.
_BYTES_AN_ENTRY = 2 * ROW_BYTES


@dataclass(frozen=True, eq=False)
class LogicalSampler:
    """It draws under several sets of factors, each in a lane of its own."""

    program: Program
    tensors: Integers
    #: For each tensor and each bit of a position in it, the positions in its operands.
    moves: Integers
    contraction: SiteContraction
    #: For each set, the factor of each letter on each site.
    factors: Reals
    #: For each slice and set, the sum over the logical words. A lone slice needs none.
    slice_totals: Reals | None = None

    @classmethod
    def of(
        cls, scheme: SiteScheme, part: Part, factors: Sequence[Reals], memory: int
    ) -> "LogicalSampler | None":
        """Return None if no slicing of the part's scheme brings all tensors within the memory."""
        sliced = cheap_slicing(scheme, lambda each: _memory_of(each) <= memory)
        if sliced is None:
            return None
        contraction = part.contraction if sliced is scheme else SiteContraction.of(sliced)
        sampler = cls(*_with_every_tensor_kept(sliced), contraction, np.array(factors))
        if not sampler.is_sliced:
            _ = sampler._whole_entries  # Before any threads start, so that they share them.
            return sampler
        totals = []
        for number in range(contraction.slices):
            check_deadline()
            entries = stoppable(partial(sampler._entries, number))
            totals.append(sampler._class_sums(entries).sum(axis=0))
        return replace(sampler, slice_totals=np.array(totals))

    @property
    def is_sliced(self) -> bool:
        return self.contraction.slices > 1

    @property
    def memory(self) -> int:
        return _BYTES_AN_ENTRY * self.program.arena_rows

    def draw(self, sets: Integers, rng: np.random.Generator, stop: StopFlag) -> Integers:
        """Return the letters of a word under each of these sets of factors."""
        slices = np.zeros_like(sets)
        if self.slice_totals is not None:
            slices = draw_columns(self.slice_totals.T, sets, rng)
        rows = np.zeros((len(sets), self.factors.shape[1]), np.int64)
        for shots in classes_of(slices):
            number = int(slices[shots[0]])
            entries = self._entries(number, stop) if self.is_sliced else self._whole_entries
            if stop[0]:
                break
            rows[shots] = self._table_rows(number, entries, sets[shots], rng)
        tables = self.contraction.members * self.factors[:, self.contraction.sites]
        return draw_columns(np.vstack(list(tables)), rows + tables.shape[1] * sets[:, None], rng)

    def _table_rows(
        self, number: int, entries: Reals, sets: Integers, rng: np.random.Generator
    ) -> Integers:
        """Draw the row of its table that each leaf takes, within one slice."""
        roots = self.contraction.places[1:][draw_columns(self._class_sums(entries).T, sets, rng)]
        leaves = self.factors.shape[1]
        by_bit = self.program.slice_shifts
        picks = rng.random((len(sets), leaves))
        positions = _descend(self.tensors, self.moves, entries, sets, roots, picks)
        shifts = np.bitwise_xor.reduce(by_bit[number >> np.arange(len(by_bit)) & 1 > 0], axis=0)
        return np.asarray(self.tensors[:leaves, _LEFT] + (positions ^ shifts))

    def _class_sums(self, entries: Reals) -> Reals:
        return np.asarray(entries[self.tensors[-1, _OFFSET] + self.contraction.places[1:]])

    @cached_property
    def _whole_entries(self) -> Reals:
        return stoppable(partial(self._entries, 0))

    def _entries(self, number: int, stop: StopFlag) -> Reals:
        """Return the entries of all tensors in one slice, with a column for each set."""
        leaves = np.zeros((1, len(self.contraction.sites), Floats.lanes))
        for lane, factors in enumerate(self.factors):
            leaves[0, :, lane] = self.contraction.shifted_sums(factors)[:, 0]
        own = replace(self.program, spare=[])
        own.run(Floats, leaves, stop, range(number, number + 1))
        return own.spare.pop()[:, : len(self.factors)].copy()

    def __reduce__(self) -> tuple[type["LogicalSampler"], tuple[object, ...]]:
        return LogicalSampler, tuple(getattr(self, field.name) for field in fields(self))


def _memory_of(scheme: SiteScheme) -> int:
    return _BYTES_AN_ENTRY * sum(1 << bits for bits in scheme.cost.dimensions)


def _with_every_tensor_kept(scheme: SiteScheme) -> tuple[Program, Integers, Integers]:
    """Return the program, `LogicalSampler.tensors` and `LogicalSampler.moves`."""
    steps = scheme.steps.tensors
    dimensions = scheme.cost.dimensions
    *offsets, rows = accumulate((1 << bits for bits in dimensions), initial=0)
    tensors = np.zeros((len(steps), 4), int)
    moves = np.zeros((len(steps), max(dimensions) + 1, 2), int)
    for number, loop in in_memory_order(steps, []):
        tensor = steps[number]
        if isinstance(tensor, Leaf):
            tensors[number] = offsets[number], tensor.table, 0, 0
        else:
            tensors[number] = offsets[number], tensor.left, tensor.right, len(tensor.summed)
        bits = len(loop.output)
        _, counts = coordinates([*loop.output, *(1 << bit for bit in range(bits))])
        for side, reads in enumerate([loop.left, loop.right]):
            moves[number, :bits, side] = sums(counts[bits:], reads)
    arena = Arena([], Placement(list(range(len(steps))), offsets, rows))
    return assemble(steps, arena, scheme.steps.slice_shifts), tensors, moves


def draw_columns(table: Reals, rows: Integers, rng: np.random.Generator) -> Integers:
    """Return a column for each of ``rows``, drawn in proportion to that row of the table."""
    with np.errstate(invalid="ignore"):
        bounds = table.cumsum(axis=1) / table.cumsum(axis=1)[:, -1:]
    picks = rng.random(rows.shape)
    columns = np.zeros(rows.shape, np.int64)
    if len(table) < table.shape[1]:
        for row, own in enumerate(bounds):
            columns[rows == row] = np.searchsorted(own[:-1], picks[rows == row], "right")
        return columns
    for bound in bounds.T[:-1]:
        columns += picks >= bound[rows]
    return columns


@kernel
def _descend(
    tensors: Integers,
    moves: Integers,
    entries: Reals,
    lanes: Integers,
    roots: Integers,
    picks: Reals,
) -> Integers:
    """Return the position in its table that each leaf takes, from each entry of the root."""
    leaves = picks.shape[1]
    found = np.empty((len(roots), leaves), np.int64)
    positions = np.empty(len(tensors), np.int64)
    for shot in range(len(roots)):
        lane = lanes[shot]
        positions[-1] = roots[shot]
        for tensor in range(len(tensors) - 1, -1, -1):
            position = positions[tensor]
            a = 0
            b = 0
            for bit in range(moves.shape[1]):
                if position >> bit & 1:
                    a = a ^ moves[tensor, bit, 0]
                    b = b ^ moves[tensor, bit, 1]
            if tensor < leaves:
                found[shot, tensor] = a
                continue
            left = tensors[tensor, _LEFT]
            right = tensors[tensor, _RIGHT]
            term = 0
            rest = picks[shot, tensor - leaves] * entries[tensors[tensor, _OFFSET] + position, lane]
            for j in range(1 << tensors[tensor, _SUMMED]):
                product = entries[tensors[left, _OFFSET] + a + j, lane]
                product *= entries[tensors[right, _OFFSET] + (b ^ j), lane]
                term = j if product > 0 else term
                rest = rest - product
                if rest < 0:
                    break
            positions[left] = a + term
            positions[right] = b ^ term
    return found
