"""Drawing undetected logical words, each in proportion to a product over its sites.

The contraction is run once with every tensor kept. A word is then drawn from the root down: an
entry is a sum of products, one of which is picked, and names an entry of each operand.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._base.jit import kernel
from cotengra_sst._contraction.fusion import Arena
from cotengra_sst._contraction.memory_order import laid_out
from cotengra_sst._contraction.placement import Placement
from cotengra_sst._contraction.rows.floats import Floats
from cotengra_sst._contraction.schedule import Schedule, assemble
from cotengra_sst._contraction.site_contraction import SiteContraction, SiteScheme
from cotengra_sst._contraction.steps import Leaf
from cotengra_sst._decoding.channel import Reals
from cotengra_sst._gf2 import Words

#: The columns of a tensor: its first row in the arena, its operands, and log2 of its sums' terms.
#: A leaf has its first row of the tables for its left operand.
_OFFSET, _LEFT, _RIGHT, _SUMMED = range(4)


@dataclass(frozen=True, eq=False)
class LogicalSampler:
    schedule: Schedule
    tensors: Words
    #: For each tensor and each bit of a position in it, the positions in its operands.
    moves: Words
    contraction: SiteContraction
    #: The factor of each letter on each site.
    factors: Reals

    @classmethod
    def of(
        cls, scheme: SiteScheme, contraction: SiteContraction, factors: Reals
    ) -> "LogicalSampler":
        steps, dimensions = scheme.steps.tensors, scheme.cost.dimensions
        *offsets, rows = accumulate((1 << bits for bits in dimensions), initial=0)
        tensors, moves = (
            np.zeros((len(steps), 4), int),
            np.zeros((len(steps), max(dimensions) + 1, 2), int),
        )
        for number, tensor in laid_out(steps, []):
            if isinstance(tensor, Leaf):
                tensors[number], sides = (offsets[number], tensor.table, 0, 0), [tensor.rows]
            else:
                tensors[number] = offsets[number], tensor.left, tensor.right, tensor.summed
                widths = list(accumulate(each.shape[1] for each in tensor.moves))
                sides = np.hsplit(_gf2.row_reduce(np.hstack(tensor.moves)), widths[:2])[1:]
            for side, bits in enumerate(sides):
                moves[number, : len(bits), side] = _gf2.to_integers(bits)[::-1]
        arena = Arena([], Placement(list(range(len(steps))), offsets, rows))
        return cls(
            assemble(steps, arena, scheme.steps.slice_shifts), tensors, moves, contraction, factors
        )

    @cached_property
    def entries(self) -> Reals:
        """The entries of all tensors."""
        leaves = self.contraction.shifted_sums(self.factors)[None, :, :1].repeat(
            Floats.lanes, axis=2
        )
        self.schedule.run(Floats, leaves, np.zeros(1, np.int64))
        return self.schedule.spare.pop()[:, 0].copy()

    def draw(self, shots: int, rng: np.random.Generator) -> Words:
        """Return the letters of some words."""
        places = self.contraction.places[1:]
        sums = self.entries[self.tensors[-1, _OFFSET] + places]
        roots = rng.choice(places, shots, p=sums / sums.sum())
        rows = _descend(
            self.tensors, self.moves, self.entries, roots, rng.random((shots, len(self.factors)))
        )
        return drawn(self.contraction.members * self.factors[self.contraction.sites], rows, rng)

    def __reduce__(self) -> tuple[Any, ...]:
        return LogicalSampler, (
            self.schedule,
            self.tensors,
            self.moves,
            self.contraction,
            self.factors,
        )


def drawn(table: Reals, rows: Words, rng: np.random.Generator) -> Words:
    """Return a column for each of ``rows``, drawn in proportion to that row of the table."""
    with np.errstate(invalid="ignore"):
        bounds = table.cumsum(axis=1) / table.cumsum(axis=1)[:, -1:]
    picks, columns = rng.random(rows.shape), np.zeros(rows.shape, np.int64)
    for bound in bounds.T[:-1]:
        columns += picks >= bound[rows]
    return columns


@kernel
def _descend(tensors: Words, moves: Words, entries: Reals, roots: Words, picks: Reals) -> Words:
    """Return the row of the tables that each leaf takes, from each entry of the root."""
    leaves = picks.shape[1]
    rows, positions = np.empty((len(roots), leaves), np.int64), np.empty(len(tensors), np.int64)
    for shot in range(len(roots)):
        positions[-1] = roots[shot]
        for tensor in range(len(tensors) - 1, -1, -1):
            position, left, right = (
                positions[tensor],
                tensors[tensor, _LEFT],
                tensors[tensor, _RIGHT],
            )
            a = b = 0
            for bit in range(moves.shape[1]):
                if position >> bit & 1:
                    a, b = a ^ moves[tensor, bit, 0], b ^ moves[tensor, bit, 1]
            if tensor < leaves:
                rows[shot, tensor] = left + a
                continue
            rest, term = (
                picks[shot, tensor - leaves] * entries[tensors[tensor, _OFFSET] + position],
                0,
            )
            for j in range(1 << tensors[tensor, _SUMMED]):
                product = (
                    entries[tensors[left, _OFFSET] + a + j]
                    * entries[tensors[right, _OFFSET] + (b ^ j)]
                )
                term, rest = j if product > 0 else term, rest - product
                if rest < 0:
                    break
            positions[left], positions[right] = a + term, b ^ term
    return rows
