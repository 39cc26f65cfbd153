"""Running a scheme, from its kernel's units of work to the exact integers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._contraction import demands
from cotengra_sst._contraction.lanes import Lanes
from cotengra_sst._contraction.rows.residues import MONTGOMERY_BITS, WIDTH, Residues
from cotengra_sst._contraction.schedule import Schedule, assemble
from cotengra_sst._contraction.scheme import Scheme
from cotengra_sst._enumerators.entries import Entries, distinct_rows, span
from cotengra_sst._gf2 import Words
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.workers import Workers


@dataclass(frozen=True)
class _ContractionUnit:
    """A run of slices in one block of lanes. Gives the residues, then the multiplications."""

    schedule: Schedule
    lanes: Lanes
    #: Log2 of the slices in a unit, and of the units that add up.
    span: int
    adding: int
    #: Arenas not in use. The first touch of fresh memory takes longer than the arithmetic.
    spare: list[Residues] = field(default_factory=list)

    def __call__(self, number: int, stop: Words) -> tuple[int, Words]:
        block, first = divmod(number << self.span, 1 << len(self.schedule.slice_shifts))
        try:
            arena = self.spare.pop()
        except IndexError:
            arena = self.schedule.new_arena()
        slices = range(first, first + (1 << self.span))
        totals, multiplications = self.schedule.run(self.lanes, block, slices, arena, stop)
        self.spare.append(arena)
        return number >> self.adding, np.append(totals, multiplications)

    def __reduce__(self) -> tuple[Any, ...]:
        return _ContractionUnit, (self.schedule, self.lanes, self.span, self.adding)


def contracting(scheme: Scheme, workers: Workers) -> Computation[Entries]:
    """Return the computation of a scheme. ``workers`` fill the tables of its leaves."""
    whole, cost, steps = scheme.result, scheme.cost, scheme.steps
    lanes = scheme.lanes
    polynomials = scheme.tables.polynomials(Workers(workers.count))
    schedule = assemble(steps.tensors, scheme.arena, polynomials, steps.slice_shifts)
    inner = cost.slices - steps.outer
    run = demands.unit_slices(cost, inner)
    unit = _ContractionUnit(schedule, lanes, run, inner - run)

    def finish(totals: Words) -> Entries:
        unit.spare.clear()
        by_block = totals[:, :-1].reshape(lanes.blocks, -1, WIDTH)
        residues = by_block.transpose(1, 0, 2).reshape(-1, lanes.blocks * WIDTH)
        scale = scheme.repeats + MONTGOMERY_BITS
        distinct, which = distinct_rows(residues, lambda row: lanes.interpolate(row, scale))
        size = 1 << (whole.rank - whole.support.dimension)
        if any(abs(sum(entry)) not in (size, 0 if whole.twist else size) for entry in distinct):
            raise ArithmeticError("internal error: an entry does not sum to the size of its coset")
        counted = int(totals[: 1 << steps.outer, -1].sum())
        return Entries(
            steps.basis, distinct, which[span(_gf2.to_integers(steps.positions))], counted
        )

    shape = lanes.blocks << steps.outer, WIDTH * schedule.result_size + 1
    seconds = demands.kernel_seconds(scheme.path, cost) * lanes.blocks
    primes = np.array([lanes.block(block)[1] for block in range(lanes.blocks)])
    moduli = np.tile(primes.repeat(1 << steps.outer, axis=0), schedule.result_size)
    moduli = np.pad(moduli, [(0, 0), (0, 1)], constant_values=1 << 62)
    return Computation(unit, lanes.blocks << (cost.slices - run), shape, seconds, finish, moduli)
