"""The contraction kernel. It runs a whole program on blocks of lanes, of any kind of row.

A tensor is a run of rows in an arena, one row for each non-zero entry. No key is
stored: the positions of matching entries are XOR-linear in the loop counter.
"""

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.jit import Pointer, inline, kernel, pointer, trailing_zeros
from cotengra_sst._engine.contraction.rows import operations as rows
from cotengra_sst._engine.contraction.rows.kind import PRODUCTS_PER_FOLD, ROW_BYTES

#: The columns of a step. TARGET, LEFT and RIGHT are rows of the arena, and JUMPS is where its jumps
#: start. For a leaf, SUMMED is LEAF, LEFT is its number and RIGHT is the first row of its table.
#: A COPY is a leaf whose table is in the arena.
#: RUN steps in a row go through 2^TILES tiles together; DIMENSION is that of one tile.
TARGET, DIMENSION, SUMMED, LEFT, RIGHT, JUMPS, TILES, RUN = range(8)
LEAF, COPY = -1, -2
#: A merge whose terms are not adjacent has SUMMED raised by this. The jumps from term to term
#: follow the jumps from output to output.
SCATTERED = 64
#: The flag that stops the work is read when these bits of the count of products are zero.
_STOP_CHECKS = (1 << 18) - 1


@inline
def _tile_start(step: Integers, tile: int, jumps: Pointer) -> tuple[int, int, int]:
    o = a = b = 0
    for bit in range(step[TILES]):
        if tile >> bit & 1:
            jump = 3 * (step[JUMPS] + step[DIMENSION] + 1 + bit)
            o = o ^ jumps[jump]
            a = a ^ jumps[jump + 1]
            b = b ^ jumps[jump + 2]
    return o, a, b


@inline
def _merge(
    arena: Pointer,
    step: Integers,
    tile: int,
    jumps: Pointer,
    constants: object,
    stop: Pointer,
    unrolled: int,
) -> int:
    """Set ``out[o] = sum over j of left[a + j] * right[b ^ j]``; return the products made.

    From one output to the next, (o, a, b) changes by the jump of the counter's lowest set bit.
    A sum has ``unrolled`` terms, or a multiple if that is the most between two folds.
    """
    target = step[TARGET] * ROW_BYTES
    left = step[LEFT] * ROW_BYTES
    right = step[RIGHT] * ROW_BYTES
    first = step[JUMPS]
    folds = (1 << step[SUMMED]) // unrolled if unrolled == PRODUCTS_PER_FOLD else 1
    products = 0
    (o, a, b) = _tile_start(step, tile, jumps)
    for counter in range(1, (1 << step[DIMENSION]) + 1):
        sums = rows.zeros(arena)
        for i in range(folds):
            start = i * unrolled * ROW_BYTES
            for j in range(unrolled):
                factor = left + a + start + j * ROW_BYTES
                other = right + (b ^ start ^ j * ROW_BYTES)
                sums = rows.multiply_add(arena, sums, factor, other)
                products += 1
            if unrolled == PRODUCTS_PER_FOLD:
                sums = rows.fold(arena, sums, constants)
        rows.store(arena, target + o, sums, constants)
        jump = 3 * (first + trailing_zeros(counter))
        o = o ^ jumps[jump]
        a = a ^ jumps[jump + 1]
        b = b ^ jumps[jump + 2]
        if products & _STOP_CHECKS == 0 and stop[0]:
            break
    return products


@inline
def _merge_scattered(
    arena: Pointer, step: Integers, jumps: Pointer, constants: object, stop: Pointer
) -> int:
    """Do `_merge` on operands in any order, so that several merges can read one tensor."""
    target = step[TARGET] * ROW_BYTES
    left = step[LEFT] * ROW_BYTES
    right = step[RIGHT] * ROW_BYTES
    first = 3 * step[JUMPS]
    inner = first + 3 * (step[DIMENSION] + 1)
    terms = 1 << (step[SUMMED] - SCATTERED)
    products = o = a = b = 0
    for counter in range(1, (1 << step[DIMENSION]) + 1):
        sums = rows.multiply_add(arena, rows.zeros(arena), left + a, right + b)
        own_a = a
        own_b = b
        for term in range(1, terms):
            jump = inner + 3 * trailing_zeros(term)
            own_a ^= jumps[jump + 1]
            own_b ^= jumps[jump + 2]
            sums = rows.fold(arena, sums, constants)
            sums = rows.multiply_add(arena, sums, left + own_a, right + own_b)
        rows.store(arena, target + o, sums, constants)
        products += terms
        jump = first + 3 * trailing_zeros(counter)
        o = o ^ jumps[jump]
        a = a ^ jumps[jump + 1]
        b = b ^ jumps[jump + 2]
        if products & _STOP_CHECKS == 0 and stop[0]:
            break
    return products


@inline
def _is_square(step: Integers, jumps: Pointer) -> bool:
    """Whether the counter's lowest bit keeps the left terms of a sum, and the next the right."""
    first = 3 * step[JUMPS]
    if step[DIMENSION] < 2 or jumps[first + 1]:
        return False
    return bool(jumps[first + 2] ^ jumps[first + 5] < ROW_BYTES << step[SUMMED])


