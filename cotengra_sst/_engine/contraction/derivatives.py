"""A program that goes up a tree and back down, to the sum's derivatives by the leaves' entries.

A merge is a sum over triples: an entry of the output, of the left and of the right. The derivative
by the left is the same sum with the output's derivative as an operand, and the left as the target.
So each merge runs three times, and every tensor of the way up is kept.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2.integers import Echelon, coordinates, sums
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.contraction import kernels
from cotengra_sst._engine.contraction.fusion import plan_arena
from cotengra_sst._engine.contraction.program import Program, assemble, counter_jumps
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.contraction.steps import Leaf, Merge

#: Positions in a target and in two operands. A basis of such spans the terms of a merge.
_Triple = tuple[int, int, int]
#: A merge with 2^this terms, and 2^that for each entry of its largest tensor, is like a product of
#: matrices. It repays copies of its operands in the order that suits the cache.
_LARGE_BITS, _REUSE_BITS = 11, 2


class Derivatives(NamedTuple):
    """The program's values are the leaves' tables, and after them a row of ones."""

    program: Program
    #: For each row of the result: its leaf, and the row of that one's table in the first slice.
    leaves: Integers
    rows: Integers


def arena_rows_at_most(scheme: Scheme) -> int:
    """There are all tensors, at most all their derivatives, and the copies for one merge."""
    sizes = [1 << dimension for dimension in scheme.cost.dimensions]
    return 2 * sum(sizes) + 3 * max(sizes)


def derivatives_of(scheme: Scheme, wanted: Collection[int]) -> Derivatives:
    """Return the program for the derivatives by some leaves. The scheme must sum to a number."""
    tensors = scheme.steps.tensors
    bases, triples = _used_parts(tensors)
    sizes = [1 << len(basis) for basis in bases]
    is_needed = [number in wanted for number in range(len(tensors))]
    for number, tensor in enumerate(tensors):
        if isinstance(tensor, Merge):
            is_needed[number] = is_needed[tensor.left] or is_needed[tensor.right]
    upwards = _children_first(tensors)
    downwards = [number for number in reversed(upwards) if is_needed[number]]

    # The kernel's result starts at the target of the last step, which is a leaf's derivative.
    outputs = [number for number in reversed(downwards) if number in wanted]
    inner = [number for number in downwards if number not in wanted]
    places = np.cumsum([0, *(sizes[number] for number in outputs + inner + upwards)]).tolist()
    derivative = dict(zip(outputs + inner, places, strict=False))
    value = dict(zip(upwards, places[len(downwards) :], strict=False))
    leaves = len(scheme.path) + 1
    assembler = _Assembler(scratch=places[-1], unshifted=leaves)

    parent = {}
    rows_of_leaf = {}
    for number in upwards:
        tensor = tensors[number]
        if isinstance(tensor, Leaf):
            rows_of_leaf[number] = sums(bases[number], gf2.to_integers(tensor.rows)[::-1].tolist())
            assembler.load(value[number], number, tensor.table, rows_of_leaf[number])
        else:
            parent[tensor.left] = number, tensor.right, (1, 0, 2)
            parent[tensor.right] = number, tensor.left, (2, 0, 1)
            assembler.merge(value[number], value[tensor.left], value[tensor.right], triples[number])
    assembler.load(derivative[downwards[0]], leaves, scheme.tables.rows, [])
    for number in downwards[1:]:
        above, sibling, (a, b, c) = parent[number]
        turned = [(triple[a], triple[b], triple[c]) for triple in triples[above]]
        assembler.merge(derivative[number], derivative[above], value[sibling], turned)

    rows = [gf2.span(np.array(rows_of_leaf[leaf][::-1], np.int64)) for leaf in outputs]
    shifts = np.pad(scheme.steps.slice_shifts, [(0, 0), (0, 1)])
    program = assembler.program(shifts, result_rows=sum(map(len, rows)))
    owners = np.repeat(outputs, list(map(len, rows)))
    return Derivatives(program, owners, np.concatenate(rows))


def _children_first(tensors: Sequence[Leaf | Merge]) -> list[int]:
    order = []
    pending = [len(tensors) - 1]
    while pending:
        order.append(pending.pop())
        if isinstance(tensor := tensors[order[-1]], Merge):
            pending += [tensor.left, tensor.right]
    return order[::-1]


def _used_parts(
    tensors: Sequence[Leaf | Merge],
) -> tuple[list[list[int]], dict[int, list[_Triple]]]:
    """Cut each tensor down to the entries that the sum reads, so that each has a derivative.

    Return the old position of each new basis vector, the lowest bit first, and each merge's terms.
    """
    bases: list[list[int]] = [[] for _ in tensors]
    triples = {}
    for number in reversed(range(len(tensors))):
        merge = tensors[number]
        if isinstance(merge, Leaf):
            continue
        check_deadline()
        split = tensors[merge.left].dimension
        positions = []
        for operand, side in ((merge.left, slice(split)), (merge.right, slice(split, None))):
            kept = sums(bases[number], gf2.to_integers(merge.kept[:, side])[::-1].tolist())
            old = [*gf2.to_integers(merge.summed[:, side]).tolist(), *kept]
            bases[operand], new = coordinates(old)
            positions.append(new)
        targets = [0] * len(merge.summed) + [1 << bit for bit in range(len(bases[number]))]
        triples[number] = list(zip(targets, *positions, strict=True))
    return bases, triples


def _by_target(triples: list[_Triple]) -> tuple[list[_Triple], list[_Triple]]:
    """Return a triple for each bit of the target, from the lowest, and the triples that keep it."""
    echelon = Echelon()
    reduced = [echelon.add(target, left << 64 | right) for target, left, right in triples]
    kept = [echelon.rows[bits] for bits in sorted(echelon.rows)]
    summed = [row for row in reduced if not row[0]]
    return _with_operands(kept), _with_operands(summed)


def _with_operands(rows: list[tuple[int, int]]) -> list[_Triple]:
    return [(target, *divmod(operands, 1 << 64)) for target, operands in rows]


class _Assembler:
    """The steps and the jumps of the kernel, as they are added."""

    def __init__(self, scratch: int, unshifted: int) -> None:
        """``scratch`` is the first free row, and ``unshifted`` a leaf that no slice moves."""
        self._scratch = self._rows = scratch
        self._unshifted = unshifted
        self._steps: list[Sequence[int]] = []
        self._jumps: list[Sequence[int]] = []

    def load(self, target: int, leaf: int, table: int, rows: list[int]) -> None:
        self._steps.append((target, len(rows), kernels.LEAF, leaf, table, len(self._jumps), 0, 1))
        self._add_jumps([(1 << bit, row, row) for bit, row in enumerate(rows)])

    def merge(self, target: int, left: int, right: int, triples: list[_Triple]) -> None:
        check_deadline()
        kept, summed = _by_target(triples)
        bits = [max(side).bit_length() for side in zip((0, 0, 0), *triples, strict=True)]
        if len(triples) >= max(_LARGE_BITS, max(bits) + _REUSE_BITS):
            self._merge_copies(target, (left, right), bits[1:], kept, summed)
            return
        kind = kernels.SCATTERED + len(summed)
        self._steps.append((target, len(kept), kind, left, right, len(self._jumps), 0, 1))
        self._add_jumps(kept)
        self._add_jumps(summed)

    def program(self, slice_shifts: Integers, result_rows: int) -> Program:
        steps, jumps = (np.array(each, np.int64) for each in (self._steps, self._jumps))
        return Program(steps, jumps, slice_shifts, self._rows, result_rows=result_rows)

    def _add_jumps(self, moves: list[_Triple]) -> None:
        self._jumps += ([ROW_BYTES * row for row in jump] for jump in counter_jumps(moves))

    def _merge_copies(
        self,
        target: int,
        operands: tuple[int, int],
        bits: list[int],
        kept: list[_Triple],
        summed: list[_Triple],
    ) -> None:
        """Add the steps of a contraction of two tensors, which it reads from the arena."""
        sides = np.array([*kept, *summed], np.int64).T
        columns = zip(sides, [len(kept), *bits], strict=True)
        rows = np.hstack([side[:, None] >> np.arange(count)[::-1] & 1 for side, count in columns])
        pairs = gf2.row_reduce(rows.astype(np.uint8))[:, len(kept) :]
        tensors: list[Leaf | Merge] = [
            Leaf(place, gf2.identity(count), is_kept=True)
            for place, count in zip(operands, bits, strict=True)
        ]
        tensors.append(Merge(0, 1, pairs[: len(kept)], pairs[len(kept) :]))
        own = assemble(tensors, plan_arena(tensors), np.zeros((0, 2), np.int64), self._scratch)
        own.steps[:, kernels.JUMPS] += len(self._jumps)
        own.steps[:-1, kernels.LEFT] = self._unshifted
        own.steps[-1, kernels.TARGET] = target
        self._steps += own.steps.tolist()
        self._jumps += own.jumps.tolist()
        self._rows = max(self._rows, own.arena_rows)
