"""The contraction kernel. It runs a whole schedule on blocks of lanes, of any kind of row.

A tensor is a run of rows in an arena, one row for each non-zero entry. No key is
stored: the positions of matching entries are XOR-linear in the loop counter.
"""

from typing import Any

import numpy as np

from cotengra_sst._base.jit import Pointer, inline, kernel, pointer, trailing_zeros
from cotengra_sst._contraction.rows import operations as rows
from cotengra_sst._contraction.rows.kind import PRODUCTS_PER_FOLD, ROW_BYTES
from cotengra_sst._gf2 import Words

#: The columns of a step. TARGET, LEFT and RIGHT are rows of the arena, and JUMPS is where its jumps
#: start. For a leaf, SUMMED is LEAF, LEFT is its number and RIGHT is the first row of its table.
#: A COPY is a leaf whose table is in the arena.
#: RUN steps in a row go through 2^TILES tiles together; DIMENSION is that of one tile.
TARGET, DIMENSION, SUMMED, LEFT, RIGHT, JUMPS, TILES, RUN = range(8)
LEAF, COPY = -1, -2
#: The flag that stops the work is read when these bits of the count of products are zero.
_STOP_CHECKS = (1 << 18) - 1


@inline
def _merge(
    arena: Pointer,
    step: Words,
    tile: int,
    jumps: Pointer,
    constants: Any,
    stop: Pointer,
    unrolled: int,
) -> int:
    """Set ``out[o] = sum over j of left[a + j] * right[b ^ j]``; return the products made.

    From one output to the next, (o, a, b) changes by the jump of the counter's lowest set bit.
    A sum has ``unrolled`` terms, or a multiple if that is the most between two folds.
    """
    target, left, right = step[TARGET] * ROW_BYTES, step[LEFT] * ROW_BYTES, step[RIGHT] * ROW_BYTES
    first, folds = (
        step[JUMPS],
        (1 << step[SUMMED]) // unrolled if unrolled == PRODUCTS_PER_FOLD else 1,
    )
    products = o = a = b = 0
    for bit in range(step[TILES]):
        if tile >> bit & 1:
            jump = 3 * (first + step[DIMENSION] + 1 + bit)
            o, a, b = o ^ jumps[jump], a ^ jumps[jump + 1], b ^ jumps[jump + 2]
    for counter in range(1, (1 << step[DIMENSION]) + 1):
        sums = rows.zeros(arena)
        for i in range(folds):
            start = i * unrolled * ROW_BYTES
            for j in range(unrolled):
                factor, other = (
                    left + a + start + j * ROW_BYTES,
                    right + (b ^ start ^ j * ROW_BYTES),
                )
                sums = rows.multiply_add(arena, sums, factor, other)
                products += 1
            if unrolled == PRODUCTS_PER_FOLD:
                sums = rows.fold(arena, sums, constants)
        rows.store(arena, target + o, sums, constants)
        jump = 3 * (first + trailing_zeros(counter))
        o, a, b = o ^ jumps[jump], a ^ jumps[jump + 1], b ^ jumps[jump + 2]
        if products & _STOP_CHECKS == 0 and stop[0]:
            break
    return products


@inline
def _load_leaf(arena: Pointer, step: Words, jumps: Pointer, values: Pointer, shift: int) -> None:
    """Set ``out[i] = values[table + (a ^ shift)]``, where a jumps as in `_merge`."""
    target, table, a = step[TARGET] * ROW_BYTES, step[RIGHT] * ROW_BYTES, shift * ROW_BYTES
    for i in range(1 << step[DIMENSION]):
        rows.copy(arena, target + i * ROW_BYTES, values, table + a)
        a ^= jumps[3 * (step[JUMPS] + trailing_zeros(i + 1))]


@kernel
def _run_steps(
    steps: Words,
    jumps: Pointer,
    shifts: Words,
    values: Pointer,
    words: Pointer,
    arena: Pointer,
    stop: Pointer,
) -> int:
    constants = rows.load_constants(words)
    products = first = 0
    while first < len(steps) and not stop[0]:
        length = steps[first, RUN]
        for turn in range(length << steps[first, TILES]):
            step, tile = steps[first + turn % length], turn // length
            # Each number of terms is compiled apart, so that the innermost loop is unrolled.
            if step[SUMMED] == LEAF:
                _load_leaf(arena, step, jumps, values, shifts[step[LEFT]])
            elif step[SUMMED] == COPY:
                _load_leaf(arena, step, jumps, arena, 0)
            elif step[SUMMED] == 0:
                products += _merge(arena, step, tile, jumps, constants, stop, 1)
            elif step[SUMMED] == 1:
                products += _merge(arena, step, tile, jumps, constants, stop, 2)
            elif step[SUMMED] == 2:
                products += _merge(arena, step, tile, jumps, constants, stop, 4)
            elif step[SUMMED] == 3:
                products += _merge(arena, step, tile, jumps, constants, stop, 8)
            else:
                products += _merge(arena, step, tile, jumps, constants, stop, PRODUCTS_PER_FOLD)
            if stop[0]:
                break
        first += length
    return products


@kernel
def run_slices(
    steps: Words,
    jumps: Words,
    slice_shifts: Words,
    slices: tuple[int, int],
    values: Any,
    constants: Words,
    arena: Any,
    totals: Any,
    stop: Words,
) -> int:
    """Set ``totals`` to the sum of the last tensor over a range of slices, in each block.

    ``values``, ``constants`` and ``totals`` have a row for each block. Bit b of a slice's number
    shifts leaf l by ``slice_shifts[b, l]``. Returns the products made in a lane of the last block.
    """
    shifts = np.empty(slice_shifts.shape[1], np.int64)
    memory, root, multiplications = pointer(arena), steps[-1, TARGET] * ROW_BYTES, 0
    for block in range(len(values)):
        words, sums, multiplications = pointer(constants[block]), pointer(totals[block]), 0
        for number in range(slices[0], slices[1]):
            for leaf in range(len(shifts)):
                shifts[leaf] = 0
                for bit in range(len(slice_shifts)):
                    shifts[leaf] ^= slice_shifts[bit, leaf] * (number >> bit & 1)
            multiplications += _run_steps(
                steps, pointer(jumps), shifts, pointer(values[block]), words, memory, pointer(stop)
            )
            for row in range(0, totals.shape[1] * ROW_BYTES, ROW_BYTES):
                if number == slices[0]:
                    rows.copy(sums, row, memory, root + row)
                else:
                    rows.accumulate(sums, row, memory, root + row, rows.load_constants(words))
    return multiplications
