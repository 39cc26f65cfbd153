"""The contraction kernel. It runs a whole schedule on one block of lanes.

A tensor is a run of rows in an arena, one row of residues for each non-zero entry. No key is
stored: the positions of matching entries are XOR-linear in the loop counter.
"""

import numpy as np

from cotengra_sst._backend import simd
from cotengra_sst._backend.simd import PRODUCTS_PER_FOLD, WIDTH, Residues, Wide
from cotengra_sst._gf2 import Words
from cotengra_sst._jit import Pointer, inline, kernel, pointer, trailing_zeros

#: The columns of a step. TARGET, LEFT and RIGHT are rows of the arena, and DATA is where its jumps
#: start. For a leaf, SUMMED is LEAF, LEFT is its number and RIGHT is its first polynomial.
TARGET, DIMENSION, SUMMED, LEFT, RIGHT, DATA = range(6)
LEAF = -1
#: A pair of positions is one word: the left one is above this many bits, the right one below.
POSITION_BITS = 31


@inline
def _merge(
    arena: Pointer, step: Words, jumps: Pointer, primes: Wide, inverses: Wide, run: int
) -> int:
    """Set ``out[i] = sum over j of left[a(i, j)] * right[b(i, j)]``; return the products made.

    The counter t spells i and then j. From t - 1 to t, the pair (a, b) changes by the jump of the
    lowest set bit of t. ``run`` products are summed between folds.
    """
    target, left, right, first = step[TARGET], step[LEFT], step[RIGHT], step[DATA]
    runs = (1 << step[SUMMED]) // run
    counter = pair = 0
    for i in range(1 << step[DIMENSION]):
        sums = simd.zeros()
        for _ in range(runs):
            for _ in range(run):
                a = simd.load(arena, left + (pair >> POSITION_BITS))
                b = simd.load(arena, right + (pair & ((1 << POSITION_BITS) - 1)))
                sums = simd.multiply_add(sums, a, b)
                counter += 1
                pair ^= jumps[first + trailing_zeros(counter)]
            if run == PRODUCTS_PER_FOLD:
                sums = simd.fold(sums, primes)
        simd.store_reduced(arena, target + i, sums, primes, inverses)
    return counter


@inline
def _load_leaf(arena: Pointer, step: Words, jumps: Pointer, values: Pointer, shift: int) -> None:
    """Set ``out[i] = values[first + (a(i) ^ shift)]``, where a(i) jumps as in `_merge`."""
    target, first, data = step[TARGET], step[RIGHT], step[DATA]
    for i in range(1 << step[DIMENSION]):
        simd.copy_row(arena, target + i, values, first + shift)
        shift ^= jumps[data + trailing_zeros(i + 1)]


@kernel
def _run_steps(
    steps: Words, jumps: Pointer, shifts: Words, values: Pointer, moduli: Pointer, arena: Pointer
) -> int:
    primes, inverses = simd.load_constant(moduli, 0), simd.load_constant(moduli, 2)
    multiplications = 0
    for step in steps:
        # Each length of run is compiled apart, so that the innermost loop is unrolled.
        if step[SUMMED] == LEAF:
            _load_leaf(arena, step, jumps, values, shifts[step[LEFT]])
        elif step[SUMMED] == 0:
            multiplications += _merge(arena, step, jumps, primes, inverses, 1)
        elif step[SUMMED] == 1:
            multiplications += _merge(arena, step, jumps, primes, inverses, 2)
        elif 1 << step[SUMMED] < PRODUCTS_PER_FOLD:
            multiplications += _merge(arena, step, jumps, primes, inverses, 4)
        else:
            multiplications += _merge(arena, step, jumps, primes, inverses, PRODUCTS_PER_FOLD)
    return multiplications


@kernel
def run_slices(
    steps: Words,
    jumps: Words,
    slice_shifts: Words,
    slices: tuple[int, int],
    values: Residues,
    moduli: Residues,
    arena: Residues,
    totals: Words,
) -> int:
    """Add the last tensor of a range of slices to ``totals``; return the products made a lane.

    Bit b of a slice's number shifts leaf l by ``slice_shifts[b, l]``.
    """
    shifts = np.empty(slice_shifts.shape[1], np.int64)
    root = arena[steps[-1, TARGET] :]
    multiplications = 0
    for number in range(slices[0], slices[1]):
        for leaf in range(len(shifts)):
            shifts[leaf] = 0
            for bit in range(len(slice_shifts)):
                shifts[leaf] ^= slice_shifts[bit, leaf] * (number >> bit & 1)
        multiplications += _run_steps(
            steps, pointer(jumps), shifts, pointer(values), pointer(moduli), pointer(arena)
        )
        for i in range(len(totals)):
            for lane in range(WIDTH):
                totals[i, lane] += root[i, lane]
    return multiplications


@kernel
def evaluate_polynomials(polynomials: Words, points: Words, primes: Words) -> Residues:
    """Return each polynomial in each lane, in Montgomery form."""
    values = np.empty((len(polynomials), WIDTH), np.uint32)
    for i in range(len(polynomials)):
        for lane in range(WIDTH):
            value = 0
            for power in range(polynomials.shape[1] - 1, -1, -1):
                value = (value * points[lane] + polynomials[i, power]) % primes[lane]
            values[i, lane] = (value << 32) % primes[lane]
    return values
