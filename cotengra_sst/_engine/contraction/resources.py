"""The time and the memory that a scheme needs."""

import numpy as np

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.formatting import times_power_of_two
from cotengra_sst._engine.contraction.fusion import SMALL
from cotengra_sst._engine.contraction.rows.kind import PRODUCTS_PER_FOLD, ROW_BYTES
from cotengra_sst._engine.contraction.rows.residues import RESIDUE_LANES
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.contraction.stages import Stage
from cotengra_sst._engine.cost.model import PathCost, path_array
from cotengra_sst._engine.cost.wiring import Path

#: The slices of a task of work make about 2^this multiplications. Checkpoints count in these tasks.
_TASK_BITS, _MOST_BLOCKS = 22, 64
#: A contraction that would take one core longer, about a month, is refused under any limit.
LONGEST_SECONDS = 3e6
#: Log2 of the rows that a merge touches, where their traffic is free and at `timing.ROW_TRAFFIC`.
_CACHE_LEVELS = (14, 15, 17, 20)


def kernel_seconds(path: Path | Integers, cost: PathCost, in_cache: bool = False) -> float:
    """Return the time of all slices in one block of lanes, perhaps as if all were ``in_cache``."""
    sizes, products = (np.exp2(np.minimum(bits, 800)) for bits in (cost.dimensions, cost.pairs))
    operands = sizes[path_array(path)]
    results = sizes[len(products) + 1 :]
    touched = operands.sum(axis=1) + results
    # A small merge into a large tensor is most often fused with others.
    shares = np.where(operands.min(axis=1) <= 1 << SMALL, timing.FUSED_MERGE(second=1), 1)
    each_row = np.interp(
        np.log2(touched), _CACHE_LEVELS, [0, *timing.ROW_TRAFFIC.seconds_per.values()]
    )
    is_matrix = (products >= PRODUCTS_PER_FOLD * results) & (products > operands.max(axis=1))
    seconds = timing.KERNEL(
        product=products @ ~is_matrix,
        matrix_product=products @ is_matrix,
        entry=sizes.sum(),
        tensor=len(sizes),
    )
    return times_power_of_two(
        seconds + (0 if in_cache else shares * touched @ each_row), cost.slices
    )


def block_seconds(scheme: Scheme) -> float:
    """Return the time of the slices that run, in one block of lanes."""
    return sum(stage_seconds(scheme))


def stage_seconds(scheme: Scheme) -> list[float]:
    """Return `block_seconds` for each stage."""
    *earlier, last = map(_slice_seconds, scheme.stages)
    # The number of slices may be past the range of a float.
    return [*earlier, times_power_of_two(last, scheme.orbit_cost.slices) * scheme.orbits.number]


def _slice_seconds(stage: Stage) -> float:
    copied = sum(2.0 ** min(bits, 800) for bits in stage.kept_dimensions)
    return kernel_seconds(stage.path, stage.cost) + timing.KERNEL(copy=copied)


def in_cache_share(scheme: Scheme) -> float:
    """Return the share of its time that is left if slices take the last stage into the cache."""
    last = scheme.stages[-1]
    seconds = stage_seconds(scheme)
    saved = 1 - kernel_seconds(last.path, last.cost, True) / kernel_seconds(last.path, last.cost)
    return 1 - saved * seconds[-1] / sum(seconds)


def slices_per_task(scheme: Scheme, inner: int) -> int:
    """Return log2 of the slices in a task, out of 2^``inner`` whose results add up.

    A task that contracts a repeated subtree takes all slices and orbits, so that it does so only
    once.
    """
    each = scheme.cost.multiplications >> scheme.cost.slices
    return inner if scheme.first_copies else min(inner, max(0, _TASK_BITS - each.bit_length()))


def orbits_per_task(scheme: Scheme) -> int:
    return scheme.orbits.number if scheme.first_copies else 1


def blocks_per_task(scheme: Scheme) -> int:
    """Return the blocks of lanes in a task of work. Several variables make very many blocks."""
    cost = scheme.orbit_cost
    lanes = scheme.lanes
    if lanes.weights is Weights.HAMMING or cost.slices:
        return 1
    fitting = (1 << _TASK_BITS) // (cost.multiplications + cost.writes)
    return max(1, min(fitting, _MOST_BLOCKS, lanes.blocks))


def task_count(scheme: Scheme) -> int:
    cost = scheme.orbit_cost
    runs = -(-scheme.lanes.blocks // blocks_per_task(scheme))
    groups = scheme.orbits.number // orbits_per_task(scheme)
    return runs * groups << (cost.slices - slices_per_task(scheme, cost.slices))


def table_seconds(scheme: Scheme) -> float:
    """Return the time to fill the leaves' tables, and to evaluate them for every task."""
    entries = min(scheme.tables.rows, 1 << 500) * scheme.tables.terms * RESIDUE_LANES
    blocks = task_count(scheme) * blocks_per_task(scheme)
    return scheme.tables.seconds + timing.CONTRACTION_OVERHEAD(
        leaf_term=entries * min(blocks, 1e99)
    )


def serial_seconds(scheme: Scheme) -> float:
    """Return the time that Python takes: for the steps, for each task, and to interpolate."""
    steps = sum(len(stage.tensors) for stage in scheme.stages)
    tasks = min(task_count(scheme), 1e99)
    return (
        timing.CONTRACTION_OVERHEAD(tensor=steps, task=tasks) + scheme.lanes.interpolation_seconds
    )


def thread_memory(scheme: Scheme, exact: bool = False) -> int:
    """Return the bytes of one thread: its arena, the leaves' values, and its sums."""
    each_block = scheme.tables.rows + (8 * orbits_per_task(scheme) << scheme.cost.dimensions[-1])
    return (scheme.arena_rows(exact) + each_block * blocks_per_task(scheme)) * ROW_BYTES


def shared_memory(scheme: Scheme) -> int:
    """Return the bytes of the leaves' tables, of the residues and of the results."""
    lanes = scheme.lanes
    tables = scheme.tables
    terms = lanes.weights.size(lanes.n) - 1
    each_entry = 5 * 8 * RESIDUE_LANES * lanes.blocks + 256 + (48 + lanes.bits // 8) * terms
    results = (each_entry << scheme.result.space.open_rank) + lanes.interpolation_bytes
    return 24 * tables.rows * tables.terms + results


def site_memory(scheme: Scheme) -> int:
    """Return a bound on the bytes of one thread, for one block of leaves with a table each."""
    return memory_with_leaves(scheme.arena_rows(exact=False), scheme.cost)


def memory_with_leaves(arena_rows: int, cost: PathCost) -> int:
    """Return the bytes of an arena, one block of the leaves' tables, and the result."""
    leaves = len(cost.pairs) + 1
    return (arena_rows + 4 * leaves + (2 << cost.dimensions[-1])) * ROW_BYTES
