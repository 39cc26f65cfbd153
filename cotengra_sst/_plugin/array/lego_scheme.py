"""The contraction of a network of legos, as the SST cost counts it."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, symplectic_partner
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction.leaf_tables import LeafTables
from cotengra_sst._engine.contraction.scheme import Scheme, SchemeSteps
from cotengra_sst._engine.contraction.stages import Stage
from cotengra_sst._engine.contraction.steps import Leaf, Merge
from cotengra_sst._engine.cost.lego_model import LegoModel
from cotengra_sst._engine.cost.repeats import NO_REPEATS, RepeatedSubtrees
from cotengra_sst._engine.cost.wiring import Path, Term, Wiring, outer_legs, wires
from cotengra_sst._plugin.array.pieces import Lego, common_weights, conjoin_pieces


class _Tensor(NamedTuple):
    basis: Bits
    legs: Term


class LegoScheme(Scheme):
    """A tree over legos, with its sliced bonds.

    If ``signed``, the legos' coset signs the operators in place of shifting them. With ``reuse``
    and no slices, equal subtrees are contracted once.
    """

    def __init__(
        self,
        legos: Sequence[Lego],
        wiring: Wiring,
        path: Path,
        sliced: Collection[int] = (),
        signed: bool = False,
        reuse: bool = False,
    ) -> None:
        self.path = path
        self._signed = signed
        self._legos = list(map(_without_loops, legos, wiring.inputs))
        self._wiring = Wiring(tuple(map(outer_legs, wiring.inputs)), wiring.output)
        self._bonds = {leg for term in self._wiring.inputs for leg in term} - {*wiring.output}
        self.sliced = sorted(self._bonds.intersection(sliced))
        self._model = LegoModel(self._wiring, lambda: tuple(lego.support for lego in self._legos))
        self.cost = self._model.cost(path, self.sliced)
        self._reuse = reuse
        self._repeats = NO_REPEATS
        if reuse and not self.sliced:
            kinds = [lego.sum.key for lego in self._legos]
            self._repeats = RepeatedSubtrees.of(kinds, self._wiring.inputs, path)

    @property
    def first_copies(self) -> Mapping[int, int]:
        return self._repeats.first_copies

    @cached_property
    def result(self) -> Sum:
        return self._sum(conjoin_pieces(self._legos, self._wiring))

    def _sum(self, lego: Lego) -> Sum:
        if self._signed and lego.sum.shift is not None:
            return Sum(
                lego.sum.space,
                lego.weights,
                sign_function=symplectic_partner(lego.sum.shift, QUBIT),
            )
        return lego.sum

    @property
    def tables(self) -> LeafTables:
        return self._tables[0]

    @cached_property
    def _tables(self) -> tuple[LeafTables, list[tuple[int, Bits]]]:
        tables = LeafTables(common_weights(self._legos), self.tables_apart)
        return tables, [tables.add(self._sum(lego)) for lego in self._legos]

    @property
    def repeats(self) -> int:
        inside = sum(lego.rank - lego.support.dimension for lego in self._legos)
        return self.cost.configurations + inside - self.result.space.rank

    def sliced_further(self) -> Self | None:
        bond = self._model.bond_to_slice(self.path, self.sliced)
        return None if bond is None else self.with_slicing([*self.sliced, bond])

    @property
    def slicing(self) -> list[int]:
        return self.sliced

    def with_slicing(self, slicing: list[int]) -> Self:
        return self._changed(slicing, self._reuse)

    def with_reuse(self) -> Self:
        return self._changed(self.sliced, reuse=True)

    def _changed(self, sliced: list[int], reuse: bool) -> Self:
        scheme = type(self)(self._legos, self._wiring, self.path, sliced, self._signed, reuse)
        # Three properties are slow to work out, and stay the same.
        known = vars(self).keys() & {"result", "lanes", "_tables"}
        vars(scheme).update({name: vars(self)[name] for name in known})
        return scheme

    def signed(self) -> Self:
        if self._signed:
            return self
        return type(self)(self._legos, self._wiring, self.path, self.sliced, True, self._reuse)

    def _work_out_steps(self) -> SchemeSteps:
        roots: dict[int, _Tensor] = {}
        *earlier, steps = [self._steps_of(stage, roots) for stage in self.stages]
        root = roots[2 * len(self.path)]
        (shifts, outer) = self._other_slices()
        basis = np.vstack([outer, root.basis[:, wires(map(root.legs.index, self._wiring.output))]])
        return SchemeSteps(steps, shifts, len(outer), basis, gf2.identity(len(basis)), earlier)

    def _steps_of(self, stage: Stage, roots: dict[int, _Tensor]) -> list[Leaf | Merge]:
        """``roots`` has the results of the stages before, and gets that of this one."""
        steps: list[Leaf | Merge] = []
        tensors: dict[int, _Tensor] = {}
        for place, i in enumerate(stage.tensors[: len(stage.path) + 1]):
            if i in stage.kept:
                (basis, legs) = roots[self.first_copies[i]]
                order = self._repeats.legs
                names = dict(zip(order[self.first_copies[i]], order[i], strict=True))
                tensors[place] = _Tensor(basis, tuple(names[leg] for leg in legs))
                steps.append(Leaf(stage.kept[i], gf2.identity(len(basis)), is_kept=True))
            else:
                (table, rows) = self._tables[1][i]
                term = self._wiring.inputs[i]
                tensors[place], rows = self._first_slice(self._legos[i], term, rows)
                steps.append(Leaf(table, rows))
        for pair in stage.path:
            left, right = sorted(pair, key=lambda i: -len(tensors[i].basis))
            tensors[len(steps)], kept, summed = _join(tensors.pop(left), tensors.pop(right))
            steps.append(Merge(left, right, kept, summed))
        (roots[stage.tensors[-1]],) = tensors.values()
        return steps

    def _first_slice(self, lego: Lego, term: Term, rows: Bits) -> tuple[_Tensor, Bits]:
        """Return the part of a leaf with the identity on the sliced legs, and its table rows."""
        basis = lego.support.basis
        kept = tuple(leg for leg in term if leg not in self.sliced)
        if kept != term:
            order = [*(leg for leg in term if leg in self.sliced), *kept]
            block = gf2.tagged(basis, wires(map(order.index, term)), rows, 2 * len(term))
            hidden = 2 * (len(term) - len(kept))
            visible = 2 * len(kept)
            basis, rows = np.hsplit(
                gf2.eliminate([block], hidden, visible + rows.shape[1]), [visible]
            )
        return _Tensor(basis, kept), rows

    def _other_slices(self) -> tuple[Integers, Bits]:
        """Return how each bit of a slice's number shifts the leaves, and the output if it does.

        A slice that is not zero is the first one, shifted by any one of its own configurations.
        """
        output = self._wiring.output
        bits = self.cost.slices
        if not bits:
            return np.zeros((0, len(self._legos)), np.int64), np.zeros(
                (0, 2 * len(output)), np.uint8
            )
        # The columns: each bond, which must cancel; one end of each sliced bond; the output; and
        # the table row of each leaf.
        copies = [~leg for leg in self.sliced]
        place = {leg: i for i, leg in enumerate([*self._bonds, *copies, *output])}
        uncopied = set(self.sliced)
        blocks = []
        ends = [2 * len(place)]
        for lego, term, (_, rows) in zip(
            self._legos, self._wiring.inputs, self._tables[1], strict=True
        ):
            axes = [axis for axis, leg in enumerate(term) if leg in uncopied]
            uncopied.difference_update(term)
            basis = lego.support.basis[:, wires([*range(len(term)), *axes])]
            columns = wires(place[leg] for leg in [*term, *(~term[axis] for axis in axes)])
            blocks.append(gf2.tagged(basis, columns, rows, ends[-1]))
            ends.append(ends[-1] + rows.shape[1])
        solutions = gf2.eliminate(blocks, 2 * len(self._bonds), ends[-1] - 2 * len(self._bonds))

        # The slices that move the output go first. Checkpoints rely on this numbering of the
        # slices.
        outer, rows = np.hsplit(solutions[:bits, 2 * len(copies) :], [2 * len(output)])
        moves = gf2.row_reduce(np.hstack([outer, gf2.identity(bits), rows]))
        outer = moves[:, : 2 * len(output)]
        rows = moves[:, 2 * len(output) + bits :]
        leaves = np.hsplit(rows, [end - ends[0] for end in ends[1:-1]])
        shifts = np.column_stack([gf2.to_integers(rows) for rows in leaves])
        return shifts[::-1].copy(), outer[: gf2.count_leading(outer, outer.shape[1])]


def _without_loops(lego: Lego, term: Term) -> Lego:
    kept = outer_legs(term)
    return lego if kept == term else conjoin_pieces([lego], Wiring((term,), kept))


def _join(left: _Tensor, right: _Tensor) -> tuple[_Tensor, Bits, Bits]:
    """Return the joined tensor, `Merge.kept` and `Merge.summed`."""
    bonds = set(left.legs).intersection(right.legs)
    legs = tuple(leg for leg in left.legs + right.legs if leg not in bonds)
    place = {leg: i for i, leg in enumerate([*bonds, *legs])}
    blocks = []
    first = 2 * len(place)
    for tensor in (left, right):
        columns = wires(place[leg] for leg in tensor.legs)
        blocks.append(gf2.tagged(tensor.basis, columns, gf2.identity(len(tensor.basis)), first))
        first += len(tensor.basis)
    pairs = gf2.eliminate(blocks, 2 * len(bonds), first - 2 * len(bonds))
    basis, pairs = np.hsplit(pairs, [2 * len(legs)])
    dimension = gf2.count_leading(basis, basis.shape[1])
    return _Tensor(basis[:dimension], legs), pairs[:dimension], pairs[dimension:]