@inline
def _merge_squares(
    arena: Pointer, step: Integers, tile: int, jumps: Pointer, constants: object, stop: Pointer
) -> int:
    """Do `_merge` on four outputs at a time: two runs of the left by two runs of the right."""
    target = step[TARGET] * ROW_BYTES
    left = step[LEFT] * ROW_BYTES
    right = step[RIGHT] * ROW_BYTES
    first = 3 * step[JUMPS]
    run = PRODUCTS_PER_FOLD * ROW_BYTES
    across = jumps[first]
    other_right = jumps[first + 2]
    corner = jumps[first + 3]
    corner_left = jumps[first + 4]
    corner_right = jumps[first + 5]
    # The second bit only reorders the right terms, so the left ones are reordered in their place.
    other_left = corner_left ^ corner_right ^ other_right
    products = 0
    (o, a, b) = _tile_start(step, tile, jumps)
    for counter in range(4, (1 << step[DIMENSION]) + 1, 4):
        s00 = s01 = s10 = s11 = rows.zeros(arena)
        for start in range(0, ROW_BYTES << step[SUMMED], run):
            for j in range(start, start + run, ROW_BYTES):
                a0 = left + (a ^ j)
                a1 = left + (a ^ other_left ^ j)
                b0 = right + (b ^ j)
                b1 = right + (b ^ other_right ^ j)
                s00 = rows.multiply_add(arena, s00, a0, b0)
                s01 = rows.multiply_add(arena, s01, a0, b1)
                s10 = rows.multiply_add(arena, s10, a1, b0)
                s11 = rows.multiply_add(arena, s11, a1, b1)
                products += 4
            s00 = rows.fold(arena, s00, constants)
            s01 = rows.fold(arena, s01, constants)
            s10 = rows.fold(arena, s10, constants)
            s11 = rows.fold(arena, s11, constants)
        rows.store(arena, target + o, s00, constants)
        rows.store(arena, target + (o ^ across), s01, constants)
        rows.store(arena, target + (o ^ across ^ corner), s10, constants)
        rows.store(arena, target + (o ^ corner), s11, constants)
        jump = first + 3 * trailing_zeros(counter)
        o ^= corner ^ jumps[jump]
        a = a ^ corner_left ^ jumps[jump + 1]
        b = b ^ corner_right ^ jumps[jump + 2]
        if products & _STOP_CHECKS == 0 and stop[0]:
            break
    return products


@inline
def _load_leaf(arena: Pointer, step: Integers, jumps: Pointer, values: Pointer, shift: int) -> None:
    """Set ``out[o] = values[table + (a ^ shift)]``, where o and a jump as in `_merge`."""
    target = step[TARGET] * ROW_BYTES
    table = step[RIGHT] * ROW_BYTES
    o = 0
    a = shift * ROW_BYTES
    for counter in range(1, (1 << step[DIMENSION]) + 1):
        rows.copy(arena, target + o, values, table + a)
        jump = 3 * (step[JUMPS] + trailing_zeros(counter))
        o = o ^ jumps[jump]
        a = a ^ jumps[jump + 1]


@kernel
def _run_steps(
    steps: Integers,
    jumps: Pointer,
    shifts: Integers,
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
            step = steps[first + turn % length]
            tile = turn // length
            # Each number of terms is compiled apart, so that the innermost loop is unrolled.
            if step[SUMMED] <= LEAF:
                table = values if step[SUMMED] == LEAF else arena
                _load_leaf(arena, step, jumps, table, shifts[step[LEFT]])
            elif step[SUMMED] >= SCATTERED:
                products += _merge_scattered(arena, step, jumps, constants, stop)
            elif step[SUMMED] == 0:
                products += _merge(arena, step, tile, jumps, constants, stop, 1)
            elif step[SUMMED] == 1:
                products += _merge(arena, step, tile, jumps, constants, stop, 2)
            elif step[SUMMED] == 2:
                products += _merge(arena, step, tile, jumps, constants, stop, 4)
            elif step[SUMMED] == 3:
                products += _merge(arena, step, tile, jumps, constants, stop, 8)
            elif _is_square(step, jumps):
                products += _merge_squares(arena, step, tile, jumps, constants, stop)
            else:
                products += _merge(arena, step, tile, jumps, constants, stop, PRODUCTS_PER_FOLD)
            if stop[0]:
                break
        first += length
    return products


@kernel
def run_slices(
    steps: Integers,
    once: int,
    jumps: Integers,
    slice_shifts: Integers,
    starts: Integers,
    count: int,
    values: NDArray[np.generic],
    constants: Integers,
    arena: NDArray[np.generic],
    totals: NDArray[np.generic],
    stop: StopFlag,
) -> int:
    """Set ``totals`` to the sums of the last tensor over ``count`` slices from each start.

    ``values``, ``constants`` and ``totals`` have a row for each block. Bit b of a slice's number
    shifts leaf l by ``slice_shifts[b, l]``. The first ``once`` steps run before all slices. Returns
    the products made in a lane of the last block.
    """
    shifts = np.zeros(slice_shifts.shape[1], np.int64)
    size = totals.shape[1] // len(starts)
    memory = pointer(arena)
    root = steps[-1, TARGET] * ROW_BYTES
    multiplications = 0
    earlier = steps[:once]
    later = steps[once:]
    moves = pointer(jumps)
    halt = pointer(stop)
    for block in range(len(values)):
        words = pointer(constants[block])
        leaves = pointer(values[block])
        sums = pointer(totals[block])
        shifts[0] = 0
        multiplications = _run_steps(earlier, moves, shifts, leaves, words, memory, halt)
        for turn in range(len(starts) * count):
            number = starts[turn // count] + turn % count
            first = turn // count * size * ROW_BYTES
            for leaf in range(len(shifts)):
                shifts[leaf] = 0
                for bit in range(len(slice_shifts)):
                    shifts[leaf] ^= slice_shifts[bit, leaf] * (number >> bit & 1)
            multiplications += _run_steps(later, moves, shifts, leaves, words, memory, halt)
            for row in range(0, size * ROW_BYTES, ROW_BYTES):
                if turn % count == 0:
                    rows.copy(sums, first + row, memory, root + row)
                else:
                    constant = rows.load_constants(words)
                    rows.accumulate(sums, first + row, memory, root + row, constant)
    return multiplications
