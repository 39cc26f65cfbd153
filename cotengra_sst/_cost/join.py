"""The SST cost of joining two tensors, from GF(2) ranks alone.

The non-zero entries of a tensor sit on a subspace of the Paulis on its legs. Its record in the
pool has a row for each *wire* (the x or the z bit of a leg), sorted by wire: the wire's value as
a linear function of the subspace's coordinates. So the work depends on the two tensors only, not
on the size of the network.
"""

import numpy as np

from cotengra_sst._cost.pool import COUNT, DIMENSION, HEADER, TOP, WORDS, grown, keep, row_at
from cotengra_sst._gf2 import Words
from cotengra_sst._gf2.kernels import FREE, insert
from cotengra_sst._jit import Pointer, inline, kernel, pointer

_NO_WIRE = 1 << 62


@inline
def _word_count(dimension: int) -> int:
    return (dimension >> 6) + 1


@inline
def room_to_join(memory: Pointer, a: int, b: int) -> int:
    """Return how many words of scratch `join` needs."""
    words = _word_count(memory[a + DIMENSION]) + _word_count(memory[b + DIMENSION])
    return int(HEADER + 66 * words + 4 * words * (memory[a + COUNT] + memory[b + COUNT]))


@inline
def _wire(memory: Pointer, row: int, end: int) -> int:
    return int(memory[row]) if row < end else _NO_WIRE


@inline
def _join(memory: Pointer, a: int, b: int, words_a: int, words_b: int, shift: int) -> int:
    """Do `join`, on the coordinates of ``a`` followed by those of ``b``.

    Those of ``b`` start at bit ``shift`` if all fit one word, and else (-1) on a word of their own.
    """
    words, start_b = (1, 0) if shift >= 0 else (words_a + words_b, words_a)
    coordinates = memory[a + DIMENSION] + memory[b + DIMENSION]
    out = memory[TOP]
    pivots = out + HEADER + (memory[a + COUNT] + memory[b + COUNT]) * (1 + words)
    for column in range(coordinates if shift >= 0 else 64 * words):
        memory[pivots + column] = FREE
    # A row is a function of the joint coordinates, then the same in the output's coordinates.
    row = pivots + 64 * words
    end_a, end_b = row_at(memory, a, memory[a + COUNT]), row_at(memory, b, memory[b + COUNT])
    step_a, step_b = 1 + memory[a + WORDS], 1 + memory[b + WORDS]
    constraints = dimension = count = 0

    # The bonds go first: the other wires are then reduced modulo the constraints that they make.
    for bonds in (True, False):
        i, j = a + HEADER, b + HEADER
        while i < end_a or j < end_b:
            wire_a, wire_b = _wire(memory, i, end_a), _wire(memory, j, end_b)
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
                    target = out + HEADER + count * (1 + words)
                    memory[target] = min(wire_a, wire_b)
                    for k in range(words):
                        memory[target + 1 + k] = memory[row + words + k]
                        memory[row + words + k] = 0
                    if independent:
                        memory[target + 1 + (dimension >> 6)] |= 1 << (dimension & 63)
                        memory[row + words + (dimension >> 6)] = 1 << (dimension & 63)
                        dimension += 1
                    count += 1
                row += 2 * words * independent
            i += step_a * (wire_a <= wire_b)
            j += step_b * (wire_b <= wire_a)

    memory[out + DIMENSION], memory[out + COUNT], memory[out + WORDS] = dimension, count, words
    # Each independent constraint halves the pairs.
    return int(coordinates - constraints)


@kernel
def join(memory: Pointer, a: int, b: int) -> int:
    """Return log2 of the number of entry pairs that agree on the shared wires.

    The space of the joined tensor is left at the top of the pool.
    """
    dimension_a, dimension_b = memory[a + DIMENSION], memory[b + DIMENSION]
    if dimension_a + dimension_b < 64:
        return _join(memory, a, b, 1, 1, dimension_a)
    return _join(memory, a, b, _word_count(dimension_a), _word_count(dimension_b), -1)


@kernel
def join_path(pool: Words, leaves: Words, path: Words) -> tuple[Words, Words, Words]:
    """Return a new pool, the space of every tensor of a path, and log2 of each merge's cost."""
    pool = grown(pool, 0)
    spaces, pairs = np.empty(len(leaves) + len(path), np.int64), np.empty(len(path), np.int64)
    for i in range(len(leaves)):
        spaces[i] = leaves[i]
    for i in range(len(path)):
        a, b = spaces[path[i, 0]], spaces[path[i, 1]]
        room = room_to_join(pointer(pool), a, b)
        if pool[TOP] + room > len(pool):
            pool = grown(pool, room)
        pairs[i] = join(pointer(pool), a, b)
        spaces[len(leaves) + i] = keep(pointer(pool))
    return pool, spaces, pairs
