"""A growing store of subspaces, for kernels that make and drop millions of them.

A *pool* is a flat array of words. A *space* is the position of a record in it: a header, and then
rows of ``WORDS`` words each. Records never change, so trees share them. Word `TOP` of the pool is
where the next record goes; everything from there on is scratch.
"""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import Pointer, address_of, inline, kernel

#: A dimension and the rows.
Record: TypeAlias = tuple[int, list[list[int]]]

#: The header of a pool. JOIN is the address of the function that joins its LAYOUT's records.
TOP, LAYOUT, JOIN = range(3)
LEGOS, MINIMAL = range(2)
#: The header of a record. SIZE counts all its words.
DIMENSION, SIZE, WORDS, HEADER = range(4)


def new_pool(
    layout: int, join: Callable[..., int], records: Iterable[Record]
) -> tuple[Integers, Integers]:
    """Return a pool of the records, and their spaces."""
    words = [0, layout, address_of(join)]
    spaces = []
    for dimension, rows in records:
        spaces.append(len(words))
        row_length = len(rows[0]) if rows else 2
        words += dimension, HEADER + len(rows) * row_length, row_length
        for row in rows:
            words += row
    words[TOP] = len(words)
    return np.array(words, np.int64), np.array(spaces, np.int64)


@inline
def keep(memory: Pointer) -> int:
    """Move the top of the pool past the record that is there, and return that record's space."""
    space = int(memory[TOP])
    memory[TOP] += memory[space + SIZE]
    return space


@kernel
def grown(pool: Integers, room: int) -> Integers:
    """Return a copy of the pool with at least ``room`` words of scratch."""
    larger = np.empty(2 * (pool[TOP] + room), np.int64)
    for i in range(pool[TOP]):
        larger[i] = pool[i]
    return larger


@kernel
def compacted(pool: Integers, spaces: Integers, room: int) -> Integers:
    """Return a pool of these spaces alone, with scratch to spare. Updates ``spaces``."""
    used = JOIN + 1
    for space in spaces:
        used += pool[space + SIZE]
    fresh = np.empty(4 * used + 2 * room, np.int64)
    top = JOIN + 1
    for i in range(len(spaces)):
        size = pool[spaces[i] + SIZE]
        for k in range(size):
            fresh[top + k] = pool[spaces[i] + k]
        spaces[i] = top
        top += size
    fresh[TOP], fresh[LAYOUT], fresh[JOIN] = top, pool[LAYOUT], pool[JOIN]
    return fresh
