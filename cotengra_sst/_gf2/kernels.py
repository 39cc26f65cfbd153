"""Gaussian elimination on packed rows. Column ``c`` is bit ``c % 64`` of word ``c // 64``."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._jit import Pointer, inline, kernel, pointer, trailing_zeros

Bits: TypeAlias = NDArray[np.uint8]
Words: TypeAlias = NDArray[np.int64]

#: In a table of pivots: no row starts at this column.
FREE = -1


@inline
def insert(memory: Pointer, row: int, pivots: int, words: int, width: int) -> bool:
    """Reduce a row by an echelon basis, and add it to the basis if something is left.

    The row is ``memory[row : row + width]``. Its first ``words`` words are eliminated, and the
    others are carried along. ``memory[pivots + c]`` is the basis row that starts at column ``c``.
    """
    for word in range(words):
        while memory[row + word] != 0:
            slot = pivots + 64 * word + trailing_zeros(memory[row + word])
            other = memory[slot]
            if other == FREE:
                memory[slot] = row
                return True
            for k in range(word, width):
                memory[row + k] ^= memory[other + k]
    return False


@kernel
def scatter(bits: Bits, columns: Words, packed: Words) -> None:
    """Add column ``j`` of ``bits`` to column ``columns[j]`` of ``packed``."""
    for i in range(bits.shape[0]):
        for j in range(bits.shape[1]):
            if bits[i, j]:
                packed[i, columns[j] >> 6] ^= 1 << (columns[j] & 63)


@kernel
def reduced_rows(workspace: Words, rows: int, first: int, columns: int) -> Bits:
    """Return the reduced echelon basis of the combinations that are zero before column ``first``.

    ``workspace`` holds ``rows`` packed rows, then 64 spare rows for the table of pivots.
    """
    words = workspace.shape[1]
    memory, pivots = pointer(workspace), rows * words
    for column in range(columns):
        memory[pivots + column] = FREE
    for i in range(rows):
        insert(memory, i * words, pivots, words, words)

    starts, rank = np.empty(rows, np.int64), 0
    for column in range(first, columns):
        if memory[pivots + column] != FREE:
            starts[rank] = column
            rank += 1
    basis = np.empty((rank, columns - first), np.uint8)
    for i in range(rank - 1, -1, -1):
        row = memory[pivots + starts[i]]
        for column in starts[i + 1 : rank]:
            if memory[row + (column >> 6)] >> (column & 63) & 1:
                other = memory[pivots + column]
                for k in range(column >> 6, words):
                    memory[row + k] ^= memory[other + k]
        for column in range(first, columns):
            basis[i, column - first] = memory[row + (column >> 6)] >> (column & 63) & 1
    return basis


@kernel
def combine(choices: Bits, rows: Words, sums: Words) -> None:
    """Add ``rows[j]`` to ``sums[i]`` wherever ``choices[i, j]`` is set."""
    for i in range(choices.shape[0]):
        for j in range(choices.shape[1]):
            if choices[i, j]:
                for k in range(rows.shape[1]):
                    sums[i, k] ^= rows[j, k]
