"""Gaussian elimination on packed rows. Column ``c`` is bit ``c % 64`` of word ``c // 64``."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.jit import Pointer, inline, kernel, pointer, trailing_zeros

Bits: TypeAlias = NDArray[np.uint8]

#: In a table of pivots: no row starts at this column.
FREE = -1


@inline
def insert(memory: Pointer, row: int, pivots: int, words: int, row_length: int) -> bool:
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
            for k in range(word, row_length):
                memory[row + k] ^= memory[other + k]
    return False


@inline
def drop_dependent(memory: Pointer, first: int, count: int, side: int, words: int) -> int:
    """Drop the rows that depend on others on one side, keeping the other side dual to it.

    The ``count`` rows from ``first`` have two sides of ``words`` words each; ``side`` is 0 or 1.
    Adding row i to row j on one side adds row j to row i on the other. Returns how many are left.
    """
    row_length = 2 * words
    main = side * words
    dual = (1 - side) * words
    row = first
    end = first + count * row_length
    while row < end:
        word = 0
        while word < words - 1 and memory[row + main + word] == 0:
            word += 1
        if memory[row + main + word] == 0:
            end -= row_length
            for k in range(row_length):
                memory[row + k] = memory[end + k]
            continue
        bit = trailing_zeros(memory[row + main + word])
        # Word by word, so that the sum stays in a register. The pivot's own word goes last.
        for turn in range(words):
            k = words - 1 if turn == word else turn
            k = word if turn == words - 1 else k
            added = memory[row + main + k]
            gathered = 0
            for other in range(row + row_length, end, row_length):
                mask = -(memory[other + main + word] >> bit & 1)
                memory[other + main + k] ^= added & mask
                gathered ^= memory[other + dual + k] & mask
            memory[row + dual + k] ^= gathered
        row += row_length
    return (end - first) // row_length


@kernel
def scatter(bits: Bits, columns: Integers, packed: PackedBits) -> None:
    """Add column ``j`` of ``bits`` to column ``columns[j]`` of ``packed``."""
    for i in range(bits.shape[0]):
        for j in range(bits.shape[1]):
            if bits[i, j]:
                packed[i, columns[j] >> 6] ^= 1 << (columns[j] & 63)


@kernel
def reduced_rows(workspace: PackedBits, rows: int, first: int, columns: int) -> Bits:
    """Return the reduced echelon basis of the combinations that are zero before column ``first``.

    ``workspace`` is as `make_echelon` left it.
    """
    words = workspace.shape[1]
    memory = pointer(workspace)
    pivots = rows * words
    starts = np.empty(rows, np.int64)
    rank = 0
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
def make_echelon(workspace: PackedBits, rows: int) -> None:
    """Give each row a first column of its own, by adding earlier rows to it.

    ``workspace`` holds ``rows`` packed rows, then 64 spare rows for the table of pivots.
    """
    words = workspace.shape[1]
    memory = pointer(workspace)
    pivots = rows * words
    for column in range(64 * words):
        memory[pivots + column] = FREE
    for i in range(rows):
        insert(memory, i * words, pivots, words, words)


@kernel
def combine(choices: Bits, rows: PackedBits, sums: PackedBits) -> None:
    """Add ``rows[j]`` to ``sums[i]`` wherever ``choices[i, j]`` is set."""
    for i in range(choices.shape[0]):
        for j in range(choices.shape[1]):
            if choices[i, j]:
                for k in range(rows.shape[1]):
                    sums[i, k] ^= rows[j, k]
