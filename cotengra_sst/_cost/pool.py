"""A growing store of subspaces, for kernels that make and drop millions of them.

A *pool* is a flat array of words. A *space* is the position of a record in it. Records never
change, so trees share them. A record is a header and ``count`` rows, each of a label and
``words`` words of bits. Word `TOP` of the pool is where the next record goes; everything from
there on is scratch.
"""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from cotengra_sst._gf2 import Words
from cotengra_sst._jit import Pointer, inline, kernel

Row: TypeAlias = tuple[int, list[int]]

TOP = 0
DIMENSION, COUNT, WORDS, HEADER = range(4)


def new_pool(records: Iterable[tuple[int, Iterable[Row]]]) -> tuple[Words, Words]:
    """Return a pool of the records, each given as its dimension and rows, and their spaces."""
    words, spaces = [0], []
    for dimension, unsorted in records:
        rows = sorted(unsorted)
        spaces.append(len(words))
        words += dimension, len(rows), len(rows[0][1]) if rows else 1
        for label, bits in rows:
            words += label, *bits
    words[TOP] = len(words)
    return np.array(words, np.int64), np.array(spaces, np.int64)


@inline
def row_at(memory: Pointer, space: int, i: int) -> int:
    """Return the position of the label of row ``i``; its bits follow."""
    return int(space + HEADER + i * (1 + memory[space + WORDS]))


@inline
def keep(memory: Pointer) -> int:
    """Keep the record at the top of the pool, and return its space."""
    space = int(memory[TOP])
    memory[TOP] = row_at(memory, space, memory[space + COUNT])
    return space


@kernel
def grown(pool: Words, room: int) -> Words:
    """Return a copy of the pool with at least ``room`` words of scratch."""
    larger = np.empty(2 * (pool[TOP] + room), np.int64)
    for i in range(pool[TOP]):
        larger[i] = pool[i]
    return larger
