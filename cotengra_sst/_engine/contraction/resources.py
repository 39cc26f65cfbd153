"""The time and the memory that a scheme needs.

Times are those of one fast core with AVX-512. Decisions use them as they are, so that they repeat;
what users are told is scaled to their own machine.
"""

import numpy as np

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2 import Words
from cotengra_sst._base.formatting import scaled
from cotengra_sst._engine.contraction.fusion import SMALL, most_rows
from cotengra_sst._engine.contraction.rows.kind import PRODUCTS_PER_FOLD, ROW_BYTES
from cotengra_sst._engine.contraction.rows.residues import WIDTH
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.contraction.stages import Stage
from cotengra_sst._engine.cost.model import PathCost, path_array
from cotengra_sst._engine.cost.wiring import Path

#: The slices of a unit of work make about 2^this multiplications. Checkpoints count in these units.
_UNIT_BITS, _MOST_BLOCKS = 22, 64
#: What would take one core longer, in seconds, is refused with any limit: about a month.
LONGEST_SECONDS = 3e6
_PRODUCT, _REDUCTION, _COPY, _STEP = 0.5e-9, 1.0e-9, 2.0e-9, 15e-9
#: What the copy of a row costs, in multiplications.
COPY_COST = round(_COPY / _PRODUCT)
PRODUCT_SECONDS = _PRODUCT
#: What Python takes for each unit of work.
UNIT_SECONDS = 4e-5
#: A product in a merge that the kernel does four outputs at a time.
_SQUARE_PRODUCT = 0.38e-9
#: The time to read or write a row, by log2 of the rows that its merge touches.
_TRAFFIC = ([14, 15, 17, 20], [0, 0.1e-9, 0.5e-9, 1.6e-9])
#: The share of that for a small merge into a large tensor, which is most often fused with others.
_FUSED = 0.3


def kernel_seconds(path: Path | Words, cost: PathCost, in_cache: bool = False) -> float:
    """Return the time of all slices in one block of lanes, perhaps as if all were ``in_cache``."""
    sizes, products = (np.exp2(np.minimum(bits, 800)) for bits in (cost.dimensions, cost.pairs))
    operands, results = sizes[path_array(path)], sizes[len(products) + 1 :]
    touched = operands.sum(axis=1) + results
    shares = np.where(operands.min(axis=1) <= 1 << SMALL, _FUSED, 1)
    traffic = 0 if in_cache else shares * touched @ np.interp(np.log2(touched), *_TRAFFIC)
    is_square = (products >= PRODUCTS_PER_FOLD * results) & (products > operands.max(axis=1))
    multiplying = products @ np.where(is_square, _SQUARE_PRODUCT, _PRODUCT)
    each = multiplying + _REDUCTION * sizes.sum() + _STEP * len(sizes) + traffic
    return scaled(float(each), cost.slices)


def block_seconds(scheme: Scheme) -> float:
    """Return the time of the slices that run, in one block of lanes."""
    return sum(stage_seconds(scheme))


def stage_seconds(scheme: Scheme) -> list[float]:
    """Return `block_seconds` for each stage."""
    *earlier, last = map(_slice_seconds, scheme.stages)
    # The number of slices may be past the range of a float.
    return [*earlier, scaled(last, scheme.orbit_cost.slices) * scheme.orbits.number]


def _slice_seconds(stage: Stage) -> float:
    copied = sum(2.0 ** min(bits, 800) for bits in stage.kept_dimensions)
    return kernel_seconds(stage.path, stage.cost) + _COPY * copied


def in_cache_share(scheme: Scheme) -> float:
    """Return the share of its time that is left if slices take the last stage into the cache."""
    last, seconds = scheme.stages[-1], stage_seconds(scheme)
    saved = 1 - kernel_seconds(last.path, last.cost, True) / kernel_seconds(last.path, last.cost)
    return 1 - saved * seconds[-1] / sum(seconds)


def unit_slices(scheme: Scheme, inner: int) -> int:
    """Return log2 of the slices in a unit of work, of 2^``inner`` that add up.

    A unit that makes a repeated tensor takes all slices and orbits, which share that.
    """
    each = scheme.cost.multiplications >> scheme.cost.slices
    return inner if scheme.originals else min(inner, max(0, _UNIT_BITS - each.bit_length()))


def unit_orbits(scheme: Scheme) -> int:
    return scheme.orbits.number if scheme.originals else 1


def unit_blocks(scheme: Scheme) -> int:
    """Return the blocks of lanes in a unit of work. Several variables make very many blocks."""
    cost, lanes = scheme.orbit_cost, scheme.lanes
    if lanes.weights is Weights.HAMMING or cost.slices:
        return 1
    fitting = (1 << _UNIT_BITS) // (cost.multiplications + cost.writes)
    return max(1, min(fitting, _MOST_BLOCKS, lanes.blocks))


def unit_count(scheme: Scheme) -> int:
    cost, runs = scheme.orbit_cost, -(-scheme.lanes.blocks // unit_blocks(scheme))
    groups = scheme.orbits.number // unit_orbits(scheme)
    return runs * groups << (cost.slices - unit_slices(scheme, cost.slices))


def table_seconds(scheme: Scheme) -> float:
    """Return the time to fill the leaves' tables, and to evaluate them for every unit."""
    entries = min(scheme.tables.rows, 1 << 500) * scheme.tables.terms * WIDTH
    blocks = unit_count(scheme) * unit_blocks(scheme)
    return scheme.tables.seconds + 3e-9 * entries * min(blocks, 1e99)


def serial_seconds(scheme: Scheme) -> float:
    """Return the time that Python takes: for the steps, for each unit, and to interpolate."""
    steps = sum(len(stage.tensors) for stage in scheme.stages)
    units = min(unit_count(scheme), 1e99)
    return 8e-5 * steps + UNIT_SECONDS * units + scheme.lanes.interpolation_seconds


def thread_memory(scheme: Scheme, exact: bool = False) -> int:
    """Return the bytes of one thread: its arena, the leaves' values, and its sums."""
    each_block = scheme.tables.rows + (8 * unit_orbits(scheme) << scheme.cost.dimensions[-1])
    return (scheme.arena_rows(exact) + each_block * unit_blocks(scheme)) * ROW_BYTES


def shared_memory(scheme: Scheme) -> int:
    """Return the bytes of the leaves' tables, of the residues and of the results."""
    lanes, tables = scheme.lanes, scheme.tables
    terms = lanes.weights.size(lanes.n) - 1
    each_entry = 5 * 8 * WIDTH * lanes.blocks + 256 + (48 + lanes.bits // 8) * terms
    results = (each_entry << scheme.result.space.open_rank) + lanes.interpolation_bytes
    return 24 * tables.rows * tables.terms + results


def site_memory(scheme: Scheme) -> int:
    """Return a bound on the bytes of one thread, for one block of leaves with a table each."""
    dimensions, leaves = scheme.cost.dimensions, len(scheme.path) + 1
    return (most_rows(scheme.path, dimensions) + 4 * leaves + (2 << dimensions[-1])) * ROW_BYTES
