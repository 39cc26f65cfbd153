"""Running a scheme on residues, from its kernel's tasks of work to the exact integers."""

from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.entries import Entries, distinct_rows
from cotengra_sst._algebra.enumerators.macwilliams import require
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.lanes import Lanes
from cotengra_sst._engine.contraction.orbits import Orbits
from cotengra_sst._engine.contraction.program import Program
from cotengra_sst._engine.contraction.rows.residues import RESIDUE_LANES, Residues, constants_of
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.workers import Workers

#: The modulus of the count of multiplications, which never gets so far.
_UNREACHED = 1 << 62


@dataclass(frozen=True)
class _ContractionTask:
    """A run of slices in a run of blocks. Gives the residues, then the multiplications."""

    program: Program
    lanes: Lanes
    orbits: Orbits
    #: The entries of the leaves, a row of coefficients each, and the most sites that one has.
    polynomials: Integers
    degree: int
    blocks: int
    #: Log2 of the slices in a task, and of the tasks of one orbit that add up.
    span: int
    adding: int
    #: The orbits in a task: one, or all.
    together: int

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        each_orbit = 1 << (len(self.program.slice_shifts) - self.orbits.bits)
        before, first = divmod(number << self.span, each_orbit)
        groups = self.orbits.number // self.together
        run, group = divmod(before, groups)
        chosen = slice(group * self.together, (group + 1) * self.together)
        blocks = range(run * self.blocks, (run + 1) * self.blocks)
        totals, multiplications = self.program.run(
            Residues,
            self.lanes.evaluate(self.polynomials, self.degree, blocks),
            stop,
            range(first, first + (1 << self.span)),
            constants_of(self.lanes.primes_in(blocks)),
            each_orbit * self.orbits.representatives[chosen],
        )
        sums = self.orbits.sizes[chosen] @ totals.reshape(self.blocks, self.together, -1)
        return (number >> self.adding) // groups, np.append(sums, multiplications)


def contraction_computation(scheme: Scheme, workers: Workers) -> Computation[Entries]:
    """Return the computation of a scheme. ``workers`` fill the tables of its leaves."""
    total = scheme.result
    cost = scheme.orbit_cost
    steps = scheme.steps
    lanes = scheme.lanes
    program = scheme.program()
    polynomials = scheme.tables.polynomials(Workers(workers.count))
    inner = cost.slices - steps.outer
    blocks = resources.blocks_per_task(scheme)
    span = resources.slices_per_task(scheme, inner)
    runs = -(-lanes.blocks // blocks)
    together = resources.orbits_per_task(scheme)
    task = _ContractionTask(
        program,
        lanes,
        scheme.orbits,
        polynomials,
        scheme.tables.degree,
        blocks,
        span,
        inner - span,
        together,
    )
    shape = runs, 1 << steps.outer, blocks, program.result_size, RESIDUE_LANES

    def finish(totals: Integers) -> Entries:
        program.release()
        by_entry = totals[:, :-1].reshape(shape).transpose(1, 3, 0, 2, 4)
        residues = by_entry.reshape(-1, runs * blocks * RESIDUE_LANES)
        distinct, which = distinct_rows(
            residues, lambda row: lanes.interpolate(row, scheme.repeats)
        )
        size = 1 << total.summed_rank
        sums = {size} if total.sign_function is None else {size, 0, -size}
        require(sums.issuperset(map(sum, distinct)), "each entry sums to the size of its coset")
        counted = int(totals[: 1 << steps.outer, -1].sum())
        places = gf2.span(gf2.to_integers(steps.positions))
        return Entries(steps.basis, distinct, which[places], counted)

    primes = lanes.primes_in(range(runs * blocks)).reshape(runs, 1, blocks, 1, RESIDUE_LANES)
    moduli = np.broadcast_to(primes, shape).reshape(runs << steps.outer, -1)
    moduli = np.pad(moduli, [(0, 0), (0, 1)], constant_values=_UNREACHED)
    tasks = runs * (scheme.orbits.number // together) << (cost.slices - span)
    seconds = resources.block_seconds(scheme) * lanes.blocks
    return Computation(task, tasks, moduli.shape, seconds, finish, moduli)
