"""Running a recorded contraction, from the check that it fits to the exact integers."""

import math
from dataclasses import dataclass, replace
from threading import Lock, local

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._backend.contraction import Contraction
from cotengra_sst._backend.kernels import POSITION_BITS
from cotengra_sst._backend.lanes import Lanes
from cotengra_sst._backend.lego import Lego
from cotengra_sst._backend.lego_schedule import LegoSchedule
from cotengra_sst._backend.placement import place
from cotengra_sst._backend.schedule import ROW_BYTES, Schedule, assemble
from cotengra_sst._backend.simd import WIDTH
from cotengra_sst._errors import TooExpensiveError
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._machine import Workers, available_memory
from cotengra_sst._units import byte_size, magnitude
from cotengra_sst.codes._enumerator import Enumerator

#: The slices of a task make about this many multiplications, so that Ctrl-C is noticed soon.
_TASK_MULTIPLICATIONS = 1 << 24
_MAX_MULTIPLICATIONS = 1 << 50


@dataclass(frozen=True)
class Entries:
    """The non-zero entries of a tensor."""

    #: Entry ``i`` sits on the sum of the rows that ``i`` spells, the first its highest bit.
    basis: Bits
    #: Entry ``i`` is ``distinct[which[i]]``.
    distinct: list[Enumerator]
    which: NDArray[np.intp]
    #: The multiplications that the kernel counted, in each lane.
    multiplications: int


def evaluate(contraction: Contraction, workers: Workers) -> Entries:
    flat = contraction.flattened()
    source = LegoSchedule(flat)
    placement = place(flat.path, source.cost.dimensions)
    # The arena comes first: a hopeless network is refused before its legos are conjoined.
    each_thread = (placement.rows + source.tables.rows) * ROW_BYTES
    _threads_that_fit(source, each_thread, 0)

    result = source.result
    count_bits = result.rank - result.support.dimension
    lanes = Lanes(len(result.physical), count_bits, step=2 if _all_even(result) else 1)
    shared = 16 * source.tables.rows * (source.tables.degree + 1)
    # Residues with their sorted copies, and then Python's own objects for each entry.
    shared += (32 * WIDTH * lanes.blocks + 256 + 64 * lanes.n) << result.support.dimension
    threads = min(workers.threads, _threads_that_fit(source, each_thread, shared))

    steps = source.steps()
    schedule = assemble(
        steps.tensors, placement, source.tables.polynomials(workers), steps.slice_shifts
    )
    residues, multiplications = _run(
        schedule,
        lanes,
        len(steps.basis),
        source.cost.multiplications,
        replace(workers, threads=threads),
    )
    rows, which = np.unique(residues.view(f"V{residues[0].nbytes}").ravel(), return_inverse=True)
    # Montgomery form is a factor of 2^32.
    distinct = [
        Enumerator(lanes.interpolate(row.view(np.int64), source.repeats + 32))
        for row in rows[:, None]
    ]
    if any(enumerator(1) != 1 << count_bits for enumerator in distinct):
        raise ArithmeticError("internal error: an entry does not sum to the size of its coset")
    return Entries(steps.basis, distinct, which, multiplications)


def _all_even(result: Lego) -> bool:
    # The weights of commuting operators add modulo 2, so the generators decide.
    weights = (result.basis[:, 0::2] | result.basis[:, 1::2]).sum(axis=1)
    return not result.axes and not (weights % 2).any()


def _threads_that_fit(source: LegoSchedule, each_thread: int, shared: int) -> int:
    cost, available = source.cost, available_memory()
    if shared + each_thread > available or max(cost.dimensions) > POSITION_BITS:
        limit = min(available, ROW_BYTES << POSITION_BITS)
        problem = f"needs {byte_size(shared + each_thread)} of memory, with {byte_size(limit)} free"
    elif cost.multiplications > _MAX_MULTIPLICATIONS:
        problem = f"is past the limit of {magnitude(_MAX_MULTIPLICATIONS)} multiplications"
    else:
        return (available - shared) // each_thread
    raise TooExpensiveError(
        f"this contraction {problem}: it makes {magnitude(cost.multiplications)} multiplications "
        f"and its largest tensor has 2^{max(cost.dimensions)} entries. Search for a better order "
        'with optimize=cotengra.HyperOptimizer(minimize="sst"), slice the tree, or leave fewer '
        "legs open"
    )


def _run(
    schedule: Schedule, lanes: Lanes, dimension: int, work: int, workers: Workers
) -> tuple[Words, int]:
    """Return each entry in each lane, and the multiplications that were made in a lane."""
    slices = 1 << len(schedule.slice_shifts)
    parts = (1 << dimension) // schedule.result_size
    span = 1 << max(0, int(math.log2(_TASK_MULTIPLICATIONS * slices / max(1, work))))
    span = min(span, slices // parts)
    residues = np.zeros((parts, schedule.result_size, lanes.blocks, WIDTH), np.int64)
    counted = [0] * lanes.blocks
    lock, thread = Lock(), local()

    def task(number: int) -> None:
        if not hasattr(thread, "arena"):
            thread.arena = schedule.new_arena()
        block, first = divmod(number * span, slices)
        totals, count = schedule.run(lanes, block, range(first, first + span), thread.arena)
        with lock:
            residues[first * parts // slices, :, block] += totals
            counted[block] += count

    workers.run(task, lanes.blocks * slices // span, steps=work * lanes.blocks)
    return residues.reshape(1 << dimension, -1), max(counted)
