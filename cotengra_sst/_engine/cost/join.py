"""Joining the spaces of two tensors, in either layout. Every search is built on this."""

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.jit import Pointer, call_at, inline, kernel, pointer
from cotengra_sst._engine.cost.lego_join import room_to_join_legos
from cotengra_sst._engine.cost.pool import JOIN, LAYOUT, LEGOS, SIZE, TOP, grown, keep


@inline
def room_to_join(memory: Pointer, a: int, b: int) -> int:
    """Return how many words of scratch `join` needs."""
    if memory[LAYOUT] == LEGOS:
        return room_to_join_legos(memory, a, b)
    return int(memory[a + SIZE] + memory[b + SIZE])


@inline
def join(memory: Pointer, a: int, b: int) -> int:
    """Return log2 of the multiplications of a merge, leaving its space at the top of the pool."""
    return int(call_at(memory[JOIN], memory, a, b))


@kernel
def join_growing(pool: Integers, a: int, b: int) -> tuple[Integers, int]:
    """Do `join` in the pool or, if that is full, in a larger copy. Returns the pool too."""
    room = room_to_join(pointer(pool), a, b)
    if pool[TOP] + room > len(pool):
        pool = grown(pool, room)
    return pool, join(pointer(pool), a, b)


@kernel
def join_path(
    pool: Integers, leaves: Integers, path: Integers
) -> tuple[Integers, Integers, Integers]:
    """Return a new pool, the space of every tensor of a path, and log2 of each merge's cost."""
    pool = grown(pool, 0)
    spaces = np.empty(len(leaves) + len(path), np.int64)
    pairs = np.empty(len(path), np.int64)
    for i in range(len(leaves)):
        spaces[i] = leaves[i]
    for i in range(len(path)):
        pool, pairs[i] = join_growing(pool, spaces[path[i, 0]], spaces[path[i, 1]])
        spaces[len(leaves) + i] = keep(pointer(pool))
    return pool, spaces, pairs
