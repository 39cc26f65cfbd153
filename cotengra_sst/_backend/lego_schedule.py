"""From a network of legos to the leaves, merges and slices of a schedule."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._backend.contraction import FlatContraction
from cotengra_sst._backend.leaf_tables import LeafTables
from cotengra_sst._backend.lego import Lego, conjoin_legos
from cotengra_sst._backend.schedule import Leaf, Merge, order_pairs
from cotengra_sst._cost.lego_model import LegoModel
from cotengra_sst._cost.wiring import Term, Wiring, outer_legs, wires
from cotengra_sst._gf2 import Bits, Words


class _Tensor(NamedTuple):
    basis: Bits
    legs: Term


class Steps(NamedTuple):
    tensors: list[Leaf | Merge]
    slice_shifts: Words
    #: The basis of the result on the output legs. A slice fills the entries that its highest bits
    #: spell in the first rows, so slices that differ only in the lower bits add up.
    basis: Bits


class LegoSchedule:
    """Knows the cost of a contraction at once, and works out its steps only if asked."""

    def __init__(self, contraction: FlatContraction) -> None:
        self._path = contraction.path
        self._legos = list(map(_without_loops, contraction.operands, contraction.wiring.inputs))
        inputs = tuple(map(outer_legs, contraction.wiring.inputs))
        self._wiring = Wiring(inputs, contraction.wiring.output)
        legs = {leg for term in inputs for leg in term}
        self._bonds = legs.difference(self._wiring.output)
        self._sliced = sorted(self._bonds & contraction.sliced)
        model = LegoModel(self._wiring, lambda: tuple(lego.support for lego in self._legos))
        self.cost = model.cost(self._path, self._sliced)
        self.tables = LeafTables()
        self._entries = [self.tables.add(lego) for lego in self._legos]

    @cached_property
    def result(self) -> Lego:
        return conjoin_legos(self._legos, self._wiring)

    @property
    def repeats(self) -> int:
        """Log2 of how often the raw sum counts each operator of the result."""
        inside = sum(lego.rank - lego.support.dimension for lego in self._legos)
        return self.cost.configurations + inside - self.result.rank

    def steps(self) -> Steps:
        steps: list[Leaf | Merge] = []
        tensors: dict[int, _Tensor] = {}
        for i, term in enumerate(self._wiring.inputs):
            table, rows = self._entries[i]
            tensors[i], rows = self._first_slice(self._legos[i].support.basis, term, rows)
            steps.append(Leaf(table, rows))
        for pair in self._path:
            left, right = sorted(pair, key=lambda i: -len(tensors[i].basis))
            tensors[len(steps)], kept, summed = _join(tensors.pop(left), tensors.pop(right))
            steps.append(Merge(left, right, kept, summed))
        (root,) = tensors.values()
        basis = root.basis[:, wires(map(root.legs.index, self._wiring.output))]
        shifts, outer = self._other_slices()
        return Steps(steps, shifts, np.vstack([outer, basis]))

    def _first_slice(self, basis: Bits, term: Term, rows: Bits) -> tuple[_Tensor, Bits]:
        """Return the part of a leaf with the identity on the sliced legs, and its table rows."""
        kept = tuple(leg for leg in term if leg not in self._sliced)
        if kept != term:
            order = [*(leg for leg in term if leg in self._sliced), *kept]
            block = _tagged(basis, wires(map(order.index, term)), rows, 2 * len(term))
            both = _gf2.eliminate(
                [block], 2 * (len(term) - len(kept)), 2 * len(kept) + rows.shape[1]
            )
            basis, rows = np.hsplit(both, [2 * len(kept)])
        return _Tensor(basis, kept), rows

    def _other_slices(self) -> tuple[Words, Bits]:
        """Return how each bit of a slice's number shifts the leaves, and the output if it does.

        A slice that is not zero is the first one, shifted by any one of its own configurations.
        """
        output = self._wiring.output
        if not self.cost.slices:
            return np.zeros((0, len(self._legos)), np.int64), np.zeros(
                (0, 2 * len(output)), np.uint8
            )
        # The columns: each bond, which must cancel; one end of each sliced bond; the output; and
        # the table row of each leaf.
        copies = [~leg for leg in self._sliced]
        place = {leg: i for i, leg in enumerate([*self._bonds, *copies, *output])}
        uncopied = set(self._sliced)
        blocks, ends = [], [2 * len(place)]
        for lego, term, (_, rows) in zip(
            self._legos, self._wiring.inputs, self._entries, strict=True
        ):
            axes = [axis for axis, leg in enumerate(term) if leg in uncopied]
            uncopied.difference_update(term)
            basis = lego.support.basis[:, wires([*range(len(term)), *axes])]
            columns = wires(place[leg] for leg in [*term, *(~term[axis] for axis in axes)])
            blocks.append(_tagged(basis, columns, rows, ends[-1]))
            ends.append(ends[-1] + rows.shape[1])
        solutions = _gf2.eliminate(blocks, 2 * len(self._bonds), ends[-1] - 2 * len(self._bonds))

        moves = solutions[: self.cost.slices, 2 * len(copies) :]
        # The identity keeps the slices that move no leaf's row apart, since they count too.
        moves = _gf2.row_reduce(np.hstack([moves, _gf2.identity(len(moves))]))
        outer, *leaves, _ = np.hsplit(moves, [end - ends[0] + 2 * len(output) for end in ends])
        shifts = np.column_stack([_gf2.to_integers(rows) for rows in leaves])
        return shifts[::-1].copy(), outer[: _gf2.count_leading(outer, outer.shape[1])]


def _without_loops(lego: Lego, term: Term) -> Lego:
    kept = outer_legs(term)
    return lego if kept == term else conjoin_legos([lego], Wiring((term,), kept))


def _tagged(basis: Bits, columns: Sequence[int], tags: Bits, first: int) -> _gf2.Block:
    """Return a block with ``tags`` carried along, in the columns from ``first``."""
    return np.hstack([basis, tags]), [*columns, *range(first, first + tags.shape[1])]


def _join(left: _Tensor, right: _Tensor) -> tuple[_Tensor, Bits, Bits]:
    """Return the joined tensor, `Merge.kept` and `Merge.summed`."""
    bonds = set(left.legs).intersection(right.legs)
    legs = tuple(leg for leg in left.legs + right.legs if leg not in bonds)
    place = {leg: i for i, leg in enumerate([*bonds, *legs])}
    blocks, first = [], 2 * len(place)
    for tensor in (left, right):
        columns = wires(place[leg] for leg in tensor.legs)
        blocks.append(_tagged(tensor.basis, columns, _gf2.identity(len(tensor.basis)), first))
        first += len(tensor.basis)
    pairs = _gf2.eliminate(blocks, 2 * len(bonds), first - 2 * len(bonds))
    kept, summed, basis = order_pairs(pairs, 2 * len(legs))
    return _Tensor(basis, legs), kept, summed
