"""The SST cost of joining two tensors, from GF(2) ranks alone.

The non-zero entries of a tensor sit on a subspace of the Paulis on its legs. Its record in the
pool has a row for each *wire* (the x or the z bit of a leg), sorted by wire: its number, then its
value as a linear function of the subspace's coordinates. So the work depends on the two tensors
only, not on the size of the network.
"""

from cotengra_sst._algebra.gf2.kernels import FREE, insert
from cotengra_sst._base.jit import Pointer, inline
from cotengra_sst._engine.cost.pool import DIMENSION, HEADER, SIZE, TOP, WORDS

_NO_WIRE = 1 << 62


@inline
def _word_count(dimension: int) -> int:
    return (dimension >> 6) + 1


@inline
def room_to_join_legos(memory: Pointer, a: int, b: int) -> int:
    words = _word_count(memory[a + DIMENSION]) + _word_count(memory[b + DIMENSION])
    return int(HEADER + 66 * words + 3 * words * (memory[a + SIZE] + memory[b + SIZE]))


@inline
def _wire(memory: Pointer, row: int, end: int) -> int:
    return int(memory[row]) if row < end else _NO_WIRE


@inline
def _join(memory: Pointer, a: int, b: int, words_a: int, words_b: int, shift: int) -> int:
    """Do `join_legos`, on the coordinates of ``a`` followed by the coordinates of ``b``.

    The coordinates of ``b`` start at bit ``shift`` if all fit one word, and else (-1) on a word of
    their own.
    """
    words, start_b = (1, 0) if shift >= 0 else (words_a + words_b, words_a)
    coordinates = memory[a + DIMENSION] + memory[b + DIMENSION]
    out = memory[TOP]
    pivots = out + (memory[a + SIZE] + memory[b + SIZE]) * words
    for column in range(coordinates if shift >= 0 else 64 * words):
        memory[pivots + column] = FREE
    # A row is a function of the joint coordinates, then the same in the output's coordinates.
    row = pivots + 64 * words
    end_a = a + memory[a + SIZE]
    end_b = b + memory[b + SIZE]
    step_a = memory[a + WORDS]
    step_b = memory[b + WORDS]
    constraints = dimension = 0
    target = out + HEADER

    # The bonds go first: the other wires are then reduced modulo the constraints that they make.
    for bonds in (True, False):
        i = a + HEADER
        j = b + HEADER
        while i < end_a or j < end_b:
            wire_a = _wire(memory, i, end_a)
            wire_b = _wire(memory, j, end_b)
            if (wire_a == wire_b) == bonds:
                for k in range(2 * words):
                    memory[row + k] = 0
                if wire_a <= wire_b:
                    for k in range(words_a):
                        memory[row + k] = memory[i + 1 + k]
                if wire_b <= wire_a:
                    for k in range(words_b):
                        memory[row + start_b + k] |= memory[j + 1 + k] << max(shift, 0)
                independent = insert(memory, row, pivots, words, 2 * words)
                if bonds:
                    constraints += independent
                else:
                    memory[target] = min(wire_a, wire_b)
                    for k in range(words):
                        memory[target + 1 + k] = memory[row + words + k]
                        memory[row + words + k] = 0
                    if independent:
                        memory[target + 1 + (dimension >> 6)] |= 1 << (dimension & 63)
                        memory[row + words + (dimension >> 6)] = 1 << (dimension & 63)
                        dimension += 1
                    target += 1 + words
                row += 2 * words * independent
            i += step_a * (wire_a <= wire_b)
            j += step_b * (wire_b <= wire_a)

    memory[out + DIMENSION] = dimension
    memory[out + SIZE] = target - out
    memory[out + WORDS] = 1 + words
    # Each independent constraint halves the pairs.
    return int(coordinates - constraints)


def join_legos(memory: Pointer, a: int, b: int) -> int:
    """Return log2 of the number of entry pairs that agree on the shared wires.

    The space of the joined tensor is left at the top of the pool.
    """
    dimension_a = memory[a + DIMENSION]
    dimension_b = memory[b + DIMENSION]
    if dimension_a + dimension_b < 64:
        return _join(memory, a, b, 1, 1, dimension_a)
    return _join(memory, a, b, _word_count(dimension_a), _word_count(dimension_b), -1)
