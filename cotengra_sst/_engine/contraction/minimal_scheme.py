"""The contraction of a space in the minimal layout, which `cost.minimal_join` explains.

Write a word as uG. A tensor has an entry for each value of some linear functions of u, and the
entry's position is those values. A slice fixes a few more functions, which leaves a coset of a
smaller subspace.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.integers import coordinates
from cotengra_sst._algebra.gf2.matrices import columns_as_ints
from cotengra_sst._algebra.gf2.space import BIT, Space, symplectic_partner
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._engine.contraction.leaf_tables import LeafTables
from cotengra_sst._engine.contraction.scheme import Scheme, SchemeSteps
from cotengra_sst._engine.contraction.stages import Stage
from cotengra_sst._engine.contraction.steps import Leaf, Merge
from cotengra_sst._engine.cost.join import join_path
from cotengra_sst._engine.cost.minimal_model import (
    GroupOnTensors,
    MinimalModel,
    dual_columns,
    minimal_leaves,
    packed_functions,
    visible_functions,
)
from cotengra_sst._engine.cost.model import PathCost, path_array
from cotengra_sst._engine.cost.pool import DIMENSION
from cotengra_sst._engine.cost.wiring import Path, Wiring
from cotengra_sst.codes._paulis import interleaved, write_interleaved

#: A slice is looked for among the functions of this many of the largest tensors.
_TRIED_TENSORS = 48


class MinimalScheme(Scheme):
    """Computes ``total`` with ``counts`` of its sites in each leaf.

    Each row of ``fixed`` is a sliced function, as the bits of a word that it sums.
    """

    def __init__(
        self, total: Sum, counts: Sequence[int], path: Path, fixed: Bits | None = None
    ) -> None:
        self.path = path
        self.counts = counts
        self._total = total
        whole = total.space
        self.fixed = whole.basis[:0] if fixed is None else fixed
        #: The operators of the first slice, and the ones that shift it onto the others.
        self.subgroup = whole.basis
        self.shifts = whole.basis[:0]
        if len(self.fixed):
            values = np.hstack([gf2.product(whole.basis, self.fixed.T), whole.basis])
            self.subgroup = gf2.row_reduce(values)[len(self.fixed) :, len(self.fixed) :]
            # Shifts that leave the output alone make all slices add up.
            inner = gf2.row_reduce(values[whole.open_rank :])
            self.shifts = inner[: len(self.fixed), len(self.fixed) :]
        leaves = minimal_leaves(*dual_columns(self.subgroup), counts, whole.site_bits)
        self._pool, self._spaces, pairs = join_path(*leaves, path_array(path))
        dimensions = self._pool[self._spaces + DIMENSION].tolist()
        self.cost = PathCost(dimensions, pairs.tolist(), len(self.fixed))

    @property
    def result(self) -> Sum:
        return self._total

    @property
    def tables(self) -> LeafTables:
        return self._tables[0]

    def functions(self, tensor: int) -> Bits:
        """Return the functions of u that the rest of the network sees of a tensor, as rows."""
        return visible_functions(self._pool, self._spaces[tensor], len(self.subgroup))

    def _packed_functions(self, tensor: int) -> list[int]:
        return packed_functions(self._pool, self._spaces[tensor])

    @cached_property
    def _tables(self) -> tuple[LeafTables, dict[int, tuple[int, Bits]]]:
        tables = LeafTables(self._total.weights, self.tables_apart)
        return tables, {leaf: self._leaf(leaf, tables) for leaf in range(len(self.counts))}

    @cached_property
    def _first_columns(self) -> list[int]:
        return list(accumulate((self._total.space.site_bits * c for c in self.counts), initial=0))

    def _leaf(self, leaf: int, tables: LeafTables) -> tuple[int, Bits]:
        """Return a leaf's table, and the rows for its basis vectors and then for the shifts."""
        check_deadline()
        whole = self._total.space
        bits = len(self.fixed)
        own = slice(*self._first_columns[leaf : leaf + 2])
        columns = self._packed_columns[whole.outputs + own.start : whole.outputs + own.stop]
        # The bits of a slice's number are more coordinates of a word, after those of u.
        numbers = [1 << (len(self.subgroup) + bit) for bit in range(bits)]
        entries = [*self._packed_functions(leaf), *numbers]
        space = Space(_joint_values([*entries, *columns]), whole.site_bits, len(entries))
        return tables.add(self._total.on_columns(space, own))

    @cached_property
    def _packed_columns(self) -> list[int]:
        """Each bit of a word, as a function of u and of the slice's number."""
        return columns_as_ints(np.vstack([self.subgroup, self.shifts]))

    def _steps_of(
        self, stage: Stage, sources: Mapping[int, tuple[int, Bits]]
    ) -> tuple[list[Leaf | Merge], Integers]:
        """Return the steps and the shifts of a stage, given what `_leaf` gives for its leaves."""
        steps: list[Leaf | Merge] = []
        shifts = []
        functions = {}
        for tensor in stage.tensors[: len(stage.path) + 1]:
            (table, rows) = sources[tensor]
            size = self.cost.dimensions[tensor]
            functions[len(steps)] = self._packed_functions(tensor)
            steps.append(Leaf(table, rows[:size], tensor in stage.kept))
            shifts.append(gf2.to_integers(rows[size:]))
        for pair in stage.path:
            check_deadline()
            left, right = sorted(pair, key=lambda i: -len(functions[i]))
            seen = functions[len(steps)] = self._packed_functions(stage.tensors[len(steps)])
            pairs = _joint_values([*seen, *functions.pop(left), *functions.pop(right)])[
                :, len(seen) :
            ]
            steps.append(Merge(left, right, pairs[: len(seen)], pairs[len(seen) :]))
        return steps, np.column_stack(shifts)[::-1].copy()

    def _work_out_steps(self) -> SchemeSteps:
        steps, shifts = self._steps_of(self.stages[-1], self._tables[1])
        # The subgroup is in echelon form, so its first rows span the entries.
        entries = self._total.space.open_rank
        root = self.functions(2 * len(self.path))
        basis = self.subgroup[:entries, : self._total.space.outputs]
        return SchemeSteps(steps, shifts, 0, basis, root[:, :entries].T)

    def sliced_further(self) -> Self | None:
        """Fix a function that as many as possible of the largest tensors have in common."""
        tensors, path, cost, _, _ = self.stages[-1]
        dimensions = np.array(cost.dimensions)
        work = dimensions.astype(float)
        for merge, (pair, pairs) in enumerate(zip(path, cost.pairs, strict=True)):
            for place in (*pair, len(path) + 1 + merge):
                work[place] = max(work[place], dimensions[place] + pairs)
        entries = self._total.space.open_rank

        def if_cutting(functions: Bits) -> Bits:
            # A function of the output alone would not cut the sum.
            return functions if functions[:, entries:].any() else functions[:0]

        places = [dimensions.argmax(), *np.argsort(-work, kind="stable")[:_TRIED_TENSORS]]
        spaces = [self.functions(tensors[place]) for place in places]
        if not len(if_cutting(spaces[0])):
            return None
        common = gf2.intersection_chain(spaces, if_cutting)[-1]
        usable = common[common[:, entries:].any(axis=1)]
        return self.changed(self.path, np.vstack([self.fixed, self.on_words(usable[:1])]))

    def with_more_slices(self, bits: int) -> Self:
        """Return it `sliced_further` that many times, or as often as it can be."""
        scheme = self
        for _ in range(bits):
            scheme = scheme.sliced_further() or scheme
        return scheme

    def on_words(self, functions: Bits) -> Bits:
        """Return functions of u as functions of the word uG: the bits that each one adds up."""
        # Bit i of u is the word's bit at the pivot of row i.
        lifted = np.zeros((len(functions), self.subgroup.shape[1]), np.uint8)
        lifted[:, gf2.pivots(self.subgroup)] = functions
        return lifted

    @property
    def slicing(self) -> list[str]:
        if self._total.space.site_bits == BIT:
            return ["".join(map(str, row)) for row in self.fixed.tolist()]
        return list(write_interleaved(self.fixed))

    def with_slicing(self, slicing: list[str]) -> Self:
        is_bits = self._total.space.site_bits == BIT
        rows = (np.array([*row], np.uint8) if is_bits else interleaved(row) for row in slicing)
        return self.changed(self.path, np.vstack([self.fixed[:0], *rows]))

    def slice_model(self) -> MinimalModel:
        """Return the cost model of one slice."""
        group = GroupOnTensors(replace(self._total.space, basis=self.subgroup), tuple(self.counts))
        return MinimalModel(Wiring(((),) * len(self.counts), ()), lambda: group)

    def signed(self) -> Self:
        own = self._total
        if own.shift is None:
            return self
        signed = Sum(
            own.space, own.weights, sign_function=symplectic_partner(own.shift, own.space.site_bits)
        )
        return type(self)(signed, self.counts, self.path, self.fixed)

    def changed(self, path: Path, fixed: Bits) -> Self:
        """Return it with another tree and slices.

        ``fixed`` must start with the functions of `orbits`.
        """
        scheme = type(self)(self._total, self.counts, path, fixed)
        scheme.lanes = self.lanes
        scheme.orbits = self.orbits
        return scheme


def _joint_values(functions: list[int]) -> Bits:
    """Return the reduced echelon basis of the values that some linear functions take together."""
    basis, positions = coordinates(functions)
    rows = [[position >> bit & 1 for position in positions] for bit in range(len(basis))]
    return np.array(rows, np.uint8).reshape(len(basis), len(functions))
